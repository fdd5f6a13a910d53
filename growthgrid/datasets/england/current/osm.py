"""Water, green space, roads, railways and place names from a user's OpenStreetMap extract."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from geodata.errors import InputError, listed, warn
from geodata.paths import gdal_path
from geodata.vectors import read_vector, write_vector
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.current.context import Current
from growthgrid.datasets.england.land import MARGIN

FILES: list[str] = []
CREDIT = "Water, green space, roads, railways and places: © OpenStreetMap contributors (ODbL)"

#: The values of each tag that put a feature in a layer.
_WATER = {"natural": ["water"], "landuse": ["reservoir", "basin"]}
_GREEN = {
    "leisure": ["park", "recreation_ground", "pitch", "golf_course", "common", "nature_reserve"],
    "landuse": ["recreation_ground", "village_green", "allotments", "cemetery"],
}
_MAIN_ROADS = ["motorway", "trunk", "primary", "secondary", "tertiary"]
_ROADS = {"highway": [*_MAIN_ROADS, *(f"{road}_link" for road in _MAIN_ROADS), "unclassified"]}
_RAILWAYS = {"railway": ["rail", "light_rail", "subway", "tram"]}
_PLACES = {"place": ["city", "town", "suburb", "village"]}
#: Hectares. A smaller pond would not stop a cell being built on.
SMALLEST_WATER = 0.5

#: The lines that the layers add to [land.constraints].
CONSTRAINTS = {
    "water": 'water = { file = "inputs/water.gpkg", threshold = 0 } # any cell that it touches\n',
    "green_space": 'green_space = { file = "inputs/green_space.gpkg" }\n',
}
UNKNOWN = (
    "Lakes, reservoirs and urban green space are unknown, so homes may be placed on them. To close "
    "them, make the study with an OpenStreetMap extract: growthgrid new --osm FILE."
)
KNOWN = "Water and green space are closed to building where OpenStreetMap shows them."

Bounds = tuple[float, float, float, float]


def check(path: Path) -> None:
    """Refuse what is not an extract, before any other work is done."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give --osm an OpenStreetMap extract (.osm.pbf).")
    try:
        with gdal_path(path) as name:
            driver = pyogrio.read_info(name, layer="points")["driver"]
    except (DataSourceError, DataLayerError):
        driver = None
    if driver != "OSM":
        raise InputError(f"{path}: is not an OpenStreetMap extract. Give a .osm.pbf or .osm file.")


def prepare(context: Current) -> str:
    """Write each layer of which the extract has anything near the zones."""
    if context.osm is None:
        context.notes.append(UNKNOWN)
        return ""
    zones = read_vector(context.inputs / "zones.gpkg")
    bounds = tuple(zones.envelope.buffer(MARGIN).to_crs("EPSG:4326").total_bounds)
    areas = _read(context.osm, "multipolygons", bounds, _where(_WATER, _GREEN))
    areas = areas.set_geometry(areas.make_valid(method="structure", keep_collapsed=False))
    areas = areas[~areas.is_empty]
    streets = {"highway": [*_ROADS["highway"], "residential"]}
    lines = _read(context.osm, "lines", bounds, _where(streets, _RAILWAYS))
    wanted = f"{_where(_PLACES)} OR other_tags LIKE '%\"railway\"=>%'"
    points = _read(context.osm, "points", bounds, wanted)
    _check_cover(context, zones, lines)

    areas = areas.iloc[np.unique(areas.sindex.query(zones.geometry, predicate="intersects")[1])]
    water = _having(areas, _WATER)
    railways = _having(lines, _RAILWAYS)
    places = _having(points, _PLACES).dropna(subset="name")[["name", "place", "geometry"]]
    layers = {
        "water": water.loc[water.area >= SMALLEST_WATER * 10_000, ["name", "geometry"]],
        "green_space": _having(areas, _GREEN)[["name", "geometry"]],
        "osm_roads": _having(lines, _ROADS)[["highway", "name", "geometry"]],
        "osm_railways": railways.loc[_tag(railways, "service").isna(), ["railway", "geometry"]],
        "osm_stations": points.loc[
            _tag(points, "railway").isin(["station", "halt", "tram_stop"]), ["name", "geometry"]
        ],
        "places": places.sort_values("place", key=_rank, kind="stable"),
    }
    for stem, layer in layers.items():
        if len(layer):
            write_vector(layer.reset_index(drop=True), context.inputs / f"{stem}.gpkg")
    context.notes.append(KNOWN)
    return ""


def constraints(context: Current) -> str:
    """The lines for those layers that were written."""
    written = (stem for stem in CONSTRAINTS if (context.inputs / f"{stem}.gpkg").exists())
    return "".join(CONSTRAINTS[stem] for stem in written)


def _read(path: Path, layer: str, bounds: Bounds, where: str) -> GeoDataFrame:
    try:
        with gdal_path(path) as name, warnings.catch_warnings():
            # GDAL tells of each outline that the extract's edge has cut open.
            warnings.simplefilter("ignore", RuntimeWarning)
            found = pyogrio.read_dataframe(
                name, layer=layer, bbox=bounds, where=where, on_invalid="ignore"
            )
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{path}: cannot be read to its end ({error}). Download it again."
        ) from None
    return found[found.geometry.notna()].to_crs(CRS)


def _where(*layers: dict[str, list[str]]) -> str:
    return " OR ".join(
        f'"{tag}" IN ({", ".join(map(repr, values))})'
        for tags in layers
        for tag, values in tags.items()
    )


def _having(features: GeoDataFrame, tags: dict[str, list[str]]) -> GeoDataFrame:
    return features[features[list(tags)].isin(tags).any(axis=1)]


def _rank(kinds: pd.Series) -> pd.Series:
    """Where names collide on a map the earlier is shown, so cities come first."""
    return kinds.map(_PLACES["place"].index)


def _tag(features: GeoDataFrame, tag: str) -> pd.Series:
    """A tag that has no column of its own."""
    return features["other_tags"].astype("string").str.extract(f'"{tag}"=>"([^"]*)"')[0]


def _check_cover(context: Current, zones: GeoDataFrame, roads: GeoDataFrame) -> None:
    """Every zone has roads, so one with none lies outside the extract."""
    reached = zones.index.isin(roads.sindex.query(zones.geometry, predicate="intersects")[0])
    if not reached.any():
        raise InputError(
            f"{context.osm}: has no road in any of the study's zones. Give an extract that "
            f"covers {listed((context.names[area] for area in context.focus), 4)}."
        )
    if not reached.all():
        missed = (
            f"{(~reached).sum()} of the {len(zones)} zones ({listed(zones['name'][~reached], 3)})"
        )
        context.notes.append(f"The map extract does not reach {missed}: lakes there are unknown.")
        warn(
            f"{context.osm}: does not reach {missed}. To close their lakes, give a larger extract."
        )
