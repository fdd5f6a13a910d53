"""Opening each kind of vector file, as it stands."""

from __future__ import annotations

import json
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from geodata import topojson
from geodata.errors import InputError, listed, warn
from geodata.paths import gdal_path
from geodata.source import Source

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

TABLES = {".csv", ".tsv", ".txt", ".gz", ".xls", ".xlsx", ".ods"}
ZIPPED = {".shp", ".gpkg", ".geojson", ".json", ".fgb"}
DEGREES = "EPSG:4326"


def open_vector(source: Source) -> GeoDataFrame:
    """The features of a file, in its own coordinate system if it has one."""
    suffix = source.file.suffix.lower()
    if suffix in TABLES:
        return _points(source)
    if suffix in {".parquet", ".geoparquet"}:
        return _parquet(source)
    if suffix in {".json", ".topojson", ".geojson"} and b'"Topology"' in source.file.read_bytes():
        frame = _topology(source)
        if frame is not None:
            return frame
    return _through_gdal(source)


def is_map_file(file: Path) -> bool:
    """Whether a file, or one zipped in it, is named as shapes are and a table is not."""
    if file.suffix.lower() == ".zip" and zipfile.is_zipfile(file):
        return bool(zip_members(file, ZIPPED - {".json"}))
    return file.suffix.lower() in {*ZIPPED, ".topojson", ".geoparquet"}


def require_file(file: Path) -> None:
    """Refuse a path that leads nowhere."""
    if not file.exists():
        raise InputError(f"{file}: there is no such file. Check its name and folder.")


def choose(names: Sequence[str], asked: str | None, what: str, key: str) -> str:
    """The layer or member that was asked for, or else the only one."""
    if not names:
        raise InputError(f"holds no {what} that can be read.")
    if asked is None and len(names) == 1:
        return names[0]
    for name in names:
        spellings = name, PurePosixPath(name).name, PurePosixPath(name).stem
        if asked is not None and asked.lower() in map(str.lower, spellings):
            return name
    trouble = f"holds more than one {what}" if asked is None else f"has no {what} {asked!r}"
    raise InputError(f"{trouble}: set `{key}` to one of {listed(names, 20)}.")


def zip_members(file: Path, suffixes: set[str]) -> list[str]:
    """The names in a zip file that end in one of the suffixes."""
    try:
        with zipfile.ZipFile(file) as archive:
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    except (zipfile.BadZipFile, OSError):
        raise InputError(f"{file}: is not a whole zip file. Download or save it again.") from None
    return [name for name in names if PurePosixPath(name).suffix.lower() in suffixes]


def map_member(source: Source, suffixes: set[str]) -> str:
    """The member of a zip file that the source names, or else the only one."""
    members = zip_members(source.file, suffixes)
    asked = source.sheet or (source.layer if len(members) > 1 else None)
    return choose(members, asked, "map file", "sheet")


def _through_gdal(source: Source) -> GeoDataFrame:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    member = map_member(source, ZIPPED) if source.file.suffix.lower() == ".zip" else None
    if source.file.suffix.lower() == ".shp":
        _require_whole_shapefile(source.file)
    try:
        with gdal_path(source.file) as plain, warnings.catch_warnings(record=True) as said:
            path = f"/vsizip/{plain}/{member}" if member else plain
            warnings.simplefilter("always", RuntimeWarning)
            layers = [name for name, kind in pyogrio.list_layers(path) if kind]
            layer = choose(layers, source.layer, "layer", "layer")
            frame = pyogrio.read_dataframe(
                path, layer=layer, force_2d=True, encoding=source.encoding, on_invalid="fix"
            )
    except UnicodeError:
        raise InputError('its text cannot be decoded: set `encoding`, as in "cp1252".') from None
    except (DataSourceError, DataLayerError, LookupError) as error:
        raise InputError(
            "cannot be read as a GeoPackage, Shapefile, GeoJSON, TopoJSON or GeoParquet file. "
            f"Download or save it again. ({str(error).split(';')[0]})"
        ) from None
    for warning in said:
        if warning.category is RuntimeWarning:
            warn(f"{source}: {warning.message}")
    if source.file.suffix.lower() in {".json", ".geojson"} and frame.crs == DEGREES:
        return _in_degrees_if_possible(frame, source)
    return frame


def _require_whole_shapefile(file: Path) -> None:
    for suffix in (".shx", ".dbf"):
        if not any(file.with_suffix(form).exists() for form in (suffix, suffix.upper())):
            raise InputError(f"a Shapefile needs {file.stem}{suffix} beside it: copy that too.")
    # GDAL would give the features past the cut no shape, and say nothing.
    with file.open("rb") as shapes:
        length = 2 * int.from_bytes(shapes.read(28)[24:], "big")
    if file.stat().st_size < length:
        raise InputError(f"is cut short of its {length:,} bytes. Download or save it again.")


def _in_degrees_if_possible(frame: GeoDataFrame, source: Source) -> GeoDataFrame:
    """JSON and tables state no system, and are taken as degrees unless their numbers cannot be."""
    west, south, east, north = abs(frame.total_bounds)
    possible = not (max(west, east) > 360 or max(south, north) > 90)
    return frame.set_crs(DEGREES if possible and not source.crs else None, allow_override=True)


def _topology(source: Source) -> GeoDataFrame | None:
    from geopandas import GeoDataFrame
    from shapely.errors import ShapelyError

    faults = ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError
    try:
        topology = json.loads(source.file.read_bytes())
        if topology.get("type") != "Topology":
            return None
        layer = choose(list(topology["objects"]), source.layer, "layer", "layer")
        features = topojson.features(topology, layer)
        frame = GeoDataFrame.from_features(features) if features else GeoDataFrame(geometry=[])
    except InputError:
        raise
    except (*faults, ShapelyError) as error:
        raise InputError(f"is not whole TopoJSON. Download or save it again. ({error})") from None
    return _in_degrees_if_possible(frame, source)


def _parquet(source: Source) -> GeoDataFrame:
    import geopandas
    import pyarrow.parquet

    try:
        if b"geo" in (pyarrow.parquet.read_schema(source.file).metadata or {}):
            frame = geopandas.read_parquet(source.file)
            return frame.reset_index(drop=frame.index.name is None)
    except (ValueError, OSError) as error:
        raise InputError(f"is not whole GeoParquet. Save it again. ({error})") from None
    return _points(source)


def _points(source: Source) -> GeoDataFrame:
    """A table of `easting, northing`, or of `longitude, latitude`."""
    import geopandas

    from geodata.tables import read_table

    axes = {"longitude": "easting", "latitude": "northing"}
    columns = {axes.get(name, name): heading for name, heading in source.columns.items()}
    plain = source.model_copy(update={"columns": columns, "where": {}, "multiply": None})
    table = read_table(plain, numbers=[*axes.values()], gaps=[*axes.values()], rest=True)
    x, y = table.pop("easting"), table.pop("northing")
    points = geopandas.points_from_xy(x, y)
    points[(x.isna() | y.isna()).to_numpy()] = None
    return _in_degrees_if_possible(geopandas.GeoDataFrame(table, geometry=points), source)
