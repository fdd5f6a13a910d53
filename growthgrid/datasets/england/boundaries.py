"""The [areas] section of the real studies, and the shapes of their areas and zones."""

import pandas as pd
from geopandas import GeoDataFrame

from geodata.errors import collect_warnings
from geodata.source import Source
from geodata.vectors import read_polygons, write_vector
from geodata.writing import write_table
from growthgrid.datasets.england import towns
from growthgrid.datasets.england.context import NATIONS, Context

CRS = "EPSG:27700"
#: The published zones do not quite meet. Cracks up to this many metres wide are closed.
CRACK = 10
MSOAS = "smallarea/geography/england_msoa_2011_sgen_clipped"
COUNTRIES = "geo/lad/topo.json"
FILES = [COUNTRIES, *(f"{MSOAS}.{part}" for part in ("shp", "shx", "dbf", "prj"))]


def prepare(context: Context) -> str:
    """Write areas.gpkg, zones.gpkg, places.gpkg and lookup.csv."""
    with collect_warnings():  # A few published shapes are invalid; the study's notes say so.
        msoas = read_polygons(context.path(f"{MSOAS}.shp"), "zone", crs=CRS)[["zone", "geometry"]]
    msoas = msoas.merge(context.all_zones, on="zone").sort_values("zone")
    zones = msoas.loc[msoas["area"].isin(context.focus), ["zone", "area", "name", "geometry"]]
    # The middle of a lone rural zone may be far from its village, so a place needs two zones.
    named = towns.write(zones.assign(size=1, geometry=zones.centroid), context.inputs, least=2)
    return f"{write(context, area_shapes(context, msoas), zones)}{named}\n"


def write(context: Context, areas: GeoDataFrame, zones: GeoDataFrame) -> str:
    """Write these shapes and the lookup, and give the start of [areas]."""
    write_vector(areas, context.inputs / "areas.gpkg")
    write_vector(zones.reset_index(drop=True), context.inputs / "zones.gpkg")
    write_table(context.lookup, context.inputs / "lookup.csv")

    return """[areas]
boundaries = "inputs/areas.gpkg"
lookup = "inputs/lookup.csv" # so that your own tables may use older codes
"""


def published_shapes(context: Context, layer: str) -> GeoDataFrame:
    """The ONS's countries, regions or counties: `area, name, geometry`."""
    with collect_warnings():  # A few are invalid.
        return read_polygons(Source(file=context.path(COUNTRIES), layer=layer), "area", crs=CRS)


def area_shapes(context: Context, zones: GeoDataFrame) -> GeoDataFrame:
    """England's areas, made from their zones so that the two agree, and the other nations."""
    nations = published_shapes(context, "ctry")
    parts = [joined(zones, "area"), nations[nations["area"].isin(NATIONS)]]
    areas = pd.concat(parts, ignore_index=True)
    return areas.assign(name=areas["area"].map(context.names))[["area", "name", "geometry"]]


def joined(shapes: GeoDataFrame, by: str) -> GeoDataFrame:
    """One shape for each value of a column."""
    whole = shapes[[by, "geometry"]].dissolve(by, as_index=False)
    closed = whole.buffer(CRACK / 2, join_style="mitre").buffer(-CRACK / 2, join_style="mitre")
    return whole.set_geometry(closed)
