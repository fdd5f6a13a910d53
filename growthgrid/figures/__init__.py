"""The report's figures. Each takes `Results` and returns a Matplotlib figure.

A figure that the results cannot give, such as fans without an ensemble, raises `InputError`.
"""

from growthgrid.figures.bars import (
    catchments,
    homes_needed,
    land_take,
    migrant_origins,
    people_per_home,
)
from growthgrid.figures.courses import indicators, trajectories
from growthgrid.figures.maps import (
    density_increase,
    new_development,
    overview,
    population_change,
    probability_built,
    probability_overflow,
)
from growthgrid.figures.people import components, fans, model_fit, pyramids

__all__ = [
    "catchments",
    "components",
    "density_increase",
    "fans",
    "homes_needed",
    "indicators",
    "land_take",
    "migrant_origins",
    "model_fit",
    "new_development",
    "overview",
    "people_per_home",
    "population_change",
    "probability_built",
    "probability_overflow",
    "pyramids",
    "trajectories",
]
