import numpy as np
import pandas as pd
import pytest

import cohort
from cohort.assumptions import COMPONENTS
from geodata.errors import InputError, InputWarning

GROUPS = {"west": ["coast", "hills"]}


def run(country, settings=None, **tables):
    frames = {name: pd.DataFrame(table) for name, table in tables.items()}
    projection = cohort.project(country.build(frames | {"groups": GROUPS}, **settings or {}))
    country.check(projection)
    return projection


def accounts(projection):
    return projection.components.set_index(["area", "year"])


@pytest.mark.parametrize("name", COMPONENTS)
def test_a_known_count_overrides_the_model_in_its_year_only(country, name):
    table = accounts(run(country, counts=[{"area": "town", "year": 2021, name: 777}]))
    assert table.at[("town", 2021), name] == pytest.approx(777, abs=0.01)
    assert table.at[("town", 2022), name] == pytest.approx(
        accounts(run(country)).at[("town", 2022), name], rel=0.1
    )


@pytest.mark.parametrize("areas", [["town"], ["city", "coast", "hills", "town"]])
def test_all_components_as_counts_give_the_total_by_arithmetic(country, areas):
    figures = dict(zip(COMPONENTS, [900, 700, 4000, 3500, 300, 100], strict=True))
    history = country.history[country.history["area"].isin(areas)]
    totals = run(country, {"history": history}, counts=[{"area": "town", **figures}]).totals()
    np.testing.assert_allclose(totals["town"].diff().dropna(), 900, atol=0.02)


def test_a_groups_count_is_shared_among_its_areas(country):
    table = accounts(run(country, counts=[{"area": "west", "year": 2022, "births": 1500}]))
    assert table["births"].xs(2022, level="year")[GROUPS["west"]].sum() == pytest.approx(1500)


def test_births_by_the_mothers_age_or_the_childs_sex(country):
    for detail in ({"age": ["15-29", "30-49"]}, {"age": 0, "sex": ["female", "male"]}):
        counts = {"area": "town", "year": 2021, "births": [400, 500], **detail}
        assert accounts(run(country, counts=counts)).at[("town", 2021), "births"] == pytest.approx(
            900
        )


def test_rates_are_interpolated_between_their_years_and_then_held(country):
    rates = {"area": "town", "year": [2021, 2025], "international_out": [0.01, 0.05], "deaths": 0}
    town = accounts(run(country, rates=rates)).loc["town"]
    rate = town["international_out"] / (town["population"].shift() + town["births"])
    assert rate[[2021, 2023, 2025, 2030]].tolist() == pytest.approx([0.01, 0.03, 0.05, 0.05])
    assert not town["other"].any()


def test_local_rates_move_with_a_national_trend(country):
    trends = {"year": [2020, 2021], "births": [1.8, 0.9]}
    births = [
        accounts(run(country, {"fertility_return": 0}, **tables))["births"].xs(2021, level=1)
        for tables in ({}, {"trends": trends})
    ]
    np.testing.assert_allclose(births[1], births[0] / 2)


def test_a_schedule_gives_the_shape_and_the_history_the_level(country):
    schedules = pd.DataFrame({"age": range(91), "births": 3 * country.fertility})
    model = country.build({"schedules": schedules, "components": country.totals}, shrinkage=0)
    np.testing.assert_allclose(model.components["births"].base[0, 0], country.fertility)


def test_a_special_population_does_not_age_in_place(country):
    history = country.history.copy()
    history.loc[history.eval("area == 'hills' and sex == 'male' and age == 30"), "population"] += (
        900
    )
    special = {
        "area": "hills",
        "sex": "male",
        "age": 30,
        "year": [2020, 2025],
        "population": [900, 400],
    }
    result = run(country, {"history": history, "blend": 0}, special=special)
    extra = result.population - run(country, {"blend": 0}).population
    assert extra[-1, 2, 1, 30] == pytest.approx(400)
    assert np.abs(extra[-1]).sum() == pytest.approx(400)
    assert accounts(result).at[("hills", 2023), "other"] == pytest.approx(-100)


def test_control_totals_for_a_group_and_an_area_in_it_are_approached_evenly(country):
    free = run(country).totals().loc[2028]
    wanted = [1.1 * free[GROUPS["west"]].sum(), 0.95 * free["hills"]]
    result = run(country, controls={"area": ["west", "hills"], "year": 2028, "population": wanted})
    totals = result.totals()
    assert totals.loc[2028, GROUPS["west"]].sum() == pytest.approx(wanted[0], abs=0.1)
    assert totals.at[2028, "hills"] == pytest.approx(wanted[1], abs=0.1)
    growth = totals["coast"].diff().loc[2021:2028]
    assert growth.max() < 1.5 * growth.min()


def test_a_control_may_be_for_some_ages_of_all_areas(country):
    result = run(country, controls=[{"year": 2025, "age": "0-15", "population": 99_000}])
    assert result.population[5, ..., :16].sum() == pytest.approx(99_000)


def test_an_official_projection_is_followed_and_variants_run_on_top(country):
    official = country.tidy(1.05 * country.future[1:], first=2021)
    followed = run(country, official=official)
    np.testing.assert_allclose(followed.population[1:], 1.05 * country.future[1:])
    higher = run(country, {"variant": "high-fertility"}, official=official).population[-1]
    assert (higher[..., 0] > 1.09 * followed.population[-1, ..., 0]).all()
    np.testing.assert_allclose(higher[..., 20:], followed.population[-1, ..., 20:])


