"""Any layer, raster or vector and in any coordinate system, put on the study's grid."""

from __future__ import annotations

import math
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from geodata.arguments import checked
from geodata.coverage import polygon_shares
from geodata.crs import metric_crs, parse_crs, same_crs
from geodata.errors import InputError, listed, located, warn
from geodata.grid import Grid, Raster
from geodata.nodata import SAY_NODATA, equal_to, undeclared
from geodata.rasters import Bounds, is_raster, read_grid
from geodata.source import Source, SourceLike, as_source
from geodata.vectors import read_vector, reproject
from geodata.warping import TOLERANCE, cells_per_cell, part_near, rim_centres, warp

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Layer: TypeAlias = "SourceLike | Raster | GeoDataFrame"

#: Distances are measured to points along lines and outlines, this share of a cell apart.
STEP = 0.25
#: How far beyond the grid a raster is first searched for the nearest feature, in cells.
MARGIN = 200


@checked
def grid_over(
    bounds: Bounds, cell_size: float | None, crs: str | None, like: Grid | SourceLike | None = None
) -> Grid:
    """The least grid that covers some ground.

    Parameters
    ----------
    bounds : tuple of float
        West, south, east and north.
    cell_size : float
        In metres. None takes that of `like`.
    crs : str
        A coordinate system in metres.
    like : Grid or path or DataFrame or Source, optional
        A grid or raster whose cell edges to keep to. Without it they are on round numbers.

    Returns
    -------
    Grid
        A grid that is north-up.

    Examples
    --------
    >>> from geodata import grid_over
    >>> grid_over((120, 30, 380, 190), 100, "EPSG:27700").bounds
    (100, 0, 400, 200)
    """
    crs = None if crs is None else metric_crs(crs)
    model = None if like is None else _model(like, crs)
    if cell_size is not None and cell_size > 0:
        width = height = cell_size
    elif cell_size is None and model is not None:
        width, height = model.cell_width, model.cell_height
    else:
        raise InputError(f"The cell size is {cell_size}: give a number of metres above zero.")
    x, y = (model.west, model.north) if model else (0, 0)
    west, east = _span(bounds[0] - x, bounds[2] - x, width)
    south, north = _span(bounds[1] - y, bounds[3] - y, height)
    crs = crs or (model.crs if model else None)
    return Grid(
        x + west * width, y + north * height, width, height, north - south, east - west, crs
    )


@checked
def zones_on(shapes: GeoDataFrame, grid: Grid) -> NDArray[np.int32]:
    """The polygon that holds each cell's centre.

    Parameters
    ----------
    shapes : GeoDataFrame
        The zones.
    grid : Grid
        The cells.

    Returns
    -------
    numpy.ndarray
        By (row, column), a position in `shapes`; -1 for none.

    Examples
    --------
    >>> import geopandas as gpd
    >>> import shapely
    >>> from geodata import Grid, zones_on
    >>> zones = gpd.GeoDataFrame(geometry=shapely.box([0, 100], 0, [100, 200], 100), crs=27700)
    >>> zones_on(zones, Grid(0, 100, 100, 100, 1, 3, "EPSG:27700")).tolist()
    [[0, 1, -1]]
    """
    geometry = reproject(shapes, grid.crs).geometry.to_numpy()
    return _burn(geometry, np.arange(len(geometry)), np.full(grid.shape, -1, np.int32), grid)


@checked
def values_on(
    source: Layer, grid: Grid, column: str | None = None, resampling: str | None = None
) -> NDArray[np.float32]:
    """A layer's values, NaN where it has none.

    Parameters
    ----------
    source : path or GeoDataFrame or Raster
        A map file, a GeoDataFrame or a `Raster`.
    grid : Grid
        The cells to give values for.
    column : str, optional
        The features' column of numbers; the highest counts where they overlap. With no column,
        features give 1 and the ground between them 0.
    resampling : str, optional
        One of GDAL's methods. By default a finer raster is averaged, and any other is read at the
        cells' centres.

    Returns
    -------
    numpy.ndarray
        Values by (row, column).

    Examples
    --------
    >>> import geopandas as gpd
    >>> import shapely
    >>> from geodata import Grid, values_on
    >>> land = gpd.GeoDataFrame({"price": [7]}, geometry=[shapely.box(0, 0, 200, 100)], crs=27700)
    >>> values_on(land, Grid(0, 100, 100, 100, 1, 3, "EPSG:27700"), "price").tolist()
    [[7.0, 7.0, nan]]
    """
    layer, name = _opened(source, grid, [column] if column else [])
    if isinstance(layer, Source | Raster):
        raster = part_near(layer, grid)
        finer = cells_per_cell(raster.grid, grid) > 1.5
        values = warp(raster, grid, resampling or ("average" if finer else "nearest"), np.nan)
    elif column is None:
        return _burn(layer.geometry.to_numpy(), 1, np.zeros(grid.shape, np.float32), grid)
    else:
        numbers = _numbers(
            layer[column], name, source.nodata if isinstance(source, Source) else None
        )
        order = np.argsort(numbers)[: np.count_nonzero(~np.isnan(numbers))]
        blank = np.full(grid.shape, np.nan, np.float32)
        values = _burn(layer.geometry.to_numpy()[order], numbers[order], blank, grid)
    if np.isnan(values).all():
        raise InputError(f"{name}: has no value on the grid. Check its extent and its CRS.")
    return values


