import pandas as pd
import pytest

from geodata.errors import InputError, collect_warnings
from geodata.nomis import Nomis, estimates, projections
from geodata.readers import read_population
from growthgrid.pipeline import chain
from growthgrid.study.file import read_study


def recorded(data, dataset):
    return pd.read_csv(next((data / "official").glob(f"{dataset}_*.tsv")), sep="\t")


def test_from_council_codes_to_a_projection_in_two_commands(cli, tmp_path):
    history, future = tmp_path / "history.csv", tmp_path / "future.csv"
    assert cli("fetch", "estimates", "E07000001,e07000002", "--out", history).code == 0
    table = read_population(history).set_index(["area", "year", "sex", "age"])["population"]
    assert len(table) == 2 * 11 * 182
    assert table["E07000002", 2023, "female", 0] == 700 - 202 + 20 + 23
    assert table["E07000001", 2013, "male", 90] == 700 - 382 + 10 + 13
    assert cli("project", history, "--to", 2030, "--out", future).code == 0
    assert pd.read_csv(future)["year"].max() == 2030


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("E07000001\nE07000002\n", "utf-8"),
        ("E07000001, E07000002", "utf-16"),
        ("E07000001,Upper Vale\r\nE07000002,Lower Vale\r\n", "utf-8-sig"),
        ("Name,LAD23CD\nUpper,E07000001\nLower,E07000002\n", "utf-8"),
    ],
)
def test_codes_come_from_a_file(cli, tmp_path, text, encoding):
    codes, out = tmp_path / "codes.csv", tmp_path / "out.parquet"
    codes.write_bytes(text.encode(encoding))
    assert cli("fetch", "estimates", codes, "--years", "2020", "--out", out).code == 0
    assert set(pd.read_parquet(out)["area"]) == {"E07000001", "E07000002"}
    assert "this is an input" in cli("fetch", "estimates", codes, "--out", codes).err


@pytest.mark.parametrize(
    ("areas", "years", "message"),
    [
        (["E07000001", "E07000999"], [2020], "no rows in NM_2002_1 for E07000999"),
        (["E07000999"], [2020], "no rows in NM_2002_1 for E07000999"),
        (["E07000001"], [2023, 2024], "has nothing for 2024"),
        (["Oxford"], [2020], "'Oxford' is not a place"),
    ],
)
def test_whatever_did_not_come_is_named(areas, years, message):
    with pytest.raises(InputError, match=message):
        estimates(Nomis(), areas, years)


def test_a_missing_age_is_refused_and_blanks_are_never_zero(service):
    rows = service.tables["NM_2002_1"][1]
    first = rows["GEOGRAPHY_CODE"] == "E07000001"
    rows.loc[first & (rows["DATE_NAME"] == "2020"), "OBS_VALUE"] = ""
    rows.loc[first & (rows["C_AGE"] == "105"), "OBS_VALUE"] = ""
    with collect_warnings() as said:
        table = estimates(Nomis(), ["E07000001"], [2020, 2021])
    assert set(table["year"]) == {2021}
    assert table.loc[table["population"].isna(), "age"].tolist() == [4, 4]
    assert "E07000001 in 2020, which were left out" in said[1]
    service.add("NM_2002_1", "Estimates", rows[rows["C_AGE"] != "150"])
    with pytest.raises(InputError, match="lacks some ages or sexes for E07000002 in 2021"):
        estimates(Nomis(), ["E07000002"], [2021])


def test_zones_come_with_their_area(service):
    _, rows, codes = service.tables["NM_2002_1"]
    zones = rows.assign(AREA="E07000001", TYPE=152)
    zones["GEOGRAPHY_CODE"] = rows["GEOGRAPHY_CODE"].str.replace("E07", "E02")
    service.add("NM_2014_1", "Small area estimates", zones, **codes)
    table = estimates(Nomis(), ["E07000001"], zones="msoa2021")
    assert list(table) == ["zone", "area", "year", "sex", "age", "population"]
    assert table[["zone", "area", "year"]].drop_duplicates().to_numpy().tolist() == [
        ["E02000001", "E07000001", 2023],
        ["E02000002", "E07000001", 2023],
    ]


def test_the_recorded_estimates_come_whole_past_the_row_limit(service, data):
    rows = recorded(data, "NM_2002_1")
    service.add("NM_2002_1", "Estimates", rows.assign(DATE_NAME=2011, TYPE=448))
    table = estimates(Nomis(), ["districts2015"], [2011])
    assert (len(service.asked), len(table)) == (3, 391 * 182)
    assert table["population"].sum() == rows["OBS_VALUE"].sum() == 63_285_145
    assert estimates(Nomis(), table["area"].unique(), [2011]).equals(table)


def test_the_recorded_projections(service, data):
    for dataset in ("NM_2006_1", "NM_2009_1"):
        service.add(dataset, "Projections", recorded(data, dataset))
    local = projections(Nomis(), ["E06000005"], [2016]).set_index(["sex", "age"])["population"]
    assert local["male", 0] == 619
    england = projections(Nomis(), ["E92000001"], national=True)
    rows = recorded(data, "NM_2009_1").query("GEOGRAPHY_CODE == 'E92000001'")
    assert england.query("year == 2018 and sex == 'male'")["population"].iloc[0] == 327_309
    assert (
        england.query("age == 90")["population"].sum()
        == rows.query("C_AGE > 90")["OBS_VALUE"].sum()
    )
    assert england["population"].sum() == rows["OBS_VALUE"].sum()


def test_what_is_fetched_runs_in_a_study(service, cli, tmp_path, monkeypatch):
    _, rows, codes = service.tables["NM_2002_1"]
    later = (rows["DATE_NAME"].astype(int) + 13).astype(str)
    service.add("NM_2006_1", "Projections", rows.assign(PROJECTED_YEAR_NAME=later))
    zones = rows["GEOGRAPHY_CODE"].str.replace("E07", "E02")
    small = rows.assign(AREA=rows["GEOGRAPHY_CODE"], GEOGRAPHY_CODE=zones, TYPE=152)
    service.add("NM_2014_1", "Small area estimates", small, **codes)
    monkeypatch.chdir(tmp_path)
    areas = "E07000001", "E07000002"
    cli("fetch", "estimates", *areas, "--out", "history.csv")
    cli("fetch", "estimates", *areas, "--zones", "msoa2021", "--out", "zones.csv")
    cli("fetch", "projections", *areas, "--out", "official.csv")
    (tmp_path / "study.toml").write_text(
        'format = 1\nbase_year = 2023\nhorizon = 2026\npopulation.history = "history.csv"\n'
        'official.projection = "official.csv"\nzones.population = "zones.csv"\n'
    )
    with collect_warnings():
        result = chain.run(read_study(tmp_path / "study.toml")).scenarios["baseline"]
    official = pd.read_csv("official.csv").query("year == 2026")["population"].sum()
    assert result.zones.population[-1].sum() == pytest.approx(official)
