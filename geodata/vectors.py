"""Points, lines and polygons, from any usual file to a clean GeoDataFrame."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geodata.arguments import checked
from geodata.crs import parse_crs, same_crs, stated_crs
from geodata.errors import InputError, listed, located, warn
from geodata.paths import gdal_path
from geodata.source import Source, SourceLike, as_source
from geodata.vector_formats import open_vector, require_file

if TYPE_CHECKING:
    import pandas as pd
    from geopandas import GeoDataFrame

_AREA, _ZONE = r"(lad?|ltla|ctyua|area)\d*", r"(msoa|lsoa|oa|wd|dz|iz|zone)\d*"
_CODE = r"code|gss_?code|geo_?code|geography_?code|areacd"
#: Headings that published boundaries use for our columns. The first that fits is taken.
ALIASES = {
    "area": [rf"{_AREA}_?(cd|code)", _CODE, "id"],
    "zone": [rf"{_ZONE}_?(cd|code)", _CODE, "id"],
    "name": [rf"{_ZONE}_?(nm|name)", rf"{_AREA}_?(nm|name)", r"geo_?label|geography_?name"],
}


@checked
def read_vector(
    source: SourceLike, *, crs: str | None = None, columns: Sequence[str] = ()
) -> GeoDataFrame:
    """Read a GeoPackage, Shapefile (zipped or not), GeoJSON, TopoJSON, GeoParquet or point table.

    Invalid shapes are repaired and features with no shape are dropped, each with a warning.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either.
    crs : str, optional
        The coordinate system to give the features in; by default, their own.
    columns : Sequence[str], optional
        Keep only these, under these names, whatever their letter case in the file.

    Returns
    -------
    GeoDataFrame
        A row for each feature.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import Source, read_vector
    >>> points = pd.DataFrame({"NAME": ["Halt"], "easting": [430000], "northing": [433000]})
    >>> read_vector(Source(file=points, crs="EPSG:27700"), columns=["name"])
       name               geometry
    0  Halt  POINT (430000 433000)
    """
    source = as_source(source)
    require_file(source.file)
    with located(source):
        frame = open_vector(source)
        if frame.geometry.name != "geometry":
            frame = frame.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
        frame = frame.set_crs(stated_crs(frame.crs, source.crs, source), allow_override=True)
        frame = _repaired(_filtered(frame, source), source)
        _check_degrees(frame)
        if columns:
            kept = {name: frame[_heading(frame, name, source)] for name in columns}
            frame = frame[["geometry"]].assign(**kept)[[*columns, "geometry"]]
        return reproject(frame.reset_index(drop=True), crs)


def read_polygons(source: SourceLike, code: str, *, crs: str | None = None) -> GeoDataFrame:
    """Boundaries, as the columns `code` (text), `name` (missing if the file has none), geometry."""
    source = as_source(source)
    frame = read_vector(source, crs=crs)
    with located(source):
        if frame.empty:
            raise InputError("holds no shapes: give a file of polygons.")
        codes = as_text(frame[_heading(frame, code, source)])
        if codes.isna().any():
            rows = listed(np.flatnonzero(codes.isna()) + 1)
            raise InputError(f"these features have no `{code}`: {rows}. Fill it in.")
        if (flat := ~frame.geom_type.isin(["Polygon", "MultiPolygon"])).any():
            raise InputError(
                f"boundaries must be polygons, and these are not: {listed(codes[flat])}."
            )
        if "name" not in source.columns:  # Zones must not take their areas' names.
            other = rf"{_AREA if code == 'zone' else _ZONE}_?(nm|name)"
            frame = frame[[own for own in frame if not re.fullmatch(other, str(own), re.I)]]
        named = "name" in source.columns or len(_headings(frame, "name", source)) == 1
        names = as_text(frame[_heading(frame, "name", source)]) if named else codes.where(flat)
    return frame[["geometry"]].assign(**{code: codes, "name": names})[[code, "name", "geometry"]]


def reproject(frame: GeoDataFrame, crs: str | None) -> GeoDataFrame:
    """A copy of the features in another coordinate system, and still valid."""
    if crs is None or frame.crs is None:
        return frame.copy()
    if same_crs(frame.crs, crs):
        return frame.set_crs(crs, allow_override=True)
    moved = frame.to_crs(crs)
    if len(moved) and not np.isfinite(moved.bounds.to_numpy()).all():
        raise InputError(
            f"some shapes cannot be moved from {frame.crs.name} to {parse_crs(crs).name}: "
            "check the file's coordinate system."
        )
    return moved.set_geometry(_made_valid(moved.geometry.to_numpy())[0], crs=crs)


def write_vector(frame: GeoDataFrame, path: Path, layer: str | None = None) -> None:
    """Write features in the format that the path's ending names."""
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    else:
        # Version 1.2 opens without complaint in older releases of QGIS.
        options = {"VERSION": "1.2"} if path.suffix == ".gpkg" else {}
        with gdal_path(path) as plain:
            frame.to_file(plain, layer=layer, dataset_options=options)


