"""Time runs forward and every home is accounted for, in studies made at random.

They are made from the invented region of tests/format1: four areas, closed to the world.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import growthgrid
from geodata.errors import InputError, collect_warnings
from growthgrid.pipeline import chain
from growthgrid.stages.draw import Draw
from growthgrid.stages.reuse import Store
from growthgrid.study.file import parse_study

PATH = Path(__file__).parents[1] / "format1" / "study.toml"
STORE = Store()
STUDY = """
format = 2
base_year = 2020
horizon = {horizon}
areas = {{ boundaries = "inputs/areas.geojson", groups.upper = ["north", "east"] }}
population.history = "inputs/population.csv"
households.headship = "inputs/headship.csv"
labour.activity = "inputs/activity.csv"
migration = {{ flows = "inputs/flows.csv", factors = "inputs/factors.csv" }}
zones = {{ population = "inputs/zone_population.csv", boundaries = "inputs/zones.geojson" }}
catchments.water.file = "inputs/catchments.geojson"
[balancing]
lead = "{lead}"
fill = {fill}
homes = [{{ areas = ["north"], add = {homes} }}{more_homes}]
jobs = [{{ areas = ["east"], add = 30 }}]
[land]
demand = "{demand}"
density = {density}
max_density = 30
overflow = "{overflow}"
unmet_homes = "{unmet}"
constraints.built = {{ file = "inputs/built.tif", built = true }}
constraints.belt = {{ file = "inputs/belt.geojson" }}
attractors.town = {{ file = "inputs/built.tif", measure = "distance", half_distance = 300 }}
[sites.Mill]
easting = 403820
northing = 203740
dwellings = {site}
end = 2029
additional = {additional}
[scenarios.baseline]
"""
STUDIES = st.fixed_dictionaries(
    {
        "lead": st.sampled_from(["homes", "none", "jobs", "both"]),
        "fill": st.sampled_from([1, 0.5]),
        "homes": st.sampled_from([150, 20, -10]),
        "demand": st.sampled_from(["dwellings", "people"]),
        "density": st.sampled_from([0.2, 0.05, 1]),
        "overflow": st.sampled_from(["report", "densify", "spill"]),
        "unmet": st.sampled_from(["move", "drop", "report"]),
        "site": st.sampled_from([0, 120]),
        "additional": st.sampled_from(["true", "false"]),
    }
)
#: All that may happen from 2026. Land is held for a later site, so that one is on built land.
LATER = [
    "land.constraints.belt.end = 2025",
    'land.constraints.shut = { file = "inputs/zones.geojson", start = 2026 }',
    'land.attractors.slope = { file = "inputs/slope.tif", weight = 9, start = 2026 }',
    'changes = [{ factor = "homes", areas = ["south"], add = 90, start = 2026 }]',
    'changes = [{ factor = "jobs", areas = ["west"], add = 90, start = 2026 }]',
    'migration.cost_changes.x = { origins = ["upper"], destinations = ["south"], percent = -50, '
    "start = 2026 }",
]


def run(keys, lines="", horizon=2030, more_homes="", draw=None):
    text = STUDY.format(**keys, horizon=horizon, more_homes=more_homes) + lines
    study_file = parse_study(text, PATH)
    with STORE.active(), collect_warnings():
        job = chain.prepare(study_file, ["baseline"])["baseline"]
        return chain.compute(job, draw and Draw(0, draw, study_file.study().uncertainty))


def assert_same_until(year, one, other):
    def tables(outcome):
        found = {"areas": outcome.areas.table, "zones": outcome.zones.table}
        found |= outcome.catchments | outcome.land_tables
        return {name: t[t["year"] <= year].reset_index(drop=True) for name, t in found.items()}

    for (name, first), second in zip(tables(one).items(), tables(other).values(), strict=True):
        pd.testing.assert_frame_equal(
            first, second, rtol=1e-7, atol=1e-5, obj=name, check_dtype=False
        )
    first, second = (each.land.year_built for each in (one, other))
    assert (first * (first <= year) == second * (second <= year)).all()


@settings(max_examples=12)
@given(STUDIES, st.sampled_from([None, 1]))
def test_the_horizon_changes_no_earlier_year(keys, draw):
    assert_same_until(2025, run(keys, draw=draw), run(keys, horizon=2025, draw=draw))


@settings(max_examples=15)
@given(STUDIES, st.sets(st.sampled_from(LATER[:3] + LATER[5:])), st.sampled_from(LATER[3:5]))
def test_later_policies_change_no_earlier_year(keys, policies, change):
    keys = keys | {"site": 0}
    later = run(keys, "\n".join([*sorted(policies), change]), more_homes=LATE_START)
    assert_same_until(2025, run(keys), later)


LATE_START = ', { areas = ["west"], add = 40, start = 2026 }'


@settings(max_examples=20)
@given(STUDIES, st.sampled_from(["", *LATER[:2]]))
def test_every_planned_home_is_built_moved_dropped_or_unplaced(keys, policy):
    outcome, plain = run(keys, policy), run(keys | {"unmet": "report"}, policy)
    supply = outcome.land_tables["land_supply"].set_index(["area", "year"])
    areas, planned = (each.areas.table.set_index(["area", "year"]) for each in (outcome, plain))
    zones = outcome.zones.table.merge(outcome.land_tables["overflow_by_year"])
    zones = zones.groupby(["area", "year"]).sum(numeric_only=True)

    def yearly(stock):
        return stock.groupby("area").diff().fillna(0).loc[supply.index]

    def listed(outcome_name, end="origin"):
        rows = outcome.land_tables["unmet_homes"].query(f"outcome == '{outcome_name}'")
        return rows.groupby([end, "year"])["dwellings"].sum().reindex(supply.index, fill_value=0)

    built = yearly(zones["dwellings"] - zones["unplaced_dwellings"]) - listed(
        "moved", "destination"
    )
    parts = {"built": built} | {name: listed(name) for name in ("moved", "dropped", "unplaced")}
    np.testing.assert_allclose(sum(parts.values()), yearly(planned["dwellings"]), atol=0.05)
    np.testing.assert_allclose(supply[list(parts)], pd.DataFrame(parts), atol=0.05)
    for column in "population", "households", "dwellings":
        np.testing.assert_allclose(zones[column], areas[column].loc[zones.index])
    gains = areas[["births", "internal_in", "international_in", "other"]].sum(axis=1)
    losses = areas[["deaths", "internal_out", "international_out"]].sum(axis=1)
    np.testing.assert_allclose(
        yearly(areas["population"]), (gains - losses)[supply.index], atol=1e-6
    )
    last = zones.xs(2030, level="year")
    on_cells = outcome.land.population.sum(), outcome.land.dwellings.sum()
    housed = last["population"] - last["unplaced"], last["dwellings"] - last["unplaced_dwellings"]
    assert on_cells == pytest.approx([each.sum() for each in housed], rel=1e-5)


FULL = {"lead": "homes", "fill": 1, "homes": 150, "demand": "dwellings", "density": 0.2}
FULL |= {"overflow": "report", "unmet": "move", "site": 0, "additional": "false"}


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (
            'land.constraints.shut.file = "inputs/zones.geojson"',
            "no other area with zones has room",
        ),
        ('land.move_within = ["upper"]', "no area of upper has room"),
    ],
)
def test_homes_that_cannot_move_are_unplaced_with_the_reason(lines, reason):
    unmet = run(FULL | {"homes": 400}, lines).land_tables["unmet_homes"].query("origin == 'north'")
    assert unmet.query("outcome == 'unplaced'")["reason"].iloc[-1] == reason
    assert set(unmet["destination"].dropna()) <= {"east"}


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ('land.move_within = ["lower"]', "there is no group lower"),
        ("land.infill = 0.5", "zones.infill"),
        ('zones.method = "shares"', 'needs zones.method = "homes"'),
    ],
)
def test_what_moving_cannot_work_with_is_refused(lines, said):
    with pytest.raises(InputError, match=said):
        run(FULL, lines)


def test_an_ensemble_gives_the_chance_that_an_area_is_full_by_each_year(tmp_path):
    text = STUDY.format(**FULL | {"unmet": "report", "homes": 12}, horizon=2030, more_homes="")
    with collect_warnings():
        results = growthgrid.run(parse_study(text, PATH), tmp_path / "out", draws=8, workers=1)
    supply = results.scenarios["baseline"].tables["land_supply"].query("area == 'north'")
    table = pd.read_csv(tmp_path / "out" / "baseline" / "probability_full.csv")
    chance = table.query("area == 'north'").set_index("year")["probability_full"]
    assert chance.is_monotonic_increasing
    assert chance[2020] == 0 < chance[supply.query("capacity == 0")["year"].min()]
    assert chance.between(0.1, 0.9).any()
