"""The order in which cells are built, so that building keeps in step with its chances.

Taking the likeliest cells first puts all building in a few places, where real building is spread
over many. So the cells of a neighbourhood queue as a party's candidates do for seats: with chances
that sum to M, the kth best has a claim of M / k. A cell's turn is the geometric mean of that claim
and its own chance. No turn depends on how much is to be built.
"""

import numpy as np

from geodata.grid import Grid
from udm.kernels import compiled
from udm.zone_grid import Array

#: The radius of a neighbourhood in metres: about a large housing site. It is 1 to 10 cells.
RADIUS = 300
#: A need this near to a whole cell is one.
_NEARLY = 1e-6


def in_step(chance: Array, grid: Grid) -> Array:
    """Each cell's turn: the higher, the sooner it is built.

    The best cell of the lesser place comes before the second best of the greater:

    >>> chance = np.array([[0.5, 0.4, 0, 0, 0, 0, 0.35, 0.3]], np.float32)
    >>> np.argsort(-in_step(chance, Grid(0, 0, 100, 100, 1, 8))[0])[:4].tolist()
    [0, 6, 1, 7]
    """
    radius = int(np.clip(round(RADIUS / max(grid.cell_width, grid.cell_height)), 1, 10))
    rows = np.arange(-radius, radius + 1)
    turns = np.zeros(grid.shape, np.float32)
    _queue(chance, np.sqrt(radius * (radius + 1) - rows**2).astype(np.int64), turns)
    return turns


def lots(chance: Array, seed: int) -> Array:
    """Turns drawn at random, such that each cell is built about as often as its chance says."""
    turns = chance.copy()
    some = chance > 0
    waits = np.random.default_rng(seed).standard_exponential(chance.shape, np.float32)
    turns[some] = -np.log1p(-np.minimum(chance[some], 0.999)) / (waits[some] + np.float32(1e-9))
    return turns


def whole_cells(needs: Array, area: Array) -> Array:
    """Round the cells that zones need, such that only each area's sum is rounded up.

    Were each rounded up, every zone would build in the first year, however small its chances. A
    zone that is ahead has a negative need.

    >>> whole_cells(np.array([1.2, 0.6, 0.3, -0.5, 0.1]), np.array([0, 0, 0, 0, 1])).tolist()
    [1.0, 1.0, 0.0, 0.0, 1.0]
    """
    whole = np.floor(np.maximum(needs, 0) + _NEARLY)
    part = needs - whole
    more = np.ceil(np.bincount(area, part))
    order = np.lexsort((-part, area))
    rank = np.empty(area.size, np.intp)
    rank[order] = np.arange(area.size) - np.searchsorted(area[order], area[order])
    return whole + ((rank < more[area]) & (part > 0))


@compiled
def _queue(chance: Array, reach: Array, turns: Array) -> None:
    rows, columns = chance.shape
    radius = reach.size // 2
    for row in range(rows):
        for column in range(columns):
            own = chance[row, column]
            if own <= 0:
                continue
            total, place = 0.0, 1
            for r in range(max(row - radius, 0), min(row + radius + 1, rows)):
                half = reach[r - row + radius]
                for c in range(max(column - half, 0), min(column + half + 1, columns)):
                    total += chance[r, c]
                    place += chance[r, c] > own
            turns[row, column] = np.sqrt(own * total / place)
