"""The Arc's authorities, its planned changes, and its new roads, railway and stations."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geodata.errors import collect_warnings
from geodata.grid import Grid
from geodata.rasters import read_raster
from geodata.readers import read_changes
from geodata.source import Source
from geodata.vectors import read_vector, write_vector
from geodata.writing import write_table
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.land import LAYERS, write_layer

AUTHORITIES = "simim/arc_authorities.csv"
CHANGES = {
    "unplanned": "simim/scenario0-unplanned.csv",
    "new_settlements": "simim/scenario1-new-cities.csv",
    "expansion": "simim/scenario2-expansion.csv",
}
RAIL = "geo/arc-study/arcRail.json"
ROADS = "geo/arc-study/newArcRoads.json"
NEW_STATIONS = "geo/arc-study/newArcStations.json"
EXISTING_ROADS = "geo/arc-study/arcRoads.json"
FILES = [AUTHORITIES, *CHANGES.values(), RAIL, ROADS, NEW_STATIONS, EXISTING_ROADS]

#: Hectares of unbroken built land that make a city: about 50,000 people, as in Banbury.
CITY = 1_200

#: What the Arc adds to the [areas], [migration] and [land] sections.
FOCUS = 'focus = ["arc"]              # headline figures sum over these\n'
CHANGES_NOTE = """\
# The published scenarios start in 2019. That is the observed base year, so inputs/changes_*.csv
# leave those rows out.
"""
ROADS_LINE = 'roads = { file = "inputs/roads.gpkg", half_distance = 1000, weight = 0.5 }\n'


def areas(context: Context) -> list[str]:
    """The 18 authorities of the Oxford-Cambridge Arc, sorted."""
    return context.current(pd.read_csv(context.path(AUTHORITIES))["geo_code"])


def group(context: Context) -> str:
    """The line of [areas] that names them as a group."""
    codes = ", ".join(f'"{code}"' for code in areas(context)) + ","
    members = textwrap.fill(codes, 90, initial_indent="    ", subsequent_indent="    ")
    return f"groups.arc = [\n{members}\n]\n"


def write(context: Context) -> None:
    """Write the files that the Arc's scenarios name. England's land must be written first."""
    _write_changes(context)
    _write_routes(context)
    planned = read_vector(context.path(NEW_STATIONS), crs=CRS)
    write_vector(planned, context.inputs / "new_stations.gpkg")
    with collect_warnings():  # Some published links have no length.
        roads = read_vector(context.path(EXISTING_ROADS), crs=CRS)
    roads = roads.dissolve().line_merge().explode(ignore_index=True).to_frame("geometry")
    write_vector(roads, context.inputs / "roads.gpkg")
    built = read_raster(context.inputs / "built.tif")
    cities = _cities(built.values > 0, built.grid)
    write_layer(context, "cities", cities, built.grid, LAYERS["built"][1])


def _cities(built: NDArray[Any], grid: Grid) -> NDArray[Any]:
    from scipy.ndimage import label

    patch, _ = label(built, np.ones((3, 3)))
    large = np.bincount(patch[built], minlength=1) * grid.cell_hectares >= CITY
    return large[patch]


def _write_changes(context: Context) -> None:
    factors = ["homes", "jobs", "gva"]
    for name, file in CHANGES.items():
        table = read_changes(context.path(file))[["area", "year", *factors]]
        table = context.recode(table[table["year"] > context.base_year], values=factors)
        write_table(table.round(3), context.inputs / f"changes_{name}.csv")


def _write_routes(context: Context) -> None:
    """East West Rail is the links marked 0 (its existing parts) and 1 (its new ones)."""
    rail = Source(file=context.path(RAIL), crs="EPSG:4326", where={"is_new": [0, 1]})
    roads = Source(file=context.path(ROADS), crs="EPSG:4326")
    for name, source in (("railway", rail), ("expressway", roads)):
        write_vector(read_vector(source)[["geometry"]], context.inputs / f"{name}.geojson")
