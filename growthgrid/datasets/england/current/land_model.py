"""[land.model]: the curves learnt on England, and the people and recent building that they read."""

import pandas as pd

from geodata.vectors import read_vector, write_vector
from growthgrid.datasets.england import households, land
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current import homes, shapes
from growthgrid.datasets.england.current.context import Current
from growthgrid.datasets.england.current.land import output_area_centres

FILES = [shapes.LSOAS, households.ADDITIONS, land.STATIONS, *homes.LSOA_STOCK.values()]

#: A council's record is its best mean over so many years.
RECORD_YEARS = 5

SECTION = """\
[land.model]              # learnt from where England built in 2013-2020; your attractors act on top
table = "inputs/land_model.csv"
people = "inputs/people_around.gpkg"
recent = "inputs/recent_homes.gpkg" # by LSOA, 2021 to 2023; your own points would do better
recent_years = {years}
"""
STATIONS = 'stations = "inputs/stations.gpkg"\n'
INFILL = """
[land.estimated_infill]   # from each council's land, unless you set zones.infill
record = "inputs/building_record.csv" # its best five years since 2014
"""
NOTE = (
    "Where homes go is estimated from where England built in 2013-2020: beside built land, near "
    "people, and near the building of 2021-2023. So are the share of infill and the density of new "
    "building. The model knows nothing of land ownership, permissions or your plan's allocations."
)


def prepare(context: Current) -> str:
    """Write the curves, and what they read in and around the zones."""
    table = land.without_constraints(land.curves())
    context.write(land_model=table, building_record=record(context, homes.BUILDING_YEARS))
    near = read_vector(context.inputs / "zones.gpkg").envelope.buffer(int(table["reach"].max()), 1)
    centres = output_area_centres(context)[["people", "geometry"]]
    first, last = map(str, homes.LSOA_STOCK)
    stock = homes.lsoa_stock(context)
    lsoas = shapes.lsoas(context)
    lsoas["dwellings"] = lsoas["lsoa"].map(stock[last] - stock[first])
    for stem, features in {"people_around": centres, "recent_homes": lsoas}.items():
        if context.chosen:
            features = features.iloc[sorted(set(features.sindex.query(near)[1]))]
        write_vector(features.reset_index(drop=True), context.inputs / f"{stem}.gpkg")
    context.notes.append(NOTE)
    stations = STATIONS if land.write_stations(context) else ""
    section = SECTION.format(years=int(last) - int(first))
    return section + land.write_protected(context) + stations + INFILL


def record(context: Context, years: range) -> pd.DataFrame:
    """The most homes a year that each council kept up in these years."""
    built = households.homes_built(context, years)
    by_year = built.pivot(index="year", columns="area", values="homes")
    best = by_year.rolling(RECORD_YEARS).mean().max().fillna(0).clip(lower=0)
    return best.round().astype(int).rename("dwellings").reset_index()
