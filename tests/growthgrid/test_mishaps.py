"""Ordinary mishaps with the invented study and the machine that runs it."""

import io
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import growthgrid
from geodata import InputError, Source, read_raster, read_vector, write_raster
from geodata.errors import collect_warnings
from geodata.vectors import write_vector
from growthgrid.cli import main
from growthgrid.outputs.scales import rgb, scenario_colours
from growthgrid.outputs.tables.files import scenario_tables
from growthgrid.study.file import read_study

ROOT = Path(__file__).parents[2]


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def drop_rows(path, column, code):
    table = pd.read_csv(path)
    table[table[column] != code].to_csv(path, index=False)


def baseline(study):
    with collect_warnings() as said:
        return growthgrid.run(study, scenarios=["baseline"]).scenarios["baseline"], "\n".join(said)


def test_maps_and_tables_are_joined_both_ways(cli, demo_copy):
    inputs = demo_copy.parent / "inputs"
    for name in ("zone_population", "zone_dwellings"):
        drop_rows(inputs / f"{name}.csv", "zone", "Z03")
    areas = read_vector(inputs / "areas.gpkg")
    write_vector(areas.replace({"A6": "A7"}), inputs / "areas.gpkg")
    ran = cli("check", demo_copy)
    assert ran.code == 0
    assert "no people are given for Z03" in ran.err
    assert "no shape: A6; and those with a shape and no people: A7" in ran.err


def test_a_place_with_factors_and_no_position_is_named(cli, demo_copy):
    inputs = demo_copy.parent / "inputs"
    factors = pd.read_csv(inputs / "factors.csv")
    more = factors[factors["area"] == "A1"].assign(area="North")
    pd.concat([factors[factors["area"] != "North"], more]).to_csv(
        inputs / "factors.csv", index=False
    )
    centres = read_vector(inputs / "centres.gpkg")
    write_vector(centres[centres["area"] != "North"], inputs / "centres.gpkg")
    assert "gravity model leaves out North" in cli("check", demo_copy).err


def test_undeclared_marks_move_no_cell(demo_copy, demo_results):
    clean, inputs = demo_results.scenarios["baseline"].land, demo_copy.parent / "inputs"
    slope, woods = (read_raster(inputs / f"{name}.tif") for name in ("slope", "woods"))
    holed = slope.values.astype("f4")
    holed[150:153, 100:103] = -9999
    write_raster(inputs / "slope.tif", holed, slope.grid)
    write_raster(inputs / "woods.tif", np.where(woods.values, woods.values, -9999.0), woods.grid)
    made, said = baseline(demo_copy)
    assert "slope.tif: holds -9999" in said and "woods.tif: holds -9999" in said
    assert (made.land.development == clean.development).all()


def test_a_study_under_an_exclamation_mark_is_its_own_and_keeps_a_saved_project(
    cli, demo_study, demo_results, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for name in ("plan", "!plan"):
        shutil.copytree(demo_study.parent, name)
    shutil.copy("plan/inputs/flood_plain.gpkg", "!plan/inputs/green_belt.gpkg")
    arguments = "run", "!plan/study.toml", "--scenario", "baseline", "--out", "!out"
    assert cli(*arguments).code == 0
    built = read_raster("!out/baseline/development.tif").values == 2
    assert built.sum() > (demo_results.scenarios["baseline"].land.development == 2).sum()
    assert len(read_vector(Source(file="!out/baseline/results.gpkg", layer="zones"))) == 48
    assert sorted(map(str, Path().iterdir())) == ["!out", "!plan", "plan"]

    Path("!out/study.qgz").write_bytes(b"mine")
    assert "kept as study-edited.qgz" in cli(*arguments).err
    kept = Path("!out").rglob("*edited*")
    assert [path.read_bytes() for path in kept] == [b"mine"]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('[catchments.Water]\nfile = "inputs/water_zones.gpkg"', "'water', 'Water' cannot"),
        ("[scenarios.Expansion]", "'Expansion' cannot name a scenario"),
        ("[scenarios.Com1]", "a folder on Windows"),
    ],
)
def test_names_that_another_system_could_not_keep_are_refused(demo_copy, more, message):
    demo_copy.write_text(f"{demo_copy.read_text()}\n{more}\n")
    with pytest.raises(InputError, match=message):
        read_study(demo_copy)


def owners(cli, study):
    ran = cli("synthesise", study, "--year", "2025", "--area", "A1", "--out", study.parent / "s")
    assert ran.code == 0, ran.err
    margins = pd.read_csv(study.parent / "s" / "margins.csv")
    assert not margins["error"][margins["margin"].str.contains("tenure")].any()
    homes = pd.read_parquet(study.parent / "s" / "households.parquet")
    return (homes["tenure"][homes["kind"] == "private"] == "owned").sum(), ran.err


