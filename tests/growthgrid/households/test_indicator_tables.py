import numpy as np
import pandas as pd
import pytest

from geodata.errors import InputError
from growthgrid import figures
from growthgrid.outputs.report.page import write_report

HOMES = '[households]\nheadship = "headship.csv"\ncommunal = "halls.csv"\n'
HALLS = "area,age,population\nA,20-24,400\nB,85+,60"
COMPARED = '[official]\nprojection = "official.csv"\nbaseline = false\n'
FLOWS = "internal_in,internal_out,international_in,international_out"
EVENTS = f"area,year,births,deaths,{FLOWS}\n" + "".join(
    f"A,{year},{births},200,510,500,20,25\nB,{year},{births / 2},100,250,250,10,10\n"
    for year, births in {2020: 300, 2022: 200, 2023: 200}.items()
)


def table(results, stem="indicators"):
    return results.scenarios["baseline"].areas.tables[stem]


def as_published(results, years):
    areas = results.scenarios["baseline"].areas
    levels = [areas.years, areas.codes, ["female", "male"], range(91)]
    index = pd.MultiIndex.from_product(levels, names=["year", "area", "sex", "age"])
    people = pd.Series(areas.population.ravel(), index, name="population")
    return people.loc[years].reset_index()


def test_given_rates_come_back_as_the_fertility_rate_and_life_expectancy(small):
    rates = pd.DataFrame({"age": range(91)})
    rates["births"] = np.where(rates["age"].between(20, 39), 0.08, 0)
    # Nobody dies until the open age, and then a fifth do in each year.
    rates["deaths"] = np.where(rates["age"] == 90, 0.2, 0)
    found = table(small('rates = "rates.csv"', rates=rates)).query("year > 2023")
    assert found["total_fertility_rate"].tolist() == pytest.approx([1.6] * 20)
    assert found["life_expectancy_female"].tolist() == pytest.approx([90 + 0.8 / 0.2] * 20)
    assert "households" not in found


def test_households_in_the_base_year_by_hand(small):
    found = table(small(HOMES, halls=HALLS)).set_index(["area", "year"]).loc["A", 2023]
    assert found["communal_population"] == pytest.approx(400)
    assert found["household_population"] == pytest.approx(17_800)
    assert found["household_size"] == pytest.approx(17_800 / 6900)
    assert found["households_0_24"] == pytest.approx((1000 - 400) / 2)
    assert found["households_25_34"] == pytest.approx(1000)
    assert found["households_85_plus"] == pytest.approx(600)
    assert found["dependency"] == pytest.approx(42 / 49)


def test_the_parts_sum_to_the_figures_of_the_areas(demo_results):
    for scenario in demo_results.scenarios.values():
        found, areas = scenario.areas.tables["indicators"], scenario.areas.table
        assert found[["area", "year"]].equals(areas[["area", "year"]])
        net = areas.eval("internal_in - internal_out + international_in - international_out")
        later = found["year"] > found["year"].min()
        assert np.allclose(found.filter(like="net_migration_").sum(axis=1), net)
        assert np.allclose(found["net_migration"][later], net[later])
        assert np.allclose(found.filter(like="households_").sum(axis=1), areas["households"])
        assert found[later].notna().all(axis=None)


def test_history_stands_before_the_projection(small):
    results = small('components = "events.csv"', events=EVENTS)
    focus = table(results, "focus_indicators").set_index(["series", "year"])
    past = focus.loc["history"]
    assert past["population"].tolist() == [27_300] * 11
    assert past["net_migration"].dropna().to_dict() == {2020: 5, 2022: 5, 2023: 5}
    fertility = past["total_fertility_rate"]
    # With 100 women of every age, each child per woman is 100 births a year.
    assert fertility[[2020, 2023]].tolist() == pytest.approx([3, 2])
    assert np.isnan(fertility[2021])
    for chart in (figures.trajectories, figures.indicators):
        axes = chart(results).axes[0]
        assert axes.get_xlim()[0] < 2023
        assert min(line.get_xdata()[0] for line in axes.lines) == 2013


def test_a_projection_for_comparison_moves_nothing_and_its_gap_is_explained(small):
    led = HOMES + '[balancing]\nlead = "homes"\nhomes = [{ areas = ["A"], add = 100 }]\n'
    theirs, alone = small(HOMES, halls=HALLS), small(led)
    official = as_published(theirs, range(2023, 2031))
    results = small(led + COMPARED, official=official)
    ours = results.scenarios["baseline"].areas.table
    assert ours.equals(alone.scenarios["baseline"].areas.table)

    gap = table(results, "official_gap").set_index(["area", "year"])
    assert gap.index.get_level_values("year").max() == 2030
    extra = ours.set_index(["area", "year"]) - theirs.scenarios["baseline"].areas.table.set_index(
        ["area", "year"]
    )
    extra, found = extra.loc["A"].loc[:2030], gap.loc["A", 2030]
    assert found["gap"] == pytest.approx(extra.loc[2030, "population"])
    assert found["gap"] > 500
    assert found["base"] == pytest.approx(0, abs=1e-6)
    # The infants who move are taken for births, so these are near and not exact.
    assert found["births"] == pytest.approx(extra["births"].sum(), abs=0.03 * found["gap"])
    assert found["deaths"] == pytest.approx(-extra["deaths"].sum(), abs=0.01 * found["gap"])
    assert np.allclose(
        gap[["base", "births", "deaths", "net_migration", "other"]].sum(axis=1), gap["gap"]
    )

    events = theirs.scenarios["baseline"].areas.table[
        ["area", "year", "births", "deaths", *FLOWS.split(",")]
    ]
    exact = small(led + COMPARED + 'components = "events.csv"', events=events)
    found = table(exact, "official_gap").set_index(["area", "year"]).loc["A", 2030]
    assert found["births"] == pytest.approx(extra["births"].sum())
    assert found["deaths"] == pytest.approx(-extra["deaths"].sum())
    assert found["other"] == pytest.approx(0, abs=1e-4)


def test_a_followed_projection_leaves_only_the_gap_of_rebasing(small):
    official = as_published(small(""), range(2023, 2034))
    official["population"] *= 0.9
    text = COMPARED.replace("baseline = false", "rebase = true")
    gap = table(small(text, official=official), "official_gap").query("area == 'A'")
    assert gap["base"].tolist() == pytest.approx([1820] * 11)
    assert np.allclose(gap["gap"], 0.1 * gap["population"])


def test_a_projection_that_has_ended_cannot_be_compared_with(small):
    with pytest.raises(InputError, match="no year from 2024 to 2033"):
        small(COMPARED, official=small.people)


def test_the_report_has_the_section_at_any_width(small, tmp_path, page):
    official = as_published(small(""), range(2023, 2031)).query("area == 'A'")
    results = small(HOMES + COMPARED, halls=HALLS, official=official)
    write_report(results, tmp_path / "out")
    page.set_viewport_size({"width": 360, "height": 800})
    page.goto((tmp_path / "out" / "report.html").as_uri())
    text = page.locator("#indicators").inner_text()
    for words in ("Children per woman", "85 and over", "People in 2030", "For the 1 of 2 areas"):
        assert words in text
    assert page.locator("#figure-indicators svg[role=img]").count() == 8
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
