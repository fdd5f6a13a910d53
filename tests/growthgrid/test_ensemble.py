import io
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import growthgrid
from geodata.errors import InputError, collect_warnings
from growthgrid import running
from growthgrid.ensemble import spread
from growthgrid.ensemble.workers import each_result, process_count
from growthgrid.outputs.tables.files import scenario_tables

pytestmark = pytest.mark.xdist_group("ensemble")
DRAWS = 12


def ensemble(study, folder, **options):
    with collect_warnings():
        options = {"draws": DRAWS, "workers": 1} | options
        return growthgrid.run(study, folder, ["baseline", "new-town"], **options)


@pytest.fixture
def unwritten(monkeypatch):
    monkeypatch.setattr(running, "write_results", lambda *_: None)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ensemble") / "results"


@pytest.fixture(scope="module")
def alone(demo_study, folder):
    return ensemble(demo_study, folder)


def assert_identical(results, expected):
    for name, scenario in expected.scenarios.items():
        other = results.scenarios[name]
        for stem, table in scenario_tables(scenario).items():
            pd.testing.assert_frame_equal(scenario_tables(other)[stem], table, check_exact=True)
        np.testing.assert_array_equal(
            other.ensemble.probability_built, scenario.ensemble.probability_built
        )


def test_an_ensemble_writes_quantiles_and_probabilities(alone, folder):
    for stem in ("areas", "zones", "catchments_water", "total"):
        table = pd.read_csv(folder / "new-town" / f"{stem}_quantiles.csv")
        assert ((table.p10 <= table.p50) & (table.p50 <= table.p90)).all()
        people = table[table.measure == "population"]
        np.testing.assert_allclose(*(people[people.year == 2025][p] for p in ("p10", "p90")))
        assert (people.p90 - people.p10)[people.year == 2050].sum() > 1000
    assert (folder / "new-town" / "probability_built.tif").exists()
    assert json.loads((folder / "run.json").read_text())["draws"] == DRAWS
    assert [path.name for path in folder.parent.iterdir()] == ["results"]

    scenario = alone.scenarios["baseline"]
    built = scenario.ensemble.probability_built
    assert ((built > 0) & (built < 1)).any()
    assert not built[scenario.land.development == 1].any()
    assert scenario.ensemble.overflow["probability_overflow"].max() == 1


def test_shared_draws_make_differences_sharp(alone):
    totals = alone.scenarios["new-town"].ensemble.tables["total_quantiles"]
    final = totals[totals.year == 2050].set_index("measure")
    width = final.p90 - final.p10
    assert final.p10["population_over_baseline"] > 0
    assert width["population_over_baseline"] < width["population"] / 2


def test_with_no_spread_every_draw_is_the_plain_run(demo_study, tmp_path, unwritten):
    study = growthgrid.read_study(demo_study)
    keys = [key for key, value in study.study().uncertainty if isinstance(value, float)]
    study = study.with_settings({f"uncertainty.{key}": 0 for key in keys})
    scenario = ensemble(study, tmp_path / "results", draws=2).scenarios["new-town"]
    people = scenario.ensemble.tables["areas_quantiles"].query("measure == 'population'")
    np.testing.assert_allclose(people.p10, scenario.areas.table["population"])
    np.testing.assert_allclose(people.p90, scenario.areas.table["population"])


def test_totals_cover_the_focus_as_the_headlines_do(demo_study, tmp_path, unwritten, monkeypatch):
    monkeypatch.setattr(spread, "MOST_VALUES", 1000)
    study = growthgrid.read_study(demo_study).with_settings({"areas.focus": ["A4"]})
    results = ensemble(study, tmp_path / "results", draws=3)
    tables = results.scenarios["new-town"].ensemble.tables
    totals = tables["total_quantiles"].query("year == 2050").set_index("measure")["p50"]
    plain = growthgrid.headlines(results).loc["new-town"]
    assert totals["hectares"] == pytest.approx(plain["hectares"], rel=0.15)
    own = tables["areas_quantiles"].query("area == 'A4' and year == 2050").set_index("measure")
    pd.testing.assert_series_equal(totals[own.index], own["p50"])


def test_draws_that_would_fill_the_disk_are_refused(demo_study, tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**8))
    with pytest.raises(InputError, match=r"99,999 more draws need .* has 100 MB free"):
        ensemble(demo_study, tmp_path / "results", draws=100_000)


