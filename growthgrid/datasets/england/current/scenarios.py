"""The three scenarios of a current study, and how to add the council's own."""

from growthgrid.datasets.england.current.context import Current

FILES: list[str] = []

TEXT = """\
[scenarios.baseline]
title = "Recent building"
description = "Homes are built at the mean rate of 2019-20 to 2023-24, and migration fills them."

[scenarios.trend]
title = "Trend"
description = "The demographic trend goes on, and homes are built for the households that result."
balancing.lead = "none"
balancing.homes = []

[scenarios.standard-method]
title = "Standard method"
description = "Homes are built to the need given by the standard method of December 2024."
balancing.homes = [{{ standard_method = true }}]

# To add your own trajectory and sites, write these two files and take out the # marks.
# trajectory.csv has the columns area, year, homes, as in: {area}, 2025-26, 500
# sites.csv has site, easting, northing, dwellings, and if you wish start and end. A brownfield
# register, or a map of outlines, can stand in its place.
# [scenarios.local-plan]
# title = "Local plan"
# balancing.homes = [
#     {{ file = "inputs/homes_built.csv", extend = ["2019-20", "2023-24"] }},
#     {{ file = "inputs/trajectory.csv" }}, # holds for the areas and years that it has
# ]
# sites.allocations = {{ file = "inputs/sites.csv" }}
"""


def prepare(context: Current) -> str:
    """The scenarios' part of the study file."""
    return TEXT.format(area=context.focus[0])