@checked
def coverage_on(source: Layer, grid: Grid) -> NDArray[np.float32]:
    """The share of each cell that a layer covers, from 0 to 1.

    Polygons give their exact share. Points and lines have no area, and cover the cells that they
    lie in. A raster's non-zero cells count, or are shares themselves if all are from 0 to 1.

    Parameters
    ----------
    source : path or GeoDataFrame or Raster
        A map file, a GeoDataFrame or a `Raster`.
    grid : Grid
        The cells to measure on.

    Returns
    -------
    numpy.ndarray
        Shares by (row, column).

    Examples
    --------
    >>> import geopandas as gpd
    >>> import shapely
    >>> from geodata import Grid, coverage_on
    >>> wood = gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 150, 100)], crs=27700)
    >>> coverage_on(wood, Grid(0, 100, 100, 100, 1, 3, "EPSG:27700")).tolist()
    [[1.0, 0.5, 0.0]]
    """
    layer, name = _opened(source, grid)
    if isinstance(layer, Source | Raster):
        shares = warp(_as_shares(part_near(layer, grid), name), grid, "average", 0)
    else:
        polygons, others = _by_dimension(layer)
        shares = _burn(others, 1, polygon_shares(polygons, grid), grid)
    if not shares.any():
        warn(f"{name}: covers no cell of the grid. If it should, check its extent and its CRS.")
    return shares


@checked
def distance_on(source: Layer, grid: Grid) -> NDArray[np.float32]:
    """Metres from each cell's centre to the nearest feature, whether on the grid or off it.

    A raster's features are the centres of its non-zero cells. Inside a feature the distance is 0.

    Parameters
    ----------
    source : path or GeoDataFrame or Raster
        A map file, a GeoDataFrame or a `Raster`.
    grid : Grid
        The cells to measure from.

    Returns
    -------
    numpy.ndarray
        Metres by (row, column).

    Examples
    --------
    >>> import geopandas as gpd
    >>> import shapely
    >>> from geodata import Grid, distance_on
    >>> station = gpd.GeoDataFrame(geometry=[shapely.Point(50, 50)], crs=27700)
    >>> distance_on(station, Grid(0, 100, 100, 100, 1, 3, "EPSG:27700")).tolist()
    [[0.0, 100.0, 200.0]]
    """
    if grid.crs is not None:
        metric_crs(grid.crs)
    layer, name = _opened(source, grid)
    if isinstance(layer, Source | Raster):
        distance = _distance_to_cells(layer, grid)
    else:
        distance = _distance_to_shapes(layer, grid) if len(layer) else None
    if distance is None:
        raise InputError(f"{name}: holds nothing to measure a distance to. Give it features.")
    return distance


def _model(like: Grid | SourceLike, crs: str | None) -> Grid:
    model = like if isinstance(like, Grid) else read_grid(like)
    with located("The grid" if isinstance(like, Grid) else as_source(like)):
        if model.crs is not None:
            metric_crs(model.crs)
        if not same_crs(model.crs, crs):
            raise InputError(
                f"is in {parse_crs(model.crs).name} and the study in {parse_crs(crs).name}, so its "
                "cells cannot be adopted. Set areas.crs to match it, or give a cell size instead."
            )
    return model


def _span(low: float, high: float, size: float) -> tuple[int, int]:
    first = math.floor(low / size + TOLERANCE)
    return first, max(first + 1, math.ceil(high / size - TOLERANCE))


