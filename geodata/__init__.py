"""Files in and out: tables, vectors, rasters, the grid, code changes and downloads."""

from geodata.lazy import attach as _attach

# The public names are listed in __init__.pyi. Each is imported on first use.
__getattr__, __dir__, __all__ = _attach(__name__, __file__)
