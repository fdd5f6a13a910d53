"""`growthgrid run` and `check`: what is written, what is refused, and what survives a failure."""

import hashlib
import io
import json
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

from growthgrid.cli import main
from growthgrid.pipeline import chain

pytestmark = pytest.mark.xdist_group("run")


def fingerprint(folder):
    files = filter(lambda path: path.is_file(), folder.rglob("*"))
    return {str(f.relative_to(folder)): hashlib.sha256(f.read_bytes()).hexdigest() for f in files}


@pytest.fixture(scope="module")
def written(demo_study, tmp_path_factory):
    folder, before = tmp_path_factory.mktemp("run") / "results", fingerprint(demo_study.parent)
    assert main(["run", str(demo_study), "--out", str(folder)]) == 0
    assert fingerprint(demo_study.parent) == before
    return folder


@pytest.fixture
def earlier(written, tmp_path):
    return shutil.copytree(written, tmp_path / "out" / "results")


def started(study, folder, **options):
    command = [sys.executable, "-m", "growthgrid", "run", study, "--out", folder]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*command, "--scenario", "baseline"], **pipes, **options)


def wait_until_writing(process, folder):
    while not any(folder.parent.glob(".results.partial/new/*/areas.csv")):
        assert process.poll() is None
        time.sleep(0.01)


def test_the_tables_agree_with_each_other_and_the_rasters(written, demo_results):
    for name, scenario in demo_results.scenarios.items():
        people = pd.read_parquet(written / name / "population.parquet")
        assert list(people) == ["area", "year", "sex", "age", "population"]
        girls = people.query("area == 'A2' and year == 2030 and sex == 'female'")["population"]
        np.testing.assert_array_equal(girls, scenario.areas.population[5, 1, 0])
        areas = pd.read_csv(written / name / "areas.csv", index_col=["area", "year"])
        np.testing.assert_allclose(
            people.groupby(["area", "year"])["population"].sum(), areas["population"]
        )
        with rasterio.open(written / name / "development.tif") as raster:
            assert raster.crs.to_epsg() == 27700
            new = (raster.read(1) == 2).sum()
        assert new == pd.read_csv(written / name / "overflow.csv")["cells_built"].sum()


def test_the_record_of_the_run(written, demo_study):
    text = (written / "run.json").read_text(encoding="utf-8")
    record = json.loads(text)
    assert (record["format"], record["seed"], record["invented"]) == (2, 0, True)
    assert record["inputs"].items() <= fingerprint(demo_study.parent).items()
    assert {"study.toml", "inputs/built.tif"} <= record["inputs"].keys()
    assert record["settings"]["expansion"]["land"]["constraints"]["green_belt"]["penalty"] == 0
    assert {"reading", "areas", "zones", "land", "gis", "report"} <= record["timings"].keys()
    assert str(demo_study.parent) not in text


def spoil_crs(study):
    path = study.parent / "inputs" / "woods.tif"
    with rasterio.open(path) as raster:
        values, profile = raster.read(), raster.profile | {"crs": None, "driver": "GTiff"}
    with rasterio.open(path, "w", **profile) as raster:
        raster.write(values)


def replaced(old, new):
    def spoil(study):
        assert old in study.read_text()
        study.write_text(study.read_text().replace(old, new))

    return spoil


