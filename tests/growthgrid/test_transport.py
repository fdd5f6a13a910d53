"""Travel times, planned jobs, commuting and a scenario's parts, on the invented region."""

import shutil

import numpy as np
import pandas as pd
import pytest

from geodata.errors import InputError, collect_warnings
from growthgrid.outputs.report.travel import travel_tables
from growthgrid.pipeline import chain
from growthgrid.stages.reuse import Store
from growthgrid.study.file import parse_study

TRANSPORT = """
[transport]
commuting = "commuting.csv"
roads.west = { points = [[600000, 500000], [610000, 505000]], speed = 70 }
"""
LINE = 'transport.railways.wold = { file = "inputs/railway.gpkg", speed = 120, start = 2032 }\n'
STOPS = """\
transport.stations.old = { file = "inputs/stations.gpkg", wait = 4, start = 2032 }
transport.stations.new = { file = "inputs/new_stations.gpkg", wait = 4, start = 2032 }
"""
JOBS = 'changes = [{ factor = "jobs", areas = ["A4"], add = 1000 }]\n'


@pytest.fixture(scope="module")
def study(demo_study, demo_results, tmp_path_factory):
    """The demo, with a census of commuters whose margins are the base year's."""
    folder = shutil.copytree(demo_study.parent, tmp_path_factory.mktemp("travel") / "study")
    base = demo_results.scenarios["baseline"]
    table = base.areas.table.query("year == 2025").set_index("area")
    workers, jobs = table["labour_force"] * (1 - base.study.labour.unemployment), table["jobs"]
    flows = np.ones((6, 6)) + 20 * np.eye(6)
    for _ in range(200):
        flows *= jobs.to_numpy() / flows.sum(axis=0)
        flows *= (workers.to_numpy() / flows.sum(axis=1))[:, None]
    census = pd.DataFrame(flows, table.index.rename("origin"), table.index.rename("destination"))
    census.stack().rename("flow").to_csv(folder / "commuting.csv")
    return folder / demo_study.name


@pytest.fixture(scope="module")
def tried(study):
    store = Store()

    def run(lines, settings=None):
        text = f"{study.read_text('utf-8')}{TRANSPORT}\n[scenarios.tried]\n{lines}"
        with collect_warnings():
            results = chain.run(
                parse_study(text, study, settings), ["baseline", "tried"], store=store
            )
        run.results = results
        return results.scenarios["baseline"], results.scenarios["tried"]

    return run


def extra(before, after, *index):
    return after.set_index([*index]) - before.set_index([*index])


def by_zone(baseline, scenario):
    tables = (one.zones.table[["zone", "year", "dwellings"]] for one in (baseline, scenario))
    return extra(*tables, "zone", "year")["dwellings"].unstack()


def from_eastwold(scenario, zones):
    """The mean metres from its station to the cells that these zones build after it opens."""
    land = scenario.land
    inside = np.isin(land.zone, land.codes.get_indexer(zones))
    x, y = land.grid.centre_of(*np.nonzero(inside & (land.year_built >= 2032)))
    return np.hypot(x - 627_500, y - 516_000).mean()


def test_added_jobs_are_planned_and_draw_commuters(tried):
    baseline, scenario = tried(JOBS)
    planned = extra(baseline.areas.table, scenario.areas.table, "area", "year")["planned_jobs"]
    assert planned["A4", 2050] == pytest.approx(25_000) and not planned.drop("A4").any()
    balance = extra(baseline.tables["job_balance"], scenario.tables["job_balance"], "area", "year")
    assert balance.loc[("A4", 2050), "commuters_in"] > 5000
    assert balance.loc[("A4", 2050), "commuters_out"] < 0
    shown = travel_tables(tried.results)["job_balance"][0]
    cells = next(row for row in shown.rows if row[0] == "The Wolds")
    before, after = (int(cell.replace(",", "")) for cell in cells[2:])
    assert after - before == pytest.approx(25_000, abs=1)


def test_more_homes_plan_no_more_jobs(demo_results):
    baseline, scenario = (demo_results.scenarios[n].areas.table for n in ("baseline", "expansion"))
    assert scenario["jobs"].sum() > baseline["jobs"].sum()
    assert scenario["planned_jobs"].equals(baseline["planned_jobs"])
    assert baseline["planned_jobs"].equals(baseline["jobs"])


def test_commuting_gives_back_the_census_and_keeps_both_margins(tried, study):
    _, scenario = tried(LINE + STOPS + JOBS)
    flows = scenario.tables["commuting"].set_index(["year", "origin", "destination"])["workers"]
    census = pd.read_csv(study.parent / "commuting.csv", index_col=[0, 1])["flow"]
    np.testing.assert_allclose(flows[2025], census, rtol=1e-6)
    last = scenario.areas.table.query("year == 2050").set_index("area")
    workers = last["labour_force"] * (1 - scenario.study.labour.unemployment)
    np.testing.assert_allclose(flows[2050].groupby("origin").sum(), workers)
    scaled = last["planned_jobs"] * workers.sum() / last["planned_jobs"].sum()
    np.testing.assert_allclose(flows[2050].groupby("destination").sum(), scaled)


