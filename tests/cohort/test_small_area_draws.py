from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from cohort.small_area import ZoneSettings
from cohort.small_area.base import Base
from cohort.small_area.draws import building_luck, people_luck
from cohort.small_area.people import project_zones
from cohort.small_area.spreading import spread_homes


def zones(*people):
    codes = [f"z{number:05}" for number in range(len(people))]
    return Base(
        2020, pd.Series("A", codes), np.array(people, float)[:, None, None] * [[0.5], [0.5]]
    )


def rng():
    return np.random.default_rng(1)


def test_building_luck_is_fair_fades_and_is_greater_in_small_zones():
    luck = building_luck(zones(*[8000] * 20_000, *[2000] * 20_000), 8, 0.5, 7, rng())
    usual, small = luck[:, :20_000], luck[:, 20_000:]
    assert [usual.mean(), small.mean()] == pytest.approx([1, 1], abs=0.02)
    assert np.log(usual).std(1) == pytest.approx(np.full(8, 0.5), rel=0.02)
    assert small.var() == pytest.approx(4 * usual.var(), rel=0.1)
    assert np.corrcoef(np.log(usual[[0, 7]]))[0, 1] == pytest.approx(0.5, abs=0.02)


def test_the_luck_of_people_starts_from_nothing_and_has_its_spread_in_ten_years():
    luck = np.log(people_luck(zones(*[8000] * 20_000), 41, 0.03, rng()))
    assert luck[[0, 10, 40]].std(1) == pytest.approx([0, 0.03, 0.06], rel=0.02)


def test_a_longer_horizon_meets_the_same_luck():
    base = zones(0, 500, 9000)
    assert (building_luck(base, 30, 1, 7, rng())[:5] == building_luck(base, 5, 1, 7, rng())).all()
    assert (people_luck(base, 30, 0.1, rng())[:5] == people_luck(base, 5, 0.1, rng())).all()


def test_luck_and_past_growth_move_only_the_homes_that_have_no_site():
    base = replace(zones(100, 100), grown=np.array([0.25, 0]))
    known, totals = np.array([[0.0, 0], [0, 30]]), np.array([[200.0], [300]])
    luck, settings = np.array([[1, 1], [2.0, 1]]), ZoneSettings(momentum=8, infill=0.5)
    homes = spread_homes(base, np.full(2, 100.0), known, totals, None, settings, None, luck)
    assert homes.dwellings[1] == pytest.approx([100 + 60, 100 + 30 + 10])


def ample_land():
    """The second zone has nine times the first's land, both built and free."""
    return SimpleNamespace(
        built_up=np.array([1, 9]),
        on_sites=np.zeros((2, 2)),
        offer=lambda step: (np.array([1.0, 9]), np.full(2, 1000.0)),
        denser=lambda step, infill: np.zeros(2),
        build=lambda *given: None,
    )


@pytest.mark.parametrize(("weight", "built"), [(0, (56, 14)), (0.5, (28, 42)), (1, (7, 63))])
def test_infill_follows_both_built_land_and_stock(weight, built):
    land, stock = ample_land(), np.array([400.0, 100])
    settings, totals = ZoneSettings(infill=1, built_weight=weight), np.array([[500.0], [570]])
    homes = spread_homes(zones(9, 9), stock, land.on_sites, totals, land, settings)
    assert homes.dwellings[1] - stock == pytest.approx(built)


@pytest.mark.parametrize(
    ("stock", "weight", "built"),
    [((400, 100), 1, (7, 63)), ((400, 100), 0.5, (28, 42)), ((500, 0), 0.5, (41.896, 28.104))],
)
def test_homes_on_new_land_follow_both_land_and_stock(stock, weight, built):
    land = ample_land()
    settings, totals = ZoneSettings(infill=0, land_weight=weight), np.array([[500.0], [570]])
    homes = spread_homes(zones(9, 9), np.array(stock, float), land.on_sites, totals, land, settings)
    assert homes.dwellings[1] - stock == pytest.approx(built, abs=1e-3)


def test_luck_moves_people_among_zones_and_spares_the_special():
    base, settings = zones(100, 100, 50), ZoneSettings(special=["z00002"])
    areas, luck = {"A": np.full((1, 2, 1), 125.0)}, np.array([[1.5, 1, 9]])
    people = project_zones(base, np.array([2030]), areas, None, settings, luck)
    assert people.sum((2, 3))[0] == pytest.approx([120, 80, 50])
