"""[land.model], estimated infill and points of new homes, in a study."""

import tomllib
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.ndimage import binary_dilation

import growthgrid
from cohort.small_area import ZoneSettings
from cohort.small_area.base import base_zones
from cohort.small_area.spreading import spread_homes
from geodata.errors import InputError, InputWarning, collect_warnings
from geodata.grid import Grid
from geodata.rasters import write_raster
from growthgrid.datasets.england.land import curves, without_constraints
from growthgrid.stages.draw import Draw
from growthgrid.stages.geography import Geography
from growthgrid.stages.land import building, sites
from growthgrid.stages.land import inputs as land
from growthgrid.study.formats import with_old_defaults
from growthgrid.study.land import Land
from growthgrid.study.uncertainty import Uncertainty
from udm.ground import DRIVERS

CRS, X, Y = "EPSG:27700", 450_000, 200_000
GRID = Grid(X, Y + 2000, 100, 100, 20, 80, CRS)
ROW, COLUMN = np.indices(GRID.shape)
SHAPES = {
    "a": shapely.box(X, Y, X + 4000, Y + 2000),
    "b": shapely.box(X + 4000, Y, X + 8000, Y + 2000),
}
YEARS = range(2020, 2041)
MODEL = {"table": "curves.csv", "people": "people.gpkg"}


def points(path, rows, columns, **more):
    x, y = GRID.centre_of(*np.broadcast_arrays(np.atleast_1d(rows), columns))
    gpd.GeoDataFrame(
        pd.DataFrame(more, range(x.size)), geometry=shapely.points(x, y), crs=CRS
    ).to_file(path)


@pytest.fixture
def files(tmp_path):
    """Two like zones of one area, built along the north: 4,000 homes on 200 hectares each."""
    write_raster(tmp_path / "built.tif", ROW < 5, GRID)
    without_constraints(curves()).to_csv(tmp_path / "curves.csv", index=False)
    points(tmp_path / "people.gpkg", 2, np.arange(80), people=240)
    points(tmp_path / "recent.gpkg", 5, np.arange(58, 63), Dwellings=40)
    return tmp_path


def loaded(folder, codes=("a", "b"), constraints=None, **keys):
    codes = pd.Index(codes, name="zone")
    layers = {"built": {"file": "built.tif", "built": True}, **(constraints or {})}
    keys = {"constraints": layers, "demand": "dwellings", **keys}
    settings = Land.model_validate(keys, context={"folder": folder})
    study = SimpleNamespace(land=settings, sites={}, years=YEARS, seed=0, households=True)
    zones = SimpleNamespace(
        codes=codes,
        area_of=pd.Series("x", codes),
        base_population=pd.Series(9600.0, codes),
        base_dwellings=pd.Series(4000.0, codes),
    )
    shapes = gpd.GeoDataFrame(geometry=[SHAPES[code] for code in codes], index=codes, crs=CRS)
    places = Geography(zone_shapes=shapes, crs=CRS)
    inputs = land.load(study, places, zones)
    return inputs, sites.load(study, places, zones, inputs)


def built(inputs, yearly, draw=None, **settings):
    people = pd.DataFrame({"zone": ["a", "b"], "area": "x", "sex": "all", "age": "0+"})
    people = people.assign(year=2020, population=1.0)
    base = base_zones(people, 2020, pd.Index(["x"]), np.ones((1, 2, 3)))
    start, totals = np.full(2, 4000.0), 8000.0 + yearly * np.arange(len(YEARS))[:, None]
    supply = building.supply(*inputs, start, draw)
    known = np.zeros((len(YEARS), 2))
    homes = spread_homes(base, start, known, totals, supply, ZoneSettings(**settings))
    return homes, supply.builder.ledger()


def chances(folder, year=2021, **model):
    return loaded(folder, model=MODEL | model)[0].landscape.suitability(year)


def test_the_shipped_model_builds_beside_built_land(files):
    chance = chances(files)
    assert chance[5, 40] > 5 * chance[11, 40] > 5 * chance[19, 40]


