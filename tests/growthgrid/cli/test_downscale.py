import pandas as pd
import pytest

ZONES = """zone,area,year,sex,age,population
a,A,2020,female,0-17,10
a,A,2020,female,18+,40
a,A,2020,male,0-17,10
a,A,2020,male,18+,40
b,A,2020,female,0-17,30
b,A,2020,female,18+,120
b,A,2020,male,0-17,30
b,A,2020,male,18+,120
"""


@pytest.fixture
def files(tmp_path):
    zones, areas, dwellings = (tmp_path / f"{name}.csv" for name in ("zones", "areas", "homes"))
    zones.write_text(ZONES)
    rows = [f"A,2030,{sex},{age},5" for sex in ("female", "male") for age in range(60)]
    areas.write_text("\n".join(["area,year,sex,age,population", *rows]))
    dwellings.write_text("zone,year,dwellings\na,2020,40\na,2030,120\nb,2020,120\n")
    return zones, areas, dwellings


def test_constant_shares_in_single_ages(files, tmp_path, cli):
    out = tmp_path / "out.csv"
    assert cli("downscale", *files[:2], "--method", "shares", "--out", out).code == 0
    table = pd.read_csv(out)
    assert list(table) == ["zone", "area", "year", "sex", "age", "population"]
    assert table["population"].tolist() == pytest.approx([1.25] * 120 + [3.75] * 120)


def test_people_follow_dwellings_in_whole_numbers(files, tmp_path, cli):
    out = tmp_path / "out.parquet"
    ran = cli("downscale", *files[:2], "--dwellings", files[2], "--whole-numbers", "--out", out)
    assert ran.code == 0
    table = pd.read_parquet(out)
    assert (table.groupby(["sex", "age"])["population"].sum() == 5).all()
    assert 290 < table.query("zone == 'a'")["population"].sum() < 310


def test_bad_input_names_its_file(files, tmp_path, cli):
    zones, areas, _ = files
    for arguments, said in [
        ((areas, zones, "--out", tmp_path / "out.csv"), f"{areas}: There is no zone column"),
        ((zones, areas, "--out", zones), f"{zones}: this is an input"),
        ((zones, areas, "--special", "q", "--out", tmp_path / "out.csv"), "lacks: q"),
    ]:
        ran = cli("downscale", *arguments)
        assert ran.code == 2 and said in ran.err
    assert zones.read_text() == ZONES and not (tmp_path / "out.csv").exists()


def test_backtest_zones(files, tmp_path, cli):
    zones, _, dwellings = files
    assert "two years" in cli("backtest", "zones", zones).err
    zones.write_text(ZONES + ZONES.replace("2020", "2030").partition("\n")[2])
    ran = cli("backtest", "zones", zones, "--dwellings", dwellings, "--out", tmp_path / "out.csv")
    assert "life cycle and homes" in ran.out
    errors = pd.read_csv(tmp_path / "out.csv").groupby("method")["mean_error"].max()
    assert errors["constant shares"] == pytest.approx(0) and errors["life cycle and homes"] > 20


def test_files_with_no_year(files, tmp_path, cli):
    zones, areas, _ = files
    zones.write_text(ZONES.replace("year,", "").replace("2020,", ""))
    command = "downscale", zones, areas, "--out", tmp_path / "out.csv"
    assert "give it: --year" in cli(*command).err
    assert cli(*command, "--year", 2020).code == 0
    pd.read_csv(areas).drop(columns="year").to_csv(areas, index=False)
    assert "an option of `growthgrid read population" in cli(*command, "--year", 2020).err
