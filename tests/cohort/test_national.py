import numpy as np
import pandas as pd
import pytest

import cohort
from geodata.errors import InputError, InputWarning, collect_warnings

ABROAD = ["international_in", "international_out"]


def run(country, national, tables=None, **keys):
    projection = cohort.project(country.build({"national": national} | (tables or {}), **keys))
    country.check(projection)
    assert not projection.components["other"].any()
    return projection


def sums(projection):
    return projection.components.groupby("year").sum(numeric_only=True)


@pytest.fixture(scope="module")
def nation(country):
    """The invented country with a fifth fewer births, a tenth fewer deaths, and more immigrants."""
    keys = ["year", "sex", "age"]
    last = country.detail.query("year == 2020").groupby(keys[1:]).sum(numeric_only=True)
    people = country.everything.query("year >= 2020").groupby(keys)["population"].sum()
    now = people.to_numpy().reshape(11, 2, 91)
    before = np.concatenate([now[:1], now[:-1]])
    exposed = np.concatenate([now[..., :1], before[..., :-1]], axis=-1)
    exposed[..., -1] += before[..., -1]
    table = people.reset_index().assign(
        births=np.ravel(0.8 * country.fertility * (before + now) / 2 * [[1], [0]]),
        deaths=np.ravel(0.9 * country.mortality * exposed),
        international_in=np.tile(1.5 * last["international_in"], 11),
        international_out=np.ravel(0.004 * exposed),
    )
    table.loc[table["year"] == 2020, ["births", "deaths", *ABROAD]] = np.nan
    return table


@pytest.mark.parametrize("blend", [0, 1])
@pytest.mark.parametrize("counted", [False, True])
def test_the_nations_rates_and_migration_are_met(country, nation, blend, counted):
    result = run(country, nation, {"components": country.detail if counted else None}, blend=blend)
    theirs = nation.groupby("year")[ABROAD].sum().loc[2021:]
    np.testing.assert_allclose(sums(result).loc[2021:, ABROAD], theirs, rtol=0.002)
    weights = result.totals().iloc[5]
    rates = result.by_age.fertility[5, :, 20:40], result.by_age.mortality[5, :, 1, 60:]
    fertility, mortality = (np.average(each, axis=0, weights=weights) for each in rates)
    np.testing.assert_allclose(fertility, 0.8 * country.fertility[20:40], rtol=0.01)
    np.testing.assert_allclose(mortality, 0.9 * country.mortality[60:], rtol=0.01)


def test_the_areas_keep_their_differences(country, nation):
    fertile = country.totals.eval("births = births * (1 + 0.3 * (area == 'coast'))")
    result, own = (run(country, table, {"components": fertile}) for table in (nation, None))
    children = result.by_age.fertility[8].sum(axis=1)
    assert children[1] / children[0] == pytest.approx(1.3, rel=0.02)
    came = [p.components.query("year == 2025")["international_in"] for p in (result, own)]
    np.testing.assert_allclose(came[0] / came[0].sum(), came[1] / came[1].sum(), atol=0.02)


def test_one_area_follows_it_as_it_does_among_all(country, nation):
    town = country.history.query("area == 'town'")
    alone = run(country, nation, {"context": country.history}, history=town)
    np.testing.assert_allclose(alone.totals()["town"], run(country, nation).totals()["town"], 1e-4)


def test_part_of_a_nation_moves_in_step_with_it(country, nation):
    town = country.history.query("area == 'town'")
    falling = nation.eval("births = births * (1 - 0.05 * (year - 2021))")
    with pytest.warns(InputWarning, match="only move in step"):
        result = run(country, falling, history=town)
    own = run(country, None, history=town, fertility_return=0)
    relative = result.by_age.fertility[[1, 5], 0, 30] / own.by_age.fertility[[1, 5], 0, 30]
    np.testing.assert_allclose(relative, [1, 0.8])
    np.testing.assert_allclose(sums(result)[ABROAD], sums(own)[ABROAD], rtol=0.001)


def test_a_small_table_without_ages_is_interpolated_and_held(country):
    table = {"year": [2022, 2026], "population": 7e5, "international_in": [9000.0, 5000]}
    came, own = (sums(run(country, t))["international_in"] for t in (pd.DataFrame(table), None))
    np.testing.assert_allclose(came[[2021, 2022, 2024, 2030]], [own[2021], 9000, 7000, 5000])


@pytest.mark.parametrize("external", [[], ["abroad"]])
def test_moves_to_the_rest_of_the_country_count(country, nation, external):
    crossing = nation.eval("internal_in = 0.001 * population\ninternal_out = 0.002 * population")
    keys = {"external": external, "external_share": 0.1 * len(external)}
    year, theirs = sums(run(country, crossing, **keys)).loc[2025], crossing.query("year == 2025")
    signs = pd.Series([1, -1, 1, -1], ["internal_in", "internal_out", *ABROAD])
    assert year[signs.index] @ signs == pytest.approx(theirs[signs.index].sum() @ signs, abs=5)
    if external:
        assert year["international_out"] == pytest.approx(theirs["international_out"].sum(), 0.002)


def test_a_trend_of_ones_own_replaces_the_nations(country, nation):
    trends = pd.DataFrame({"year": [2020, 2030], "births": [1.0, 1.0]})
    result = run(country, nation, {"trends": trends}, mortality_improvement=0)
    own = run(country, None, {"trends": trends}, mortality_improvement=0)
    np.testing.assert_allclose(result.by_age.fertility[1:], own.by_age.fertility[1:])
    np.testing.assert_allclose(result.by_age.mortality[1:], own.by_age.mortality[1:])


def test_with_one_year_of_history_immigrants_are_shared_by_size(country, nation):
    with collect_warnings():
        result = run(country, nation, history=country.history.query("year == 2020"))
    came = result.components.query("year == 2021")["international_in"]
    people = result.totals().loc[2020]
    assert came.sum() == pytest.approx(nation.query("year == 2021")["international_in"].sum())
    np.testing.assert_allclose(came / came.sum(), people / people.sum(), atol=0.04)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="population"), "no column population"),
        (lambda table: table.eval("births = births / population"), "give counts"),
        (lambda table: table.query("age != 40"), "missing for females aged 40"),
        (lambda table: table.assign(internal_in=5.0), "both internal_in and internal_out"),
        (lambda table: table.assign(area=table["sex"]), "one nation"),
        (lambda table: table.query("year == 2020"), "at least one component"),
    ],
)
def test_a_bad_table_is_refused(country, nation, change, message):
    with pytest.raises(InputError, match=f"national: .*{message}"):
        country.build({"national": change(nation)})
