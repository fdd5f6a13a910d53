import numpy as np
import pandas as pd
import shapely

from geodata.rasters import read_raster
from geodata.vectors import read_vector
from growthgrid.datasets.demo import write_demo


def test_the_invented_tables_agree(demo_study):
    inputs = demo_study.parent / "inputs"
    totals = pd.read_csv(inputs / "population.csv").groupby(["area", "year"])["population"].sum()
    flows = pd.read_csv(inputs / "components.csv", index_col=["area", "year"])
    signs = [-1 if name.endswith(("deaths", "_out")) else 1 for name in flows]
    assert (flows @ signs).tolist() == totals.groupby("area").diff().dropna().tolist()
    zones = pd.read_csv(inputs / "zone_population.csv").groupby("area")["population"].sum()
    assert zones.to_dict() == totals[:, 2025].to_dict()
    assert shapely.coverage_is_valid(read_vector(inputs / "zones.gpkg").geometry.to_numpy())


def test_the_region_is_the_same_each_time(demo_study, tmp_path):
    again = write_demo(tmp_path).parent / "inputs"
    for path in (demo_study.parent / "inputs").glob("*.csv"):
        assert path.read_bytes() == (again / path.name).read_bytes()
    first = read_raster(demo_study.parent / "inputs/built.tif")
    assert np.array_equal(first.values, read_raster(again / "built.tif").values)


def test_the_demo_tells_its_story(demo_results):
    baseline, new_town, expansion = (each.land for each in demo_results.scenarios.values())
    assert demo_results.study.invented
    assert demo_results.warnings == []
    assert 0 < (baseline.overflow["unplaced"] > 1).sum() < len(baseline.codes) / 2
    eastwold = baseline.grid.cell_of(627_500, 516_000)
    assert (baseline.development[eastwold], new_town.development[eastwold]) == (0, 2)
    taken = [land.land_take.set_index("layer")["hectares"] for land in (baseline, expansion)]
    assert taken[0]["green_belt"] == 0 < taken[1]["green_belt"]
    assert expansion.overflow["unplaced"].sum() < baseline.overflow["unplaced"].sum() / 2


def test_the_command_writes_and_runs_it(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli("demo")
    assert (done.code, "invented" in done.out) == (0, True)
    assert (tmp_path / "demo/results/report.html").exists()
    assert (tmp_path / "demo/results/new-town/development.tif").exists()