def as_text(values: pd.Series) -> pd.Series:
    """Codes as trimmed text, whether the file held 7, 7.0 or "7". Blanks are missing."""
    if values.dtype.kind == "f" and (values.dropna() % 1 == 0).all():
        values = values.astype("Int64")
    text = values.astype(str).str.strip()
    return text.where(values.notna() & (text != ""))


def _headings(frame: GeoDataFrame, name: str, source: Source) -> list[str]:
    wanted = source.columns.get(name, name)
    if wanted in frame.columns:
        return [wanted]
    aliases = [] if name in source.columns else ALIASES.get(name, [])
    for pattern in (re.escape(wanted.strip()), *aliases):
        if found := [own for own in frame if re.fullmatch(pattern, str(own).strip(), re.I)]:
            return found
    return []


def _heading(frame: GeoDataFrame, name: str, source: Source) -> str:
    found = _headings(frame, name, source)
    if len(found) == 1:
        return found[0]
    own = listed(frame.columns.drop("geometry"), 20) or "none"
    trouble = (
        f"`{name}` could be any of {listed(found)}"
        if found
        else f"has no column `{source.columns.get(name, name)}` (its columns: {own})"
    )
    raise InputError(f'{trouble}. Name the one to use: `columns = {{ {name} = "..." }}`.')


def _filtered(frame: GeoDataFrame, source: Source) -> GeoDataFrame:
    for name, wanted in source.where.items():
        values = as_text(frame[_heading(frame, name, source)])
        choices = wanted if isinstance(wanted, list) else [wanted]
        kept = values.str.lower().isin([str(choice).strip().lower() for choice in choices])
        if not kept.any():
            raise InputError(
                f"no feature has {name} = {listed(choices)}. "
                f"Set `where` to one of {listed(values.dropna().unique())}."
            )
        frame = frame[kept]
    return frame


def _made_valid(shapes: Any) -> tuple[Any, Any]:
    import shapely

    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes = shapes.copy()
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return shapes, invalid


def _repaired(frame: GeoDataFrame, source: Source) -> GeoDataFrame:
    import shapely

    shapes = frame.geometry.to_numpy()
    shapes, invalid = _made_valid(shapely.force_2d(shapes) if frame.has_z.any() else shapes)
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    for chosen, fate in (
        (invalid & ~blank, "were invalid and have been repaired"),
        (blank, "have no shape and were left out"),
    ):
        if chosen.any():
            numbers = listed(frame.index[chosen] + 1)
            warn(
                f"{source}: {chosen.sum():,} of {len(frame):,} features {fate} (number {numbers})."
            )
    return frame.set_geometry(shapes, crs=frame.crs)[~blank]


def _check_degrees(frame: GeoDataFrame) -> None:
    if frame.empty or not frame.crs.is_geographic:
        return
    west, south, east, north = abs(frame.total_bounds)
    if max(west, east) > 360 or max(south, north) > 90:
        raise InputError(
            f"is said to be in degrees ({frame.crs.name}), but its coordinates reach "
            f'{max(west, south, east, north):,.0f}. Give its true system: crs = "EPSG:27700", say.'
        )
