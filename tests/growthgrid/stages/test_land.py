from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from shapely import Point, box

from cohort.small_area import ZoneSettings
from cohort.small_area.base import base_zones
from cohort.small_area.homes import completed_by_year
from cohort.small_area.spreading import spread_homes
from geodata.errors import InputError, InputWarning
from geodata.grid import Grid
from geodata.rasters import write_raster
from growthgrid.stages.draw import Draw
from growthgrid.stages.geography import Geography
from growthgrid.stages.land import building, sites
from growthgrid.stages.land import inputs as land
from growthgrid.stages.zones.homes import Placed
from growthgrid.stages.zones.sharing import Shared
from growthgrid.study.land import Land
from growthgrid.study.sites import Site
from growthgrid.study.uncertainty import Uncertainty

CRS, X, Y = "EPSG:27700", 450_000, 200_000
GRID = Grid(X, Y + 2000, 100, 100, 20, 40, CRS)
CODES, YEARS = pd.Index(["a", "b"], name="zone"), range(2020, 2031)
SHAPES = [box(X, Y, X + 2000, Y + 2000), box(X + 2000, Y, X + 4000, Y + 2000)]
ZONES = SimpleNamespace(
    codes=CODES,
    area_of=pd.Series("x", CODES),
    base_population=pd.Series(800.0, CODES),
    base_dwellings=pd.Series(400.0, CODES),
)
PEOPLE = {"zone": CODES, "area": CODES, "year": 2020, "sex": "all", "age": "0+", "population": 800}
BASE = base_zones(pd.DataFrame(PEOPLE), 2020, CODES, np.ones((2, 2, 3)))
TOWN = {"easting": X + 1000, "northing": Y + 1000, "dwellings": 600}


@pytest.fixture
def files(tmp_path):
    """Each zone is built along its north edge; a belt covers the south 4.5 rows."""
    built = np.indices(GRID.shape)[0] == 0
    write_raster(tmp_path / "built.tif", built, GRID)
    write_raster(tmp_path / "east.tif", np.indices(GRID.shape, np.float32)[1], GRID)
    belt = gpd.GeoSeries([box(X, Y, X + 4000, Y + 450)], crs=CRS)
    belt.to_crs(4326).to_file(tmp_path / "belt.gpkg")
    gpd.GeoSeries([Point(X + 50, Y + 50)], crs=CRS).to_file(tmp_path / "station.gpkg")
    return tmp_path


def loaded(folder, named=None, shapes=SHAPES, constraints=None, **keys):
    layers = {"built": {"file": "built.tif", "built": True}, **(constraints or {})}
    context = {"folder": folder}
    study = SimpleNamespace(
        land=Land.model_validate({"constraints": layers, **keys}, context=context),
        sites={k: Site.model_validate(v, context=context) for k, v in (named or {}).items()},
        years=YEARS,
        seed=0,
        households=True,
    )
    places = Geography(zone_shapes=gpd.GeoDataFrame(geometry=shapes, index=CODES, crs=CRS), crs=CRS)
    inputs = land.load(study, places, ZONES)
    return SimpleNamespace(
        land=inputs,
        sites=sites.load(study, places, ZONES, inputs),
        gridless=lambda: sites.load(study, places, ZONES, None),
    )


def run(inputs, gain=1000, infill=None, draw=None):
    """Each zone is an area of its own, and gains the same homes."""
    homes = np.tile(np.linspace(400, 400 + gain, len(YEARS)), (2, 1)).T
    known = completed_by_year(inputs.sites.by_zone, CODES, YEARS)
    supply = building.supply(inputs.land, inputs.sites, homes[0], draw)
    spread = spread_homes(BASE, homes[0], known, homes, supply, ZoneSettings(infill=infill or 0))
    placed = Placed(None, homes, spread, supply.builder.ledger())
    zones = Shared(None, 2 * homes, homes)
    return building.run(inputs.land, inputs.sites, placed, zones, draw).result


@pytest.mark.parametrize(
    ("policy", "free", "taken"),
    [({}, 280, [0]), ({"penalty": 0}, 380, [180]), ({"enabled": False}, 380, [])],
)
def test_a_constraint_is_closed_open_or_dropped(files, policy, free, taken):
    inputs = loaded(files, constraints={"belt": {"file": "belt.gpkg", **policy}})
    supply = building.supply(inputs.land, inputs.sites, np.full(2, 400.0), None)
    assert supply.offer(1)[1].tolist() == [20 * free] * 2
    result = run(inputs, gain=9000)
    assert result.land_take["hectares"].tolist() == pytest.approx(taken, abs=0.1)
    assert not (result.development[inputs.land.blocked] == 2).any()


def test_a_vector_attracts_by_distance_from_its_first_year(files):
    station = {"file": "station.gpkg", "start": 2026, "weight": 50, "half_distance": 300}
    result = run(loaded(files, attractors={"east": "east.tif", "station": station}))
    assert result.year_built[-1, 0] == 2026
    assert result.suitability[-1, 3] == pytest.approx(0.5 * 50 / 51, abs=0.01)


