"""Each year's homes among zones, on land that is worked by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohort.small_area import ZoneSettings
from cohort.small_area.base import base_zones
from cohort.small_area.spreading import spread_homes
from cohort.small_area.unmet import Move, drop
from geodata.errors import InputWarning

ZONES = pd.DataFrame({"zone": list("abcd"), "area": list("AAAB"), "sex": "all", "age": "0+"})
BASE = base_zones(
    ZONES.assign(year=2020, population=10.0), 2020, pd.Index(["A", "B"]), np.ones((2, 2, 3))
)
START = np.array([500.0, 300, 200, 1000])


class Land:
    """Zone a has no free land, and c's draws three times as much as b's."""

    built_up = np.ones(4, bool)

    def __init__(self, limits, on_sites):
        self.limits, self.on_sites = np.array(limits, float), on_sites

    def offer(self, step):
        return np.array([0.0, 1, 3, 1]), self.limits[step - 1]

    def infill(self, step):
        return np.full(4, 0.5), np.full(4, 100.0 * step)

    def denser(self, step, infill):
        return np.zeros(4)

    def build(self, step, added, infill):
        pass


def spread(added, limits=((0, 999, 999, 0),), sited=(0, 0, 0, 0), unmet=None, **settings):
    totals = np.array([[1000.0 + homes, 1000] for homes in np.cumsum([0, *np.atleast_1d(added)])])
    known = np.outer(np.arange(len(totals)) > 0, sited).astype(float)
    land = Land(limits, known)
    settings = {"built_weight": 0, "land_weight": 1} | settings
    homes = spread_homes(BASE, START, known, totals, land, ZoneSettings(**settings), unmet)
    return (homes.dwellings - START)[1:].round(6).tolist(), homes


def test_sites_come_first_then_infill_by_stock_and_the_rest_by_land():
    added, homes = spread(300, sited=(0, 100, 0, 0), infill=0.2)
    assert added == [[20, 100 + 12 + 40, 8 + 120, 0]]
    assert homes.infill[1, :3] == pytest.approx([1, 12 / 152, 8 / 128])


def test_estimated_infill_stops_at_its_most_and_takes_what_the_land_cannot():
    assert spread(100)[0] == [[25, 15 + 12.5, 10 + 37.5, 0]]
    assert spread(300)[0] == [[50, 30 + 50, 20 + 150, 0]]
    added, homes = spread([60, 200], [(0, 10, 0, 0)] * 2)
    assert added[0] == [25, 15 + 10, 10, 0]
    assert homes.waiting[:, 0].tolist() == [0, 0, 260 - 10 - 200]


def test_estimated_infill_leaves_each_zone_its_homes_and_puts_new_land_where_it_suits():
    added, homes = spread(100, land_weight=0.5)
    assert added == spread(100, land_weight=0.5, infill=0.5)[0]
    assert added[0] * (1 - homes.infill[1]) == pytest.approx([0, 12.5, 37.5, 0])


def test_a_full_zone_passes_its_homes_on():
    assert spread(200, [(0, 300, 100, 0)], infill=0)[0] == [[0, 100, 100, 0]]


def test_a_full_areas_overflow_goes_where_the_demand_is():
    added, homes = spread(800, [(0, 300, 100, 0)], infill=0)
    assert added == [[200, 300 + 120, 100 + 80, 0]]
    assert homes.waiting[1].tolist() == [400, 0]


def test_homes_that_waited_are_built_on_land_that_opens():
    added, homes = spread([100, 100], [(0, 0, 0, 0), (0, 999, 0, 0)], infill=0.2)
    assert added == [[50, 30, 20, 0], [20, 12 + 160, 8, 0]]
    assert homes.waiting[:, 0].tolist() == [0, 80, 0]


def test_dropped_homes_are_never_built_and_infill_goes_on():
    added, homes = spread([100, 100], [(0, 0, 0, 0), (0, 999, 0, 0)], unmet=drop, infill=0.2)
    assert added == [[10, 6, 4, 0], [20, 12 + 80, 8, 0]]
    assert homes.dropped[:, 0].tolist() == [0, 80, 0]


def test_moved_homes_fill_their_host_and_the_rest_wait():
    added, homes = spread([100, 100], [(0, 0, 0, 150)] * 2, unmet=Move(1 - np.eye(2)), infill=0)
    assert added == [[0, 0, 0, 100], [25, 15, 10, 150]]
    assert homes.moved.to_numpy().tolist() == [[1, 0, 1, 100], [2, 0, 1, 50]]
    assert homes.shift[-1].tolist() == [-150, 150]


def test_sites_beyond_the_areas_homes_are_built_and_reported():
    with pytest.warns(InputWarning, match=r"A \(by 100\)"):
        assert spread(100, sited=(0, 0, 200, 0))[0] == [[-50, -30, 180, 0]]


@given(st.integers(0, 10**6))
def test_homes_are_moved_until_no_tied_area_has_room(seed):
    rng = np.random.default_rng(seed)
    ties, homes, room = (rng.random(n) * (rng.random(n) < 0.5) for n in ((7, 7), 7, 7))
    room[homes > 0] = 0
    moved, _ = Move(ties)(homes, room)
    left, spare = homes - moved.sum(1), room - moved.sum(0)
    assert min(left.min(), spare.min(), moved.min()) > -1e-9
    assert not moved[ties == 0].any()
    assert not ties[np.ix_(left > 1e-9, spare > 1e-9)].any()
