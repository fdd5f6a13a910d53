import numpy as np
import pandas as pd
import pytest
from scipy import ndimage
from shapely import box

from geodata.errors import InputError, InputWarning
from geodata.grid import Grid
from udm import Constraint, Landscape, Rules, ZoneGrid, allocate, lay_out

ROW, COLUMN = np.indices((40, 60))
CODES = ["a", "b", "c"]
YEARS = range(2020, 2031)
RULES = Rules(demand="dwellings")


def land(built=ROW < 0, closed=ROW < 0):
    zones = ZoneGrid(Grid(0, 4000, 100, 100, 40, 60), COLUMN // 20, CODES)
    layers = {"built": Constraint(built, built=True), "closed": Constraint(closed)}
    return Landscape(zones, {}, layers, area_of=pd.Series(["x", "x", "y"], CODES), density=10)


def site(**changes):
    town = {"site": "town", "easting": 2000, "northing": 2000, "dwellings": 6000, "density": 30}
    return pd.DataFrame([town | {"start": 2023, "end": 2027} | changes])


def homes_of(plan):
    yearly = plan.by_zone.pivot_table("dwellings", "year", "zone", "sum")
    return yearly.reindex(index=YEARS, columns=CODES).fillna(0).cumsum()


def test_a_town_grows_from_its_centre_as_one_disc_across_zones():
    plan = lay_out(land(), site())
    homes = homes_of(plan)
    assert homes.sum(axis=1).diff().tolist()[1:] == pytest.approx([0, 0, *[1200] * 5, 0, 0, 0])
    assert homes.iloc[-1].tolist() == pytest.approx([3000, 3000, 0], abs=60)
    result = allocate(land(), homes * 2, homes, rules=RULES, sites=plan.cells)
    new, radius = result.development == 2, np.hypot(ROW - 19.5, COLUMN - 19.5)
    assert (new.sum(), ndimage.label(new)[1]) == (200, 1)
    assert radius[new].max() < 8.2
    assert radius[result.year_built == 2023].max() <= radius[result.year_built == 2024].min()
    assert result.sites.iloc[0].tolist() == ["town", pytest.approx(6000), 200]


def test_sites_keep_to_their_area_and_off_closed_land_and_each_other():
    closed = abs(ROW - 20) < 2
    sites = pd.concat([site(easting=3900, dwellings=3000), site(site="twin", easting=3500)])
    cells = lay_out(land(closed=closed), sites).cells
    assert cells["cell"].is_unique
    assert cells["dwellings"].sum() == pytest.approx(9000)
    assert not (closed | (COLUMN >= 40)).ravel()[cells["cell"]].any()


def test_other_growth_leaves_a_later_site_its_land():
    plan = lay_out(land(), site(easting=1000, dwellings=3000, start=2030, end=2030))
    homes = homes_of(plan)
    homes.loc[2021:, "a"] += 8000
    result = allocate(land(), homes, homes, rules=RULES, sites=plan.cells)
    assert (result.year_built.ravel()[plan.cells["cell"]] == 2030).all()
    assert result.overflow["unplaced"][0] == pytest.approx(1000)


def test_a_site_inside_a_city_redevelops_it():
    city = land(built=COLUMN < 20)
    plan = lay_out(city, site(easting=1050, northing=2050, dwellings=200, density=200))
    homes = homes_of(plan) + np.array([8000, 0, 0])
    result = allocate(city, homes, homes, rules=RULES, sites=plan.cells)
    assert not result.year_built.any()
    assert result.dwellings[19, 10] == pytest.approx(210)


def test_homes_on_closed_land_are_left_to_the_zone():
    with pytest.warns(InputWarning, match="60 homes .* town"):
        plan = lay_out(land(closed=COLUMN < 15), site(easting=500, dwellings=60))
    assert homes_of(plan).iloc[-1].tolist() == pytest.approx([60, 0, 0])


def test_a_site_off_the_grid_is_refused():
    with pytest.raises(InputError, match="in no zone: town"):
        lay_out(land(), site(easting=-5))


def test_a_site_on_the_edge_of_built_land_takes_no_open_land():
    cells = lay_out(land(built=COLUMN < 20), site(easting=1950, dwellings=300)).cells
    assert (len(cells), cells["new"].any(), cells["dwellings"].sum()) == (10, False, 300)


def test_a_new_town_around_a_village_takes_open_land():
    village = (abs(ROW - 20) < 2) & (abs(COLUMN - 20) < 2)
    assert lay_out(land(built=village), site()).cells["new"].all()


STRIP = {"outline": [box(1000, 2000, 2000, 2100)], "easting": 1500, "northing": 2050}
IN_STRIP = (ROW == 19) & (COLUMN >= 10) & (COLUMN < 20)


def test_a_site_fills_its_outline_and_redevelops_what_is_built_there():
    sites = site(dwellings=400, density=np.nan).assign(**STRIP)
    cells = lay_out(land(built=COLUMN == 10, closed=COLUMN > 17), sites).cells
    assert sorted(cells["cell"]) == np.flatnonzero(IN_STRIP & (COLUMN < 18)).tolist()
    assert (cells["dwellings"].tolist(), cells["new"].sum()) == (pytest.approx([50] * 8), 7)


def test_a_site_says_what_does_not_fit_in_its_outline():
    with pytest.warns(InputWarning, match="100 homes .* inside their outlines.*town"):
        cells = lay_out(land(), site(dwellings=400).assign(**STRIP)).cells
    assert sorted(cells["cell"]) == [-1, *np.flatnonzero(IN_STRIP)]


def test_an_outline_smaller_than_a_cell_has_the_cell_it_lies_in():
    plot = STRIP | {"outline": [box(1505, 2005, 1540, 2040)]}
    cells = lay_out(land(), site(dwellings=5, density=np.nan).assign(**plot)).cells
    assert cells["cell"].tolist() == [19 * 60 + 15]


@pytest.mark.parametrize(("dwellings", "said"), [(4000, "400"), (5, "0.5")])
def test_an_implausible_density_is_named(dwellings, said):
    with pytest.warns(InputWarning, match=rf"implausible .* town \({said}\)"):
        lay_out(land(), site(dwellings=dwellings, density=np.nan).assign(**STRIP))


def test_land_that_closes_later_leaves_a_sites_earlier_years_alone():
    closing = land()
    closing.constraints["later"] = Constraint(closing.zones.pack(ROW < 20), start=2026)
    before, after = (lay_out(each, site()).completions for each in (land(), closing))
    pd.testing.assert_frame_equal(before.query("year < 2026"), after.query("year < 2026"))
    assert (after.query("year >= 2026")["cell"] >= 20 * 60).all()