def test_a_railway_acts_from_its_year_and_where_its_stations_are(tried):
    baseline, scenario = tried(LINE + STOPS)
    access = extra(baseline.tables["access"], scenario.tables["access"], "zone", "year")
    assert not access["road"].any() and access.min().min() == 0
    assert not access.query("year < 2032").any(axis=None)
    gain = (access["rail"].unstack()[2032]).sort_values()
    assert gain.iloc[-1] > 10_000

    homes = by_zone(baseline, scenario)
    assert homes[2031].abs().max() < 1e-6
    before = baseline.tables["access"].query("year == 2032").set_index("zone")["rail"]
    area = baseline.zones.table.groupby("zone")["area"].first()
    wolds = (gain / before)[area == "A4"].sort_values().index
    assert homes[2050][wolds[0]] < -1 and homes[2050][wolds[-1]] > 0.5
    assert homes[2050].groupby(area).sum().abs().max() < 1e-3
    assert from_eastwold(scenario, wolds) < from_eastwold(baseline, wolds)
    flows = extra(
        baseline.tables["commuting"], scenario.tables["commuting"], "origin", "destination", "year"
    )["workers"]
    assert flows["A5", "A1", 2031] == 0 and flows["A5", "A1", 2032] > 100
    assert scenario.tables["flow_changes"].shape[0]
    assert set(scenario.network.query("start == 2032")["kind"]) == {"railway", "station"}


def test_with_no_strength_access_draws_no_homes(tried):
    homes = by_zone(*tried(LINE + STOPS, {"transport.access_strength": 0}))
    assert homes.abs().max(axis=None) < 1e-3


def test_a_line_with_no_station_changes_nothing_and_says_so(tried):
    baseline, scenario = tried(LINE)
    assert scenario.tables["access"].equals(baseline.tables["access"])
    np.testing.assert_array_equal(scenario.areas.population, baseline.areas.population)
    np.testing.assert_array_equal(scenario.land.year_built, baseline.land.year_built)
    assert any("transport.railways.wold: has no station" in one for one in tried.results.warnings)


def test_a_network_that_does_not_change_moves_nobody(tried, demo_results):
    baseline, without = tried(JOBS)[0], demo_results.scenarios["baseline"]
    pd.testing.assert_frame_equal(baseline.zones.table, without.zones.table)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("transport.roads.a = { points = [[1.2, 54.4], [1.3, 54.5]], speed = 90 }", "in metres"),
        ('transport.roads.a = { file = "inputs/railway.gpkg" }', "give a `speed`"),
        (
            'transport.roads.a = { file = "inputs/railway.gpkg", column = "name", speeds.b = 9 }',
            "no speed for the lines with name = Wold line",
        ),
    ],
)
def test_bad_lines_are_refused(tried, lines, said):
    with pytest.raises(InputError, match=said):
        tried(lines)


def test_the_parts_of_a_scenario_sum_to_its_difference_from_the_baseline(demo_results):
    baseline, scenario = (demo_results.scenarios[name] for name in ("baseline", "new-town"))
    parts = scenario.tables["parts"].set_index("part")
    assert list(parts.index) == ["homes", "jobs_and_gva", "transport", "land_policy", "whole"]
    summed = parts[["people", "dwellings", "planned_jobs"]]
    np.testing.assert_allclose(summed[:-1].sum(), summed.loc["whole"], atol=1e-6)
    assert summed["dwellings"].tolist() == pytest.approx([12_000, 0, 0, 0, 12_000], abs=1e-3)
    assert summed["planned_jobs"].tolist() == pytest.approx([0, 7600, 0, 0, 7600])
    people = scenario.areas.population[-1].sum() - baseline.areas.population[-1].sum()
    cells = (scenario.land.development == 2).sum() - (baseline.land.development == 2).sum()
    assert parts.loc["whole", ["people", "hectares"]].tolist() == pytest.approx([people, cells])


def test_a_part_does_what_it_would_in_a_scenario_of_its_own(tried):
    alone = tried(JOBS)[1].tables["parts"].set_index("part")
    both = tried(LINE + STOPS + JOBS)[1].tables["parts"].set_index("part")
    assert list(alone.index) == ["jobs_and_gva"] and alone["people"].iloc[0] != 0
    pd.testing.assert_series_equal(both.loc["jobs_and_gva"], alone.loc["jobs_and_gva"])
    unsplit = tried(f"split_by_parts = false\n{LINE}{STOPS}{JOBS}")[1].tables["parts"]
    assert unsplit["part"].tolist() == ["jobs_and_gva+transport"]
    assert unsplit.iloc[0, 1:].tolist() == both.loc["whole", unsplit.columns[1:]].tolist()
    assert "split_by_parts = true" in travel_tables(tried.results)["parts"][0].note