def test_a_census_table_by_area_or_of_two_years_gives_its_own_figure(cli, demo_copy):
    path = demo_copy.parent / "inputs" / "census_tenure.csv"
    area_of = pd.read_csv(path.with_name("zone_population.csv")).groupby("zone")["area"].first()
    table = pd.read_csv(path)
    by_area = table.groupby([table["zone"].map(area_of).rename("area"), "tenure"])["count"].sum()
    plain, _ = owners(cli, demo_copy)
    assert plain == pytest.approx(by_area["A1", "owned"], rel=1e-3)

    by_area.reset_index().to_csv(path, index=False)
    assert owners(cli, demo_copy)[0] == pytest.approx(by_area["A1", "owned"], rel=1e-3)

    pd.concat([table.assign(year=2025), table.assign(year=2015, count=500)]).to_csv(
        path, index=False
    )
    count, said = owners(cli, demo_copy)
    assert count == plain and "only its rows for 2025" in said


@pytest.mark.parametrize(
    ("file", "text", "code", "message"),
    [
        ("tenure", "LAD21CD,tenure,count\nA1,owned,5", 0, "lacks A2, A3"),
        ("tenure", "name,tenure,count\nHere,owned,5\nThere,owned,6", 2, "`name` tells its rows"),
        ("tenure", "zone,year,tenure,count\nZ01,2031,owned,5\nZ01,2041,owned,6", 2, "census_year"),
        ("empty", "zone,kind,count\nZ01,second,5\nZ01,vacant,6", 0, "summed over kind"),
        ("empty", "zone,count\nZ01,5\nZ99,6", 0, "no zone Z99"),
    ],
)
def test_no_census_column_is_lost_unsaid(cli, demo_copy, file, text, code, message):
    if file == "empty":
        edit(demo_copy, "[synthesis]", '[synthesis]\nunoccupied = "inputs/census_empty.csv"')
    (demo_copy.parent / "inputs" / f"census_{file}.csv").write_text(text)
    ran = cli("check", demo_copy)
    assert (ran.code, message in ran.err) == (code, True), ran.err


def test_a_narrow_console_prints_any_name(demo_copy, monkeypatch):
    inputs = demo_copy.parent / "inputs"
    (inputs / "census_tenure.csv").rename(inputs / "cyfrifiad_tŷ.csv")
    edit(demo_copy, "census_tenure", "cyfrifiad_tŷ")
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    assert main(["synthesise", str(demo_copy), "--year", "2025", "--area", "A6"]) == 0
    assert b"cyfrifiad_t?.csv" in console.buffer.getvalue()


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("std::bad_alloc")])
def test_a_lack_of_memory_is_one_line(cli, demo_copy, monkeypatch, command, error):
    def exhausted(*arguments):
        raise error

    monkeypatch.setattr("geodata.align.zones_on", exhausted)
    ran = cli(command, demo_copy)
    assert (ran.code, "land.cell_size" in ran.err, len(ran.err.strip().splitlines())) == (
        2,
        True,
        1,
    )


def test_kernels_run_with_nowhere_to_keep_their_code(tmp_path):
    shutil.copytree(ROOT / "geodata", tmp_path / "geodata", ignore=lambda *_: ["__pycache__"])
    blocked = tmp_path / "geodata" / "__pycache__"
    blocked.touch()  # A file in a folder's place stops even root.
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    script = "import numpy as n, geodata.ascii_numbers as a; print(a.__file__);"
    script += "print(a.read_numbers(n.frombuffer(b'1 2 ', 'u1'), 0, n.empty(2)))"
    command = [sys.executable, "-c", script]
    said = subprocess.check_output(command, cwd=tmp_path, env=os.environ | places, text=True)
    assert str(tmp_path) in said and "(2, 4)" in said


def test_thirty_scenarios_have_colours_well_apart(demo_results):
    many = dict.fromkeys(map(str, range(30)), demo_results.scenarios["baseline"])
    colours = scenario_colours(replace(demo_results, scenarios=many)).values()
    assert (
        min(np.linalg.norm(np.subtract(rgb(a), rgb(b))) for a, b in combinations(colours, 2)) > 40
    )


def test_changing_one_scenarios_results_leaves_the_others(demo_copy):
    demo_copy.write_text(f"{demo_copy.read_text()}\n[scenarios.twin]\n")
    with collect_warnings():
        results = growthgrid.run(demo_copy, scenarios=["baseline", "twin"])
    first, twin = results.scenarios.values()
    before = {stem: table.copy() for stem, table in scenario_tables(twin).items()}
    for table in scenario_tables(first).values():
        table.iloc[:, -1] = table.iloc[::-1, -1].to_numpy()
        table["mine"] = 1
    for stem, table in scenario_tables(twin).items():
        pd.testing.assert_frame_equal(table, before[stem])
    for part in ("areas", "zones", "land"):
        for name, ours in vars(getattr(first, part)).items():
            if isinstance(ours, np.ndarray):
                assert not np.may_share_memory(ours, getattr(getattr(twin, part), name)), name
