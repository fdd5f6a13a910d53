import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geodata.grid import Grid
from udm.residents import around_points
from udm.zone_grid import ZoneGrid


def row_of(*zone):
    grid = Grid(0, 100, 100, 100, 1, len(zone))
    return ZoneGrid(grid, np.array([zone]), pd.Index(range(max(zone) + 1)))


def spread(zones, built, points, metres):
    x, people = np.array(points, float).T
    return around_points(zones, np.array([built], bool), x, x * 0 + 50, people, metres)[0]


def test_people_fall_away_from_their_point_in_a_bell_curve_and_miss_the_airfield():
    found = spread(row_of(*[0] * 8), [1] * 8, [(50, 100)], 100)
    bell = np.exp([0, -0.5, -2])
    assert found == pytest.approx([*(100 * bell / bell.sum()), 0, 0, 0, 0, 0])


def test_fields_beside_a_village_stay_empty_but_a_hamlet_keeps_its_people():
    found = spread(row_of(*[0] * 9), [1, 0, 0, 0, 0, 0, 0, 0, 0], [(50, 30), (650, 7)], 100)
    assert found[:4].tolist() == [30, 0, 0, 0]
    assert found[4:].sum() == pytest.approx(7) and found[4:].argmax() == 2


def test_addresses_stay_on_their_cells_and_one_on_the_coast_comes_ashore():
    points = [(10, 1), (90, 2), (250, 4), (350, 8), (-5000, 16)]
    assert spread(row_of(0, 0, -1, -1), [0, 0, 0, 0], points, 0).tolist() == [3, 4, 0, 0]


@given(
    st.lists(st.tuples(st.integers(0, 2), st.booleans()), min_size=8, max_size=8),
    st.lists(st.tuples(st.floats(0, 799), st.floats(0, 500)), min_size=1, max_size=6),
    st.sampled_from([0, 1, 40, 125, 900]),
)
def test_each_zone_keeps_the_people_of_its_own_points(cells, points, metres):
    zone, built = np.array(cells).T
    x, people = np.array(points).T
    found = spread(row_of(*zone), built, points, metres)
    assert np.bincount(zone, found, 3) == pytest.approx(
        np.bincount(zone[(x // 100).astype(int)], people, 3)
    )
