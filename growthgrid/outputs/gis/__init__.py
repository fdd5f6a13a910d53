"""Rasters, GeoPackages and the QGIS project."""
