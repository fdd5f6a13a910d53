"""The distance from the centre of every cell to the nearest of many points.

This is the lower envelope of parabolas (Felzenszwalb and Huttenlocher's distance transform),
taken over points that may lie anywhere, on the grid or off it. Time grows in step with the cells,
and no memory is needed beyond the result.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geodata.compiling import compiled
from geodata.grid import Grid

#: Many points are sorted into north-south strips, this many to a cell. Each row then looks at
#: one point of each strip, so a distance is too long by less than the width of a strip.
STRIPS = 4


def distance_to_points(x: NDArray[Any], y: NDArray[Any], grid: Grid) -> NDArray[np.float32]:
    """Distances in the grid's units. There must be at least one point.

    >>> grid = Grid(west=0, north=100, cell_width=100, cell_height=100, rows=1, columns=2)
    >>> distance_to_points(np.array([-250.0, 450.0]), np.array([50.0, 450.0]), grid).tolist()
    [[300.0, 400.0]]
    """
    east = np.asarray(x, float) - grid.west - grid.cell_width / 2
    south = grid.north - grid.cell_height / 2 - np.asarray(y, float)
    few = len(east) <= STRIPS * grid.columns
    strip = east if few else np.round(east * STRIPS / grid.cell_width)
    order = np.lexsort((south, strip))
    starts = np.append(np.unique(strip[order], return_index=True)[1], len(east))
    distance = np.empty(grid.shape, np.float32)
    sizes = float(grid.cell_width), float(grid.cell_height)
    _sweep(east[order], south[order], starts, *sizes, distance)
    return distance


@compiled
def _sweep(
    east: NDArray[Any],
    south: NDArray[Any],
    starts: NDArray[Any],
    width: float,
    height: float,
    distance: NDArray[Any],
) -> None:
    strips = len(starts) - 1
    nearest = starts[:-1].copy()
    # The envelope: each parabola's axis, its lowest value, and where it takes over.
    axis, lowest, begins = np.empty(strips), np.empty(strips), np.empty(strips + 1)
    for row in range(distance.shape[0]):
        y, top = row * height, -1
        for strip in range(strips):
            at = nearest[strip]
            while at + 1 < starts[strip + 1] and south[at + 1] - y <= y - south[at]:
                at += 1
            nearest[strip] = at
            x, low, meets = east[at], (south[at] - y) ** 2, -np.inf
            while top >= 0:
                meets = ((low - lowest[top]) / (x - axis[top]) + x + axis[top]) / 2
                if meets > begins[top]:
                    break
                top, meets = top - 1, -np.inf
            top += 1
            axis[top], lowest[top], begins[top] = x, low, meets
        begins[top + 1], top = np.inf, 0
        for column in range(distance.shape[1]):
            x = column * width
            while begins[top + 1] < x:
                top += 1
            distance[row, column] = np.sqrt((x - axis[top]) ** 2 + lowest[top])
