"""Reading where homes were built or people live, from points, zones or a later map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata import align
from geodata.errors import InputError, collect_warnings, listed, located, warn
from geodata.grid import Grid
from geodata.rasters import is_raster
from geodata.source import Source
from geodata.vector_formats import TABLES, open_vector
from geodata.vectors import read_vector
from udm.ground import spread_over
from udm.zone_grid import Array

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

#: Shapes whose median area is more than this, in square metres, are zones and not buildings.
_ZONE = 10_000


def features_on(source: Source, grid: Grid) -> GeoDataFrame:
    """Features in the grid's CRS. A table of points that states none is taken to be in it."""
    if grid.crs and not source.crs and source.file.suffix.lower() in TABLES:
        with located(source), collect_warnings():  # The reading below says it all again.
            unstated = open_vector(source).crs is None
        if unstated:
            warn(f"{source}: its points were read as {grid.crs}, like the map. Give `crs` if not.")
            source = source.model_copy(update={"crs": grid.crs})
    return read_vector(source, crs=grid.crs)


def later_map(source: Source, earlier: Array, built: Sequence[int], grid: Grid) -> Array:
    """A raster of land classes; or, given new homes, the earlier map with their cells built."""
    if is_raster(source):
        return align.values_on(source, grid, resampling="nearest")
    features = features_on(source, grid)
    if _are_zones(features):
        raise InputError(f"{source}: holds areas of land. Give points of new homes, or a raster.")
    new = _at_points(features.geometry, np.ones(len(features)), grid) > 0
    new &= ~np.isnan(earlier)
    if not new.any():
        raise InputError(f"{source}: has no point on the earlier map. Check its extent and CRS.")
    return np.where(new & ~np.isin(earlier, built), np.float32(built[0]), earlier)


def amounts(
    source: Source, column: str, built: Array, grid: Grid, *, net: bool = False
) -> tuple[Array, bool]:
    """The sum of a column on each cell, and whether it was given by zone.

    Without the column a point or a building counts as one. A zone's amount is spread in and beside
    its built land. `net` amounts may be negative, and then count as none.
    """
    if is_raster(source):
        raise InputError(f"{source}: is a raster. Give points or zones, with a column `{column}`.")
    features = features_on(source, grid)
    by_zone, values = _are_zones(features), _numbers(features, column, source, net)
    if by_zone:
        zone = align.zones_on(features, grid)
        small = np.bincount(zone[zone >= 0], minlength=len(values)) == 0
        found = spread_over(zone, values, built, grid)
        found += _at_points(features.geometry[small], values[small], grid)
    else:
        found = _at_points(features.geometry, values, grid)
    if not found.any() and (values.any() or not net):
        raise InputError(f"{source}: has no {column} in or near the zones. Check its CRS.")
    return found, by_zone


def _numbers(features: GeoDataFrame, column: str, source: Source, net: bool) -> Array:
    heading = source.columns.get(column, column)
    named = [name for name in features if str(name).lower() in {heading.lower(), column}]
    if not named:
        if column in source.columns or _are_zones(features):
            raise InputError(
                f"{source}: has no column `{heading}`. Name the one that holds the {column}: "
                f'columns = {{ {column} = "..." }}.'
            )
        return np.full(len(features), source.multiply or 1.0)
    values = pd.to_numeric(features[named[0]], errors="coerce").to_numpy(float, na_value=np.nan)
    if len(bad := np.flatnonzero(~np.isfinite(values) | ((values < 0) & (not net)))):
        raise InputError(
            f"{source}: `{named[0]}` is not a count in the features {listed(bad + 1)}. "
            "Give a number, or 0 for none."
        )
    return np.maximum(values, 0) * (source.multiply or 1)


def _are_zones(features: GeoDataFrame) -> bool:
    import shapely

    return bool(len(features) and np.median(shapely.area(features.geometry.to_numpy())) > _ZONE)


def _at_points(shapes: GeoSeries, values: Array, grid: Grid) -> Array:
    points = shapes.representative_point()
    row, column = grid.cell_of(points.x, points.y)
    on = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
    found = np.zeros(grid.shape, np.float32)
    np.add.at(found, (row[on], column[on]), values[on].astype(np.float32))
    return found
