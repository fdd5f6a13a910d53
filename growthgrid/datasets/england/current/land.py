"""The [land] section: England's layers, and where people live."""

import gzip
import json

import pandas as pd
from geopandas import GeoDataFrame, points_from_xy

from geodata.vectors import write_vector
from growthgrid.datasets.england import land
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.current import census, osm
from growthgrid.datasets.england.current.context import Current, output_areas
from growthgrid.datasets.england.published import national

CENTRES = "census2021/oa/oa21_pwc.json.gz"
FILES = [*land.FILES, CENTRES, census.HOUSEHOLDS]

GRID = """\
[land]
grid = "inputs/built.tif" # adopt its 1 ha cells, which do not lie on round hundreds
demand = "dwellings"      # add density = 35, say, to replace the estimate of homes per hectare
max_density = 100
overflow = "report"       # or "densify" or "spill"
"""
OPENED = """\
# England does build on some of this closed land. To do the same, give the green belt a penalty of
# {green_belt}, flood zone 3 {flood_zone_3}, habitats {habitats}, landscapes {landscapes} \
and heritage {heritage}.
"""
#: The spread that best matches where postcodes lie, in a city, a borough and a rural district.
RESIDENTS = 'residents = { file = "inputs/residents.gpkg", column = "people", spread = 125 }\n'
NOTE = (
    "Built land dates from about 2022, and takes in airfields and some parks. The green belt and "
    "other constraints are national layers on a 1 ha grid: your plan's allocations are not in them."
)


def prepare(context: Current) -> str:
    """Write the layers."""
    centres = output_area_centres(context)
    centres = centres[centres["lsoa"].isin(context.lsoas.index)]
    write_vector(centres.drop(columns="lsoa").reset_index(), context.inputs / "residents.gpkg")
    context.notes.append(NOTE)
    penalty = (1 - land.curves().groupby("driver")["by_zone"].first()).round(2)
    policies = land.POLICIES | {"flood_zone_2": f", penalty = {penalty['flood_zone_2']}"}
    constraints = land.write_constraints(context, policies, tidal_water=True)
    constraints += osm.constraints(context)
    return "\n".join([GRID + RESIDENTS, constraints + OPENED.format_map(penalty)])


@national
def output_area_centres(context: Current) -> GeoDataFrame:
    """The centre of population of each output area, with its `lsoa`, `people` and `households`."""
    with gzip.open(context.path(CENTRES), "rt", encoding="utf-8") as lines:
        features = map(json.loads, lines)
        places = {one["properties"]["areacd"]: one["geometry"]["coordinates"] for one in features}
    table = output_areas(context)
    points = points_from_xy(*zip(*(places[code] for code in table.index), strict=True), crs=4326)
    counts = {
        "lsoa": table["lsoa"],
        "people": table["population"],
        "households": census.by_output_area(context, census.HOUSEHOLDS)[1],
    }
    return GeoDataFrame(pd.DataFrame(counts), geometry=points.to_crs(CRS))
