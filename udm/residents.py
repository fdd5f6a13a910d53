"""Where within its zone each of the base year's people lives."""

from functools import reduce

import numpy as np

from udm.zone_grid import Array, ZoneGrid

#: Cells further from a point than this many times its spread get none of its people.
_REACH = 3
#: A cell that is not built counts for this much of one that is. Built layers miss hamlets and
#: farms, so a point with no built land near it keeps its people around itself.
_UNBUILT = 0.01
#: A cell that would get less than this of what the point's best cell gets is left empty.
_TRIFLE = 0.05


def around_points(
    zones: ZoneGrid, built: Array, x: Array, y: Array, people: Array, spread: float
) -> Array:
    """People on the whole grid, from points that each stand for those who live around them.

    A point's people go to the cells of its own zone in a bell curve, whose standard deviation is
    `spread` metres, and nearly all to those that are `built`. Points in no zone are left out,
    unless the cell beside them is in one: coasts and borders cut cells.

    >>> import pandas as pd
    >>> from geodata.grid import Grid
    >>> zones = ZoneGrid(Grid(0, 100, 100, 100, 1, 4), np.array([[0, 0, 0, 1]]), pd.Index([*"ab"]))
    >>> at = np.array([150.0]), np.array([50.0])
    >>> around_points(zones, np.array([[True, False, True, True]]), *at, np.array([10]), 100)
    array([[5., 0., 5., 0.]])
    """
    grid = zones.grid
    row, column = grid.cell_of(x, y)
    row, column, kept = _in_a_zone(zones, row, column)
    x, y, people, zone = x[kept], y[kept], people[kept], zones.zone[row, column]
    found = np.zeros(grid.rows * grid.columns)
    if not spread:
        np.add.at(found, row * grid.columns + column, people)
        return found.reshape(grid.shape)
    reach = _REACH * spread

    def near(down: int, across: int, least: Array | float = 0) -> tuple[Array, Array]:
        """The cell at this offset from each point's, and its weight."""
        r, c, on_grid = _shifted(zones, row + down, column + across)
        east, north = grid.centre_of(r, c)
        far = np.hypot(east - x, north - y)
        weight = np.exp(-0.5 * (np.minimum(far, reach) / spread) ** 2)
        weight *= on_grid & (zones.zone[r, c] == zone) & ((far <= reach) | (down == across == 0))
        weight *= np.where(built[r, c], 1, _UNBUILT)
        return r * grid.columns + c, weight * (weight >= least)

    most = int(np.ceil(reach / min(grid.cell_width, grid.cell_height)))
    offsets = [(i, j) for i in range(-most, most + 1) for j in range(-most, most + 1)]
    least = _TRIFLE * reduce(np.maximum, (near(*offset)[1] for offset in offsets))
    each = people / sum(near(*offset, least)[1] for offset in offsets)
    for offset in offsets:
        cells, weight = near(*offset, least)
        np.add.at(found, cells, weight * each)
    return found.reshape(grid.shape)


def _shifted(zones: ZoneGrid, row: Array, column: Array) -> tuple[Array, Array, Array]:
    """Cells held within the grid, and whether each was."""
    r, c = np.clip(row, 0, zones.grid.rows - 1), np.clip(column, 0, zones.grid.columns - 1)
    return r, c, (r == row) & (c == column)


def _in_a_zone(zones: ZoneGrid, row: Array, column: Array) -> tuple[Array, Array, Array]:
    """The cells of those points that lie in or beside a zone, and which points they are."""
    rows, columns, kept = row.copy(), column.copy(), np.zeros(len(row), bool)
    for down, across in (0, 0), (0, 1), (0, -1), (1, 0), (-1, 0):
        r, c, on_grid = _shifted(zones, row + down, column + across)
        taken = ~kept & on_grid & zones.inside[r, c]
        rows[taken], columns[taken] = r[taken], c[taken]
        kept |= taken
    return rows[kept], columns[kept], kept
