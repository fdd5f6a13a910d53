import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from geodata.errors import InputError, InputWarning, collect_warnings
from geodata.grid import Grid
from udm import Attractor, Constraint, Landscape, Rules, ZoneGrid, allocate, capacity, lay_out

PLAIN = {"feedback": 0, "min_patch": 0, "max_plot": 1}


def landscape(zone, built, appeal=None, closed=None, codes=None, size=100, **more):
    zone = np.atleast_2d(zone)
    codes = codes or [chr(ord("a") + z) for z in range(zone.max() + 1)]
    zones = ZoneGrid(Grid(0, 0, size, size, *zone.shape), zone, codes)
    constraints = {"built": Constraint(np.atleast_2d(built), built=True)}
    if closed is not None:
        constraints["closed"] = closed
    attractors = {} if appeal is None else {"appeal": Attractor(np.atleast_2d(appeal))}
    return Landscape(zones, attractors, constraints, **more)


def levels(**zones):
    table = pd.DataFrame(zones)
    return table.set_axis(2020 + table.index)


def region(seed, rows=14, columns=18, **more):
    rng = np.random.default_rng(seed)
    row, column = np.indices((rows, columns))
    zone = row * 2 // rows * 3 + column * 3 // columns
    zone[rng.random(zone.shape) < 0.05] = -1
    built = rng.random(zone.shape) < np.array([0.3, 0.9, 0.2, 0, 0.5, 0.1, 0])[zone]
    closed = Constraint(rng.random(zone.shape) < 0.2, start=rng.choice([2021, 2023]))
    area_of = pd.Series(list("xxxyyy"), list("abcdef"))
    appeal = rng.integers(0, 9, zone.shape)
    return landscape(zone, built, appeal, closed, area_of=area_of, **more)


def by_the_book(land, need, plot, patch):
    """The published rules, written as plainly as they can be."""
    suitability, new = land.suitability(2021), set()
    for z, cells in enumerate(need):
        label, _ = ndimage.label((land.zones.zone == z) & ~land.blocked(2021))
        large = (label > 0) & (np.bincount(label.ravel())[label] >= patch)
        free = set(map(tuple, np.argwhere(large)))
        while cells and free:
            choice, size = set(free), 0
            while cells and choice and size < plot:
                r, c = best = max(choice, key=lambda cell: suitability[cell])
                free.remove(best)
                new.add(best)
                beside = {(r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1)}
                choice = (beside | choice if size else beside) & free
                cells, size = cells - 1, size + 1
    return new


@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(0, 7))
def test_the_kernel_follows_the_published_rules(seed, plot, patch):
    rng = np.random.default_rng(seed)
    zone = np.sort(rng.integers(0, 3, (12, 15)), axis=1)
    appeal = rng.permutation(zone.size).reshape(zone.shape)
    land = landscape(zone, rng.random(zone.shape) < 0.35, appeal, density=10)
    need = rng.integers(0, 45, 3)
    people = pd.DataFrame([[0, 0, 0], need * 10], [2020, 2021], list("abc"))
    result = allocate(land, people, rules=Rules(feedback=0, max_plot=plot, min_patch=patch))
    built = set(map(tuple, np.argwhere(result.development == 2)))
    assert built == by_the_book(land, need, plot, patch)


