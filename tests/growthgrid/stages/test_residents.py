import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import growthgrid
from geodata.errors import InputError, InputWarning, collect_warnings
from geodata.grid import Grid
from geodata.rasters import write_raster
from growthgrid.stages.land.residents import weights
from growthgrid.study.residents import Residents
from udm.zone_grid import ZoneGrid

GRID = Grid(400_000, 200_100, 100, 100, 1, 4, "EPSG:27700")
ZONES = ZoneGrid(GRID, np.array([[0, 0, 1, 1]]), pd.Index(["a", "b"]))


def points(folder, metres, **columns):
    at = gpd.points_from_xy(np.add(metres, 400_000), [200_050] * len(metres), crs=GRID.crs)
    gpd.GeoDataFrame(columns, geometry=at).to_crs(4326).to_file(folder / "homes.gpkg")
    return folder / "homes.gpkg"


def read(file, **keys):
    return weights(Residents(file=file, **keys), ZONES, np.ones((1, 4), bool)).tolist()


def test_points_count_alike_or_by_a_column(tmp_path):
    file = points(tmp_path, [20, 80, 350], People=[1, 2, 7])
    assert (read(file), read(file, column="people")) == ([2, 0, 0, 1], [3, 0, 0, 7])


def test_a_finer_raster_is_used_whole(tmp_path):
    values = np.array([[4, 0, 0, 0, 0, 0, 8, 8], [0, 0, 0, 0, 0, 0, 8, 8]], "f4")
    write_raster(tmp_path / "people.tif", values, Grid(400_000, 200_100, 50, 50, 2, 8, GRID.crs))
    assert read(tmp_path / "people.tif") == [1, 0, 0, 8]
    with pytest.raises(InputError, match="is a raster"):
        read(tmp_path / "people.tif", spread=100)


def test_zones_with_nobody_are_named(tmp_path):
    with pytest.warns(InputWarning, match="nobody in the zones b,"):
        read(points(tmp_path, [50]))
    with pytest.raises(InputError, match="nobody in any zone"):
        read(points(tmp_path, [5000]))


@pytest.mark.parametrize("bad", ["-1", "x", None])
def test_a_count_that_cannot_be_is_refused(tmp_path, bad):
    with pytest.raises(InputError, match="in the features 2"):
        read(points(tmp_path, [50, 350], people=["5", bad]), column="people")


def test_residents_move_people_within_zones_and_nothing_else(demo_copy, demo_results):
    before = demo_results.scenarios["baseline"]
    land = before.land
    northern = np.arange(land.grid.rows)[:, None] % 2 == 0
    lived_on = northern & (land.development == 1)
    write_raster(demo_copy.parent / "inputs/people.tif", lived_on.astype("f4"), land.grid)
    text = demo_copy.read_text().replace("[land]\n", '[land]\nresidents = "inputs/people.tif"\n')
    demo_copy.write_text(text)
    with collect_warnings():
        after = growthgrid.run(demo_copy, scenarios=["baseline"]).scenarios["baseline"]
    assert np.array_equal(after.land.base_population > 0, lived_on)
    assert after.land.base_population.sum() == pytest.approx(land.base_population.sum(), rel=1e-5)
    assert np.array_equal(after.land.year_built, land.year_built)
    pd.testing.assert_frame_equal(after.zones.table, before.zones.table)
