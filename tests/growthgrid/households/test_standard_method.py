import pandas as pd
import pytest

from geodata.errors import InputError, collect_warnings
from growthgrid.stages.areas import standard_method
from growthgrid.stages.geography import Geography
from growthgrid.study.derived import StandardMethod

METHOD = """
[households]
headship = "headship.csv"
base_dwellings = "stock.csv"
[households.standard_method]
affordability = "ratios.csv"
"""
LED = '[balancing]\nlead = "homes"\nhomes = [{ standard_method = true %s }]\n'
FILES = {
    "stock": "area,dwellings\nA,7500\nB,3750",
    # The means of 2019 to 2023 are 10 and 4.
    "ratios": "area,2018,2019,2020,2021,2022,2023,2024\nA,1,8,9,10,11,12,30\nB,9,4,4,4,4,4,9",
}


def need(results):
    return results.scenarios["baseline"].areas.tables["homes_needed"].set_index("area")


def built(results):
    table = results.scenarios["baseline"].areas.table
    return table.pivot(index="year", columns="area", values="dwellings").diff().iloc[1:]


def test_need_is_a_share_of_the_stock_raised_where_homes_are_dear(small):
    table = need(small(METHOD, **FILES))
    # 0.008 x 7,500 x (1 + 0.95 x (10 - 5) / 5), and 0.008 x 3,750 with no cut for cheap homes.
    assert table["homes_per_year"].tolist() == pytest.approx([117, 30])
    assert table["homes"].tolist() == pytest.approx([1170, 300])
    assert set(table["variant"]) == {"standard-method"}
    assert table["population_change"].isna().all()


def test_every_figure_of_the_formula_is_a_setting(small):
    keys = "year = 2024\nwindow = 2\nstock_share = 0.01\nthreshold = 4\nuplift = 0.6\n"
    stock = "area,2020,2023,2025\nA,1,1000,3\nB,1,2000,3"
    table = need(small(METHOD + keys + 'stock = "own.csv"', own=stock, **FILES))
    expected = [10 * (1 + 0.6 * 17 / 4), 20 * (1 + 0.6 * 2.5 / 4)]
    assert table["homes_per_year"].tolist() == pytest.approx(expected)


def test_a_ratio_with_no_year_is_taken_as_the_mean(small):
    table = need(small(METHOD, **FILES | {"ratios": "area,ratio\nA,10\nB,4"}))
    assert table["homes_per_year"].tolist() == pytest.approx([117, 30])


def test_it_stands_after_the_variants(small):
    text = METHOD.replace("[households]", "[households]\nhomes_needed = true")
    variants = need(small(text, **FILES)).loc["A", "variant"].tolist()
    assert (variants[0], variants[-1]) == ("principal", "standard-method")


def test_a_scenario_can_lead_by_it(small):
    homes = built(small(METHOD + LED % "", **FILES))
    assert homes["A"].tolist() == pytest.approx([117] * 10, abs=0.01)
    assert homes["B"].tolist() == pytest.approx([30] * 10, abs=0.01)


def test_each_area_of_a_group_builds_its_own_need_in_the_years_named(small):
    text = METHOD + LED % ', areas = ["both"], end = 2028' + '[areas]\ngroups.both = ["A", "B"]'
    homes = built(small(text, **FILES))
    assert homes.loc[2028].tolist() == pytest.approx([117, 30], abs=0.01)
    assert homes.loc[2029, "A"] < 60


def test_only_the_focus_areas_need_ratios_and_are_led(small):
    text = METHOD + LED % "" + '[areas]\nfocus = ["A"]'
    results = small(text, **FILES | {"ratios": "area,ratio\nA,10"})
    assert need(results).index.tolist() == ["A"]
    assert built(results)["A"].tolist() == pytest.approx([117] * 10, abs=0.01)


def test_a_missing_year_is_said(small):
    ratios = "area,year,ratio\n" + "".join(
        f"A,{year},10\nB,{year},{'' if year == 2020 else 4}\n" for year in range(2019, 2024)
    )
    results = small(METHOD, **FILES | {"ratios": ratios})
    assert need(results)["homes_per_year"].tolist() == pytest.approx([117, 30])
    assert any("no ratio for B" in message for message in results.warnings)


@pytest.mark.parametrize(
    ("text", "ratios", "message"),
    [
        (METHOD, "area,ratio\nA,10", "ratios.csv.*no ratio for B"),
        (METHOD, "area,2021,2022\nA,9,9\nB,4,4", "no ratios for 2019, 2020, 2023"),
        (METHOD, "area,ratio\nA,250000\nB,4", "for A is not between 0 and 100"),
        (METHOD, "area,ratio\nA,9\nA,8\nB,4", "two figures for A"),
        (METHOD + LED % ', areas = ["C"]', FILES["ratios"], "no figure for C"),
        (METHOD + LED % ', areas = ["A"], add = 5', FILES["ratios"], "or else"),
        (METHOD.split("[households.st")[0] + LED % "", "", r"add \[households.standard_method"),
    ],
)
def test_bad_input_is_named(small, text, ratios, message):
    with pytest.raises(InputError, match=message):
        small(text, **FILES | {"ratios": ratios})


def test_the_published_files_give_the_figures_for_leeds_and_england(data):
    stock = data / "housing" / "all_properties.csv"
    codes = pd.read_csv(stock).query("date == 2023")["geography_code"]
    areas = pd.Index(sorted(codes[codes.str.match("E0[6-9]")]))
    recoded = pd.DataFrame({"old": ["E08000038", "E08000039"], "new": ["E08000016", "E08000019"]})
    ratios = data / "housing" / "housing-affordability-ratio.csv"
    section = StandardMethod(affordability=ratios, stock=stock)
    with collect_warnings():
        found = standard_method.load(section, Geography(lookup=recoded), pd.Series(0, areas), 2023)
    assert found.count() == 296
    assert round(found["E08000035"]) == 3918
    assert round(found.sum()) == 353_367


def test_ratios_dated_the_first_of_april_keep_their_years(small):
    rows = "".join(f"{area},{year}-04-01,10\n" for area in "AB" for year in range(2002, 2024))
    table = need(
        small(
            METHOD + "year = 2005\nwindow = 4", **FILES | {"ratios": "area,period,ratio\n" + rows}
        )
    )
    assert table["homes_per_year"].tolist() == pytest.approx([117, 58.5])
