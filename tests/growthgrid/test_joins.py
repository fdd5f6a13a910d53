"""What one stage hands to the next arrives, in the right year and the right way round.

Each test changes one thing in the small invented region of tests/format1.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cohort.small_area.unmet import migration_ties
from geodata.errors import collect_warnings
from growthgrid.pipeline import chain
from growthgrid.stages.draw import Draw
from growthgrid.stages.reuse import Store
from growthgrid.study.file import parse_study
from growthgrid.study.uncertainty import Uncertainty

PATH = Path(__file__).parents[1] / "format1" / "study.toml"
TEXT = PATH.read_text("utf-8").partition("[scenarios.")[0]
STORE = Store()
HOMES = 'changes = [{ factor = "homes", areas = ["east"], add = 20 }]'
SITE = "sites.Mill = { easting = 403820, northing = 203740, dwellings = 120, end = 2024 }"
DROP = 'land.density = 0.05\nland.unmet_homes = "drop"'
#: An ensemble in which nothing varies.
STILL = {name: 0 for name, value in Uncertainty() if isinstance(value, int | float)}


def run(lines="", keys=None, **spread):
    """The outcomes of the baseline and a scenario; with a `spread`, of one draw."""
    study_file = parse_study(f"{TEXT}[scenarios.tried]\n{lines}", PATH, keys)
    draw = Draw(0, 1, Uncertainty().model_copy(update=STILL | spread)) if spread else None
    with STORE.active(), collect_warnings():
        return [chain.compute(job, draw) for job in chain.prepare(study_file, ["tried"]).values()]


def gained(outcomes, column="population", level="areas"):
    """The second outcome less the first, with years in rows."""
    first, second = (
        getattr(each, level).table.pivot(index="year", columns=level[:-1], values=column)
        for each in outcomes
    )
    return second - first


@pytest.fixture(scope="module")
def by_jobs(tmp_path_factory):
    """Keys under which movers are drawn by the jobs in reach, and not by homes."""
    file = tmp_path_factory.mktemp("joins") / "factors.csv"
    file.write_text("area,jobs\nnorth,9000\neast,2000\nsouth,5000\nwest,3000\n")
    return {"migration.factors": str(file), "migration.attractors": ["job_accessibility"]}


def test_a_route_moves_people_from_the_year_it_opens():
    points = [[401_000, 203_000], [403_500, 203_000]]
    route = f"migration.routes.a = {{ points = {points}, saving = 0.5, start = 2023 }}"
    arrivals = (
        gained(run(route, {"balancing.lead": "none"}), "internal_in").abs().sum(axis="columns")
    )
    assert arrivals[2022] == 0
    assert arrivals[2023] == pytest.approx(arrivals[2024], rel=0.1)
    assert arrivals[2023] > 1


def test_a_route_widens_the_reach_of_jobs_in_the_year_it_opens(by_jobs):
    route = "points = [[401000, 203000], [403500, 203000]], saving = 0.5, start = 2023"
    text = f"{TEXT}[scenarios.baseline]\nmigration.routes.a = {{ {route} }}"
    study_file = parse_study(text, PATH, by_jobs)
    with STORE.active(), collect_warnings():
        model = chain.prepare(study_file, [])["baseline"].inputs.people.migration
    wider = model.changed["job_accessibility"] - model.reference["job_accessibility"]
    assert wider.any(axis="columns").tolist() == [False] * 3 + [True] * 3


@pytest.mark.parametrize(("used", "unused"), [("in", "out"), ("out", "in")])
def test_the_weights_say_which_flow_fills_the_homes(by_jobs, used, unused):
    keys = by_jobs | {"balancing.weights": {f"internal_{used}": 1}}
    outcomes = run(HOMES, keys | {"balancing.homes": []})
    change = {way: gained(outcomes, f"internal_{way}")["east"][2021] for way in ("in", "out")}
    assert abs(change[used]) > 20
    assert change[unused] == pytest.approx(0, abs=1e-6)


def test_more_homes_attract_people_and_the_comparison_says_so():
    study_file = parse_study(f"{TEXT}[scenarios.tried]\n{HOMES}", PATH, {"balancing.lead": "none"})
    with collect_warnings():
        results = chain.run(study_file, ["tried"], store=STORE)
    changes = results.scenarios["tried"].tables["population_changes"].set_index("area")["change"]
    assert changes.idxmax() == "east"
    assert changes["east"] > 0


@pytest.mark.parametrize("source", ["fertility", "gravity", "delivery", "headship"])
def test_each_spread_reaches_the_areas(source):
    still, drawn = (run(HOMES, **{source: size})[1] for size in (0, 0.5))
    column = {"fertility": "births", "delivery": "dwellings"}.get(source, "internal_in")
    assert gained((still, drawn), column).loc[2021].abs().max() > (source == "fertility") + 1e-6


@pytest.mark.parametrize("source", ["zone_homes", "zone_people"])
def test_each_spread_of_zones_reaches_them_and_leaves_the_areas(source):
    outcomes = [run(**{source: size})[0] for size in (0, 0.2)]
    assert gained(outcomes, level="zones").loc[2025].abs().max() > 1
    assert not gained(outcomes).any(axis=None)


@pytest.mark.parametrize("demand", ["dwellings", "people"])
def test_the_seed_and_a_draw_reach_the_cells(demand):
    keys = {"land.demand": demand, "land.attractors": False}
    years = [run("", keys | {"seed": seed})[0].land.year_built for seed in (1, 2)]
    years.append(run("", keys | {"seed": 1}, suitability=0)[0].land.year_built)
    assert (years[0] != years[1]).any()
    assert (years[0] != years[2]).any()


@pytest.mark.parametrize("site", ["", SITE.replace("end =", "additional = true, end =")])
def test_a_scenario_is_held_to_the_baselines_total(site):
    keys = {"migration.hold_total": True, "balancing.lead": "none"}
    people = gained(run(f'population.variant = "high-fertility"\n{site}', keys))
    np.testing.assert_allclose(people.sum(axis="columns"), 0, atol=1)


def test_an_additional_site_adds_its_homes_in_its_own_years():
    outcomes = run(SITE.replace("end =", "additional = true, end ="), {"balancing.lead": "none"})
    site = outcomes[1].land.sites.iloc[0]
    homes = gained(outcomes, "dwellings")[site["area"]]
    assert homes.tolist() == pytest.approx([0, 30, 60, 90, 120, 120], abs=0.02)
    assert gained(outcomes, "dwellings", "zones")[site["zone"]][2021] == pytest.approx(30, abs=1)


def test_a_zones_own_trajectory_stands_beside_the_sites(tmp_path):
    zone = run()[0].zones.table.query("area == 'north'")["zone"].iloc[0]
    pd.DataFrame({"zone": [zone], "year": 2022, "dwellings": 40}).to_csv(
        tmp_path / "t.csv", index=False
    )
    homes = gained(run(f"zones.trajectory = '{tmp_path / 't.csv'}'\n{SITE}"), "dwellings", "zones")
    assert homes[zone][2021] == pytest.approx(0, abs=1e-6)
    assert 10 < homes[zone][2022] <= 40


def test_zones_and_cells_hold_the_areas_own_measures():
    outcome = run()[0]
    areas, zones = (
        each.table.query("area in ['north', 'east']").groupby("year").sum(numeric_only=True)
        for each in (outcome.areas, outcome.zones)
    )
    columns = ["population", "households", "dwellings"]
    np.testing.assert_allclose(zones[columns], areas[columns])
    on_cells = [outcome.land.population.sum(), outcome.land.dwellings.sum()]
    assert on_cells == pytest.approx(
        areas.loc[2025, ["population", "dwellings"]].tolist(), rel=1e-5
    )
    planned = outcome.land_tables["land_supply"].query("area == 'north' and year > 2020")["planned"]
    assert planned.tolist() == pytest.approx([60] * 5, abs=0.02)


@pytest.mark.parametrize("demand", ["dwellings", "people"])
def test_the_zones_infill_reaches_the_cells(demand):
    before, after = run("zones.infill = 1.0", {"land.demand": demand})
    assert before.land.year_built.any()
    assert not after.land.year_built.any()


def test_selectivity_changes_the_zones_shares():
    assert gained(run("land.selectivity = 0"), "dwellings", "zones").abs().max(axis=None) > 1


def test_a_layers_last_year_is_its_end():
    shut = 'land.constraints.shut = { file = "inputs/zones.geojson", end = 2022 }'
    years = run(shut)[1].land.year_built
    assert years[years > 0].min() == 2023


def test_unmet_homes_go_where_the_full_areas_movers_go():
    with STORE.active(), collect_warnings():
        job = chain.prepare(parse_study(TEXT, PATH, {"balancing.lead": "none"}), [])["baseline"]
        first = chain.compute(job).areas.table.query("year == 2021")
    model = job.inputs.people.population.model
    ties = migration_ties(model, model.areas, [])
    assert ties.sum(axis=1) == pytest.approx(first["internal_out"].to_numpy(), rel=0.01)
    assert ties.sum(axis=0) == pytest.approx(first["internal_in"].to_numpy(), rel=0.01)


def test_a_total_is_still_held_when_the_land_drops_homes():
    keys = {"migration.hold_total": True, "balancing.lead": "none"}
    outcomes = run(f'{DROP}\npopulation.variant = "high-fertility"', keys)
    assert outcomes[1].land_tables["land_supply"]["dropped"].sum() > 10
    np.testing.assert_allclose(gained(outcomes).sum(axis="columns"), 0, atol=1)


def test_a_draw_still_counts_when_the_land_drops_homes():
    outcomes = [run(DROP, fertility=size)[1] for size in (0, 0.5)]
    assert outcomes[1].land_tables["land_supply"]["dropped"].sum() > 10
    assert gained(outcomes, "births").loc[2021].abs().max() > 1


def test_moved_homes_leave_one_areas_supply_and_reach_anothers():
    closed = "[[400000, 202000], [402000, 202000], [402000, 204000], [400000, 204000]]"
    lines = f'land.closed.north.points = {closed}\nland.unmet_homes = "move"'
    tables = run(lines)[1].land_tables
    moved = tables["unmet_homes"].query("origin == 'north' and destination == 'east'")["dwellings"]
    supply = tables["land_supply"].groupby("area").sum()
    assert moved.sum() == pytest.approx(0.7 * 300, abs=0.1)
    assert supply.loc[["north", "east"], "moved"].tolist() == pytest.approx([moved.sum(), 0])
    assert supply.loc[["north", "east"], "received"].tolist() == pytest.approx([0, moved.sum()])


def test_a_trajectory_that_nothing_leads_by_is_pointed_out_beside_a_gravity_model():
    study_file = parse_study(TEXT.replace('lead = "homes"', ""), PATH)
    with STORE.active(), collect_warnings() as warnings:
        chain.prepare(study_file, [])
    assert any("The planned homes move nobody" in warning for warning in warnings)