def test_recent_building_draws_more_for_a_time(files):
    inputs = loaded(files, model=MODEL | {"recent": "recent.gpkg"})
    early, late = (inputs[0].landscape.suitability(year) for year in (2030, 2031))
    assert early[6, 60] > 10 * early[6, 19]
    assert (late == chances(files)).all()
    homes, ledger = built(inputs, 60, infill=0)
    added = np.diff(homes.dwellings, axis=0)
    assert added[0, 1] > 1.3 * added[0, 0]
    assert added[-1, 1] < added[-1, 0]
    assert abs(ledger.cells[ledger.cells % 80 >= 40][0] % 80 - 60) <= 2
    assert (ledger.suitability == early).all()


def test_recent_building_is_a_rate_however_it_is_given(files):
    points(files / "each.gpkg", 5, np.arange(58, 63).repeat(80))
    twice = chances(files, recent="each.gpkg", recent_years=10)
    assert twice == pytest.approx(chances(files, recent="recent.gpkg"), rel=1e-4)
    zones = gpd.GeoDataFrame({"net": [-10, 600]}, geometry=list(SHAPES.values()), crs=CRS)
    zones.to_file(files / "zones.gpkg")
    with pytest.raises(InputError, match=r"land.model: recent: .*no column `dwellings`"):
        chances(files, recent="zones.gpkg")
    by_zone = chances(files, recent={"file": "zones.gpkg", "columns": {"dwellings": "net"}})
    assert by_zone[5, 60] > 4 * by_zone[5, 19]


def test_a_table_of_points_is_read_in_the_maps_system_and_says_so(files):
    x, y = GRID.centre_of(np.full(5, 5), np.arange(58, 63))
    table = pd.DataFrame({"Easting": x, "Northing": y, "Dwellings": 40})
    table.to_csv(files / "recent.csv", index=False)
    with pytest.warns(InputWarning, match="recent.csv: its points were read as EPSG:27700"):
        found = chances(files, recent="recent.csv")
    assert (found == chances(files, recent="recent.gpkg")).all()


def test_a_cells_chance_does_not_hang_on_the_studys_extent(files):
    alone = loaded(files, ["a"], model=MODEL)[0].landscape.suitability(2021)
    assert alone == pytest.approx(chances(files)[:, :40], rel=1e-3)


def test_less_is_built_beside_protected_land_and_it_is_not_closed(files):
    write_raster(files / "marsh.tif", (ROW > 7) & (COLUMN < 20), GRID)
    change = chances(files, protected="marsh.tif")[5:] / chances(files)[5:]
    assert change[2, 10] < 0.8
    assert [change[2, 60], change[5, 10]] == pytest.approx([1, 1])


def test_density_is_estimated_unless_it_is_given(files):
    def density(**keys):
        return built(loaded(files, **keys), 60)[1].holds.by_zone.tolist()

    at_20 = curves().query("driver == 'density' and value == 20")["plain"].item()
    assert density(model=MODEL) == pytest.approx([at_20] * 2)
    assert density(model=MODEL, demand="people") == pytest.approx([2.4 * at_20] * 2)
    assert density(model=MODEL, density=50) == [50, 50]
    assert density(model=MODEL | {"enabled": False}) == [20, 20]


def test_a_model_changes_only_the_defaults_that_are_left_out():
    settings = Land.model_validate({"model": MODEL, "max_plot": 9})
    assert (settings.selectivity, settings.max_plot) == (1, 9)
    assert Land.model_validate({"model": MODEL | {"enabled": False}}).selectivity == 4


def test_draws_take_cells_by_lot(files):
    inputs = loaded(files, model=MODEL)

    def cells(number, **spread):
        return set(built(inputs, 60, Draw(0, number, Uncertainty(**spread)), infill=0)[1].cells)

    assert cells(1) == cells(1)
    assert len(cells(1) & cells(2)) < 0.4 * len(cells(1))
    assert max(cells(1)) // 80 > 8 > max(cells(1, suitability=0)) // 80


@pytest.mark.parametrize(
    ("column", "said"), [({"people": "many"}, "`people` is not a count"), ({"people": 0}, "has no")]
)
def test_people_that_cannot_be_counted_are_refused(files, column, said):
    points(files / "people.gpkg", 2, np.arange(80), **column)
    with pytest.raises(InputError, match=f"land.model: people: .*people.gpkg: {said}"):
        chances(files)


