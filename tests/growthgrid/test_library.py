"""growthgrid from Python: what `run` takes, what results offer, and saving and opening them."""

import dataclasses
import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import cohort
import geodata
import growthgrid
from geodata.errors import InputError, InputWarning, collect_warnings
from growthgrid import figures

FORMAT1 = Path(__file__).parents[1] / "format1"
STUDY = FORMAT1 / "study.toml"
pytestmark = pytest.mark.xdist_group("format1")


def run(*arguments, **keys):
    with collect_warnings():
        return growthgrid.run(*arguments, **keys)


@pytest.fixture(scope="module")
def results():
    return run(STUDY)


@pytest.fixture(scope="module")
def saved(results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    growthgrid.save_results(results, folder)
    return folder


@pytest.fixture
def small():
    history = geodata.read_population(FORMAT1 / "inputs" / "population.csv")
    last = int(history["year"].max())
    return {"format": 2, "base_year": last, "horizon": last + 3, "population": {"history": history}}


def assert_same(one, other, place="results"):
    if dataclasses.is_dataclass(one):
        for field in dataclasses.fields(one):
            if field.name not in ("study", "network", "map_layers"):
                both = getattr(one, field.name), getattr(other, field.name)
                assert_same(*both, f"{place}.{field.name}")
    elif isinstance(one, dict):
        assert list(one) == list(other), place
        for key in one:
            assert_same(one[key], other[key], f"{place}.{key}")
    elif isinstance(one, pd.DataFrame):
        assert list(map(str, one)) == list(map(str, other)), place
        for name, own in zip(one, other, strict=True):
            assert one[name].dropna().tolist() == other[own].dropna().tolist(), (place, name)
    elif isinstance(one, np.ndarray | pd.Index):
        np.testing.assert_array_equal(one, other, place)
    else:
        assert one == other, place


def test_a_dict_of_frames_gives_what_the_files_give(results):
    def in_memory(value):
        if isinstance(value, dict):
            return {key: in_memory(item) for key, item in value.items()}
        if isinstance(value, list):
            return [in_memory(item) for item in value]
        readers = {"csv": pd.read_csv, "geojson": geopandas.read_file, "tif": geodata.read_raster}
        is_file = isinstance(value, str) and value.startswith("inputs/")
        return readers[value.split(".")[-1]](FORMAT1 / value) if is_file else value

    study = in_memory(tomllib.loads(STUDY.read_text("utf-8")))
    assert "inputs/" not in repr(study)
    assert_same(results.scenarios, run(study).scenarios)


def test_one_name_runs_one_scenario_and_many_keep_the_studys_order(small):
    small["scenarios"] = {"b": {}, "a": {}, "ab": {}}
    assert list(run(small, scenarios="ab").scenarios) == ["ab"]
    assert list(run(small, scenarios=("a", "b")).scenarios) == ["b", "a"]


def test_a_study_runs_as_the_baseline(results):
    assert growthgrid.read_study(results.study).study() == results.study
    growth = results.scenarios["growth"].study
    assert growthgrid.read_study(growth).study() == growth
    assert_same(results.scenarios["baseline"].land, run(results.study).scenarios["baseline"].land)


def test_a_frame_is_neither_changed_nor_followed(small):
    history = small["population"]["history"]
    before, study = history.copy(), growthgrid.read_study(small)
    assert history.equals(before)
    history["population"] *= 2
    first, second = (run(one).to_xarray()["population"].isel(year=0) for one in (study, small))
    assert float(second.sum()) == pytest.approx(2 * float(first.sum()))


@pytest.mark.parametrize(
    "shaped",
    [
        lambda frame: frame.set_index(["area", "year", "sex", "age"])["population"],
        lambda frame: frame.set_index("area", drop=False),
        lambda frame: frame.pivot(
            index=["area", "sex", "age"], columns="year", values="population"
        ),
        lambda frame: frame.astype({"sex": "category", "year": "category"}).sample(frac=1),
        lambda frame: frame.assign(age=[str(a) if a else 0 for a in frame["age"]]),
    ],
)
def test_frames_of_the_usual_shapes_are_read(small, shaped):
    read = geodata.read_population(shaped(small["population"]["history"]))
    pd.testing.assert_frame_equal(read, geodata.read_population(FORMAT1 / "inputs/population.csv"))


def test_a_fault_in_a_frame_names_the_frame_and_no_temporary_file(small):
    small["population"]["history"].loc[4, "population"] = -1
    with pytest.raises(InputError, match=r"the data frame of area, year.*row 5") as error:
        growthgrid.check(small)
    assert ".parquet" not in str(error.value)


def test_settings_given_in_turn_all_hold():
    study = growthgrid.read_study(STUDY).with_settings({"seed": 4}).with_settings({"name": "Two"})
    assert (study.study().seed, study.study().name) == (4, "Two")


@pytest.mark.parametrize(
    ("call", "mend"),
    [
        (lambda _: growthgrid.run(3), "Give the path of a study file, a dict"),
        (lambda _: growthgrid.run({"format": 2, "horizn": 2}), "Did you mean 'horizon'"),
        (lambda _: growthgrid.run(STUDY, scenarios="groth"), "Did you mean 'growth'"),
        (lambda _: growthgrid.run(STUDY, scenarios=1), "a list of names"),
        (lambda _: growthgrid.run(STUDY, ["growth"]), "scenarios="),
        (lambda _: growthgrid.run(STUDY, draws="9"), "Give a whole number"),
        (lambda _: growthgrid.run(STUDY, draws=9), "Give both"),
        (lambda _: growthgrid.run(STUDY, workers=1.5), "Give a whole number"),
        (lambda _: growthgrid.sweep(STUDY, {"seed": 1}), r"Give a list: \[1\]"),
        (lambda _: growthgrid.open_results(FORMAT1), "Did you mean .*results"),
        (lambda one: growthgrid.headlines(one.scenarios["growth"]), "all that"),
        (lambda one: growthgrid.save_results("out", one), "all that"),
        (lambda one: one.to_xarray("zone"), "Did you mean 'zones'"),
        (lambda one: one.to_geodataframe(scenario="x"), "baseline, growth"),
        (lambda one: one.to_geodataframe(year=1900), "Give a year from"),
        (lambda _: geodata.read_population([1]), "Give a path, a data frame"),
        (lambda _: cohort.Assumptions(windw=3), "Did you mean 'window'"),
    ],
)
def test_a_wrong_argument_is_told_with_its_mend(results, call, mend):
    with pytest.raises(InputError, match=mend):
        call(results)


def test_a_wrong_setting_is_still_caught_as_pydantics_error():
    with pytest.raises(ValidationError, match="less than or equal to 1"):
        cohort.Assumptions(blend=7)


def test_saved_results_open_as_they_were(results, saved):
    opened = growthgrid.open_results(saved)
    assert_same(results.scenarios, opened.scenarios)
    assert opened.fit.summary() == results.fit.summary()
    assert (opened.focus, opened.warnings) == (results.focus, results.warnings)
    assert opened.study.balancing == results.study.balancing
    assert opened.to_xarray("land").equals(results.to_xarray("land"))
    assert repr(opened) == repr(results)
    shapes = [one.to_geodataframe("zones") for one in (results, opened)]
    assert shapes[0].geom_equals(shapes[1]).all()
    with pytest.raises(InputError, match="copy that folder"):
        growthgrid.save_results(opened, saved)


def test_a_runs_folder_opens_with_its_ensemble(results, format1_results):
    opened = growthgrid.open_results(format1_results, "growth")
    (scenario,) = opened.scenarios.values()
    assert scenario.ensemble.draws == 3
    assert "total_quantiles" in scenario.ensemble.tables
    np.testing.assert_array_equal(scenario.land.zone, results.scenarios["growth"].land.zone)
    built = opened.to_xarray("land")["probability_built"]
    assert 0 < float(built.max()) <= 1
    assert figures.fans(opened).axes
    assert figures.overview(opened).axes


def test_a_folder_of_tables_alone_opens(results, tmp_path):
    run(STUDY, tmp_path, "growth", tables_only=True)
    growth = growthgrid.open_results(tmp_path).scenarios["growth"]
    assert growth.land is None
    assert_same(results.scenarios["growth"].land.overflow, growth.tables["overflow"])
    assert_same(results.scenarios["growth"].zones.table, growth.zones.table)


def test_the_first_releases_results_open():
    with pytest.warns(InputWarning, match="lacks baseline/population.parquet"):
        opened = growthgrid.open_results(FORMAT1 / "results")
    growth = opened.scenarios["growth"]
    table = pd.read_csv(FORMAT1 / "results/growth/areas.csv")
    by_year = opened.to_xarray()["births"].sel(scenario="growth").sum("area")
    np.testing.assert_allclose(by_year, table.groupby("year")["births"].sum())
    assert growth.areas.population.sum() == pytest.approx(table["population"].sum())
    assert (growth.land.year_built > 0).sum() == growth.land.overflow["cells_built"].sum() > 0
    assert (opened.study.format, "catchments_water" in growth.tables) == (1, True)
    assert "growth" in opened._repr_html_()


def test_codes_and_names_come_back_as_text(small, tmp_path):
    history = small["population"]["history"]
    codes = dict(zip(history["area"].unique(), ["007", "=1+1", "1e3", "8", "9"], strict=False))
    history["area"] = history["area"].replace(codes)
    results = run(small)
    growthgrid.save_results(results, tmp_path)
    assert_same(results.scenarios, growthgrid.open_results(tmp_path).scenarios)
    assert "growthgrid-" not in (tmp_path / "run.json").read_text("utf-8")


@pytest.mark.parametrize(
    "name",
    [
        *("run.json", "fit.npz", "growth/areas.csv", "growth/population.parquet"),
        *("growth/arrays.npz", "growth/year_built.tif"),
    ],
)
def test_a_file_cut_short_is_named(saved, tmp_path, name):
    folder = shutil.copytree(saved, tmp_path / "copy")
    whole = (folder / name).read_bytes()
    (folder / name).write_bytes(whole[: len(whole) // 3])
    with pytest.raises(InputError, match=f"{name}.* again"):
        growthgrid.open_results(folder)


def test_a_table_that_was_edited_is_named(saved, tmp_path):
    table = shutil.copytree(saved, tmp_path / "copy") / "growth" / "land_take.csv"
    table.write_text(table.read_text().replace(",", ";"))
    with pytest.warns(InputWarning, match="growth/land_take.csv changed after the run"):
        growthgrid.open_results(tmp_path / "copy")


def test_results_of_a_later_format_are_refused(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(InputError, match="Install a later"):
        growthgrid.open_results(tmp_path)


def test_labelled_arrays_agree_with_the_tables(results):
    growth = results.scenarios["growth"]
    for place, part in (("area", growth.areas), ("zone", growth.zones)):
        arrays = results.to_xarray(f"{place}s").sel(scenario="growth")
        row = part.table.iloc[-2]
        own = arrays.sel({place: row[place], "year": row["year"]})
        assert float(own["population"].sum()) == pytest.approx(row["population"])
        assert float(own["dwellings"]) == row["dwellings"]
    assert growth.areas.to_xarray()["population"].sel(sex="female").sum() == pytest.approx(
        growth.areas.population[:, :, 0].sum()
    )


def test_labelled_cells_lie_inside_their_zones_shapes(results):
    land, zones = results.scenarios["growth"].land, results.to_geodataframe("zones", "growth")
    cells = land.to_xarray()["development"].to_series()
    new = cells[cells == 2].reset_index()
    points = geopandas.points_from_xy(new["x"], new["y"])
    counts = [int(points.intersects(shape).sum()) for shape in zones.geometry]
    assert counts == zones["cells_built"].tolist()


def test_shapes_carry_the_year_asked_for(results):
    table, years = results.scenarios["growth"].areas.table, results.study.years
    shapes = results.to_geodataframe("areas", "growth", years[1])
    people = table.pivot(index="area", columns="year", values="population")
    assert shapes["population_change"].tolist() == (people[years[1]] - people[years[0]]).tolist()
    assert shapes.crs == results.geography.crs


def test_summaries_fit_a_screen_and_keep_users_text_as_text(results):
    odd = "<script>alert(1)</script>"
    growth = dataclasses.replace(results.scenarios["growth"], title=odd, tables={odd: None})
    many = {f"{odd}{number}": growth for number in range(40)}
    study = results.study.model_copy(update={"name": odd})
    whole = dataclasses.replace(results, study=study, scenarios=many, focus=[odd])
    for shown in (whole, growth, growth.areas, growth.zones, growth.land, results.fit):
        assert len(repr(shown).split("\n")) <= 24
        assert "<script" not in shown._repr_html_()
    assert all(part in whole._repr_html_() for part in ("<table", "<img", "&lt;script&gt;"))
    change = growthgrid.headlines(results).loc["growth", "population_change"]
    assert f"{change:,.0f}" in repr(results)
    assert len(repr(growthgrid.read_study(STUDY))) < 400


def test_subpackages_are_there_after_a_plain_import_that_stays_light():
    code = """
import sys, growthgrid, cohort, geodata
assert "pandas" not in sys.modules and "figures" in dir(growthgrid)
cohort.derived, cohort.small_area, cohort.synthesis, cohort.official, geodata.nomis
growthgrid.study
assert not hasattr(growthgrid, "absent")
"""
    subprocess.run([sys.executable, "-c", code], check=True)
