import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cohort
from cohort.estimation.migration import concentrated
from geodata.errors import InputWarning, collect_warnings

FLOWS = ["internal_in", "internal_out", "international_in", "international_out"]


def run(country, tables=None, **settings):
    projection = cohort.project(country.build(tables, **settings))
    country.check(projection)
    return projection


def column(projection, name):
    return projection.components.pivot(index="year", columns="area", values=name)


def test_a_leslie_matrix_case(country):
    start = np.array([100.0, 80, 60, 40])
    rates = pd.DataFrame(
        {"age": range(4), "deaths": [0.1, 0.2, 0.25, 0.5], "births": [0, 0.5, 1, 0]}
    )
    history = country.tidy(np.broadcast_to(start, (1, 1, 2, 4)), ["A"], 2020)
    result = run(country, {"rates": rates}, history=history, horizon=2025, shrinkage=1e12)
    # Women aged 1 average (80 + 80) / 2 and those aged 2 (60 + 60) / 2: 40 + 60 births.
    girls = 100 / 205
    assert column(result, "births").at[2021, "A"] == pytest.approx(100)
    assert result.population[1, 0, 0] == pytest.approx([100 * girls * 0.9, 80, 60, 50])
    leslie = np.array([[0, 0, 0, 0], [0.8, 0, 0, 0], [0, 0.75, 0, 0], [0, 0, 0.5, 0.5]])
    leslie[0] = 0.9 * girls * np.array([0.5 * 0.8, 0.5 + 0.75, 1, 0]) / 2
    assert result.population[5, 0, 0] == pytest.approx(np.linalg.matrix_power(leslie, 5) @ start)


@pytest.mark.parametrize("areas", [["A"], ["A", "B", "C"]])
def test_a_stationary_population_stays_so(country, areas):
    lives = 1e5 * np.cumprod(1 - country.mortality)
    lives[-1] /= country.mortality[-1]
    people = np.broadcast_to(lives, (6, len(areas), 2, 91))
    history = country.tidy(people, areas)
    result = run(country, history=history, horizon=2060, shrinkage=0, blend=0)
    np.testing.assert_allclose(result.population[-1], people[0], rtol=1e-4)


def test_components_by_age_give_back_the_planted_rates(country):
    model = country.build({"components": country.detail}, shrinkage=0)
    np.testing.assert_allclose(model.components["births"].base[1, 0], country.fertility, atol=1e-9)
    np.testing.assert_allclose(model.components["deaths"].base[2, 1], country.mortality, rtol=1e-3)


@pytest.mark.parametrize(("depth", "within"), [("detail", 0.001), ("totals", 0.01), (None, 0.02)])
def test_each_depth_of_data_finds_the_planted_future(country, depth, within):
    tables = {"flows": country.flows, "components": depth and getattr(country, depth)}
    result = run(country, tables, blend=0, shrinkage=0, smoothing=0, mortality_improvement=0)
    error = np.abs(result.population[-1] - country.future[-1]).sum() / country.future[-1].sum()
    assert error < within


def test_gross_flows_keep_their_counted_size(country):
    result = run(country, {"components": country.totals}, blend=0)
    last = country.totals.query("year == 2020").set_index("area")
    for name in ["births", "deaths", *FLOWS]:
        np.testing.assert_allclose(column(result, name).loc[2021], last[name], rtol=0.1)


@pytest.mark.parametrize(
    ("young", "power", "movers"),
    [([1, 2], 2, [4, 16]), ([1, 2], 0, [10, 10]), ([0, 2], 2, [0, 20]), ([0, 0], 2, [10, 10])],
)
def test_concentration_by_hand(young, power, movers):
    people, flow = np.zeros((2, 2, 2, 91))
    people[:, 0, 30], people[:, 0, 60] = young, 4 - np.array(young)
    flow[..., 30] = 5
    np.testing.assert_allclose(concentrated(flow, people, power).sum(axis=(1, 2)), movers)


def test_only_uncounted_international_moves_are_concentrated(country):
    def emigrants(tables, power):
        result = run(country, tables, international_concentration=power)
        return column(result, "international_out").loc[2021]

    base = country.history.query("year == 2020")
    young = base[base["age"].between(20, 39)].groupby("area")["population"].sum()
    share = young / base.groupby("area")["population"].sum()
    gain = emigrants(None, 2.4) / emigrants(None, 0)
    assert gain[share.idxmax()] > 1 > gain[share.idxmin()]
    counted = {"components": country.totals}
    pd.testing.assert_series_equal(emigrants(counted, 2.4), emigrants(counted, 0))


def test_movers_follow_the_flows_or_a_pool(country):
    flows = run(country, {"components": country.detail, "flows": country.flows}).flows
    assert flows.at["town", "city"] / flows.loc["town"].sum() == pytest.approx(0.8, abs=0.01)
    assert run(country).flows is None