def test_infill_is_counted_once(files):
    def cells(zones_share, **keys):
        return run(loaded(files, **keys), infill=zones_share).overflow["cells_built"][0]

    assert [cells(None), cells(0.4), cells(0.4, infill=0.4), cells(0.4, infill=0)] == [
        50,
        30,
        30,
        50,
    ]
    # Of 1,000 homes, 600 take a site's 20 cells, 300 are infill and 100 need 5 cells more.
    assert cells(0.75, named={"town": TOWN}) == 25


def test_densities_by_zone(files):
    (files / "density.csv").write_text("zone,density\nb,100\n")
    inputs = loaded(files, demand="dwellings", density=50, density_by_zone="density.csv")
    table = run(inputs).overflow
    assert (table["cells_built"].tolist(), table["density"].tolist()) == ([20, 10], [100, 200])


def test_draws_repeat_and_differ(files):
    inputs = loaded(files, attractors={"east": "east.tif", "station": "station.gpkg"})
    first, again, other = (run(inputs, draw=Draw(0, n, Uncertainty())) for n in (1, 1, 2))
    assert (first.year_built == again.year_built).all()
    assert not np.allclose(first.suitability, other.suitability)


def test_an_attractor_is_learnt_from_two_maps(files):
    row, column = np.indices(GRID.shape)
    write_raster(files / "after.tif", (row == 0) | (column > 30) & (row % 2 == 0), GRID)
    learn = {"before": "built.tif", "after": "after.tif", "drivers": {"east": "east.tif"}}
    suitability = run(loaded(files, learn=learn)).suitability
    assert suitability[1::2, 32:].mean() > 0.75 > 0.5 > suitability[1:, :20].mean()


def test_sites_are_cut_to_the_years_with_or_without_a_grid(files):
    (files / "sites.csv").write_text(
        f"site,easting,northing,dwellings,start,end\nmill,{X + 3000},{Y + 900},80,2021,2022\n"
        f"town,{X + 3500},{Y + 900},10,,\nfar,{X + 9000},{Y},5,,\n"
    )
    named = {"town": TOWN | {"start": 2028, "end": 2033, "additional": True}}
    with pytest.warns(InputWarning, match="in no zone, with 5 homes.*far"):
        inputs = loaded(files, named | {"list": {"file": "sites.csv"}})
        both = inputs.sites, inputs.gridless()
    for each in both:
        totals = each.by_zone.groupby(["site", "zone"])["dwellings"].sum().round(6).to_dict()
        assert totals == {("mill", "b"): 80, ("town #2", "b"): 10, ("town", "a"): 300}
        assert each.additional.round(6).to_numpy().tolist() == [["x", y, 100] for y in YEARS[-3:]]
    town = run(inputs).sites.iloc[0]
    assert town[["dwellings", "hectares", "planned"]].tolist() == pytest.approx([300, 10, 600])


def test_a_zone_smaller_than_a_cell_is_given_one(files):
    shapes = [SHAPES[0], box(X + 10, Y + 1960, X + 30, Y + 1990)]
    with pytest.warns(InputWarning, match="only the cell they lie in: b"):
        assert loaded(files, shapes=shapes).land.landscape.zones.sizes.tolist() == [399, 1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cell_size": 0.1}, r"land\.cell_size.*past the limit"),
        ({"cell_size": 90_000}, "no cell"),
        ({"attractors": {"a": "no.tif", "b": "no.gpkg"}}, r"(?s)attractors\.a.*attractors\.b"),
        ({"attractors": {"a": {"file": "built.tif", "decay": "linear"}}}, 'measure = "distance"'),
        ({"constraints": {"built": {"file": "built.tif"}}}, "no density can be observed"),
        ({"named": {"town": TOWN | {"easting": -1.2}}}, r"sites\.town: .* in no zone"),
    ],
)
def test_faults_are_found_on_loading(files, keys, message):
    with pytest.raises(InputError, match=message):
        loaded(files, **keys)


@pytest.mark.parametrize(
    ("section", "keys", "message"),
    [
        (Land, {"min_density": 50, "max_density": 40}, "above max_density"),
        (Land, {"attractors": {"a": {"file": "a", "start": 2030, "end": 2025}}}, "before start"),
        (Site, {"easting": 1, "dwellings": 5}, "give northing"),
    ],
)
def test_settings_that_clash(section, keys, message):
    with pytest.raises(ValidationError, match=message):
        section.model_validate(keys)


@pytest.mark.parametrize(
    ("layers", "said"),
    [
        ({"belt": {"file": "belt.gpkg", "start": 2031}}, "belt: is not in force in 2021-2030"),
        ({"belt": {"file": "belt.gpkg", "end": 2020}}, "belt: is not in force in 2021-2030"),
        ({"built": {"file": "built.tif"}}, "none has built = true"),
    ],
)
def test_layers_that_do_less_than_they_seem_to_are_pointed_out(files, layers, said):
    with pytest.warns(InputWarning, match=said):
        loaded(files, constraints=layers, density=30)
