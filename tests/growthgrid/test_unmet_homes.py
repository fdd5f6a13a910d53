"""When the land runs out, in the invented region and in the Arc."""

import numpy as np
import pandas as pd
import pytest
import shapely

import udm
from geodata import grid_over, read_vector
from geodata.errors import collect_warnings
from growthgrid import read_study
from growthgrid.outputs.report.land import land_supply, pressure
from growthgrid.outputs.tables.land import infill_shares
from growthgrid.pipeline import chain
from growthgrid.stages.land.sites import _rows
from growthgrid.stages.reuse import Store
from growthgrid.study.file import parse_study
from growthgrid.study.sites import Site


def runner(path):
    store, text = Store(), read_study(path).text

    def run(lines, settings=None):
        study_file = parse_study(f"{text}\n[scenarios.tried]\n{lines}", path, settings)
        with collect_warnings():
            return chain.run(study_file, ["baseline", "tried"], store=store)

    return run


@pytest.fixture(scope="module")
def demo(demo_study):
    return runner(demo_study)


def gained(results, column, level="areas"):
    """The scenario's figures less the baseline's, with years in rows."""
    before, after = (
        getattr(each, level).table.pivot(index="year", columns=level[:-1], values=column)
        for each in results.scenarios.values()
    )
    return after - before


def test_a_green_belt_that_opens_later_changes_no_earlier_year(demo):
    results = demo("land.constraints.green_belt.end = 2040")
    people = gained(results, "population", "zones")
    assert not people.loc[:2040].any(axis=None)
    assert people.loc[2041].abs().max() > 100
    supply = results.scenarios["tried"].tables["land_supply"].set_index(["area", "year"])
    assert supply["capacity"]["A1", 2040] == 0 < supply["capacity"]["A1", 2041]
    assert supply["unplaced"]["A1"].sum() == pytest.approx(0, abs=1e-3)


def test_an_earlier_horizon_gives_the_same_zones(demo):
    whole, part = (demo("", keys).scenarios["baseline"] for keys in ({}, {"horizon": 2035}))
    expected = whole.zones.table.query("year <= 2035").reset_index(drop=True)
    pd.testing.assert_frame_equal(part.zones.table, expected, rtol=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"balancing.lead": "none"},
        {"balancing.fill": 0.0},
        {"balancing.lead": "jobs", "balancing.jobs": [{"areas": ["A4"], "add": 100}]},
        {"balancing.lead": "both", "balancing.jobs": [{"areas": ["A4"], "add": 100}]},
    ],
)
def test_an_additional_site_adds_its_homes_and_people_whatever_leads(demo, keys):
    site = "easting = 627500, northing = 516000, dwellings = 10000, start = 2030, additional = true"
    results = demo(f"sites.town = {{ {site} }}", keys)
    homes, people = gained(results, "dwellings")["A4"], gained(results, "population")["A4"]
    assert homes[[2029, 2050]].tolist() == pytest.approx([0, 10_000], abs=0.1)
    assert 1.8 < people[2050] / 10_000 < 3
    assert not [said for said in results.warnings if "A4 (by" in said]


def test_moved_homes_take_their_people_in_the_same_year(demo):
    results = demo('land.unmet_homes = "move"')
    moved = results.scenarios["tried"].tables["unmet_homes"]
    first = moved[moved["year"] == 2026].set_index("destination")["dwellings"]
    homes, people = (gained(results, column).loc[2026] for column in ("dwellings", "population"))
    assert homes[first.index].tolist() == pytest.approx(first.tolist(), abs=0.02)
    assert homes["A1"] == pytest.approx(-first.sum(), abs=0.02)
    assert (people / homes)[["A1", *first.index]].between(1.5, 3.5).all()
    assert not results.scenarios["tried"].land.overflow["unplaced"].any()
    row = land_supply(results, "tried")[0].rows[0]
    assert row[-2] == "Already full"
    assert row[-1].startswith(results.geography.area_names[first.idxmax()])


def test_the_table_of_supply_gives_the_infill_and_no_figure_for_the_countryside(demo):
    results = demo("zones.infill = 0.25")
    supply = results.scenarios["tried"].tables["land_supply"].groupby("area").sum()
    on_sites = [600, 0, 1500, 0, 2000, 0]
    infill = (supply["planned"] - on_sites) / 4
    assert supply["infill"].tolist() == pytest.approx(infill.tolist())
    assert infill_shares(results)["tried"] == pytest.approx(infill.sum() / supply["built"].sum())
    (table,) = land_supply(results, "tried")
    assert table.headings[2] == "As infill"
    assert (table.rows[0][-3], table.rows[-1][-3]) == ("0", "Ample")


def test_a_group_keeps_the_homes_that_move(demo):
    results = demo('land.unmet_homes = "move"\nland.move_within = ["greater-averbury"]')
    assert set(results.scenarios["tried"].tables["unmet_homes"]["destination"]) == {"A2"}