def test_an_external_area_exchanges_movers_but_is_not_projected(country):
    tables = {"components": country.detail, "flows": country.flows}
    result = run(country, tables, external=["city"], blend=0)
    assert list(result.areas) == ["coast", "hills", "town"]
    assert result.flows.at["city", "town"] > 4 * result.flows.at["city", "hills"] > 0
    np.testing.assert_allclose(result.totals().iloc[-1], country.future[-1, 1:].sum((1, 2)), 0.02)


@pytest.mark.parametrize("areas", [["town"], ["town", "hills"]])
@pytest.mark.parametrize("with_flows", [False, True])
def test_part_of_a_country_trades_with_elsewhere(country, areas, with_flows):
    history = country.history[country.history["area"].isin(areas)]
    tables = {"components": country.totals, "flows": country.flows if with_flows else None}
    result = run(country, tables, history=history, blend=0)
    assert list(result.external) == ["elsewhere"]
    last = country.totals.query("year == 2020 and area == 'town'").iloc[0]
    for name in FLOWS:
        assert column(result, name).at[2021, "town"] == pytest.approx(last[name], rel=0.15)


def test_one_year_of_history_is_projected_with_a_warning(country):
    with pytest.warns(InputWarning, match="only 2020"):
        result = run(country, history=country.history.query("year == 2020"))
    assert result.components[FLOWS].to_numpy().max() < 1e-6
    assert column(result, "births").loc[2021].sum() == pytest.approx(
        country.future[1, ..., 0].sum(), 0.05
    )


@pytest.mark.parametrize("name", ["births", "deaths", *FLOWS])
def test_any_component_may_be_carried_as_counts(country, name):
    history = country.history.query("area == 'town'")
    result = run(country, {"components": country.totals}, history=history, as_counts=[name])
    counted = column(result, name)["town"].loc[2021:]
    np.testing.assert_allclose(counted, counted.iloc[0], rtol=1e-6)


@pytest.mark.parametrize(
    ("variant", "name", "sign"),
    [
        ("high-fertility", "births", 1),
        ("low-fertility", "births", -1),
        ("high-mortality", "deaths", 1),
        ("low-mortality", "deaths", -1),
    ],
)
def test_a_variant_is_not_erased_by_the_blend(country, variant, name, sign):
    principal, varied = run(country), run(country, variant=variant)
    events = column(varied, name).sum() - column(principal, name).sum()
    people = varied.totals().iloc[-1] - principal.totals().iloc[-1]
    assert (sign * events > 0).all()
    assert people.sum() == pytest.approx(events.sum() * (1 if name == "births" else -1), rel=0.1)


def test_natural_change_has_no_migration_and_no_adjustment(country):
    result = run(country, variant="natural-change", external=["city"])
    assert result.components[[*FLOWS, "other"]].abs().to_numpy().max() < 1e-9


@pytest.mark.parametrize("external", [[], ["city", "coast"], ["city", "coast", "hills"]])
@pytest.mark.parametrize("with_flows", [False, True])
def test_net_zero_migration_still_exchanges_people(country, external, with_flows):
    tables = {"components": country.totals, "flows": country.flows if with_flows else None}
    table = run(country, tables, variant="net-zero-migration", external=external).components
    for kind in ("internal", "international"):
        np.testing.assert_allclose(table[f"{kind}_in"], table[f"{kind}_out"], atol=0.01)
        assert (table.query("year > 2020")[f"{kind}_in"] > 50).all()


def test_a_shorter_migration_window_carries_a_recent_boom(country):
    boom = country.history.copy()
    boom["population"] *= 1 + 0.02 * (boom["year"] - 2017).clip(0) * (boom["area"] == "town")
    ends = [
        run(country, history=boom, variant=f"{years}-year-migration").totals().at[2030, "town"]
        for years in (3, 5, 10)
    ]
    assert ends[0] > ends[1] > ends[2] == run(country, history=boom).totals().at[2030, "town"]


@pytest.mark.parametrize("name", ["international_in", "internal_in", "deaths"])
def test_a_variant_of_ones_own(country, name):
    halved, whole = (column(run(country, scale=by), name) for by in ({name: 0.5}, {}))
    np.testing.assert_allclose(halved.loc[2021], whole.loc[2021] / 2, rtol=0.01)


@given(
    seed=st.integers(0, 1000),
    size=st.sampled_from([0.05, 1, 20, 1000]),
    areas=st.integers(1, 4),
    years=st.integers(2, 5),
    ages=st.sampled_from([3, 40, 91]),
    variant=st.sampled_from(cohort.VARIANTS),
)
def test_any_history_keeps_its_accounts(country, seed, size, areas, years, ages, variant):
    people = np.random.default_rng(seed).poisson(size, (years, areas, 2, ages)).astype(float)
    people[:, 1:2] = 0
    history = country.tidy(people, list("ABCD")[:areas], 2021 - years)
    with collect_warnings():
        result = run(country, history=history, horizon=2026, variant=variant)
    assert result.population[-1].sum() <= 3 * people.sum(axis=(1, 2, 3)).max() + 20
