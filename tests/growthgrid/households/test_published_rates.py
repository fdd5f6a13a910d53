import numpy as np
import pandas as pd
import pytest

from geodata.errors import InputError

COUNTS = '[households]\nheadship = "heads.csv"\n'
HEADS = (
    "area,year,age,households\nA,2018,0-24,200\nA,2018,25+,6600\nB,2018,0-24,50\nB,2018,25+,3960"
)
LEEDS, DARLINGTON = "E08000035", "E06000005"


def column(results, name="households"):
    table = results.scenarios["baseline"].areas.table
    return table.pivot(index="year", columns="area", values=name)


def test_counts_of_households_become_rates_over_the_history(small):
    results = small(COUNTS, heads=HEADS)
    assert column(results).loc[2023].tolist() == pytest.approx([6800, 4010])


def test_counts_in_a_later_year_set_the_trend_of_the_rates(small):
    # By 2028 the published population has doubled and its households have trebled.
    heads = "area,age,2018,2028\nA,0-24,200,600\nA,25+,4000,12000\nB,0-24,50,150\nB,25+,2000,6000"
    then = small.people.query("year == 2018")
    theirs = pd.concat([then, then.assign(year=2028, population=2 * then["population"])])
    results = small(COUNTS + 'formed_from = "theirs.csv"', heads=heads, theirs=theirs)
    assert column(results).loc[2023].tolist() == pytest.approx([4200 * 1.25, 2050 * 1.25])
    assert not any("formed_from" in message for message in results.warnings)

    alone = small(COUNTS, heads=heads)
    assert column(alone).loc[2023].tolist() == pytest.approx([4200, 2050])
    assert any("no population for 2028" in message for message in alone.warnings)


def test_communal_residents_are_not_taken_off_twice(small):
    halls = "area,age,population\nA,20-24,400\nB,85+,100"
    results = small(COUNTS + 'communal = "halls.csv"', heads=HEADS, halls=halls)
    assert column(results).loc[2023].tolist() == pytest.approx([6800, 4010])


@pytest.mark.parametrize(
    ("heads", "message"),
    [
        ("area,age,rate\nA,20+,55\nB,20+,55", "share and not a percentage"),
        ("area,age,rate\nA,20+,550\nB,20+,550", "33.1 people to each in A"),
        (HEADS.replace("6600", "many"), "row 3"),
        (HEADS.replace("households", "flats"), "no column for rate"),
        ("area,age,rate,households\nA,20+,x,7000\nB,20+,0.5,3000", "row 2"),
        (HEADS.replace("2018", "2001"), "no population for then"),
        (HEADS.split("\nB")[0], "no rate for B"),
    ],
)
def test_what_cannot_be_counts_is_refused(small, heads, message):
    with pytest.raises(InputError, match=rf"heads.csv.*{message}"):
        small(COUNTS, heads=heads)


STUDENTS = """
[households]
headship = "headship.csv"
students = "students.csv"
student_household_size = { imported = 4, local = 2 }
student_growth = { imported = 0.02, %s = 0.05 }
"""
GROUPS = "area,group,age,population\nA,imported,20-24,200\nA,local,20-24,100\nC,local,20-24,9"


def test_each_group_of_students_grows_and_shares_homes_in_its_own_way(small):
    results = small(STUDENTS % "local", students=GROUPS)
    types = results.scenarios["baseline"].areas.tables["household_types"]
    formed = types.query("area == 'A' and type == 'student households'")["households"]
    years = np.arange(11)
    assert formed.tolist() == pytest.approx(50 * 1.02**years + 50 * 1.05**years)
    assert column(results).loc[2023, "A"] == pytest.approx((14_200 - 300) / 2 + 100)


def test_a_misspelt_group_of_students_is_refused(small):
    with pytest.raises(InputError, match=r"imported, lcoal.*imported, local"):
        small(STUDENTS % "lcoal", students=GROUPS)


def published(data, area, years):
    """An invented history with the ONS's 2018-based people of 2018 in every year."""
    table = pd.read_csv(data / "demography/snpp/snpp2018_ons_pop.csv", thousands=",")
    table = table[(table["CODE"] == area) & (table["AGE GROUP"] != "All ages")]
    single = np.repeat(table["2018"].to_numpy(float) / 10, 5)[:91]
    single[90] *= 5
    rows = [
        (area, year, sex, age, people)
        for year in years
        for sex in ("female", "male")
        for age, people in enumerate(single)
    ]
    return pd.DataFrame(rows, columns=["area", "year", "sex", "age", "population"])


@pytest.mark.parametrize("sheet", ["", ', sheet = "414"'])
def test_the_ons_workbook_gives_back_its_own_households(small, data, sheet):
    book = (data / "demography/households/2018basedhhpsprincipalprojection.xlsx").as_posix()
    people = (data / "demography/snpp/snpp2018_ons_pop.csv").as_posix()
    text = f'[households]\nheadship = {{ file = "{book}"{sheet} }}\n'
    if not sheet:
        text += f'communal = "{book}"\nformed_from = "{people}"'
    top = small.top.replace("2023", "2018")
    results = small(text, top, people=published(data, LEEDS, range(2013, 2019)))
    ons = pd.read_excel(book, ["406", "426"], header=4, index_col=0, engine="calamine")
    assert column(results).loc[2018, LEEDS] == pytest.approx(ons["406"].loc[LEEDS, 2018], abs=3)
    if not sheet:
        found = results.scenarios["baseline"].areas.tables["indicators"].iloc[0]
        assert found["household_population"] == pytest.approx(ons["426"].loc[LEEDS, 2018], abs=3)


def test_the_dclg_files_give_back_their_own_households(small, data):
    names = {"headship": "hh_formation_rates", "status": "hh_popn_proj"}
    names["communal"] = "inst_popn_proj"
    files = {key: data / f"demography/households/dclg_{name}.csv" for key, name in names.items()}
    keys = ["ONScode", "Age", "Gender", "Relationship"]
    rates, private, communal = (
        pd.read_csv(file, index_col=keys)["2023"].loc[DARLINGTON].drop("TOT", level="Age")
        for file in files.values()
    )
    bands = (private + communal).groupby(["Gender", "Age"], sort=False).sum()
    rows = [
        (DARLINGTON, year, sex, age, people / (6 if band == "85&" else 5))
        for (sex, band), people in bands.items()
        for age in (range(85, 91) if band == "85&" else range(int(band.split("_")[0]), 90)[:5])
        for year in range(2018, 2024)
    ]
    history = pd.DataFrame(rows, columns=["area", "year", "sex", "age", "population"])
    text = "[households]\n" + "".join(f'{k} = "{file.as_posix()}"\n' for k, file in files.items())
    results = small(text, people=history)
    assert column(results).loc[2023, DARLINGTON] == pytest.approx((rates * private).sum(), rel=1e-6)
    assert not [message for message in results.warnings if "dclg" in message]