FAULTS = {
    "misspelt key": (replaced("min_density", "min_densty"), ["min_densty", "'min_density'?"]),
    "missing file": (replaced("woods.tif", "wood.tif"), ["wood.tif: no such file", "'woods.tif'"]),
    "unknown area": (replaced('areas = ["A4"]', 'areas = ["A44"]'), ["study.toml", "A44"]),
    "raster with no CRS": (spoil_crs, ["woods.tif", "crs"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_bad_input_is_refused_before_any_computing(cli, demo_copy, earlier, monkeypatch, fault):
    spoil, words = FAULTS[fault]
    spoil(demo_copy)
    before = fingerprint(earlier.parent)
    monkeypatch.setattr(chain.projection, "plan", None)
    ran = cli("run", demo_copy, "--out", earlier)
    (message,) = (line for line in ran.err.splitlines() if not line.startswith("Warning"))
    assert ran.code == 2
    assert all(word in message for word in words)
    assert fingerprint(earlier.parent) == before


def test_check_lists_all_problems_at_once(cli, demo_copy):
    assert "ready to run" in cli("check", demo_copy).out
    for fault in ("unknown area", "raster with no CRS"):
        FAULTS[fault][0](demo_copy)
    replaced("stations.gpkg", "station.gpkg")(demo_copy)
    (demo_copy.parent / "inputs" / "headship.csv").write_text("age,rate\n16+,often\n")
    checked = cli("check", demo_copy)
    assert checked.code == 2
    for word in ("A44", "woods.tif", "station.gpkg", "often"):
        assert word in checked.err


def test_an_unknown_scenario_is_refused(cli, demo_study, tmp_path):
    ran = cli("run", demo_study, "--scenario", "expansoin", "--out", tmp_path / "results")
    assert (ran.code, "Did you mean 'expansion'?" in ran.err) == (2, True)
    assert not any(tmp_path.iterdir())


def test_running_one_scenario_leaves_the_others_results(cli, demo_study, earlier):
    before = fingerprint(earlier / "expansion")
    ran = cli("run", demo_study, "--scenario", "new-town", "--out", earlier)
    assert (ran.code, "earlier run's folders for baseline, expansion" in ran.err) == (0, True)
    assert fingerprint(earlier / "expansion") == before


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT], ids=["killed", "interrupted"])
def test_a_stopped_run_leaves_earlier_results_whole(demo_study, earlier, how):
    before = fingerprint(earlier)
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with started(demo_study, earlier, **heed) as process:
        wait_until_writing(process, earlier)
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert fingerprint(earlier) == before


def test_a_full_disk_leaves_earlier_results_whole(demo_study, earlier):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    before = fingerprint(earlier.parent)
    with started(demo_study, earlier, preexec_fn=no_room) as process:
        said = process.communicate()[1]
    assert process.returncode != 0
    assert "free space" in said
    assert "Traceback" not in said
    assert fingerprint(earlier.parent) == before


def test_of_two_runs_at_once_the_second_is_refused(cli, demo_study, earlier):
    (earlier / "notes.txt").write_text("mine")
    with started(demo_study, earlier) as first:
        wait_until_writing(first, earlier)
        first.send_signal(signal.SIGSTOP)
        second = cli("run", demo_study, "--out", earlier)
        first.send_signal(signal.SIGCONT)
        first.communicate()
    assert (first.returncode, second.code) == (0, 2)
    assert "another run is writing" in second.err
    assert json.loads((earlier / "run.json").read_text())["scenarios"] == ["baseline"]
    assert (earlier / "notes.txt").read_text() == "mine"
    assert [path.name for path in earlier.parent.iterdir()] == ["results"]


def test_help_imports_no_heavy_library():
    program = "import sys, growthgrid.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "pandas", "numba", "geopandas", "rasterio"} & {*loaded}


def test_a_name_that_the_console_cannot_show_is_no_fault(demo_copy, monkeypatch):
    study = demo_copy.rename(demo_copy.with_name("Glyndŵr.toml"))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["check", str(study)]) == 0
    assert b"Glynd?r.toml is ready" in sys.stdout.buffer.getvalue()


def test_the_tables_alone_are_the_same_and_leave_no_stale_report(cli, format2_results, tmp_path):
    out = shutil.copytree(format2_results, tmp_path / "results")
    study = Path(__file__).parents[1] / "format2" / "study.toml"
    assert cli("run", study, "--out", out, "--tables-only").code == 0
    assert {file.suffix for file in out.rglob("[!.]*.*")} == {".csv", ".parquet", ".json"}
    for file in format2_results.glob("*/*.csv"):
        assert (out / file.relative_to(format2_results)).read_bytes() == file.read_bytes()
