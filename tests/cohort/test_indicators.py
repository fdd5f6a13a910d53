import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohort.engine.by_age import ByAge
from cohort.indicators import (
    Exposed,
    dependency,
    life_expectancy,
    observed,
    pooled,
    total_fertility_rate,
)
from cohort.official.gap import split_gap
from cohort.tables.axes import aged


def test_the_fertility_rate_is_the_children_of_a_woman_who_meets_each_ages_rate():
    rates = np.zeros(91)
    rates[20:30], rates[30:40] = 0.06, 0.09
    assert total_fertility_rate(rates) == pytest.approx(10 * 0.06 + 10 * 0.09)


def test_life_expectancy_by_hand():
    # Of 100 born, 90 see the end of that year and 72 the next. Then 54, 40.5 ... sum to 216.
    assert life_expectancy(np.array([0.1, 0.2, 0.25])) == pytest.approx((90 + 72 + 216) / 100)


def test_people_who_all_die_at_eighty_expect_eighty_years():
    assert life_expectancy((np.arange(91) >= 80).astype(float)) == pytest.approx(80)


def test_a_constant_force_of_mortality_gives_its_inverse():
    dying = np.full(91, 1 - np.exp(-0.02))
    dying[0] = 1 - np.exp(-0.01)  # Those born in a year live through half of it.
    assert life_expectancy(dying) == pytest.approx(50, abs=0.001)


def test_immortals_have_no_life_expectancy():
    assert np.isnan(life_expectancy(np.zeros(91)))


@given(st.lists(st.floats(0.1, 0.9), min_size=3, max_size=8))
def test_life_expectancy_is_the_size_of_the_population_that_one_birth_a_year_keeps(chances):
    dying, people = np.array(chances), np.zeros(len(chances))
    for _ in range(200):
        people = aged(people)
        people[0] = 1
        people *= 1 - dying
    assert life_expectancy(dying) == pytest.approx(people.sum())


def test_dependency():
    found = dependency(np.ones((2, 91)))
    assert list(found.values()) == pytest.approx([16 / 49, 26 / 49, 42 / 49])


def test_areas_are_pooled_by_their_people_at_risk():
    people = np.ones((2, 3, 2, 4)) * np.array([300, 100, 999])[:, None, None]
    each = np.ones(people.shape) * np.array([0.1, 0.5, 0.9])[:, None, None]
    found = pooled(ByAge(each[:, :, 0], each, each), people, np.array([True, True, False]))
    assert found.fertility[1] == pytest.approx(0.2)
    assert found.mortality[1] == pytest.approx(0.2)
    assert found.net_migration[1] == pytest.approx(0.6)


def test_past_rates_are_scaled_to_the_years_births_and_deaths():
    people = np.full((1, 1, 2, 3), 100.0)
    fertility, mortality = np.array([[0, 0.5, 0]]), np.full((1, 2, 3), 0.1)
    # Those rates would bring 50 births, and 40 deaths of each sex.
    births, deaths = np.array([75.0]), np.array([[80.0, 200.0]])
    found = observed(Exposed.between(people, people), births, deaths, fertility, mortality)
    assert [value[0] for value in found.values()] == pytest.approx([0.75, 0.8 / 0.2, 0.5 / 0.5])


def test_a_gap_is_split_from_the_first_year_that_both_have():
    def columns(**series):
        return {name: np.array(values, float)[:, None] for name, values in series.items()}

    nan = np.nan
    ours = columns(population=[90, 100, 115, 120], births=[9] * 4, deaths=[4] * 4)
    ours |= columns(net_migration=[0, 5, 7, 0])
    theirs = columns(population=[nan, 96, 99, nan], births=[nan, nan, 8, nan])
    theirs |= columns(deaths=[nan, nan, 6, nan], net_migration=[nan, nan, 1, nan])
    found = split_gap(ours, theirs)
    parts = {"gap": 16, "base": 4, "births": 1, "deaths": 2, "net_migration": 6, "other": 3}
    assert {name: values[2, 0] for name, values in found.items()} == parts
    assert all(np.isnan(values[[0, 3]]).all() for values in found.values())
