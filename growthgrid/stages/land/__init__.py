"""Zones to cells: the study's layers, sites and catchments joined to `udm`."""
