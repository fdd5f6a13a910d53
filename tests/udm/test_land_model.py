"""Curves, chances and the order of building, on planted truths."""

import numpy as np
import pandas as pd
import pytest

import udm
from geodata.errors import InputError
from geodata.grid import Grid
from udm.chances import Chances
from udm.curves import Curves, fit_curves
from udm.ground import Ground, around, spread_over
from udm.pacing import lots

GRID = Grid(0, 6000, 100, 100, 60, 60)
ROW, COLUMN = np.indices(GRID.shape)
RULES = udm.Rules(feedback=0, min_patch=0, max_plot=1)


def table(*rows):
    return pd.DataFrame(rows, columns=["driver", "reach", "value", "plain"])


def test_a_rate_is_the_base_times_each_curves_factor():
    curves = Curves.of(
        table(("base", 0, 0, 0.01), ("station", 0, 1000, 1), ("station", 0, 0, 4)), "plain"
    )
    quarter = Grid(0, 0, 50, 50, 1, 3)
    ground = Ground(quarter, np.arange(3), *np.zeros((2, 1, 3)), np.array([0, 500, 9000]))
    assert curves.rates(ground) == pytest.approx(np.array([0.04, 0.02, 0.01]) / 4)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (("slope", 0, 0, 1), "no driver is called slope"),
        (("built", 300, 0, 0), "built has a factor that is not above zero"),
        (("built", -1, 0, 1), "reach that is not from"),
        (("recent", 300, 0, 1), "needs recent building"),
        (("base", 0, 0, 2), "two factors"),
        (("base", 0, 1, 2), "needs one row"),
    ],
)
def test_a_faulty_table_is_refused(row, said):
    with pytest.raises(InputError, match=said):
        Curves.of(table(("base", 0, 0, 1), row), "plain")


def test_planted_curves_are_recovered_whatever_each_groups_level():
    rng = np.random.default_rng(0)
    group = rng.integers(2, size=60_000)
    near = rng.random(group.size) ** (1 + 2 * group)
    belt = rng.integers(2, size=group.size)
    rate = 0.1 * 5**group * np.exp(np.interp(near, [0, 0.5, 1], np.log([1, 4, 2]))) * 0.25**belt
    points, measures = {"near": [0, 0.5, 1], "belt": [0, 1]}, {"near": near, "belt": belt}
    _, found = fit_curves(points, measures, rng.poisson(rate), np.ones(group.size), group)
    assert found["near"] == pytest.approx([1, 4, 2], rel=0.06)
    assert found["belt"] == pytest.approx([1, 0.25], rel=0.06)


@pytest.mark.parametrize("reach", [300, 1000])
def test_a_mean_around_is_centred_and_keeps_the_sum(reach):
    means = around((ROW == 30) & (COLUMN == 20), GRID, reach)
    assert [means.sum(), (means * ROW).sum(), (means * COLUMN).sum()] == pytest.approx(
        [1, 30, 20], rel=1e-4
    )


def test_a_zones_homes_are_spread_by_its_built_land():
    spread = spread_over(COLUMN // 30, np.array([100.0, 7]), (ROW < 9) & (COLUMN < 9), GRID)
    assert [spread[:, :30].sum(), spread[:, 30:].sum()] == pytest.approx([100, 7], rel=1e-4)
    assert spread[:14, :14].sum() > 97


def two_towns(zone=0 * ROW, codes=("a",), **layers):
    """The western town's surroundings are twice as likely as the eastern's."""
    west, east = (np.hypot(ROW - 30, COLUMN - at) for at in (15, 45))
    rates = (0.1 * np.exp(-west / 6) + 0.05 * np.exp(-east / 6)).astype(np.float32)
    zones = udm.ZoneGrid(GRID, zone, list(codes))
    built = {"built": udm.Constraint((np.minimum(west, east) < 5) | (ROW == 0), built=True)}
    return udm.Landscape(zones, layers, built, density=1, chances=Chances(zones.pack(rates)))


def test_building_keeps_in_step_where_the_best_cells_would_all_be_in_one_town():
    land, demand = two_towns(), pd.DataFrame({"a": [0, 120]})
    new = udm.allocate(land, demand, rules=RULES).development == 2
    best = land.suitability(1) >= np.sort(land.suitability(1), axis=None)[-120]
    assert new.sum() == 120
    assert best[:, 30:].sum() == 0
    assert 10 <= new[:, 30:].sum() <= 40


def test_thin_demand_builds_the_areas_cells_and_not_one_in_every_zone():
    codes = [f"z{at}" for at in range(20)]
    land = two_towns(COLUMN // 3, codes)
    people = pd.DataFrame(10 + 0.1 * np.outer(np.arange(16), np.ones(20)), range(2000, 2016), codes)
    one, three = (udm.allocate(land, people, rules=RULES, threads=n) for n in (1, 3))
    assert np.bincount(one.year_built[one.year_built > 0] - 2001).tolist() == [2] * 15
    assert set(one.overflow["cells_built"]) == {1, 2}
    assert one.population.sum() == pytest.approx(people.iloc[-1].sum())
    assert (one.year_built == three.year_built).all()
    early = udm.allocate(land, people.loc[:2006], rules=RULES).year_built
    assert (early == one.year_built * (one.year_built <= 2006)).all()


def test_an_attractor_multiplies_the_chances_from_its_start_and_keeps_their_sum():
    land = two_towns(east=udm.Attractor(COLUMN >= 30, weight=2, start=2030))
    before, after = (-np.log1p(-land.suitability(year)) for year in (2029, 2030))
    assert (before == -np.log1p(-two_towns().suitability(2029))).all()
    assert after.sum() == pytest.approx(before.sum(), rel=1e-4)
    west, east = after[30, [8, 52]] / before[30, [8, 52]]
    assert east / west == pytest.approx(100, rel=1e-3)


def test_lots_build_each_cell_as_often_as_its_chance():
    chance = np.tile(np.array([0, 0.02, 0.1, 0.4], np.float32), (20_000, 1))
    turns = lots(chance, 0)
    taken = turns >= np.sort(turns, axis=None)[-round(chance.sum(dtype=float))]
    assert taken.mean(axis=0) == pytest.approx(chance[0], abs=0.01)
