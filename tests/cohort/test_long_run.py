"""Long-run migration, context, the base year's level, and time that runs forward."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cohort
from geodata.errors import InputError, InputWarning, collect_warnings

FLOWS = ["internal_in", "internal_out", "international_in", "international_out"]


def run(country, tables=None, **keys):
    projection = cohort.project(country.build(tables, **keys))
    country.check(projection)
    return projection


def column(projection, name):
    return projection.components.pivot(index="year", columns="area", values=name).iloc[1:]


def net(table):
    return table[FLOWS] @ np.array([1, -1, 1, -1])


def net_by_year(projection):
    table = projection.components.assign(net=net(projection.components))
    return table.pivot(index="year", columns="area", values="net").iloc[1:]


def only(country, *areas):
    return country.history[country.history["area"].isin(areas)]


@pytest.mark.parametrize("with_flows", [False, True])
@pytest.mark.parametrize("areas", [["town"], ["town", "city"], ["town", "city", "coast", "hills"]])
def test_net_migration_is_level_to_the_horizon_and_nobody_is_other(country, areas, with_flows):
    tables = {"flows": country.flows if with_flows else None}
    result = run(country, tables, history=only(country, *areas), horizon=2050)
    moved = net_by_year(result)
    np.testing.assert_allclose(moved - moved.iloc[0], 0, atol=5)
    assert not result.components["other"].any()


def test_without_the_blend_net_migration_drifts(country):
    moved = net_by_year(run(country, history=only(country, "town"), horizon=2050, blend=0))["town"]
    let_go = net_by_year(run(country, history=only(country, "town"), horizon=2050, blend_years=5))
    assert moved[2050] < moved[2021] - 50
    assert let_go.at[2025, "town"] == pytest.approx(let_go.at[2021, "town"], abs=5)
    assert let_go.at[2050, "town"] < let_go.at[2021, "town"] - 50


@pytest.mark.parametrize(("kept", "crowding"), [(1, 0), (0.5, 0), (0.5, 0.6)])
def test_the_long_run_level_follows_its_formula(country, kept, crowding):
    past = country.totals.query("year > 2010")
    past = past.assign(net=net(past), natural=past["births"] - past["deaths"])
    past = past.pivot(index="year", columns="area")
    keys = {"own_trend": kept, "crowding_out": crowding, "shrinkage": 0, "mortality_improvement": 0}
    result = run(country, {"components": country.detail}, **keys)
    share = result.totals().loc[2020] / result.totals().loc[2020].sum()
    own = (past["net"].mean() + past["net"].tail(3).mean()) / 2
    now = (column(result, "births") - column(result, "deaths")).loc[2021]
    expected = (
        share * past["net"].mean().sum()
        + kept * (own - share * own.sum())
        - crowding * (now - share * past["natural"].mean().sum())
    )
    np.testing.assert_allclose(net_by_year(result).loc[2025], expected, atol=20 if crowding else 3)


def test_first_year_growth_can_be_the_mean_of_line_and_share(country):
    totals = country.history.groupby(["year", "area"])["population"].sum().unstack()
    line = (totals.loc[2020] - totals.loc[2010]) / 10
    share = totals.loc[2020] * line.sum() / totals.loc[2020].sum()
    growth = run(country, own_trend_from="line", shrinkage=0).totals().diff().loc[2021]
    np.testing.assert_allclose(growth, (line + share) / 2, rtol=0.03)


def test_a_steady_loss_never_empties_an_area(country):
    history = only(country, "hills").eval("population = population * 0.93 ** (year - 2010)")
    people = run(country, history=history, horizon=2080).totals()["hills"]
    assert 0 < people[2080] < 0.1 * people[2020]


@pytest.mark.parametrize("blend", [0, 1])
@pytest.mark.parametrize("areas", [["town"], ["coast", "hills"]])
def test_with_context_areas_are_as_they_are_among_all(country, areas, blend):
    among = run(country, horizon=2045, blend=blend)
    tables = {"context": country.history}
    alone = run(country, tables, history=only(country, *areas), horizon=2045, blend=blend)
    assert (list(alone.areas), list(alone.external)) == (areas, ["elsewhere"])
    at = among.areas.get_indexer(areas)
    np.testing.assert_allclose(alone.population[-1], among.population[-1, at], rtol=0.01)


@pytest.mark.parametrize("depth", ["totals", "detail"])
def test_the_context_needs_no_components_or_flows(country, depth):
    ours = {"context": country.history, "components": getattr(country, depth)}
    flows = country.flows.query("origin == 'town' or destination == 'town'")
    few = ours | {"components": ours["components"].query("area == 'town'"), "flows": flows}
    whole, part = (run(country, tables, history=only(country, "town")) for tables in (ours, few))
    np.testing.assert_allclose(part.totals(), whole.totals(), rtol=0.005)
    np.testing.assert_allclose(column(part, "internal_out"), column(whole, "internal_out"), 0.1)


@pytest.mark.parametrize("fault", ["row", "zero"])
def test_an_area_of_the_context_with_a_gap_is_left_out(country, fault):
    town, bad = only(country, "town"), country.history.eval("area == 'hills' and year == 2015")
    broken = country.history.assign(population=country.history["population"] * ~bad)
    with pytest.warns(InputWarning, match="gaps for hills: not used as context"):
        result = run(country, {"context": broken[~bad] if fault == "row" else broken}, history=town)
    without = run(country, {"context": only(country, "city", "coast")}, history=town)
    np.testing.assert_allclose(result.population, without.population)


def test_a_special_population_and_a_control_concern_the_chosen_area_alone(country):
    tables = {
        "context": country.history,
        "special": pd.DataFrame({"area": ["town"], "age": ["18-21"], "population": [2000.0]}),
        "controls": pd.DataFrame({"year": [2030], "population": [250_000.0]}),
    }
    totals = run(country, tables, history=only(country, "town")).totals()["town"]
    assert totals[2020] == pytest.approx(
        only(country, "town").query("year == 2020").population.sum()
    )
    assert totals[2030] == pytest.approx(250_000)


@pytest.mark.parametrize("years", [[], range(2011, 2016), [2016, 2019, 2020], [2013]])
@pytest.mark.parametrize("depth", ["totals", "detail"])
def test_births_start_from_the_base_year_whatever_years_were_counted(country, years, depth):
    history = country.history.copy()
    born = history["year"] - history["age"]
    fall = np.where(history["area"] == "town", 0.06, 0.03)
    history["population"] *= 1 - fall * (born - 2016).clip(0)
    counted = getattr(country, depth).query("year in @years").copy()
    counted["births"] *= 1 - np.where(counted["area"] == "town", 0.06, 0.03) * (
        counted["year"] - 2016
    ).clip(0)
    result = run(country, {"components": counted if len(counted) else None}, history=history)
    infants = result.population[..., 0].sum(axis=-1)
    np.testing.assert_allclose(infants[1], infants[0], rtol=0.05)


def test_fertility_goes_part_of_the_way_back_to_its_mean(country):
    slump = country.totals.eval("births = births * (1 - 0.2 * (year == 2020))")
    rates = run(country, {"components": slump}, horizon=2035, shrinkage=0).by_age.fertility
    children = rates[:, 0].sum(axis=1) / country.fertility.sum()
    np.testing.assert_allclose(children[[1, 10, 15]], [0.809, 0.89, 0.89], rtol=0.02)


def test_an_epidemic_in_the_base_year_wears_off(country):
    epidemic = country.totals.eval("deaths = deaths * (1 + 0.2 * (year == 2020))")
    usual, struck = (run(country, {"components": c}).by_age for c in (country.totals, epidemic))
    excess = struck.mortality[:, 0, 0, 80] / usual.mortality[:, 0, 0, 80]
    np.testing.assert_allclose(excess[[1, 5, 10]], [1.16, 1, 1], atol=0.01)


@pytest.mark.parametrize("with_flows", [False, True])
def test_only_moves_within_the_country_may_net_to_zero(country, with_flows):
    tables = {"components": country.totals, "flows": country.flows if with_flows else None}
    varied, principal = (
        run(country, tables, variant="net-zero-internal-migration"),
        run(country, tables),
    )
    came = column(varied, "internal_in")
    np.testing.assert_allclose(came, column(varied, "internal_out"), atol=0.01)
    assert came.to_numpy().min() > 1000
    np.testing.assert_allclose(*(column(p, "international_in") for p in (varied, principal)))


@pytest.mark.parametrize("change", [-3000, 3000])
def test_a_total_is_held_by_international_migration(country, change):
    model = country.build()
    free = cohort.project(model)
    total = free.totals().sum(axis=1).loc[2025:] + change
    held = cohort.project(model, total=total)
    country.check(held)
    np.testing.assert_allclose(held.totals().sum(axis=1).loc[2025:], total)
    assert not held.components["other"].any()
    assert (net_by_year(held) - net_by_year(free)).loc[2025].sum() == pytest.approx(change, 0.03)


def test_what_is_kept_by_age_agrees_with_the_accounts(country):
    result = run(country, {"components": country.detail}, shrinkage=0, mortality_improvement=0)
    kept = result.by_age
    np.testing.assert_allclose(kept.fertility[3, 1], country.fertility, atol=1e-9)
    np.testing.assert_allclose(kept.mortality[3, 2, 1], country.mortality, rtol=1e-3)
    np.testing.assert_allclose(kept.net_migration[1:].sum(axis=(2, 3)), net_by_year(result))
    assert cohort.project(country.build(), by_age=False).by_age is None


@pytest.mark.parametrize(("rows", "who"), [("True", "people"), ("sex == 'male'", "males")])
def test_a_year_without_people_is_refused(country, rows, who):
    lost = country.history.eval(f"area == 'hills' and year == 2018 and {rows}")
    history = country.history.assign(population=country.history["population"] * ~lost)
    with pytest.raises(InputError, match=f"area hills, year 2018: there are no {who}"):
        country.build(history=history)


def test_a_leap_in_the_history_is_pointed_out(country):
    doubled = country.history.eval(
        "population = population * (1 + (area == 'hills') * (year > 2017))"
    )
    with pytest.warns(InputWarning, match="Area hills goes from .* in 2018"):
        country.build(history=doubled)


def later(name, first, size, people):
    years = [first, first + 2]
    return pd.DataFrame(
        {
            "rates": {"area": "town", "year": years, "internal_out": [0.1 * size, 0.02]},
            "counts": {"area": "town", "year": years, "international_in": [900 * size, 5]},
            "trends": {"year": years, "international_in": [1, size]},
            "special": {"area": "town", "year": years, "age": "18-21", "population": 500 * size},
            "official": {"area": "town", "year": years, "population": 2e5 * size},
            "national": {"year": years, "population": people, "international_in": 4e3 * size},
        }[name]
    )


@settings(max_examples=30)
@given(
    name=st.sampled_from(["rates", "counts", "trends", "special", "official", "national"]),
    first=st.integers(2023, 2026),
    size=st.floats(0.5, 2),
    horizon=st.integers(2026, 2034),
    variant=st.sampled_from(cohort.VARIANTS),
    alone=st.booleans(),
    with_flows=st.booleans(),
)
def test_nothing_later_changes_an_earlier_year(
    country, name, first, size, horizon, variant, alone, with_flows
):
    tables = {"flows": country.flows if with_flows else None, "context": country.history}
    keys = {"variant": variant, "history": only(country, "town") if alone else country.history}
    table = later(name, first, size, country.future[0].sum())
    with collect_warnings():
        models = (
            country.build(tables, horizon=first - 1, **keys),
            country.build(tables | {name: table}, horizon=horizon, **keys),
        )
    drawn = [cohort.draw_model(each, cohort.Spread(), np.random.default_rng(1)) for each in models]
    for short, long in (map(cohort.project, pair) for pair in (models, drawn)):
        np.testing.assert_allclose(long.population[: len(short.years)], short.population, atol=1e-5)
