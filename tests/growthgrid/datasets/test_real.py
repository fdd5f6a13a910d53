import csv
import re

import numpy as np
import pytest
from scipy.ndimage import label

from geodata.align import distance_on, zones_on
from geodata.rasters import read_grid, read_raster
from geodata.vectors import read_vector
from growthgrid.datasets.arc.inputs import areas as arc_areas
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current import study
from growthgrid.datasets.england.registry import registry
from growthgrid.datasets.examples import needed_files


def test_the_registry_pins_just_the_files_that_are_read():
    current = {name for zoning in ("msoa", "lsoa", "ward") for name in study.needed_files(zoning)}
    assert set(registry()) == current | set(needed_files())
    for file in registry().values():
        assert re.fullmatch(r"https://\S+/[0-9a-f]{40}/\S+", file.url)
        assert re.fullmatch(r"[0-9a-f]{64}", file.sha256)
        assert file.credit


def test_the_registry_matches_the_published_files(data):
    with (data / "manifest.tsv").open(encoding="utf-8") as file:
        listed = {row["path"]: row for row in csv.DictReader(file, delimiter="\t")}
    for name, pinned in registry().items():
        assert (pinned.url, pinned.sha256) == (listed[name]["url"], listed[name]["sha256"])


@pytest.mark.parametrize(("name", "focus", "zones"), [("arc", 18, 448), ("england", 296, 6791)])
def test_the_places_of_each_example(data, tmp_path, name, focus, zones):
    chosen = arc_areas(Context(tmp_path, data.joinpath)) if name == "arc" else ()
    context = Context(tmp_path, data.joinpath, tuple(chosen))
    assert (len(context.areas), len(context.focus), len(context.zones)) == (296, focus, zones)
    assert set(context.zones["area"]) == set(context.focus)
    moved = context.lookup.set_index("old")["new"]
    assert moved[["E07000004", "E08000039", "S12000036"]].tolist() == [
        "E06000060",
        "E08000019",
        "S92000003",
    ]


@pytest.mark.xdist_group("arc")
def test_the_layers_hold_the_published_hectares(arc_study):
    inputs = arc_study.parent / "inputs"
    inside = zones_on(read_vector(inputs / "zones.gpkg"), read_grid(inputs / "built.tif")) >= 0
    published = {"built": 116_650, "green_belt": 137_848, "flood_zone_2": 168_064 + 17_925}
    for name, hectares in published.items():
        found = np.count_nonzero(read_raster(inputs / f"{name}.tif").values[inside])
        assert found == pytest.approx(hectares, rel=0.01)


@pytest.mark.xdist_group("arc")
def test_five_new_towns_stand_out(arc_results):
    def towns(scenario):
        patch, _ = label(arc_results.scenarios[scenario].land.development == 2, np.ones((3, 3)))
        return (np.bincount(patch.ravel())[1:] > 1000).sum()

    assert (towns("baseline"), towns("new-settlements")) == (0, 5)


@pytest.mark.xdist_group("arc")
def test_expansion_grows_the_cities(arc_study, arc_results):
    baseline, expansion = (arc_results.scenarios[name].land for name in ("baseline", "expansion"))
    near = distance_on(arc_study.parent / "inputs/cities.tif", baseline.grid) < 2000
    assert near[baseline.development == 2].mean() < 0.5 < near[expansion.development == 2].mean()
