"""Real files, read with no settings and held to the totals that their publishers give."""

import csv

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from geodata import readers
from geodata.errors import InputError, collect_warnings
from geodata.source import Source

MYE = "demography/mye-age-sex/ukmidyearestimates2016.xls"
NRS = "demography/originals/12pop*"
WALES = "demography/originals/Wales*"


@pytest.fixture
def read(data):
    def call(kind, pattern, **keys):
        (path,) = data.glob(pattern)
        with collect_warnings():
            return getattr(readers, f"read_{kind}")(Source(file=path, **keys))

    return call


def cells(data, pattern, sheet):
    book = CalamineWorkbook.from_path(next(data.glob(pattern)))
    return book.get_sheet_by_name(sheet).to_python()


def test_mye2_adds_up_to_every_published_total(read, data):
    people = read("population", MYE)
    published = {row[0]: row[2] for row in cells(data, MYE, "MYE2 - All")}
    by_area = people.groupby("area")["population"].sum()
    assert len(people) == 391 * 2 * 91
    assert set(people["year"]) == {2016}
    assert by_area.to_dict() == {area: published[area] for area in by_area.index}
    by_sex = people.groupby("sex")["population"].sum()
    assert by_sex.to_dict() == {"female": 33_270_380, "male": 32_377_674}


def test_mye3_takes_one_year_to_the_next(read):
    table = read("components", MYE).query("area < 'F'").groupby("year").sum(numeric_only=True)
    flows = table.loc[2016]
    gains = flows[["births", "internal_in", "international_in", "other"]].sum()
    losses = flows[["deaths", "internal_out", "international_out"]].sum()
    assert table["population"].tolist() == [54_786_327, 55_268_067]
    assert gains - losses == 55_268_067 - 54_786_327


def test_nomis_estimates(read):
    people = read("population", "demography/mye-age-sex/NM*", year=2018)
    assert people.query("area < 'F'")["population"].sum() == 55_977_178
    assert (people["age"].min(), people["age"].max()) == (0, 90)
    assert people.iloc[0].tolist()[2:4] == ["female", 0]


@pytest.mark.parametrize(("sheet", "years"), [(None, 6), ("Table1", 26)])
def test_nrs_councils_add_up_to_scotland(read, data, sheet, years):
    people = read("population", NRS, sheet=sheet)
    rows = cells(data, NRS, "Table1")
    scotland = dict(zip(rows[2], rows[3], strict=True))
    by_year = people.groupby("year")["population"].sum()
    assert (people["area"].nunique(), len(by_year)) == (32, years)
    assert by_year.to_dict() == pytest.approx({year: scotland[year] for year in by_year.index})
    assert people.query("area == 'Aberdeen City' and year == 2012")["population"].sum() == 224_970


def test_stats_wales_needs_a_variant_and_gives_its_rows(read, data):
    with pytest.raises(InputError, match=r"differ in variant \(Lower variant, Higher variant"):
        read("population", WALES)
    with next(data.glob(WALES)).open(encoding="cp1252") as file:
        rows = [row for row in csv.reader(file) if len(row) > 3 and "variant" in row[2]]
    assert len(rows) == 22 * 4
    for variant in {row[2] for row in rows}:
        people = read("population", WALES, where={"variant": variant})
        by_year = people.groupby("year")["population"].sum()
        assert by_year[2011] == 3_063_758
        assert by_year[2036] == sum(int(row[-1]) for row in rows if row[2] == variant)


@pytest.mark.parametrize(
    ("name", "count", "dwellings", "centre"),
    [
        ("huntingdonshire", 17, 2_655, (524_000, 272_000)),
        ("milton_keynes", 57, 3_144, (485_000, 239_000)),
        ("oxford", 41, 2_424, (451_500, 206_000)),
        ("peterborough", 72, 7_125, (519_000, 299_000)),
        ("south_cambridgeshire", 50, 17_287, (545_000, 258_000)),
    ],
)
def test_brownfield_registers(read, name, count, dwellings, centre):
    sites = read("sites", f"smallarea/brownfield/{name}*")
    assert (sites["site"].nunique(), sites["dwellings"].sum()) == (count, dwellings)
    assert (sites[["easting", "northing"]] - list(centre)).abs().max(axis=None) < 35_000


@pytest.mark.parametrize(
    ("kind", "pattern", "year", "places", "total"),
    [
        ("population", "smallarea/population/SAPE22*", 2019, 7201, 59_439_840),
        ("population", "smallarea/population/*QS103EW*", 2011, 7201, 56_075_912),
        ("population", "smallarea/population/*ageband*", 2011, 7201, 56_075_912),
        ("population", "demography/components/*geog20*", 2019, 379, 66_796_807),
        ("population", "demography/snpp/snpp2018*", 2018, 326, 55_977_178),
        ("population", "estimates/mye24*", 2024, 361, 69_281_437),
        ("population", "estimates/*mid2020*", 2020, 374, 67_081_234),
        ("population", "census2021/*ts009*", 2021, 331, 59_597_529),
        ("dwellings", "housing/subnational*", 2021, 308, 24_871_916),
        ("households", "smallarea/census2011/QS405*", 2011, 7201, 23_366_044),
        ("households", "demography/households/2018*", 2043, 326, 26_953_266),
        ("dwellings", "demography/dwellings/LT_125*", 2001, 354, 21_206_812),
        ("dwellings", "demography/dwellings/net*", 2024, 296, 221_071),
    ],
)
def test_national_totals(read, kind, pattern, year, places, total):
    table = read(kind, pattern)
    table = table[(table["year"] == year) & (table[kind] != 0)]
    assert table.iloc[:, 0].nunique() == places
    assert table[kind].sum() == pytest.approx(total, abs=1)


@pytest.mark.parametrize(
    ("name", "total"),
    [("ODMG", 58_990_370 - 52_496_511 - 545_090), ("ODWP", 15_094_828), ("WU01", 21_625_060)],
)
def test_census_flows_are_those_between_places(read, name, total):
    assert read("flows", f"flows/{name}*")["flow"].sum() == total


def test_a_census_table_by_four_topics_is_added_up(read):
    table = read("households", "smallarea/towerhamlets2011/tenurePpbComp.csv", year=2011)
    assert (len(table), table["households"].sum()) == (32, 101_257)


def test_projected_components_in_thousands(read):
    table = read("components", "demography/snpp/*table5*").query("year == 2013 and sex == 'male'")
    assert table["births"].sum() == pytest.approx(349_700, abs=50 * 326**0.5)


def test_myeb3_with_a_mistyped_heading_and_missing_figures(read):
    table = read("components", "demography/components/*0215*").set_index(["area", "year"])
    assert table.index.get_level_values("year").max() == 2015
    assert table.loc[("W06000024", 2015), "internal_in"] == 1593
    assert pd.isna(table.loc[("N09000001", 2015), "population"])


def test_national_projection_codes_start_at_age_nought(read):
    coded = read("population", "official/NM_2009_1*tsv").query("year == 2018 and age < 90")
    plain = read("population", "official/npp_hhh.csv").query("year == 2018 and age < 90")
    assert coded.to_numpy().tolist() == plain.to_numpy().tolist()
