import geopandas
import numpy as np
import pytest
import shapely

from geodata import Grid, InputWarning, Source, coverage_on, read_raster, values_on, write_raster

GRID = Grid(0, 100, 100, 100, rows=1, columns=4, crs="EPSG:27700")
F4, F8 = np.finfo("f4"), np.finfo("f8")


def written(folder, values, dtype, **options):
    write_raster(folder / "a.tif", np.array([values], dtype), GRID, cog=False, **options)
    return folder / "a.tif"


@pytest.mark.parametrize(
    ("mark", "dtype"),
    [
        *((-9999, "f4"), (-9999, "i2"), (-999, "f8"), (-32768, "i2"), (-(2**31), "i4")),
        *((F4.min, "f4"), (F8.min, "f8"), (F4.max, "f4"), (9.97e36, "f4"), (-np.inf, "f4")),
        *((65535, "u2"), (9999, "i2"), (255, "u1"), (-128, "i1")),
    ],
)
def test_an_undeclared_mark_is_no_data_and_is_said_until_the_key_is_set(tmp_path, mark, dtype):
    path = written(tmp_path, [0, 1, mark, 1], dtype)
    with pytest.warns(InputWarning, match=r"a\.tif: holds .* add nodata = ") as said:
        np.testing.assert_array_equal(read_raster(path).values, [[0, 1, np.nan, 1]])
    advised = float(str(said[0].message).split("nodata = ")[1].split()[0])
    values = values_on(Source(file=path, nodata=advised, multiply=2), GRID)
    np.testing.assert_array_equal(values, [[0, 2, np.nan, 2]])


def test_marks_beside_a_declared_one_and_each_other_are_noticed(tmp_path):
    path = written(tmp_path, [-1, -9999, F4.min, 5], "f4", nodata=-1)
    with pytest.warns(InputWarning, match=r"-3\.4e\+38, -9999"):
        np.testing.assert_array_equal(read_raster(path).values, [[np.nan] * 3 + [5]])


@pytest.mark.parametrize(
    ("values", "dtype"),
    [([0, 255, 255, 0], "u1"), ([-9999, -9000, 0, 1], "i2"), ([9999, 4000, 0, 1], "i2")],
)
def test_true_values_that_look_like_marks_are_left(tmp_path, values, dtype):
    assert read_raster(written(tmp_path, values, dtype)).values.tolist() == [values]


def test_the_key_overrules_the_guess(tmp_path):
    source = Source(file=written(tmp_path, [-9999, 1, 2, 7], "i2"), nodata=7)
    np.testing.assert_array_equal(read_raster(source).values, [[-9999, 1, 2, np.nan]])


def test_a_background_that_would_count_as_cover_is_said(tmp_path):
    path = written(tmp_path, [-1, 1, 1, -1], "i2")
    with pytest.warns(InputWarning, match="add nodata = -1"):
        coverage_on(path, GRID)
    assert coverage_on(Source(file=path, nodata=-1), GRID).tolist() == [[0, 1, 1, 0]]


def test_a_mark_in_a_maps_column_is_noticed(tmp_path):
    shapes = [shapely.box(0, 0, 200, 100), shapely.box(200, 0, 400, 100)]
    frame = geopandas.GeoDataFrame({"slope": [3, -9999]}, geometry=shapes, crs=GRID.crs)
    with pytest.warns(InputWarning, match="-9999"):
        np.testing.assert_array_equal(values_on(frame, GRID, "slope"), [[3, 3, np.nan, np.nan]])
