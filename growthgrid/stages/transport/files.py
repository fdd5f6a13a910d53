"""Lines with their speeds, stations and places, from files."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import InputError, collect_warnings, listed, located, warn
from geodata.source import Source
from growthgrid.study.transport import Lines

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries


def read_lines(entry: Lines, crs: str | None, mend: str) -> GeoDataFrame:
    """Columns `speed, geometry`. `mend` says how to give a class its speed."""
    import geopandas as gpd
    import shapely

    from geodata.vectors import read_vector

    if entry.file is None:
        line = shapely.LineString(entry.points)
        return gpd.GeoDataFrame({"speed": [entry.speed]}, geometry=[line], crs=crs)
    frame = read_vector(entry.file, crs=crs, columns=[entry.column] if entry.column else [])
    with located(entry.file):
        frame = frame.explode(ignore_index=True)
        lines = shapely.get_dimensions(frame.geometry.to_numpy()) == 1
        if not lines.any():
            raise InputError("holds no lines: give a file of roads or railways.")
        if not lines.all():
            warn(f"{entry.file}: {(~lines).sum():,} shapes are not lines, and were left out.")
        frame = frame[lines].reset_index(drop=True)
        speed = _speeds(frame[entry.column], entry, mend) if entry.column else entry.speed
    return frame.assign(speed=speed)[["speed", "geometry"]]


def _speeds(classes: pd.Series, entry: Lines, mend: str) -> pd.Series:
    from geodata.vectors import as_text

    names = as_text(classes).fillna("(blank)")
    given = {name.strip().lower(): speed for name, speed in entry.speeds.items()}
    if given:
        speeds = names.str.lower().map(given).astype(float)
    else:
        speeds = pd.to_numeric(classes, errors="coerce").astype(float)
    lacking = ~((speeds > 0) & (speeds < np.inf))
    if not lacking.any():
        return speeds
    unknown = f"{entry.column} = {listed(sorted(names[lacking].unique()), 20)}"
    if entry.speed is None:
        raise InputError(f"there is no speed for the lines with {unknown}. {mend}")
    if unused := sorted(set(given) - set(names.str.lower())):
        warn(
            f"{entry.file}: no line is of the class {listed(unused)}, and those with {unknown} "
            f"go at {entry.speed:g} km/h. Check the spelling."
        )
    return speeds.mask(lacking, entry.speed)


def read_points(source: Source, crs: str | None, columns: list[str]) -> GeoDataFrame:
    """Points, or the centres of other shapes. A table's coordinates are taken to be in `crs`."""
    from geodata.vector_formats import TABLES, open_vector, require_file
    from geodata.vectors import read_vector

    require_file(source.file)
    if source.crs is None and source.file.suffix.lower() in {*TABLES, ".parquet"}:
        with collect_warnings(), located(source):
            if open_vector(source).crs is None:
                source = source.model_copy(update={"crs": crs})
    frame = read_vector(source, crs=crs, columns=columns)
    if frame.empty:
        raise InputError(f"{source}: holds no points: add some.")
    return frame.set_geometry(frame.centroid)


def read_places(source: Source, crs: str | None) -> GeoSeries:
    """A point for each `place`."""
    from geodata.vectors import as_text

    points = read_points(source, crs, ["place"])
    codes = as_text(points["place"])
    if codes.isna().any():
        raise InputError(f"{source}: {codes.isna().sum():,} points have no `place`: name each.")
    if (twice := codes.duplicated()).any():
        raise InputError(f"{source}: {listed(codes[twice].unique())} has two points: keep one.")
    return points.geometry.set_axis(pd.Index(codes, name="place"))


def distance_to(points: GeoDataFrame | GeoSeries, lines: GeoDataFrame, most: float) -> np.ndarray:
    """Metres from each point to the nearest line; infinite beyond `most`."""
    import shapely

    tree, found = shapely.STRtree(lines.geometry.to_numpy()), np.full(len(points), np.inf)
    (at, _), metres = tree.query_nearest(points.geometry.to_numpy(), most, return_distance=True)
    found[at] = metres
    return found