def _opened(layer: Layer, grid: Grid, columns: list[str] | None = None) -> tuple[Any, str]:
    """A raster still to be read, or features in the grid's system; and a name for messages."""
    if isinstance(layer, Source | str | PathLike):
        source = as_source(layer)
        if is_raster(source):
            return source, str(source)
        return read_vector(source, crs=grid.crs, columns=columns or ()), str(source)
    return layer if isinstance(layer, Raster) else reproject(layer, grid.crs), "The layer"


def _numbers(column: Any, name: str, nodata: float | None) -> NDArray[Any]:
    import pandas as pd

    numbers = pd.to_numeric(column, errors="coerce")
    if len(bad := column[numbers.isna() & column.notna()].unique()):
        raise InputError(
            f"{name}: the column `{column.name}` must hold numbers, not {listed(bad)}."
        )
    values = numbers.to_numpy(float, na_value=np.nan)
    if nodata is not None:
        return np.where(equal_to(values, nodata), np.nan, values)
    marked = undeclared(values, name, SAY_NODATA, high=False)
    return values if marked is None else np.where(marked, np.nan, values)


def _as_shares(raster: Raster, name: object) -> Raster:
    values = np.nan_to_num(raster.values) if raster.values.dtype.kind == "f" else raster.values
    shares = values.dtype.kind == "f" and values.min(initial=0) >= 0 and values.max(initial=0) <= 1
    if values.dtype.kind == "f" and not shares and (values != np.round(values)).any():
        warn(
            f"{name}: holds values from {values.min():g} to {values.max():g}, which are not "
            "shares, so every cell but 0 counts as wholly covered. For percentages, add "
            "multiply = 0.01."
        )
    elif not shares and values.size and (least := values.min()) != 0 and least < values.max():
        warn(
            f"{name}: every cell but 0 counts as covered, those of {least:g} too. If that is the "
            f"background, add nodata = {least:g}; or list the classes: where = {{ value = [...] }}."
        )
    return Raster(values if shares else values != 0, raster.grid)


def _by_dimension(features: GeoDataFrame) -> tuple[NDArray[Any], NDArray[Any]]:
    """The polygons, and the lines and points."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(features.geometry.to_numpy()))
    flat = shapely.get_dimensions(parts) < 2
    return parts[~flat], parts[flat]


def _burn(shapes: NDArray[Any], values: Any, onto: NDArray[Any], grid: Grid) -> NDArray[Any]:
    """Write values in the cells whose centres the shapes hold; later shapes win."""
    import shapely
    from rasterio.features import rasterize

    near = shapely.intersects(shapely.box(*grid.bounds), shapely.envelope(shapes))
    if near.any():
        values = np.broadcast_to(values, len(shapes))[near].tolist()
        rasterize(zip(shapes[near], values, strict=True), out=onto, transform=grid.transform)
    return onto


def _distance_to_shapes(features: GeoDataFrame, grid: Grid) -> NDArray[np.float32]:
    import shapely

    from geodata.distances import distance_to_points

    polygons, others = _by_dimension(features)
    lines = np.concatenate([shapely.boundary(polygons), others])
    frame = shapely.box(*grid.bounds)
    # No cell is farther from the nearest feature than this, so all beyond it can be dropped.
    reach = shapely.distance(frame, lines).min() + frame.length / 2
    lines = shapely.clip_by_rect(lines, *frame.buffer(reach).bounds)
    step = STEP * min(grid.cell_width, grid.cell_height)
    x, y = shapely.get_coordinates(shapely.segmentize(lines, step)).T
    return _burn(polygons, 0, distance_to_points(x, y, grid), grid)


def _distance_to_cells(layer: Source | Raster, grid: Grid) -> NDArray[np.float32] | None:
    from geodata.distances import distance_to_points

    whole = layer.grid if isinstance(layer, Raster) else read_grid(layer)
    margin = MARGIN * grid.cell_width
    while True:
        raster = part_near(layer, grid, margin)
        marked = np.nan_to_num(raster.values) != 0
        complete = marked.shape == whole.shape or margin > 2e7  # Half way round the Earth.
        if marked.any():
            distance = distance_to_points(*rim_centres(marked, raster.grid, grid.crs), grid)
            distance *= 1 - warp(Raster(marked, raster.grid), grid, "nearest", 0)
            farthest = float(max(distance[[0, -1]].max(), distance[:, [0, -1]].max()))
            if complete or farthest <= margin:
                return distance
            margin = farthest
        elif complete:
            return None
        else:
            margin *= 4