@given(
    seed=st.integers(0, 10**6),
    overflow=st.sampled_from(["report", "densify", "spill"]),
    demand=st.sampled_from(["people", "dwellings"]),
    cap=st.sampled_from([None, 60]),
    raster=st.booleans(),
    infill=st.sampled_from([0, 0.3]),
)
def test_everyone_is_accounted_for(seed, overflow, demand, cap, raster, infill):
    rng = np.random.default_rng(seed)
    grid = rng.choice([0, 10, 50, np.nan], (14, 18)) if raster else None
    years, codes = range(2020, 2025), list("abcdef")
    people = pd.DataFrame(600 * rng.uniform(0.7, 1.7, (5, 6)).cumprod(axis=0), years, codes)
    homes = people / rng.uniform(2, 2.8, (5, 6))
    rules = Rules(overflow=overflow, demand=demand, max_density=cap, spill_rings=2, step=2)
    site = {"site": "s", "easting": 1350, "northing": -350, "dwellings": 150, "density": 30}
    with collect_warnings():
        land = region(seed, density_grid=grid)
        sites = pd.DataFrame([site | {"start": 2021, "end": 2023}])[
            : int(land.zones.zone[3, 13] > 0)
        ]
        plan = lay_out(land, sites, rules)
        result = allocate(land, people, homes, rules=rules, infill=infill, sites=plan.cells)

    table, total = result.overflow.set_index("zone"), land.zones.total
    assert (table >= 0).all().all()
    assert np.allclose(table["growth"], table["placed"] + table["unplaced"])
    assert np.allclose(table["growth"] - table["decline"], people.iloc[-1] - people.iloc[0])
    elsewhere = table["unplaced"] + table["spilled_out"] - table["spilled_in"]
    assert np.allclose(total(result.population) + elsewhere, people.iloc[-1])
    assert np.allclose(total(result.base_population), people.iloc[0])
    assert np.allclose((table["spilled_out"] - table["spilled_in"]).groupby(land.area).sum(), 0)
    housed = result.dwellings.sum() + table["unplaced_dwellings"].sum()
    assert housed == pytest.approx(homes.iloc[-1].sum(), rel=1e-5)
    assert (total(result.development == 2) == table["cells_built"]).all()
    assert (table["cells_built"] <= table["cells_available"]).all()
    for year in years[1:]:
        assert not (land.blocked(year) & (result.year_built == year)).any()


def test_overflow_by_hand():
    land = landscape([0, 0, 0, 0], [1, 1, 0, 0])
    row = allocate(land, levels(a=[40, 130]), rules=Rules(**PLAIN)).overflow.iloc[0]
    assert row["growth":"required_density"].tolist() == [90, 40, 50, 5, 2, 2, 20, 32.5]


@pytest.mark.parametrize(
    ("cap", "each", "unplaced"), [(None, 32.5, 0), (40, 32.5, 0), (25, 25, 30)]
)
def test_densifying_stops_at_the_cap(cap, each, unplaced):
    rules = Rules(overflow="densify", max_density=cap, **PLAIN)
    result = allocate(landscape([0, 0, 0, 0], [1, 1, 0, 0]), levels(a=[40, 130]), rules=rules)
    assert result.population.tolist() == [[each] * 4]
    assert result.overflow["unplaced"].item() == unplaced


@pytest.mark.parametrize(("rings", "received"), [(1, [0, 0, 10, 0]), (2, [0, 0, 10, 20])])
def test_spill_keeps_to_its_area_and_lets_hosts_build_first(rings, received):
    zone, built = [0, 0, 0, 1, 2, 2, 2, 3, 3, 3], [1, 0, 0, 1, 1, 0, 0, 1, 0, 0]
    land = landscape(zone, built, area_of=pd.Series(list("xyyy"), list("abcd")))
    people = levels(a=[10, 10], b=[10, 60], c=[10, 20], d=[10, 10])
    table = allocate(
        land, people, rules=Rules(overflow="spill", spill_rings=rings, **PLAIN)
    ).overflow
    assert table["spilled_in"].tolist() == pytest.approx(received)
    assert table["unplaced"].tolist() == pytest.approx([0, 50 - sum(received), 0, 0])


def test_a_shrinking_zone_thins_and_builds_nothing():
    result = allocate(landscape([0] * 6, [1, 1, 0, 0, 0, 0]), levels(a=[40, 35, 30]))
    assert result.population.tolist() == [[15, 15, 0, 0, 0, 0]]
    assert result.overflow[["growth", "decline", "cells_built"]].iloc[0].tolist() == [0, 10, 0]


