import numpy as np
import pytest

from geodata.errors import InputError
from geodata.grid import Grid
from udm.scores import against_points

GRID = Grid(0, 200, 100, 100, 2, 20)
COLUMN = np.indices(GRID.shape)[1]
AREA = np.indices(GRID.shape)[0]


def marked(*cells):
    values = np.zeros(GRID.shape, bool)
    values[tuple(np.transpose(cells))] = True
    return values


def test_points_are_scored_by_hand_beside_the_nearest_free_cells_of_each_area():
    new = marked((0, 5), (0, 15), (1, 7))
    # One is infill, two share a cell, and one is off the grid.
    x, y = GRID.centre_of([0, 0, 0, 1, 0, 9], [0, 5, 5, 2, 3, 9])
    table = against_points(new, COLUMN == 0, COLUMN <= 1, AREA, GRID, x, y).set_index("method")
    assert table.loc["model"].tolist() == pytest.approx([1 / 5, 2 / 3, 1, 3, 3])
    assert table.loc["nearest to built"].tolist() == pytest.approx([2 / 4, 1, 2, 3, 3])


def test_points_that_all_miss_the_open_land_are_refused():
    with pytest.raises(InputError, match="No point lies on open land"):
        against_points(COLUMN == 1, COLUMN == 0, COLUMN == 0, AREA, GRID, [-1.5], [52.0])
