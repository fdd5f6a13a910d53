"""The [areas] section, and the shapes of the areas and zones."""

import json
import textwrap

from geopandas import GeoDataFrame

from geodata.errors import collect_warnings
from geodata.vectors import read_polygons
from growthgrid.datasets.england import boundaries
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current.context import OUTPUT_AREAS, Current, output_areas
from growthgrid.datasets.england.published import national
from growthgrid.datasets.england.r_outlines import read_lsoas

MSOAS = "lookups/MSOA_2021_EW_BSC"
LSOAS = "lookups/boundaries_lsoa21.rda"
FILES = [
    *(boundaries.COUNTRIES, OUTPUT_AREAS),
    *(f"{MSOAS}.{part}" for part in ("shp", "shx", "dbf", "prj")),
]
FILES_BY_ZONING = {"lsoa": [LSOAS], "ward": [LSOAS]}

WARD_NOTE = (
    "Each ward is made of the LSOAs that best fit it in 2024, so its outline and its people are "
    "approximate. A ward too small to hold an LSOA is counted in a neighbour."
)


def prepare(context: Current) -> str:
    """Write areas.gpkg, zones.gpkg and lookup.csv."""
    if context.zoning == "msoa":
        outlines = msoas(context)[["zone", "geometry"]]
    else:
        outlines = lsoas(context).merge(context.lsoas["zone"].reset_index())[["zone", "geometry"]]
    if context.zoning == "ward":
        outlines = boundaries.joined(outlines, "zone")
        context.notes.append(WARD_NOTE)
    zones = outlines.merge(context.zones).sort_values("zone")
    text = boundaries.write(context, areas(context), zones[["zone", "area", "name", "geometry"]])
    codes = ", ".join(map(json.dumps, context.focus))
    if len(context.focus) > 6:
        codes = "\n" + textwrap.indent(textwrap.fill(codes + ",", 92), "    ") + "\n"
    text += f"groups.councils = [{codes}]\n" if context.chosen else ""
    return text + 'focus = ["councils"]         # headline figures sum over these' * bool(
        context.chosen
    )


@national
def areas(context: Context) -> GeoDataFrame:
    """England's councils and the other nations: `area, name, geometry`."""
    return boundaries.area_shapes(context, msoas(context))


@national
def msoas(context: Context) -> GeoDataFrame:
    """England's MSOAs of 2021: `zone, geometry, area`."""
    with collect_warnings():  # A few published shapes are invalid; the study's notes say so.
        msoas = read_polygons(context.path(f"{MSOAS}.shp"), "zone", crs=CRS)
    area = output_areas(context).groupby("msoa")["area"].first().rename_axis("zone")
    return msoas[["zone", "geometry"]].merge(area.reset_index())


@national
def lsoas(context: Context) -> GeoDataFrame:
    """England's LSOAs of 2021: `lsoa, geometry`."""
    outlines = read_lsoas(context.path(LSOAS))
    outlines = outlines[outlines["lsoa"].str.startswith("E")].reset_index(drop=True).to_crs(CRS)
    return outlines.set_geometry(outlines.make_valid(method="structure", keep_collapsed=False))