def test_land_built_for_a_peak_stays_built():
    result = allocate(landscape([0] * 6, [1, 1, 0, 0, 0, 0]), levels(a=[40, 90, 30]))
    assert sorted(result.year_built[0]) == [0, 0, 0, 2021, 2021, 2021]
    assert result.population.sum() == 30


@given(
    seed=st.integers(0, 10**6),
    overflow=st.sampled_from(["report", "densify", "spill"]),
    years=st.integers(2, 5),
)
def test_later_years_leave_earlier_cells_alone(seed, overflow, years):
    growth = np.random.default_rng(seed).uniform(0.8, 1.6, (6, 6))
    people = pd.DataFrame(600 * growth.cumprod(axis=0), range(2020, 2026), list("abcdef"))
    rules = Rules(overflow=overflow, max_density=90, spill_rings=2)
    with collect_warnings():
        whole, part = (allocate(region(seed), p, rules=rules) for p in (people, people[:years]))
    assert (part.year_built == whole.year_built * (whole.year_built < 2020 + years)).all()


def test_growth_that_waited_is_built_when_land_opens_and_not_before():
    belt = Constraint(np.array([[0, 0, 1, 1, 1]]), end=2022)
    land = landscape([0] * 5, [1, 0, 0, 0, 0], [5, 4, 3, 2, 1], belt)
    result = allocate(land, levels(a=[10, 20, 30, 40]), rules=Rules(**PLAIN))
    assert result.year_built.tolist() == [[0, 2021, 2023, 2023, 0]]


def test_a_zone_with_people_unplaced_needs_more_density_than_it_has():
    """Its people fall as its homes rise, so in people alone it would seem to need less."""
    people, homes = levels(a=[90, 91]), levels(a=[30, 60])
    rules = Rules(demand="dwellings", max_density=10, **PLAIN)
    row = allocate(landscape([0, 0], [1, 0]), people, homes, rules=rules).overflow.iloc[0]
    assert row["unplaced"] > 0
    assert [row["demand_density"], row["required_demand_density"]] == [20, 30]


def test_first_residents_follow_their_weights_where_a_zone_has_any():
    land = landscape([0, 0, 0, 1, 1], [1, 1, 0, 1, 1], residents=np.array([[1, 3, 0, 0, 0]]))
    result = allocate(land, levels(a=[40, 40], b=[10, 10]))
    assert result.base_population.tolist() == result.population.tolist() == [[10, 30, 0, 5, 5]]


def test_infill_takes_its_share():
    land = landscape([0] * 5, [1, 0, 0, 0, 0], [5, 4, 3, 2, 1])
    result = allocate(land, levels(a=[20, 100]), infill=0.5)
    assert result.population.tolist() == [[60, 20, 20, 0, 0]]


def test_smaller_households_need_land_only_when_dwellings_are_the_demand():
    land, people, homes = (
        landscape([0] * 5, [1, 0, 0, 0, 0]),
        levels(a=[60, 60]),
        levels(a=[20, 40]),
    )
    assert not allocate(land, people, homes).year_built.any()
    result = allocate(land, people, homes, rules=Rules(demand="dwellings"))
    assert sorted(result.population[result.development > 0]) == [30, 30]


@pytest.mark.parametrize(
    ("given_density", "limits", "cells"),
    [
        ({}, {}, 6),
        ({}, {"min_density": 30}, 2),
        ({}, {"max_density": 5}, 12),
        ({"density": pd.Series({"a": 20})}, {}, 3),
        ({"density_grid": np.array([[0, 0, 40, np.nan] + [5] * 16])}, {}, 4),
    ],
)
def test_densities(given_density, limits, cells):
    land = landscape([0] * 20, [1] + [0] * 19, -np.arange(20), **given_density)
    result = allocate(land, levels(a=[10, 70]), rules=Rules(**limits))
    assert result.overflow["cells_built"].item() == cells


def test_densities_are_per_hectare_on_any_cell_size():
    land = landscape([0] * 40, [1] * 4 + [0] * 36, size=50)
    row = allocate(land, levels(a=[40, 80])).overflow.iloc[0]
    assert (row["density"], row["cells_built"]) == (40, 4)


