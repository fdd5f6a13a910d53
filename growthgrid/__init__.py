"""Who will live where, on which hectares, and where the land runs out.

`run` takes a study file along the whole chain. The models are packages of their own, `cohort`,
`simim` and `udm`, and `geodata` reads and writes their files.
"""

from geodata.lazy import attach as _attach

# The public names are listed in __init__.pyi. Each is imported on first use.
__getattr__, __dir__, __all__ = _attach(__name__, __file__)
