"""The [land] section of the real studies: layers unpacked into files that a GIS can edit."""

from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from geodata.align import zones_on
from geodata.grid import Grid
from geodata.rasters import Bounds, read_raster, write_raster
from geodata.source import Source
from geodata.vectors import read_vector, write_vector
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.context import Context

PACKED = "geo/england-100m/output.tif"
KEY = "geo/england-100m/bitpacking_metadata.csv"
STATIONS = "geo/stations/stations.csv"
FILES = [PACKED, KEY, STATIONS]

#: Each of our layers is the union of these published ones, and opens in this colour.
LAYERS = {
    "built": (["BUA"], (110, 110, 110)),
    "green_belt": (["Greenbelt"], (120, 190, 110)),
    "flood_zone_3": (["FloodZone3", "Flood_storage_area"], (60, 120, 200)),
    "flood_zone_2": (["FloodZone2", "FloodZone3"], (150, 190, 230)),
    "habitats": (
        [
            "SSSIs",
            "Ancient_woodland",
            "National_nature_reserve",
            "Local_nature_reserve",
            "Ramsar_site",
            "Special_area_of_conservation",
            "Special_protection_area",
        ],
        (20, 100, 50),
    ),
    "landscapes": (["AONB", "National_parks"], (190, 200, 90)),
    "heritage": (
        ["Historic_parks_and_gardens", "Battlefield", "World_heritage_sites"],
        (160, 100, 170),
    ),
    "best_farmland": (["Agricultural_land_grade_1", "Agricultural_land_grade_2"], (225, 190, 120)),
}
#: A cell of a zone that is in none of these published layers is sea or tidal river.
DRY_LAND, TIDAL_COLOUR = ["ENGLAND_100M", "BUA"], (120, 170, 210)
#: The layers beside which the land model finds less building.
PROTECTED = ["flood_zone_3", "habitats", "landscapes", "heritage"]
#: Metres kept around the zones, so that places just outside them still attract.
MARGIN = 10_000

GRID = """[land]
grid = "inputs/built.tif" # adopt its 1 ha cells, which do not lie on round hundreds
demand = "dwellings"
min_density = 25          # new building follows each zone's own density, within these limits
max_density = 100
overflow = "report"       # or "densify" or "spill"
"""
CONSTRAINTS = """\
[land.constraints]        # a penalty of 1, the default, closes the land; 0 only counts the take
"""
#: The keys of those layers that are not simply closed.
POLICIES = {
    "built": ", built = true",
    "flood_zone_2": ", penalty = 0.5",
    "best_farmland": ", penalty = 0",
}
ATTRACTORS = """\
[land.attractors]         # the weights and distances (metres) are assumptions: try others
built = { file = "inputs/built.tif", measure = "distance", half_distance = 400, weight = 2 }
"""
NEAR_STATIONS = 'stations = { file = "inputs/stations.gpkg", half_distance = 2500 }\n'


def curves() -> pd.DataFrame:
    """The shipped land model. A constraint's row is the factor on the land that it covers."""
    with files("growthgrid.datasets.england").joinpath("land_model.csv").open() as text:
        return pd.read_csv(text)


def without_constraints(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a land model that a study reads. `built` is a driver as well as a layer."""
    return table[~table["driver"].isin(list(LAYERS.keys() - {"built"}))]


def prepare(context: Context) -> str:
    """Write a GeoTIFF for each layer, and the stations."""
    return "\n".join([GRID, write_constraints(context), write_attractors(context)])


def write_constraints(
    context: Context, policies: dict[str, str] = POLICIES, *, tidal_water: bool = False
) -> str:
    """Write built land and each layer that the zones have any of, and give their section.

    The zones' outlines are generalised, so they take in some `tidal_water`, which can be closed.
    """
    zones = read_vector(context.inputs / "zones.gpkg")
    key = pd.read_csv(context.path(KEY), index_col="filename")
    bands = {
        band: read_raster(Source(file=context.path(PACKED), band=band), bounds=_around(zones))
        for band in map(int, key["band"].unique())
    }
    grid, text = bands[1].grid, CONSTRAINTS
    inside = zones_on(zones, grid) >= 0

    def union(parts: list[str]) -> NDArray[np.bool_]:
        bits = key.loc[[f"{part}.tif" for part in parts]].to_numpy().tolist()
        return np.any([bands[band].values & (1 << bit) > 0 for band, bit in bits], axis=0)

    layers = {name: (union(parts), colour) for name, (parts, colour) in LAYERS.items()}
    if tidal_water:
        layers["tidal_water"] = inside & ~union(DRY_LAND), TIDAL_COLOUR
    for name, (marked, colour) in layers.items():
        if name == "built" or marked[inside].any():
            write_layer(context, name, marked, grid, colour)
            text += f'{name} = {{ file = "inputs/{name}.tif"{policies.get(name, "")} }}\n'
    return text


def write_attractors(context: Context) -> str:
    """Write the stations near the zones, if there are any, and give the attractors' section."""
    return ATTRACTORS + NEAR_STATIONS * write_stations(context)


def write_stations(context: Context) -> bool:
    """Write the stations near the zones, and say whether there are any."""
    stations = Source(file=context.path(STATIONS), columns={"name": "stationName"})
    bounds = _around(read_vector(context.inputs / "zones.gpkg"))
    near = read_vector(stations, crs=CRS, columns=["name"]).clip(bounds, sort=True)
    if len(near):
        write_vector(near.reset_index(drop=True), context.inputs / "stations.gpkg")
    return bool(len(near))


def write_protected(context: Context) -> str:
    """Join the `PROTECTED` layers that were written, and give the land model's key for them."""
    paths = [context.inputs / f"{name}.tif" for name in PROTECTED]
    layers = [read_raster(path) for path in paths if path.exists()]
    if not layers:
        return ""
    marked = np.any([layer.values > 0 for layer in layers], axis=0)
    write_layer(context, "protected", marked, layers[0].grid, LAYERS["habitats"][1])
    return 'protected = "inputs/protected.tif" # less is built beside it; it closes nothing\n'


def _around(zones: GeoDataFrame) -> Bounds:
    west, south, east, north = zones.total_bounds
    return west - MARGIN, south - MARGIN, east + MARGIN, north + MARGIN


def write_layer(
    context: Context, name: str, marked: NDArray[Any], grid: Grid, colour: tuple[int, ...]
) -> None:
    """Write marked cells as a GeoTIFF that opens in a colour."""
    palette = {0: (255, 255, 255), 1: colour}
    write_raster(context.inputs / f"{name}.tif", marked, grid, palette=palette, cog=False)
