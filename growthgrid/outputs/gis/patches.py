"""Patches of cells, and their outlines."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geodata.grid import Grid


def numbered(cells: NDArray[Any], zone: NDArray[Any], columns: int) -> NDArray[Any]:
    """Number the groups of cells, given as sorted flat positions, that share sides and a zone."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = []
    for step, possible in ((1, cells % columns < columns - 1), (columns, True)):
        other = np.searchsorted(cells, cells + step).clip(max=len(cells) - 1)
        joined = np.flatnonzero(possible & (cells[other] == cells + step) & (zone[other] == zone))
        links.append([joined, other[joined]])
    pairs = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(cells), len(cells)))
    return connected_components(graph, directed=False)[1]


def traced(cells: NDArray[Any], patch: NDArray[Any], grid: Grid) -> NDArray[Any]:
    """The outline of each patch, in order.

    Patches cover little of a grid, so those of like height are traced side by side in a strip.
    """
    at = np.column_stack(np.divmod(cells, grid.columns)[::-1])
    groups = pd.DataFrame(at).groupby(patch)
    corner = groups.min().to_numpy()
    width, height = (groups.max().to_numpy() - corner + 1).T
    outlines, strip_of = np.empty(len(corner), object), np.log2(height).astype(int) // 2
    for strip in np.unique(strip_of):
        chosen = strip_of == strip
        shift = corner - (np.cumsum(width * chosen) - width)[:, None] * [1, 0]
        own = patch[chosen[patch]]
        column, row = (at[chosen[patch]] - shift[own]).T
        labels = np.zeros((row.max() + 1, column.max() + 1), np.int32)
        labels[row, column] = own + 1
        points, rings, polygons = _rings(labels)
        points += np.repeat(shift[chosen], np.diff(rings[polygons]), axis=0)
        metres = points * [grid.cell_width, -grid.cell_height] + [grid.west, grid.north]
        kind = shapely.GeometryType.POLYGON
        outlines[chosen] = shapely.from_ragged_array(kind, metres, (rings, polygons))
    return outlines


def _rings(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Corners as columns and rows, where each ring starts, and each label's first ring."""
    import rasterio
    from rasterio.features import shapes

    # Given bare arrays, rasterio warns itself that they have no place on the ground. It hides
    # that by a filter, which another thread's filters can undo. So they are given a place.
    place = {"height": labels.shape[0], "width": labels.shape[1], "count": 1}
    place["transform"] = rasterio.Affine.translation(1, 1)
    with (
        rasterio.open("", "w+", driver="MEM", dtype="int32", **place) as source,
        rasterio.open("", "w+", driver="MEM", dtype="uint8", **place) as mask,
    ):
        source.write(labels, 1)
        mask.write((labels > 0).view(np.uint8), 1)
        found = sorted(shapes(rasterio.band(source, 1), rasterio.band(mask, 1)), key=lambda p: p[1])
    rings = [ring for polygon, _ in found for ring in polygon["coordinates"]]
    return (
        np.array([point for ring in rings for point in ring]) - 1,
        np.cumsum([0, *map(len, rings)]),
        np.cumsum([0, *(len(polygon["coordinates"]) for polygon, _ in found)]),
    )
