"""Invented workbooks of several sheets, and sheets of several tables."""

import pytest

from geodata.errors import InputError

COUNTS = "Population mid-2020\nCode,0,1+\nS12000901,100,400"
SHARES = "Age structure mid-2020\nCode,Sex,0,1+\nS12000901,F,0.2,0.8\nS12000901,M,0.3,0.7"


@pytest.mark.parametrize(
    "other",
    [
        SHARES,
        "Percentage by age mid-2020\nCode,Sex,0,1+\nS12000901,F,20.5,79.5",
        "Deaths by age mid-2020\nCode,Sex,0,1+\nS12000901,F,2,80",
        "Table 9 mid-2020\nUnits: households\nCode,Sex,0,1+\nS12000901,F,2,80",
        "Population mid-2020\nCode,0-4\nS12000901,500",
    ],
)
def test_the_sheet_of_counts_is_chosen_and_named(table, other):
    found = table("population", {"First": other, "Second": COUNTS})
    assert found["population"].tolist() == [100, 400]
    assert "read 'Second', not 'First'" in table.said


def test_shares_are_never_read_unsaid(table):
    with pytest.raises(InputError, match="'Shares': its figures seem to be shares"):
        table("population", {"Notes": "Invented", "Shares": SHARES})
    table("population", {"Notes": "Invented", "Shares": SHARES}, sheet="Shares")
    assert "seem to be shares" in table.said


def test_a_template_is_not_a_register(table):
    head = "SiteReference,GeoX,GeoY,MinNetDwellings"
    one, two = "\nA,451200,206100,30", "\nB,451300,206100,20"
    with pytest.raises(InputError):
        table("sites", {"Data": head, "Example": head + one})
    found = table("sites", {"Part 2": head + one, "Part 1": head + one + two, "Blank": head})
    assert found["site"].tolist() == ["A", "B"]
    with pytest.raises(InputError, match="any of 'North', 'South'"):
        table("sites", {"North": head + one, "South": head + two})


def test_the_cover_names_the_place_of_a_national_table(table):
    book = {"Cover sheet": "Coverage: Wales", "Population": "Sex,Age,2022,2023\nFemales,0,5,6"}
    for keys in ({}, {"sheet": "Population"}):
        assert set(table("population", book, **keys)["area"]) == {"Wales"}


BLOCKS = {
    "a line for each sex": """
        Invented people mid-2020
        Area,0,1+
        Persons,,
        Ay,40,60
        Males,,
        Ay,30,40
        Females,,
        Ay,10,20""",
    "the first sex above the headings": """
        Invented people mid-2020
        Males
        Area,0,1+
        Ay,30,40

        Females
        Ay,10,20""",
    "titles that do not repeat the year": """
        Invented people mid-2020

        Males
        Area,0,1+
        Ay,30,40

        Females
        Area,0,1+
        Ay,10,20""",
    "a category": """
        areanm,category,2020
        Ay,female_0,10
        Ay,female_1,20
        Ay,male_0,30
        Ay,male_1,40""",
    "areas across with codes": """
        date,2020
        gender,Male

        Age,Town
        ,E06000001
        Age 0,30
        Aged 1+,40

        date,2020
        gender,Female

        Age,Town
        ,E06000001
        Age 0,10
        Aged 1+,20""",
    "Nomis, one area": """
        area type,local authorities
        area name,Ay
        gender,Male

        Age,2020
        Age 0,30
        Aged 1+,40

        area name,Ay
        gender,Female

        Age,2020
        Age 0,10
        Aged 1+,20""",
    "a Scottish data cube": """
        FeatureCode,DateCode,Measurement,Units,Value,Age,Sex
        S12000901,2020,Count,People,10,0 years,Female
        S12000901,2020,Count,People,20,1 years and over,Female
        S12000901,2020,Count,People,30,0 years,Male
        S12000901,2020,Count,People,40,1 years and over,Male
        S12000901,2020,Count,People,35,Working Age (16 - 64),Male""",
    "Nomis, with percentages": """
        date,2020
        gender,Male

        Area,Total,,Aged 0,,Aged 1+,
        ,number,%,number,%,number,%
        lacu2023:Ay,70,100.0,30,42.9,40,57.1

        date,2020
        gender,Female

        Area,Total,,Aged 0,,Aged 1+,
        ,number,%,number,%,number,%
        lacu2023:Ay,30,100.0,10,33.3,20,66.7""",
    "wards": """
        Mid-2020 wards
        LAD 2023 Code,Electoral Ward 2023 Code,Total,F0,F1+,M0,M1+
        E06000001,E05000001,100,10,20,30,40""",
    "a total beside the ages": """
        Area,Year,Sex,Total population,Age 0,Age 1 and over
        Ay,Mid-year 2020,Females,30,10,20
        Ay,Mid-year 2020,Males,70,30,40""",
    "NISRA": """
        area,area_code,area_name,year,gender,age,age_5,MYE
        1. Northern Ireland,N92000002,NORTHERN IRELAND,2020,Females,0,00-04,10
        1. Northern Ireland,N92000002,NORTHERN IRELAND,2020,Females,1,00-04,20
        1. Northern Ireland,N92000002,NORTHERN IRELAND,2020,Males,0,00-04,30
        1. Northern Ireland,N92000002,NORTHERN IRELAND,2020,Males,1,00-04,40""",
    "NRS with a column of types": """
        Table 1: Estimated population by sex and age mid-2020
        Area name,Area code,Area type,Sex,All ages,0,1 and over
        Scotland,S92000003,Country,Females,30,10,20
        Scotland,S92000003,Country,Males,70,30,40
        Ay,S12000901,Council area,Females,30,10,20
        Ay,S12000901,Council area,Males,70,30,40
        Ay,S08000901,Health board,Females,30,10,20
        Ay,S08000901,Health board,Males,70,30,40""",
    "sexes side by side": """
        Invented people mid-2020
        ,,Males,,,,Females,,
        Area code,Area name,All ages,0,1+,,All ages,0,1+
        S12000901,Ay,70,30,40,,30,10,20""",
}


@pytest.mark.parametrize("layout", BLOCKS)
@pytest.mark.parametrize("as_workbook", [False, True])
def test_ways_of_giving_two_sexes(table, layout, as_workbook):
    found = table("population", {"Data": BLOCKS[layout]} if as_workbook else BLOCKS[layout])
    assert found[["year", "sex", "age", "population"]].to_numpy().tolist() == [
        [2020, "female", 0, 10],
        [2020, "female", 1, 20],
        [2020, "male", 0, 30],
        [2020, "male", 1, 40],
    ]


def test_a_download_from_the_eurostat_browser(table):
    text = """
        Dataset:,Population on 1 January
        Time frequency,,Annual
        Age class,,Total
        Sex,,Females

        TIME,2021,,2022,
        GEO (Labels),,,,
        European Union - 27 countries (from 2020),300017,p,310019,ep
        Freedonia,100008,,105009,b
        Ruritania,200009,,205010,

        Special value
        :,not available"""
    found = table("population", {"Summary": "Invented", "Sheet 1": text})
    assert found.groupby(["year", "sex"])["population"].sum().to_dict() == {
        (2021, "female"): 300_017,
        (2022, "female"): 310_019,
    }


@pytest.mark.parametrize("odd", ["NORTHAM", "Northam."])
def test_of_two_spellings_as_common_the_plain_one_is_kept(table, odd):
    found = table("flows", f"origin,destination,flow\n{odd},B,1\nNortham,C,2\nB,Northam,3")
    assert set(found["origin"]) == {"B", "Northam"}