def test_a_zone_with_no_built_cell_borrows_a_density():
    zone, built = [0, 1, 1, 2, 3, 4, 4], [1, 0, 0, 1, 1, 0, 0]
    land = landscape(zone, built, area_of=pd.Series(list("xxyyz"), list("abcde")))
    people = levels(a=[10, 10], b=[4, 14], c=[30, 30], d=[80, 80], e=[0, 0])
    with pytest.warns(InputWarning, match="No density can be observed in b, e"):
        result = allocate(land, people, rules=Rules(**PLAIN))
    assert result.overflow["density"].tolist()[:2] == [10, 10]
    assert result.population[0, 1:3].sum() == 14
    with collect_warnings():
        assert capacity(land, people.iloc[0], [2021], Rules(**PLAIN))["capacity"]["e"] == 2 * 30


def test_a_zone_with_no_cell_is_named_and_its_growth_unplaced():
    land = landscape([0, 0], [1, 0], codes=["a", "ghost"], density=10)
    with pytest.warns(InputWarning, match="no cell.*ghost"):
        table = allocate(land, levels(a=[10, 10], ghost=[5, 25])).overflow
    assert table["unplaced"].tolist() == [0, 20]
    assert table.notna().all().all()


def test_zones_missing_on_either_side_are_both_listed():
    with pytest.raises(InputError, match=r"(?s)not on the grid: z.*no people: b"):
        allocate(landscape([0, 1], [1, 1]), levels(a=[1, 1], z=[1, 1]))


def test_tied_cells_show_no_stripes():
    land = landscape(np.zeros((100, 100), int), np.zeros((100, 100)), density=1)
    first, again, other = (
        allocate(land, levels(a=[0, 2000]), rules=Rules(**PLAIN), seed=seed).development == 2
        for seed in (0, 0, 1)
    )
    assert (first == again).all()
    assert (first & other).sum() < 500
    for axis in 0, 1:
        assert first.sum(axis).std() < 5.5  # Chance gives 4.
        for lag in range(1, 17):
            assert (first & np.roll(first, lag, axis)).sum() == pytest.approx(400, abs=80)


def test_new_building_draws_more():
    appeal = np.random.default_rng(0).uniform(0.9, 1, (60, 60))
    appeal[0, 0] = 0
    land = landscape(np.zeros((60, 60), int), np.zeros((60, 60)), appeal, density=1)
    people = levels(a=np.linspace(0, 300, 31))
    patches = [
        ndimage.label(allocate(land, people, rules=Rules(feedback=feedback)).development)[1]
        for feedback in (0, 2)
    ]
    assert patches[1] * 5 < patches[0]


def test_a_station_draws_building_only_once_it_opens():
    zones = ZoneGrid(Grid(0, 0, 100, 100, 1, 9), np.zeros((1, 9)), ["a"])
    east = np.arange(9)[None]
    layers = {"town": Attractor(east, reverse=True), "station": Attractor(east, 5, start=2023)}
    result = allocate(Landscape(zones, layers, density=1), levels(a=range(5)), rules=Rules(**PLAIN))
    assert result.year_built.tolist() == [[2021, 2022, 0, 0, 0, 0, 0, 2024, 2023]]


def test_any_threads_and_processes_give_one_result():
    land = region(1, 90, 120, density=20)
    people = pd.DataFrame(np.linspace(3000, 14000, 6)[:, None] * np.ones(6), columns=list("abcdef"))
    expected = allocate(land, people, threads=1).year_built
    copy = pickle.loads(pickle.dumps(land))
    with ThreadPoolExecutor(4) as pool:
        runs = [pool.submit(allocate, copy, people, threads=threads) for threads in (1, 2, 3, 7)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as workers:
        runs.append(workers.submit(allocate, land, people, threads=2))
    assert expected.any()
    assert all((run.result().year_built == expected).all() for run in runs)