def test_the_table_of_pressure_says_why_and_never_needs_less(demo):
    reported, densified = pressure(demo('land.overflow = "densify"'))
    assert {row[1] for row in reported.rows[:3]} == {"Homes without land"}
    assert densified.rows[0][1] == "Full, so densified"
    assert all(float(row[4]) >= float(row[3]) for row in reported.rows)
    assert reported.note.startswith("In homes per hectare")


@pytest.fixture(scope="module")
def arc(arc_study, data):
    """The Arc's scenarios, without the comparisons."""
    text = read_study(arc_study).text
    for policy in "move", "drop":
        text += f'[scenarios.{policy}]\nextends = "expansion"\nland.unmet_homes = "{policy}"\n'
    text += "[scenarios.registers]\n"
    for file in sorted((data / "smallarea" / "brownfield").iterdir()):
        text += f"sites.{file.stem}.file = '{file}'\n"
    with Store().active(), collect_warnings():
        jobs = chain.prepare(
            parse_study(text, arc_study), ["expansion", "move", "drop", "registers"]
        )
        return {name: (job.inputs, chain.compute(job)) for name, job in jobs.items()}


def in_the_arc(arc, name):
    inputs, outcome = arc[name]
    rows = outcome.areas.table.query("year == 2050")
    return rows[rows["area"].isin(inputs.focus)].sum(numeric_only=True)


@pytest.mark.xdist_group("unmet")
def test_the_arcs_cities_move_their_homes_to_their_neighbours(arc):
    inputs, moved = arc["move"]
    assert moved.land.overflow["unplaced"].sum() < 5000
    homes = [in_the_arc(arc, name)["dwellings"] for name in ("move", "expansion")]
    assert homes[0] == pytest.approx(homes[1], rel=0.002)
    table = moved.land_tables["unmet_homes"].replace(inputs.geography.area_names)
    taken = table.groupby(["origin", "destination"])["dwellings"].sum()
    assert taken["Cambridge"].idxmax() == "South Cambridgeshire"
    assert taken["Luton"].idxmax() == "Central Bedfordshire"
    districts = {"Vale of White Horse", "Cherwell", "South Oxfordshire", "West Oxfordshire"}
    assert set(taken["Oxford"].nlargest(4).index) == districts


@pytest.mark.xdist_group("unmet")
def test_the_people_of_the_arcs_dropped_homes_do_not_come(arc):
    outcome = arc["drop"][1]
    dropped = outcome.land_tables["unmet_homes"]["dwellings"].sum()
    fall = in_the_arc(arc, "expansion") - in_the_arc(arc, "drop")
    assert fall["dwellings"] == pytest.approx(dropped, abs=1)
    assert 2 < fall["population"] / dropped < 3
    assert not outcome.land.overflow["unplaced"].any()
    rows = outcome.areas.table.set_index(["area", "year"])
    net = rows.eval("births - deaths + other") + rows.filter(like="_in").sum(axis=1)
    net -= rows.filter(like="_out").sum(axis=1)
    np.testing.assert_allclose(rows["population"].groupby("area").diff().fillna(0), net, atol=1e-5)


@pytest.mark.xdist_group("unmet")
def test_brownfield_sites_on_built_cells_take_no_open_land(arc):
    inputs, outcome = arc["registers"]
    sites, landscape = outcome.land.sites, inputs.land.landscape
    on_built = landscape.built[inputs.land.grid.cell_of(sites["easting"], sites["northing"])]
    assert on_built.sum() > 100
    assert not sites["hectares"][on_built].any()


@pytest.mark.parametrize("plan", ["coastal", "waveney"])
def test_real_allocations_are_built_inside_their_outlines(data, plan):
    file = data / "sites" / f"east_suffolk_{plan}.geojson"
    with collect_warnings():
        outlines = read_vector(file, crs="EPSG:27700")
        rows = _rows("plan", Site(file=file, density=35, start=2025, end=2030), "EPSG:27700")
        grid = grid_over(tuple(outlines.total_bounds), 100, "EPSG:27700")
        land = udm.Landscape(udm.ZoneGrid(grid, np.zeros(grid.shape), ["all"]))
        cells = udm.lay_out(land, rows.astype({"start": int, "end": int})).cells
    assert cells["dwellings"].sum() == pytest.approx(35 * outlines.area.sum() / 1e4, rel=1e-3)
    assert (cells["cell"] >= 0).all()
    centres = shapely.points(*grid.centre_of(*np.divmod(cells["cell"].to_numpy(), grid.columns)))
    apart = shapely.distance(centres, rows.set_index("site")["outline"][cells["site"]].to_numpy())
    assert ((apart == 0) | (~cells["site"].duplicated(keep=False) & (apart < 71))).all()
