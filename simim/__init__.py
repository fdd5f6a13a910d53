"""Flows: gravity models, accessibility, and how movers answer to a scenario.

A matrix has origins in its rows and destinations in its columns. A factor's levels have years in
their rows and areas in their columns.
"""

from geodata.lazy import attach as _attach

# The public names are listed in __init__.pyi. Each is imported on first use.
__getattr__, __dir__, __all__ = _attach(__name__, __file__)
