"""The laws of the whole chain, on the real Oxford-Cambridge Arc."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

from geodata.align import coverage_on
from geodata.errors import collect_warnings
from growthgrid import headlines, read_study
from growthgrid.pipeline import chain
from growthgrid.study.file import parse_study

pytestmark = pytest.mark.xdist_group("arc")
SCENARIOS = ["baseline", "unplanned", "new-settlements", "expansion"]


@pytest.fixture(params=SCENARIOS)
def scenario(arc_results, request):
    return arc_results.scenarios[request.param]


def test_the_example_is_the_arc(arc_results):
    assert list(arc_results.scenarios) == SCENARIOS
    baseline = arc_results.scenarios["baseline"]
    assert baseline.areas.population.shape == (32, 296, 2, 91)
    assert (len(arc_results.focus), len(baseline.zones.codes)) == (18, 448)
    assert headlines(arc_results)["base_population"].round().eq(3_882_940).all()


def test_the_accounts_close(scenario):
    table = scenario.areas.table.set_index(["area", "year"])
    moves = table.filter(regex="_in$").sum(axis=1) - table.filter(regex="_out$").sum(axis=1)
    explained = table["births"] - table["deaths"] + moves + table["other"]
    change = table["population"].groupby("area").diff().dropna()
    assert len(change) == 296 * 31
    np.testing.assert_allclose(change, explained[change.index], atol=1e-5)
    by_age = scenario.areas.population.sum(axis=(2, 3))
    np.testing.assert_allclose(table["population"].unstack("area")[scenario.areas.codes], by_age)


def test_moves_between_modelled_areas_sum_to_zero(scenario):
    flows, modelled = scenario.areas.flows, scenario.areas.codes
    external = flows.index.difference(modelled)
    totals = scenario.areas.table.groupby("area")[["internal_in", "internal_out"]].sum()
    arrived = totals["internal_in"] - flows.loc[external, modelled].sum()
    left = totals["internal_out"] - flows.loc[modelled, external].sum(axis=1)
    assert arrived.sum() - left.sum() == pytest.approx(0, abs=1e-3)
    np.testing.assert_allclose(arrived, flows.loc[modelled, modelled].sum(), rtol=1e-9)


def test_zones_sum_to_their_area(scenario):
    columns = ["population", "households", "dwellings"]
    summed = scenario.zones.table.groupby(["area", "year"])[columns].sum()
    areas = scenario.areas.table.set_index(["area", "year"]).loc[summed.index, columns]
    np.testing.assert_allclose(summed, areas, rtol=1e-9)
    area_of = scenario.zones.table.groupby("zone")["area"].first()[scenario.zones.codes]
    for area in area_of.unique():
        np.testing.assert_allclose(
            scenario.zones.population[:, area_of == area].sum(axis=1),
            scenario.areas.population[:, scenario.areas.codes.get_loc(area)],
            rtol=1e-6,
        )


def test_growth_is_placed_or_unplaced(scenario):
    land, overflow = scenario.land, scenario.land.overflow
    people = scenario.zones.population.sum(axis=(2, 3))
    np.testing.assert_allclose(overflow.growth, overflow.placed + overflow.unplaced, atol=1e-6)
    np.testing.assert_allclose(
        overflow.growth - overflow.decline, people[-1] - people[0], atol=1e-6
    )
    inside = land.zone >= 0
    on_cells = np.bincount(land.zone[inside], land.population[inside], len(land.codes))
    np.testing.assert_allclose(on_cells + overflow.unplaced, people[-1], rtol=1e-5)
    new = np.bincount(land.zone[land.development == 2], minlength=len(land.codes))
    np.testing.assert_array_equal(new, overflow.cells_built)


def test_no_blocked_cell_is_built(scenario):
    closed = [one for one in scenario.study.land.constraints.values() if one.penalty == 1]
    assert len(closed) >= 5
    for layer in closed:
        covered = coverage_on(layer.source, scenario.land.grid) > layer.threshold
        assert covered.any()
        assert not (covered & (scenario.land.development == 2)).any(), layer.file


def test_nothing_is_nan_or_negative(scenario):
    land = scenario.land
    tables = scenario.areas.table.drop(columns="other"), scenario.zones.table, land.overflow
    for table in tables:
        assert table.notna().all(axis=None)
        assert (table.select_dtypes("number") >= 0).all(axis=None)
    assert np.isfinite(scenario.areas.table["other"]).all()
    people = scenario.areas.population, scenario.zones.population
    for values in (*people, land.population, land.dwellings, land.suitability):
        assert np.isfinite(values).all()
        assert values.min() >= 0


def test_a_scenario_with_no_changes_equals_the_baseline(arc_study, arc_results):
    nothing = '\n[scenarios.same]\nchanges = [{ factor = "homes", areas = ["arc"], add = 0 }]\n'
    with collect_warnings():
        study_file = parse_study(read_study(arc_study).text + nothing, arc_study)
        same = chain.run(study_file, ["same"]).scenarios["same"]
    baseline = arc_results.scenarios["baseline"]
    pd.testing.assert_frame_equal(same.areas.table, baseline.areas.table, check_exact=True)
    pd.testing.assert_frame_equal(same.zones.table, baseline.zones.table, check_exact=True)
    np.testing.assert_array_equal(same.land.year_built, baseline.land.year_built)


def test_the_totals_are_believable(arc_results):
    figures = headlines(arc_results)
    assert 4.4e6 < figures.loc["baseline", "population"] < 5.0e6
    assert figures.loc[["new-settlements", "expansion"], "population"].between(5.3e6, 6.2e6).all()
    a_year = figures["dwellings_change"] / 31
    np.testing.assert_allclose(a_year, [14_500, 19_000, 30_000, 30_000], rtol=0.05)


@pytest.mark.parametrize("city", ["E07000178", "E07000008"], ids=["Oxford", "Cambridge"])
def test_the_student_peak_stays(scenario, city):
    by_age = scenario.areas.population[-1, scenario.areas.codes.get_loc(city)].sum(axis=0)
    assert 19 <= by_age.argmax() <= 22
    assert by_age[19:23].mean() > 2 * by_age[35:45].mean()


def test_new_settlements_are_five_towns(arc_results):
    land = arc_results.scenarios["new-settlements"].land
    patches, _ = ndimage.label(ndimage.binary_closing(land.development == 2, iterations=3))
    hectares = np.bincount(patches.ravel())[1:]
    assert (hectares > 1000).sum() == 5