def test_infill_rises_as_land_runs_out_and_a_full_area_overflows(files):
    write_raster(files / "belt.tif", (ROW > 5) | ((ROW == 5) & (COLUMN >= 10)), GRID)
    belt = {"belt": {"file": "belt.tif"}}
    tight = loaded(files, constraints=belt, min_patch=0)
    ledger = built(loaded(files), 60)[1]
    odds = 0.62 / 0.38 * (400 / 1200) ** 0.31
    assert ledger.infill[1].sum() == pytest.approx(60 * odds / (1 + odds))

    homes, ledger = built(tight, 64)
    yearly = np.diff(ledger.infill.sum(axis=1))
    assert (np.diff(yearly) > -1e-9).all()
    assert yearly[0] < 0.85 * yearly[-1] + 5
    assert not homes.waiting.any()

    # At most 0.8% of 8,000 homes a year are infill, and the ten hectares hold 200.
    assert built(tight, 100)[0].waiting[-1] == pytest.approx(20 * (100 - 64) - 200)
    (files / "record.csv").write_text("area,dwellings\nx,150\ny,1\n")
    with pytest.warns(InputWarning, match="unused: y"):
        proved = loaded(files, constraints=belt, estimated_infill={"record": "record.csv"})
    assert not built(proved, 100)[0].waiting.any()


def test_format_1_keeps_its_share_of_infill():
    assert with_old_defaults({"format": 1, "zones": {}})["zones"]["infill"] == 0.3
    assert ZoneSettings().infill is None


def test_an_attractor_is_learnt_from_points(files):
    rows, columns = np.nonzero((ROW > 5) & (ROW % 2 == 0) & (COLUMN > 70))
    points(files / "new.gpkg", rows, columns)
    write_raster(files / "east.tif", COLUMN.astype(np.float32), GRID)
    learn = {"before": "built.tif", "after": "new.gpkg", "drivers": {"east": "east.tif"}}
    suitability = loaded(files, learn=learn)[0].landscape.suitability(2021)
    assert suitability[7::2, 72:].mean() > 0.75 > 0.5 > suitability[5:, :50].mean()


def test_the_land_backtest_takes_points(files, cli):
    east, early = (ROW >= 5) & (COLUMN >= 60), (3 * ROW + COLUMN) % 10 == 0
    for name, cells in ("second", east & early), ("third", east & ~early):
        points(files / f"{name}.gpkg", *np.nonzero(cells))
    write_raster(files / "east.tif", COLUMN.astype(np.float32), GRID)
    maps = [files / name for name in ("built.tif", "second.gpkg", "third.gpkg")]
    cli("backtest", "land", *maps, "--driver", files / "east.tif", "--out", files / "out.csv")
    scores = pd.read_csv(files / "out.csv", index_col="method")
    assert (scores["hits"] + scores["misses"] == 270).all()
    assert scores.loc["learnt", "hits"] >= 220 > scores.loc["nearest to built", "hits"]
    assert "FIRST must be a raster" in cli("backtest", "land", *maps[::-1]).err
    points(maps[2], 500, 500)
    assert "third.gpkg: has no point on the earlier map" in cli("backtest", "land", *maps).err


@pytest.mark.xdist_group("new")
def test_oxford_has_room_for_its_recent_rate_and_not_for_the_standard_method(new_study):
    study = new_study("--area", "Oxford")
    assert "model" in tomllib.loads(study.read_text("utf-8"))["land"]
    with collect_warnings():
        results = growthgrid.run(study, scenarios=["baseline", "standard-method"]).scenarios
    left = {name: one.land.overflow["unplaced_dwellings"].sum() for name, one in results.items()}
    assert left["baseline"] == 0
    land = results["baseline"].land
    beside = binary_dilation(land.development == 1, iterations=3)
    assert beside[land.development == 2].mean() > 0.8
    assert set(pd.read_csv(study.parent / "inputs/land_model.csv")["driver"]) > set(DRIVERS)
    assert left["standard-method"] > 3000
