"""The four scenarios of the Oxford-Cambridge Arc study (Lomax and others, 2022)."""

from geodata.readers import read_changes
from geodata.vectors import read_vector
from growthgrid.datasets.arc import inputs
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.context import Context

SETTLEMENTS = "geo/arc-study/newArcSettlements.json"
FILES = [SETTLEMENTS, *inputs.FILES]

#: The area in which the published scenario counts each new town's homes.
TOWNS = {
    "Bicester": "E07000177",
    "Winslow": "E06000060",
    "Cranfield": "E06000056",
    "Sandy": "E06000056",
    "Bassingbourn": "E07000012",
}

ROUTES = """# An assumption: travel along the new routes costs this share less from 2030.
migration.routes.railway = { file = "inputs/railway.geojson", saving = 0.4, start = 2030 }
migration.routes.expressway = { file = "inputs/expressway.geojson", saving = 0.25, start = 2030 }
"""

TEXT = """[scenarios.baseline]
title = "Baseline"
description = "Homes are built as in 2007-2017. The green belt is closed; no new transport."

[scenarios.unplanned]
title = "Unplanned"
description = "19,000 homes a year in the Arc, drawn to the expressway and the new railway."
split_by_parts = false # quicker; take this out to see what each part of the scenario does
changes = [{{ file = "inputs/changes_unplanned.csv" }}] # yearly additions to the baseline
{commented_routes}
land.constraints.green_belt.penalty = 0.5
land.attractors.expressway = {{ file = "inputs/expressway.geojson", half_distance = 2000, start = 2030 }}
land.attractors.new_stations = {{ file = "inputs/new_stations.gpkg", half_distance = 2500, start = 2030 }}

[scenarios.new-settlements]
title = "New settlements"
description = "30,000 homes a year in the Arc, two thirds in five new towns, with road and rail."
split_by_parts = false
changes = [{{ file = "inputs/changes_new_settlements.csv" }}]
{routes}
land.constraints.green_belt.penalty = 0.5
# The towns hold their areas' extra homes and add none. Most other areas build less than before.
{towns}

[scenarios.expansion]
title = "Expansion"
description = "30,000 homes a year in the Arc, around its cities, with road and rail."
changes = [{{ file = "inputs/changes_expansion.csv" }}]
{routes}
land.constraints.green_belt.penalty = 0
land.attractors.cities = {{ file = "inputs/cities.tif", measure = "distance", weight = 4 }}
"""  # noqa: E501


def prepare(context: Context) -> str:
    """The scenarios, with the new towns sized to hold their areas' extra homes."""
    inputs.write(context)
    published = read_vector(context.path(SETTLEMENTS), crs=CRS, columns=["name"])
    points = published.set_index(published["name"].str.extract(r"\((\w+),")[0]).geometry
    changes = read_changes(context.inputs / "changes_new_settlements.csv")
    homes = changes[changes["year"] > context.base_year].groupby("area")["homes"].sum()
    sites = []
    for name, area in TOWNS.items():
        easting, northing = round(points[name].x, -2), round(points[name].y, -2)
        dwellings = homes[area] / list(TOWNS.values()).count(area) // 1000 * 1000
        sites.append(
            f"sites.{name} = {{ easting = {easting:.0f}, northing = {northing:.0f}, "
            f"dwellings = {dwellings:.0f}, density = 40 }}"
        )
    routes = "\n".join(line for line in ROUTES.splitlines() if not line.startswith("#"))
    return TEXT.format(commented_routes=ROUTES.strip(), routes=routes, towns="\n".join(sites))
