"""How the stages are joined, on the invented region."""

import numpy as np
import pytest

from geodata.errors import InputError, collect_warnings, warn
from growthgrid import read_study
from growthgrid.pipeline import chain
from growthgrid.stages.draw import Draw
from growthgrid.stages.reuse import Store
from growthgrid.study.file import parse_study


@pytest.fixture(scope="module")
def tried(demo_study):
    """Run a scenario written as TOML; give it and the baseline, with their tables by area."""
    store, text = Store(), read_study(demo_study).text

    def run(lines, settings=None):
        study_file = parse_study(f"{text}\n[scenarios.tried]\n{lines}", demo_study, settings)
        with collect_warnings():
            results = chain.run(study_file, ["baseline", "tried"], store=store)
        return results.scenarios["baseline"], results.scenarios["tried"]

    return run


def extra(baseline, scenario, column):
    after, before = (one.areas.table.set_index(["area", "year"]) for one in (scenario, baseline))
    return after[column] - before[column]


HOMES = 'changes = [{ factor = "homes", areas = ["A1"], add = 100, start = 2031, end = 2040 }]'


SPARSE = [{"areas": ["A1"], "level": {"2050": 90_000}}]
TRAJECTORIES = {
    "yearly": {},
    "none": {"balancing.homes": []},
    "another area's": {"balancing.homes": [{"areas": ["A2"], "add": 600}]},
    "ended": {"balancing.homes": [{"areas": ["A1"], "add": 900, "end": 2032}]},
    "years apart": {"balancing.homes": SPARSE},
    "constant": {"balancing.homes": SPARSE, "balancing.between": "constant"},
}


@pytest.mark.parametrize("trajectory", TRAJECTORIES)
def test_changes_add_their_homes_to_the_baseline(tried, trajectory):
    baseline, scenario = tried(HOMES, TRAJECTORIES[trajectory])
    assert scenario.tables["people_per_home"]["extra_homes"][0] == pytest.approx(1000)
    homes = extra(baseline, scenario, "dwellings")["A1"]
    np.testing.assert_allclose(
        homes[[2030, 2031, 2035, 2040, 2050]], [0, 100, 500, 1000, 1000], atol=1
    )


def test_an_area_with_no_trajectory_reaches_a_level(tried):
    _, scenario = tried(HOMES.replace("add = 100", "level = 85000"), TRAJECTORIES["another area's"])
    homes = scenario.areas.table.set_index(["area", "year"])["dwellings"]
    assert homes["A1", 2040] == pytest.approx(85_000, abs=1)


def drawn_homes(study_file, scenario, area):
    """An area's homes over the baseline's, by year, in one draw."""
    with Store().active(), collect_warnings():
        jobs = chain.prepare(study_file, [scenario])
        draw = Draw(0, 0, study_file.study().uncertainty)
        outcomes = [chain.compute(jobs[name], draw) for name in ("baseline", scenario)]
    return extra(*outcomes, "dwellings")[area]


@pytest.mark.parametrize("trajectory", ["yearly", "another area's", "ended"])
def test_in_a_draw_changes_add_to_that_draws_baseline(demo_study, trajectory):
    text = f"{read_study(demo_study).text}\n[scenarios.tried]\n{HOMES}"
    homes = drawn_homes(parse_study(text, demo_study, TRAJECTORIES[trajectory]), "tried", "A1")
    pace = homes[2040] / 1000
    assert 0.01 < abs(pace - 1) < 0.5
    np.testing.assert_allclose(homes[[2030, 2035, 2050]], [0, 500 * pace, 1000 * pace], atol=1)


def test_delivery_does_not_vary_the_homes_on_named_sites(demo_study):
    homes = drawn_homes(read_study(demo_study), "new-town", "A4")
    assert homes[2050] == pytest.approx(12_000, abs=1)


@pytest.mark.parametrize("end", [2050, 2028])
def test_a_change_to_one_area_moves_its_groups_jobs_target(tried, end):
    settings = {
        "balancing.lead": "jobs",
        "balancing.jobs": [{"areas": ["greater-averbury"], "growth": 0.005, "end": end}],
    }
    jobs = extra(*tried(HOMES.replace("homes", "jobs"), settings), "jobs")
    assert jobs["A1", 2050] + jobs["A2", 2050] == pytest.approx(1000, abs=2)


def test_people_per_home_by_attraction_and_filled(tried):
    baseline, scenario = tried(HOMES)
    table = scenario.tables["people_per_home"].set_index("response")
    assert table["extra_homes"].to_list() == pytest.approx([1000, 1000])
    people = extra(baseline, scenario, "population")["A1", 2050]
    assert table.loc["filled", "people_per_home"] == pytest.approx(people / 1000)
    assert 0 < table.loc["attraction", "people_per_home"] < table.loc["filled", "people_per_home"]


def test_homes_attract_alike_from_a_larger_trajectory_and_from_a_change(tried):
    def attracted(trajectory, change):
        _, scenario = tried(
            f'balancing.homes = [{{ areas = ["A1"], add = {trajectory} }}]\n'
            f'changes = [{{ factor = "homes", areas = ["A1"], add = {change} }}]'
        )
        table = scenario.tables["people_per_home"].set_index("response")
        return table.loc["attraction", "extra_people"]

    assert attracted(1500, 0) == pytest.approx(attracted(1000, 500)) != pytest.approx(0)


def test_the_total_can_be_held_to_the_baselines(tried):
    settings = {"balancing.homes": [], "migration.hold_total": True}
    people = extra(*tried(HOMES, settings), "population")
    assert people["A1", 2050] > 1000
    np.testing.assert_allclose(people.groupby("year").sum(), 0, atol=1e-3)


def test_a_land_policy_reuses_the_projection(tried, monkeypatch):
    tried("")
    monkeypatch.setattr("cohort.project", lambda *_, **__: pytest.fail("It was projected again."))
    baseline, scenario = tried("land.constraints.green_belt.penalty = 0")
    np.testing.assert_array_equal(scenario.areas.population, baseline.areas.population)
    assert scenario.land.overflow["unplaced"].sum() < baseline.land.overflow["unplaced"].sum()


@pytest.mark.parametrize("policy", ["report", "densify", "spill"])
def test_catchments_hold_everyone_in_the_zones(tried, policy):
    _, scenario = tried(f'land.overflow = "{policy}"')
    table, columns = scenario.tables["catchments_water"], ["population", "households", "dwellings"]
    np.testing.assert_allclose(
        table.groupby("year")[columns].sum(), scenario.zones.table.groupby("year")[columns].sum()
    )
    np.testing.assert_allclose(table.filter(regex="^age_").sum(axis=1), table["population"])


def test_a_warning_is_said_once_with_its_scenarios(demo_study, monkeypatch):
    def doubtful(scenario, *_):
        warn("All doubt.")
        if scenario.name != "baseline":
            warn("Some doubt.")

    monkeypatch.setattr(chain, "describe", doubtful)
    with collect_warnings() as said:
        chain.run(read_study(demo_study), explained=False)
    assert said[-2:] == ["All doubt.", "Scenarios new-town, expansion: Some doubt."]


def test_a_fault_names_its_scenario_unless_the_baseline_has_it(tried):
    with pytest.raises(InputError, match=r"study.toml, scenario tried: changes, entry 1: .*ZZ"):
        tried(HOMES.replace("A1", "ZZ"))
    with pytest.raises(InputError, match=r"study.toml: balancing.*ZZ") as raised:
        tried("", {"balancing.homes": [{"areas": ["ZZ"], "add": 600}]})
    assert len(raised.value.problems) == 1