class Fatal:
    """Ends the process that unpacks it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_lost_process_is_explained():
    with pytest.raises(InputError, match="fewer --workers"):
        list(each_result(max, 0, [1, Fatal(), 3], workers=2))


def test_no_more_processes_are_started_than_there_are_cores(monkeypatch):
    monkeypatch.setattr("growthgrid.ensemble.workers.cores", lambda: 4)
    with collect_warnings() as said:
        assert [process_count(asked) for asked in (None, 3, 5000)] == [4, 3, 4]
    assert len(said) == 1


def test_two_processes_give_the_same(alone, demo_study, tmp_path, unwritten):
    assert_identical(ensemble(demo_study, tmp_path / "results", workers=2), alone)


def interrupt(what, done, total):
    if what.startswith("Draws") and done == 5:
        raise KeyboardInterrupt


def test_an_interrupted_ensemble_resumes(alone, demo_copy, tmp_path, unwritten):
    with pytest.raises(KeyboardInterrupt):
        ensemble(demo_copy, tmp_path / "results", step=interrupt)
    (tmp_path / ".results.draws" / "000004.npz").write_bytes(b"cut short")
    demo_copy.write_text(demo_copy.read_text() + "# A comment changes nothing.\n")
    steps = []
    resumed = ensemble(demo_copy, tmp_path / "results", step=lambda *step: steps.append(step))
    assert [done for what, done, _ in steps if what.startswith("Draws")] == [*range(4, DRAWS + 1)]
    assert_identical(resumed, alone)


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("study.toml", "min_density = 25", "min_density = 30", "the settings"),
        ("inputs/homes.csv", "\n", "\r\n", "inputs/homes.csv"),
    ],
)
def test_it_will_not_resume_on_other_inputs(demo_copy, tmp_path, unwritten, file, old, new, said):
    with pytest.raises(KeyboardInterrupt):
        ensemble(demo_copy, tmp_path / "results", step=interrupt)
    path = demo_copy.parent / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"changed since: {said}.*--restart"):
        ensemble(demo_copy, tmp_path / "results")
    again = ensemble(demo_copy, tmp_path / "results", draws=1, restart=True)
    assert again.scenarios["baseline"].ensemble.draws == 1


@contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_dask_cluster_gives_the_same_even_when_a_worker_dies(
    alone, demo_copy, tmp_path, unwritten
):
    from distributed import Client

    with ExitStack() as stack:
        note = tmp_path / "scheduler.json"
        scheduler = stack.enter_context(
            dask(tmp_path, "scheduler", "--port", "0", "--scheduler-file", note)
        )
        while not (note.exists() and note.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(note.read_text())["address"]
        worker = "worker", address, "--no-nanny", "--nthreads", "1"
        workers = [stack.enter_context(dask(tmp_path, *worker)) for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        assert_identical(ensemble(demo_copy, tmp_path / "a", scheduler=address), alone)

        def sabotage(what, done, total):
            if what == "Draws" and done == 0:  # The workers must do without the study's files.
                demo_copy.parent.rename(tmp_path / "hidden")
            if what == "Draws" and done == 3:
                workers[0].kill()

        assert_identical(
            ensemble(demo_copy, tmp_path / "b", scheduler=address, step=sabotage), alone
        )
        assert workers[0].wait() < 0

        def end_scheduler(what, done, total):
            if what == "Draws" and done == 1:
                scheduler.kill()

        (tmp_path / "hidden").rename(demo_copy.parent)
        with pytest.raises(InputError, match="lost its workers or its scheduler"):
            ensemble(demo_copy, tmp_path / "c", scheduler=address, step=end_scheduler)


def test_a_sweep_tabulates_every_combination(cli, demo_study, demo_results):
    settings = "--set", "land.overflow=report,densify", "--set", "land.min_density=25,50"
    swept = cli("sweep", demo_study, *settings, "--scenario", "baseline", "--workers", 1)
    table = pd.read_csv(io.StringIO(swept.out), index_col=["land.overflow", "land.min_density"])
    assert len(table) == 4
    plain = growthgrid.headlines(demo_results).loc["baseline"]
    for column in ("population", "hectares", "unplaced"):
        assert table.loc[("report", 25), column] == pytest.approx(plain[column])
    assert table["hectares"]["report", 50] < table["hectares"]["report", 25]
    assert table["unplaced"]["densify", 25] < table["unplaced"]["report", 25]


def test_a_sweep_refuses_a_misspelt_key(cli, demo_study):
    swept = cli("sweep", demo_study, "--set", "land.overflw=report,spill")
    assert (swept.code, "Did you mean 'overflow'?" in swept.err) == (2, True)


def test_a_sweep_refuses_an_unknown_kind_of_file_before_it_runs(cli, demo_study, monkeypatch):
    monkeypatch.setattr("growthgrid.pipeline.chain.prepare", None)
    swept = cli("sweep", demo_study, "--set", "seed=1,2", "--out", "sweep.txt")
    assert (swept.code, "End the name in .csv" in swept.err) == (2, True)


def test_a_sweep_sums_the_same_areas_in_every_scenario(demo_copy):
    text = demo_copy.read_text()
    zones = demo_copy.parent / "inputs" / "zone_population.csv"
    pd.read_csv(zones).query("area != 'A3'").to_csv(zones, index=False)
    unzoned = "[scenarios.unzoned]\nzones = false\n"
    zoned = text[: text.index("zone_dwellings")].rpartition("\n")[0]
    demo_copy.write_text(f"{zoned}\n{unzoned}")
    with collect_warnings():
        table = growthgrid.sweep(demo_copy, {"seed": [0]}, workers=1)
    assert table["population"].nunique() == 1