@pytest.mark.parametrize(
    ("name", "row", "message"),
    [
        (
            "rates",
            {"area": "town", "year": 2024, "deaths": 9.5},
            "town, year 2024: the rate of deaths",
        ),
        ("rates", {"area": "town", "year": 2024, "births": -1}, "town, year 2024.*births is -1"),
        (
            "rates",
            {"area": "town", "year": 2024, "age": "0-79", "deaths": 0.1},
            "town, year 2024.*aged 80",
        ),
        ("rates", {"internal_out": 0.7, "international_out": 0.7}, "city, year 2021.*more than 1"),
        ("rates", {"area": "twon", "deaths": 0.1}, "twon is not a modelled area"),
        ("rates", {"area": "town", "dying": 0.1}, "no column is a component"),
        (
            "counts",
            {"area": "hills", "year": 2023, "deaths": 1e7},
            "hills, year 2023.*cannot be met",
        ),
        (
            "counts",
            {"area": "hills", "year": 2023, "internal_in": 1e7},
            "hills, year 2023.*cannot be met",
        ),
        (
            "special",
            {"area": "hills", "age": 20, "population": 1e5},
            "hills, year 2020.*live there",
        ),
        ("controls", {"area": "town", "population": 5}, "no column year"),
    ],
)
def test_a_bad_assumption_is_refused_by_area_and_year(country, name, row, message):
    with pytest.raises(InputError, match=message):
        run(country, **{name: [row]})


def test_controls_at_odds_are_refused(country):
    controls = {"area": ["west", "hills"], "year": 2024, "population": [100_000, 200_000]}
    with pytest.raises(InputError, match=r"west, year 2024.*at odds"):
        run(country, controls=controls)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda t: t.query("not (area == 'town' and year == 2013 and age == 45)"),
            "town, year 2013: females aged 45",
        ),
        (
            lambda t: t.query("not (area == 'town' and year == 2013)"),
            "town, year 2013: the whole year",
        ),
        (lambda t: t.query("year != 2015"), "city, year 2015"),
        (lambda t: pd.concat([t, t.tail(1)]), "town, year 2020, sex male, age 90 is given twice"),
        (
            lambda t: t.assign(population=t["population"].mask(t.index == 3, -1)),
            "city, year 2010.*-1",
        ),
        (lambda t: t.assign(sex="all"), "females and males"),
        (lambda t: t.assign(age=t["age"].astype(str).replace("0", "0-4")), "single years"),
    ],
)
def test_a_bad_history_is_refused_by_area_and_year(country, spoil, message):
    with pytest.raises(InputError, match=message):
        country.build(history=spoil(country.history))


@pytest.mark.parametrize(
    ("depth", "gap", "message"),
    [("totals", "", "area town in 2013"), ("detail", " and age == 45", "town, year 2013.*aged 45")],
)
def test_gaps_in_the_components_are_refused(country, depth, gap, message):
    components = getattr(country, depth).query(f"not (area == 'town' and year == 2013{gap})")
    with pytest.raises(InputError, match=message):
        country.build({"components": components})


def test_components_may_cover_only_some_years_and_columns(country):
    some = country.totals.query("year >= 2019")[["area", "year", "births", "deaths"]]
    result = run(country, {"blend": 0}, components=some)
    np.testing.assert_allclose(result.totals().iloc[-1], country.future[-1].sum((1, 2)), rtol=0.02)


def test_a_year_of_known_migration_has_its_whole_effect(country):
    counts = pd.DataFrame({"area": ["city"], "year": [2021], "international_in": [900.0]})
    change = (accounts(run(country, counts=counts)) - accounts(run(country))).loc["city", 2021]
    assert abs(change["international_in"]) > 500
    assert change["population"] == pytest.approx(change["international_in"], rel=0.03)


@pytest.mark.parametrize(
    ("settings", "tables"),
    [
        ({"mortality_improvement": -0.03}, {}),
        ({}, {"trends": {"year": [2020, 2021], "births": [1, 0.7]}}),
        ({}, {"trends": {"year": [2020, 2021], "international_in": [1, 0.2]}}),
    ],
)
def test_the_blend_does_not_undo_an_assumption(country, settings, tables):
    def effect(blend):
        changed = run(country, settings | {"blend": blend}, **tables)
        return (changed.totals() - run(country, {"blend": blend}).totals()).loc[2030].sum()

    assert effect(1) < -100
    assert effect(1) == pytest.approx(effect(0), rel=0.05)


def test_a_migration_window_replaces_an_official_projection(country):
    official = country.tidy(1.1 * country.future, first=2020)
    settings = {"variant": "5-year-migration"}
    own = run(country, settings).totals()
    pd.testing.assert_frame_equal(run(country, settings, official=official).totals(), own)


def test_vital_rates_without_ages(country):
    with pytest.raises(InputError, match="deaths have no ages"):
        run(country, rates={"year": [2025], "deaths": 0.009})
    with pytest.warns(InputWarning, match="per woman aged 15-49"):
        run(country, rates={"year": [2025], "births": 0.05})


def test_a_control_in_thousands_is_pointed_out(country):
    with pytest.warns(InputWarning, match="town in 2030 is 160.* units"):
        run(country, controls=[{"area": "town", "year": 2030, "population": 160}])


def test_components_that_end_before_the_window_are_pointed_out(country):
    early = country.totals.query("year <= 2016")
    with pytest.warns(InputWarning, match="no figures for internal_in.* last 3 years"):
        run(country, {"variant": "3-year-migration"}, components=early)
