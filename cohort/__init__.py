"""People: projections by area, sex and single year of age, and what follows from them.

`build_model` estimates rates from a history, and `project` carries them forward. Arrays of
people are indexed (year, area, sex, age), female first, and the top age is open.
"""

from geodata.lazy import attach as _attach

# The public names are listed in __init__.pyi. Each is imported on first use.
__getattr__, __dir__, __all__ = _attach(__name__, __file__)
