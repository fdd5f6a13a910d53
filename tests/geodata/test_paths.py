import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import geodata
from geodata import Grid, InputError
from geodata.paths import refuse_unfit_names
from geodata.publish import publishing
from geodata.vectors import write_vector

GRID = Grid(0, 100, 100, 100, rows=1, columns=1, crs="EPSG:27700")


def point(name):
    return geopandas.GeoDataFrame({"name": [name]}, geometry=[shapely.Point(1, 2)], crs=GRID.crs)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("stem", ["!plan/a", "x!plan/a", "plan/!a", "plan/a;1", "tŷ #1 [50%]/a"])
def test_every_kind_of_file_is_written_and_read_at_its_own_path(stem):
    for folder in ("plan", Path(stem).parent):
        Path(folder).mkdir(exist_ok=True)
    for ending in (".gpkg", ".shp", ".geojson", ".parquet"):
        write_vector(point("other"), Path(f"plan/a{ending}"))
        for name in ("first", "own"):
            write_vector(point(name), Path(stem + ending))
            assert geodata.read_vector(stem + ending)["name"].tolist() == [name]
        assert geodata.read_vector(f"plan/a{ending}")["name"].tolist() == ["other"]
    geodata.write_raster(f"{stem}.tif", np.array([[7]], "u1"), GRID)
    assert geodata.read_raster(f"{stem}.tif").values.tolist() == [[7]]
    for ending in (".csv", ".parquet", ".xlsx"):
        geodata.write_table(pd.DataFrame({"area": ["A"], "jobs": [3]}), stem + ending)
        assert geodata.read_table(stem + ending, numbers=["jobs"])["jobs"].tolist() == [3]


def test_a_zip_and_a_system_without_links(monkeypatch):
    def refuse(*arguments):
        raise OSError("A required privilege is not held")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    Path("!plan").mkdir()
    write_vector(point("own"), Path("!plan/a.shp"))
    shutil.make_archive("!zipped", "zip", "!plan")
    before = {path: path.stat().st_mtime_ns for path in Path().rglob("*")}
    for file in ("!plan/a.shp", "!zipped.zip"):
        assert geodata.read_vector(file)["name"].tolist() == ["own"]
    assert {path: path.stat().st_mtime_ns for path in Path().rglob("*")} == before


def test_names_must_differ_in_more_than_case_and_not_be_devices():
    refuse_unfit_names(["water", "con"], "a layer")
    with pytest.raises(InputError, match=r"(?s)'LPT1\.txt'.*'water', 'Water'"):
        refuse_unfit_names(["water", "Water", "LPT1.txt", "conwy"], "a file", whole=True)


def test_on_windows_nothing_is_written_to_a_device(monkeypatch):
    monkeypatch.setattr("geodata.paths.sys", type("sys", (), {"platform": "win32"}))
    with pytest.raises(InputError, match=r"keeps the name nul\.csv"):
        geodata.write_table(pd.DataFrame({"a": [1]}), "nul.csv")
    with pytest.raises(InputError, match="keeps the name Aux"), publishing("Aux/results"):
        pytest.fail("The work was begun.")
