"""The [areas] section of the real examples, and the shapes of their areas and zones."""

import pandas as pd
from geopandas import GeoDataFrame

from geodata.errors import collect_warnings
from geodata.source import Source
from geodata.vectors import read_polygons, write_vector
from geodata.writing import write_table
from growthgrid.datasets.england.context import NATIONS, Context

CRS = "EPSG:27700"
#: The published zones do not quite meet. Cracks up to this many metres wide are closed.
CRACK = 10
MSOAS = "smallarea/geography/england_msoa_2011_sgen_clipped"
COUNTRIES = "geo/lad/topo.json"
FILES = [COUNTRIES, *(f"{MSOAS}.{part}" for part in ("shp", "shx", "dbf", "prj"))]


def prepare(context: Context) -> str:
    """Write areas.gpkg, zones.gpkg and lookup.csv."""
    with collect_warnings():  # A few published shapes are invalid; the study's notes say so.
        msoas = read_polygons(context.path(f"{MSOAS}.shp"), "zone", crs=CRS)[["zone", "geometry"]]
        countries = Source(file=context.path(COUNTRIES), layer="ctry")
        nations = read_polygons(countries, "area", crs=CRS)
    msoas = msoas.merge(context.all_zones, on="zone").sort_values("zone")
    zones = msoas.loc[msoas["area"].isin(context.focus), ["zone", "area", "name", "geometry"]]
    areas = pd.concat([_joined(msoas), nations[nations["area"].isin(NATIONS)]], ignore_index=True)
    areas["name"] = areas["area"].map(context.names)
    write_vector(areas[["area", "name", "geometry"]], context.inputs / "areas.gpkg")
    write_vector(zones.reset_index(drop=True), context.inputs / "zones.gpkg")
    write_table(context.lookup, context.inputs / "lookup.csv")

    return """[areas]
boundaries = "inputs/areas.gpkg"
lookup = "inputs/lookup.csv" # so that your own tables may use older codes
"""


def _joined(zones: GeoDataFrame) -> GeoDataFrame:
    """Areas made from their zones, so that the two sets of boundaries agree."""
    areas = zones[["area", "geometry"]].dissolve("area", as_index=False)
    closed = areas.buffer(CRACK / 2, join_style="mitre").buffer(-CRACK / 2, join_style="mitre")
    return areas.set_geometry(closed)
