import json
import os
import sqlite3
import subprocess
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
from hypothesis import given
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import integers
from PIL import Image
from rasterio.features import rasterize

from geodata.grid import Grid
from growthgrid.outputs.gis.features import new_development
from growthgrid.outputs.gis.files import write_gis
from growthgrid.outputs.gis.rasters import write_cells
from growthgrid.outputs.overlays import PENS
from growthgrid.outputs.scales import BUILT, NEW, OPEN, rgb
from growthgrid.stages.geography import Geography
from udm.reasons import Reason

QGIS_PYTHON = "/usr/bin/python3"


@pytest.fixture(scope="module")
def folder(made, tmp_path_factory):
    """The files, in a folder other than the one they were written to."""
    first = tmp_path_factory.mktemp("gis") / "written"
    write_gis(made, first)
    return first.rename(first.with_name("moved é here"))


def open_in_qgis(folder, scratch, *years):
    probe = "import importlib.util as u; raise SystemExit(u.find_spec('qgis') is None)"
    if not Path(QGIS_PYTHON).exists() or subprocess.run([QGIS_PYTHON, "-c", probe]).returncode:
        pytest.skip("QGIS is not installed")
    script = Path(__file__).with_name("open_in_qgis.py")
    # QGIS must find its own GDAL and PROJ data, not those that the wheels point to.
    environment = {"PATH": os.defpath, "HOME": str(scratch), "LANG": "C.UTF-8"}
    done = subprocess.run(
        [QGIS_PYTHON, script, folder / "study.qgz", scratch, *years],
        env=environment | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def pixels(picture, colour):
    """Where a picture has a colour."""
    with Image.open(picture) as image:
        return (np.asarray(image.convert("RGB")) == rgb(colour)).all(axis=2)


def test_qgis_opens_the_moved_project_and_draws_every_layer(made, folder, markup, tmp_path):
    project = open_in_qgis(folder, tmp_path, "2023", "2024", "2027", "2030")
    assert project["read"]
    assert project["crs"] == "EPSG:27700"
    assert project["title"] == f"Two towns {markup} (invented data)"
    baseline, growth = project["groups"]
    assert (baseline["name"], baseline["shown"]) == ("Baseline", True)
    assert (growth["name"], growth["shown"]) == (f"Growth {markup}", False)
    assert {layer["name"]: layer["renderer"] for layer in growth["layers"]} == {
        "Sites": "singleSymbol",
        "Names": "singleSymbol",
        "Moves a year, more or fewer than in the baseline": "graduatedSymbol",
        "Moves a year": "graduatedSymbol",
        "Area boundaries": "singleSymbol",
        "New development": "singleSymbol",
        "New development by patch": "singleSymbol",
        "Built before": "paletted",
        "Open land": "singleSymbol",
        "Zones: People in 2030, against the baseline": "graduatedSymbol",
        "Areas: People in 2030, against the baseline": "graduatedSymbol",
        "Chance of being built": "singlebandpseudocolor",
        "Year built": "singlebandpseudocolor",
        "People per cell": "singlebandpseudocolor",
        "Homes per cell": "singlebandpseudocolor",
        "Land": "paletted",
        "Suitability": "singlebandpseudocolor",
        "Zones: Chance of overflow": "graduatedSymbol",
        "Zones: People unplaced": "graduatedSymbol",
        "Zones: Density increase needed, people per hectare": "graduatedSymbol",
        "Zones: Change in people, 2020 to 2030, %": "graduatedSymbol",
        "Areas: Change in people, 2020 to 2030, %": "graduatedSymbol",
    }
    legends = {layer["name"]: layer["legend"] for layer in growth["layers"]}
    for layer in baseline["layers"] + growth["layers"]:
        assert layer["valid"], layer["name"]
        assert layer["crs"] == "EPSG:27700"
        assert layer["source"].startswith(str(folder))
        assert layer["legend"] == legends[layer["name"]]
        assert len(layer["colours_drawn"]) > 1, layer["name"]
        is_whole_raster = ".tif" in layer["source"] and layer["name"] != "Built before"
        if is_whole_raster or "Change in people" in layer["name"]:
            assert layer["legend_without_project"] == layer["legend"]
            shown = {colour for _, colour in layer["legend"]} & set(layer["colours_drawn"])
            assert shown, layer["name"]
    assert all(pixels(tmp_path / "group_1.png", colour).any() for colour in (NEW, BUILT, OPEN))

    # Growth builds 4 cells in 2024, 4 in 2026, 3 in 2028 and 3 in 2030.
    assert project["years"] == [str(year) for year in range(2020, 2031)]
    built = [pixels(tmp_path / f"year_{year}.png", NEW).sum() for year in (2023, 2024, 2027, 2030)]
    assert 14 * np.array(built) / built[-1] == pytest.approx([0, 4, 8, 14], abs=0.2)

    layout = project["layout"]
    assert layout["title"] == project["title"]
    assert layout["credits"].endswith("=1+1 is the source. [% 6 * 7 %].")
    assert layout["legend"] == [
        "Sites",
        "Area boundaries",
        "New development",
        "Built before",
        "Open land",
    ]
    assert (layout["segment"], layout["shows_study"]) == (100, True)
    assert pixels(tmp_path / "layout.png", NEW).sum() > 10_000


def test_qgis_shows_what_a_scenario_draws_in_its_years(drawn, tmp_path):
    write_gis(drawn, tmp_path)
    project = open_in_qgis(tmp_path, tmp_path, "2034", "2035")
    baseline, own = ({one["name"]: one for one in group["layers"]} for group in project["groups"])
    assert {"Names", "Catchments", "Green belt", "Flood plain", "Woods"} <= baseline.keys()
    added = {"New roads", "New railways", "New stations", "Routes", "Land released", "Land closed"}
    added |= {"Site outlines", "Green belt (until 2034)", "Gap (from 2035)"}
    assert added <= own.keys() - baseline.keys()
    assert added <= set(project["layout"]["legend"])
    assert "Names" not in project["layout"]["legend"]
    assert own["Woods (discouraged)"]["source"] == baseline["Woods"]["source"]
    for name, layer in own.items():
        assert layer["valid"], name
        assert len(layer["colours_drawn"]) > 1, name
    assert len(own["Why a cell was or was not built"]["legend"]) == len(Reason)
    for name, shown in ("Green belt (until 2034)", "2034"), ("Gap (from 2035)", "2035"):
        colour = own[name]["legend"][-1][1]
        for year in "2034", "2035":
            seen = pixels(tmp_path / f"year_{year}.png", colour).sum()
            assert (seen > 1000) == (year == shown), (name, year)
    purple = PENS["new_station"].colour
    assert [pixels(tmp_path / f"year_{year}.png", purple).any() for year in (2034, 2035)] == [0, 1]


def test_rasters_hold_the_cells_and_no_data_outside_the_zones(made, folder):
    land = made.scenarios["growth"].land
    for stem in ("development", "population", "dwellings", "suitability"):
        with rasterio.open(folder / "growth" / f"{stem}.tif") as file:
            values = file.read(1, masked=True)
            assert (file.crs, file.transform) == ("EPSG:27700", land.grid.transform)
            assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        np.testing.assert_array_equal(values.mask, land.zone < 0)
        np.testing.assert_array_equal(values.filled(0), getattr(land, stem))
    with rasterio.open(folder / "growth" / "development.tif") as file:
        assert file.colormap(1)[2][:3] == rgb(NEW)
    with rasterio.open(folder / "growth" / "year_built.tif") as file:
        np.testing.assert_array_equal(file.read_masks(1) > 0, land.development == 2)


def test_overviews_invent_no_years(tmp_path):
    years = np.random.default_rng(0).choice([0, 2025, 2045], (40, 2100))
    grid = Grid(0, 70_000, 100, 100, 40, 2100, "EPSG:27700")
    write_cells(tmp_path, grid, years >= 0, year_built=years)
    with rasterio.open(tmp_path / "year_built.tif", overview_level=0) as file:
        assert np.unique(file.read(1)).tolist() == [0, 2025, 2045]


def test_the_geopackage_has_the_hand_worked_figures(folder):
    def read(layer):
        return pyogrio.read_dataframe(folder / "growth" / "results.gpkg", layer=layer)

    east = read("zones").set_index("zone").loc["Z4"]
    assert (east["percent_change"], east["unplaced"], east["hectares"]) == (100, 50, 2)
    assert east["base_density"] == pytest.approx(25)
    assert east["density_increase"] == pytest.approx(200 / 6 - 25, abs=0.01)
    assert east["probability_overflow"] == 1
    assert read("areas")["population_change"].tolist() == [200, 200, 0]
    new = read("new_development")
    assert new["zone"].tolist() == ["Z1", "Z2", "Z3", "Z4"]
    assert new["hectares"].tolist() == (new.area / 1e4).tolist() == [4, 4, 4, 2]
    assert new["last_year"].tolist() == [2030, 2030, 2030, 2026]
    yearly = read("building_by_year")
    assert yearly["year"].tolist() == [2024, 2026, 2028, 2030]
    assert yearly["hectares"].tolist() == yearly.count_geometries().tolist() == [4, 4, 3, 3]
    assert east["population_difference"] == 75
    line = read("flows").set_index(["origin", "destination"]).loc["C", "A"]
    assert (line["moves_per_year"], line["change_per_year"]) == (21, 15)
    assert line.geometry.coords[0][0] > line.geometry.coords[-1][0]


def test_each_table_has_one_default_style(folder):
    with closing(sqlite3.connect(folder / "growth" / "results.gpkg")) as database:
        query = "SELECT f_table_name FROM layer_styles WHERE useAsDefault ORDER BY 1"
        tables = [name for (name,) in database.execute(query)]
    assert tables == ["areas", "building_by_year", "flows", "new_development", "sites", "zones"]


@given(arrays(np.uint8, (5, 16), elements=integers(0, 2)))
def test_polygons_cover_exactly_the_new_cells_of_their_own_zone(made, development):
    land = made.scenarios["growth"].land
    land = replace(land, development=development * (land.zone >= 0))
    new, polygons = land.development == 2, new_development(land)
    assert polygons.is_valid.all()
    assert polygons["hectares"].tolist() == (polygons.area / 1e4).tolist()
    assert polygons["population"].sum() == land.population[new].sum()
    if new.any():
        shapes = zip(polygons.geometry, land.codes.get_indexer(polygons["zone"]) + 1, strict=True)
        burnt = rasterize(shapes, land.grid.shape, transform=land.grid.transform)
        np.testing.assert_array_equal(burnt, new * (land.zone + 1))


def test_tracing_does_not_rest_on_a_warning_filter(made, monkeypatch):
    """Filters are shared by all threads, so the report's may undo any that rasterio sets."""
    for name in "simplefilter", "filterwarnings":
        monkeypatch.setattr(warnings, name, lambda *_, **__: None)
    assert len(new_development(made.scenarios["growth"].land)) == 4


def test_a_scenario_that_builds_nothing_has_an_empty_layer(made, tmp_path):
    scenario = made.scenarios["baseline"]
    land = scenario.land
    land = replace(land, development=land.development % 2, year_built=0 * land.year_built)
    write_gis(replace(made, scenarios={"baseline": replace(scenario, land=land)}), tmp_path)
    info = pyogrio.read_info(tmp_path / "baseline" / "results.gpkg", layer="new_development")
    assert (info["features"], info["geometry_type"]) == (0, "Polygon")


def test_only_what_the_study_has_is_written(made, without, tmp_path):
    areas_only = without("zones", "land", "ensemble")
    write_gis(replace(areas_only, geography=Geography()), tmp_path)
    assert not list(tmp_path.iterdir())
    write_gis(areas_only, tmp_path)
    assert [path.name for path in (tmp_path / "growth").iterdir()] == ["results.gpkg"]
    layers = pyogrio.list_layers(tmp_path / "growth" / "results.gpkg")[:, 0]
    assert sorted(layers) == ["areas", "flows", "layer_styles"]


def test_the_same_results_give_the_same_bytes(made, folder, tmp_path):
    write_gis(made, tmp_path)
    files = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    assert len(files) == 28
    assert [f for f in files if (folder / f).read_bytes() != (tmp_path / f).read_bytes()] == []
