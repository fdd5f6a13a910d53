"""Changes and the gravity model, from a study file, on six invented towns along a line."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from geodata.errors import InputError, InputWarning, collect_warnings
from growthgrid.outputs.tables.nismod import nismod_table
from growthgrid.stages import geography
from growthgrid.stages.areas import changes
from growthgrid.stages.draw import Draw
from growthgrid.stages.migration import response as migration
from growthgrid.stages.migration.comparison import compare
from growthgrid.stages.results import AreaResult
from growthgrid.study.file import read_study
from growthgrid.study.uncertainty import Uncertainty

AREAS = pd.Index(list("ABCDEF"))
KM = np.array([0, 12, 30, 45, 70, 100])
FACTORS = pd.DataFrame(
    {
        "homes": [400, 900, 300, 700, 500, 800],
        "jobs": [900, 300, 200, 800, 100, 600],
        "gva": [10, 30, 50, 20, 70, 25],
    },
    AREAS,
)
COSTS = np.abs(KM[:, None] - KM) + 5 * np.eye(6)
REACH = np.exp(-COSTS / 20) @ FACTORS["jobs"].to_numpy()
PULL = (FACTORS["homes"] ** 0.8 * REACH**0.3 * FACTORS["gva"] ** 0.1).to_numpy()
FLOWS = PULL * COSTS**-1.5 * (1 - np.eye(6))
HOMES = pd.DataFrame([FACTORS["homes"]] * 5, range(2020, 2025), dtype=float)
STUDY = """format = 1
base_year = 2020
horizon = 2024
areas = { boundaries = "areas.gpkg", lookup = "lookup.csv", groups.west = ["A", "B"] }
population.history = "population.csv"
[migration]
flows = "flows.csv"
factors = "factors.csv"
within_area = 5
attractors = ["homes", "job_accessibility", "gva"]
[scenarios.test]
"""


def tidy(matrix, name):
    frame = pd.DataFrame(matrix, AREAS.rename("origin"), AREAS.rename("destination"))
    return frame.stack().rename(name).reset_index()


@pytest.fixture
def load(tmp_path):
    import geopandas as gpd
    import shapely

    boxes = [shapely.box(x - 6e3, 2e5, x + 6e3, 2.1e5) for x in 4e5 + KM * 1e3]
    gpd.GeoDataFrame({"area": AREAS}, geometry=boxes, crs=27700).to_file(tmp_path / "areas.gpkg")
    tidy(FLOWS, "flow").to_csv(tmp_path / "flows.csv", index=False)
    FACTORS.rename_axis("area").to_csv(tmp_path / "factors.csv")
    (tmp_path / "lookup.csv").write_text("old,new\nA1,A\nA2,A\n")
    (tmp_path / "population.csv").write_text("unread")

    def call(scenario="", **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "study.toml").write_text(STUDY + scenario)
        study = read_study(tmp_path / "study.toml").study("test")
        places = geography.load(study)
        changed = changes.load(study, places, AREAS)
        people = SimpleNamespace(areas=AREAS, base=np.ones((6, 2, 3)))
        return changed, migration.load(study, places, people, changed)

    return call


def moved(inputs, year=2024):
    year = SimpleNamespace(year=year, areas=AREAS, flows=FLOWS, gap=np.full(6, np.nan), fill=1)
    return migration.hook(inputs, {}, {})(year)


def test_the_planted_model_comes_back_and_no_change_moves_nobody(load):
    inputs = load()[1]
    planted = {"homes": 0.8, "job_accessibility": 0.3, "gva": 0.1, "decay": -1.5}
    assert inputs.fit.coefficients.to_dict() == pytest.approx(planted)
    assert np.array_equal(moved(inputs), FLOWS)


def test_borders_crowding_and_competition_reach_the_fit(load):
    with collect_warnings():
        inputs = load(
            'migration = { borders = true, crowding = true, competition = "population" }'
        )[1]
    extras = inputs.fit.coefficients[["border", "crowding", "competition"]]
    assert extras.to_numpy() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("add = 10", [400, 410, 420, 430, 440]),
        ("add = 10, start = 2022, end = 2023", [400, 400, 410, 420, 420]),
        ("percent = 10, start = 2022", [400, 400, 440, 440, 440]),
        ("percent = 10, start = 2022, end = 2023", [400, 400, 420, 440, 440]),
        ("level = 700, end = 2023", [400, 500, 600, 700, 700]),
    ],
)
def test_changes_written_out(load, entry, expected):
    changed = load(f'changes = [{{ factor = "homes", areas = ["west"], {entry} }}]')[0]
    assert changed.areas("homes") == ["A", "B"]
    assert changes.apply(changed, "homes", HOMES)["A"].tolist() == pytest.approx(expected)


def test_a_nismod_scenario_loads_as_it_is(load):
    rows = "A1,2020,1,5,7\nA1,2021,0,0,10\nA2,2021,0,0,20\nA2,2023,0,50,-5\nB,2021,0,0,0\n"
    with pytest.warns(InputWarning, match="rows for 2020 were left out"):
        changed, inputs = load(
            'changes = [{ file = "s.csv" }]', s="GEOGRAPHY_CODE,YEAR,GVA,JOBS,HOUSEHOLDS\n" + rows
        )
    assert changed.factors == {"homes", "jobs"}
    assert changes.apply(changed, "homes", HOMES)["A"].tolist() == [400, 430, 430, 425, 425]
    more = inputs.changed["job_accessibility"] - inputs.reference["job_accessibility"]
    np.testing.assert_allclose(more.loc[2024], 50 * np.exp(-COSTS[0] / 20))


def test_a_factor_of_the_users_own_draws_people(load):
    factors = FACTORS.rename(columns={"gva": "Schools"}).rename_axis("area").to_csv()
    inputs = load(
        'migration.attractors = ["homes", "job_accessibility", "Schools"]\n'
        'changes = [{ file = "s.csv", kind = "percent" }]',
        factors=factors,
        s="area,year,schools\nC,2022,100\n",
    )[1]
    times = moved(inputs)[0] / FLOWS[0].clip(min=1e-9)
    assert times[2] / times[1] == pytest.approx(2**0.1)


def test_a_route_acts_through_accessibility_and_decay_once_it_opens(load):
    line = "points = [[400000, 205000], [430000, 205000]]"
    inputs = load(f"migration.routes.rail = {{ {line}, saving = 0.5, start = 2023 }}")[1]
    assert inputs.changed_costs[2023].loc["A"].tolist() == pytest.approx([5, 6, 15, 30, 55, 85])
    reach = inputs.changed["job_accessibility"] / inputs.reference["job_accessibility"]
    assert (reach.loc[2022] == 1).all()
    by_rail = np.exp(-np.array([5, 6, 15, 30, 55, 85]) / 20) @ FACTORS["jobs"]
    assert reach.loc[2023, "A"] == pytest.approx(by_rail / REACH[0])
    assert np.array_equal(moved(inputs, 2022), FLOWS)
    from_d = FLOWS[3] * reach.loc[2024] ** 0.3 * ([30, 24, 15, 5, 25, 55] / COSTS[3]) ** -1.5
    np.testing.assert_allclose(moved(inputs)[3], from_d * FLOWS[3].sum() / from_d.sum(), rtol=1e-6)


def test_costs_change_by_pair_and_year(load):
    inputs = load(
        'migration.costs = "costs.csv"\nmigration.cost_changes.bus.file = "bus.csv"\n'
        'migration.cost_changes.toll = { origins = ["west"], destinations = ["F"], percent = 10 }',
        costs=tidy(COSTS, "cost").to_csv(index=False),
        bus="origin,destination,year,cost,add\nA,F,2022,50,\nF,A,2022,60,\nA,B,2023,,-2\n",
    )[1]
    pairs = [("A", "F"), ("F", "A"), ("B", "A")]
    found = [[costs.loc[pair] for pair in pairs] for costs in inputs.changed_costs.values()]
    np.testing.assert_allclose(found, [[110, 110, 12], [55, 66, 12], [55, 66, 10]])


def test_draws_follow_the_covariance_times_the_spread(load):
    noisy = tidy(FLOWS * np.random.default_rng(0).lognormal(0, 0.02, (6, 6)), "flow")
    inputs = load(flows=noisy.to_csv(index=False))[1]
    doubled = [{"homes": HOMES}, {"homes": HOMES * np.e}]

    def power(number, spread):
        draw = Draw(0, number, Uncertainty(gravity=spread))
        return migration.hook(inputs, *doubled, draw).pull.iloc[0, 0]

    assert power(3, 0) == pytest.approx(inputs.fit.coefficients["homes"])
    assert power(3, 1) == power(3, 1)
    spread = np.std([power(number, 2) for number in range(60)])
    assert spread == pytest.approx(2 * inputs.fit.standard_errors["homes"], rel=0.25)


HOMES_UP = 'changes = [{ factor = "homes", areas = ["A"], add = 5 }]\n'


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (HOMES_UP + 'migration.model = "doubly"', "holds each destination's inflow"),
        (HOMES_UP.replace('"A"', '"Z"'), "entry 1: no modelled area is called Z"),
        (HOMES_UP.replace("homes", "hoems"), "nothing answers to the factor `hoems`"),
        (HOMES_UP.replace("5", "5, start = 2020"), "observed and cannot change"),
        (HOMES_UP.replace("homes", "gva").replace("add = 5", "level = 0"), "`gva` is not positive"),
        (HOMES_UP.replace("homes", "jobs").replace("5", "-300"), "below zero in A from 2024"),
        ('migration.attractors = ["shops"]', "factors.csv: the gravity model needs `shops`"),
        ("migration.routes.r = { points = [[-1, 52], [0, 52]], saving = 0.1 }", "far from every"),
    ],
)
def test_what_cannot_run_is_refused_on_loading(load, scenario, message):
    with pytest.raises(InputError, match=message):
        load(scenario)


def result(people, flows):
    codes = pd.Index(["A", "B"])
    flows = pd.DataFrame(flows, codes, codes)
    table = pd.DataFrame({"area": codes, "internal_in": flows.sum(), "internal_out": flows.T.sum()})
    return AreaResult(codes, range(2020, 2021), np.array(people)[None], table, flows=flows)


def test_losers_and_changed_flows_are_listed():
    baseline = result([[[40], [60]], [[50], [50]]], [[0, 10], [10, 0]])
    scenario = result([[[45], [61]], [[47], [48]]], [[0, 10], [15, 0]])
    tables = compare(scenario, baseline)
    assert tables["flow_changes"].to_numpy().tolist() == [["B", "A", 10, 15, 5]]
    people = tables["population_changes"][["area", "change", "percent", "net_moves"]]
    assert people.to_numpy().tolist() == [["B", -5, -5, -5], ["A", 6, 6, 5]]


def test_the_nismod_layout_has_males_as_gender_1():
    table = nismod_table(result([[[1, 2], [3, 4]], [[5, 6], [7, 8]]], np.zeros((2, 2))))
    assert " ".join(table) == "GEOGRAPHY_CODE GENDER C_AGE PROJECTED_YEAR_NAME OBS_VALUE"
    assert table.iloc[1].tolist() == ["A", 1, 1, 2020, 4]
    assert table["OBS_VALUE"].tolist() == [3, 4, 1, 2, 7, 8, 5, 6]


def test_a_factor_of_two_words_changes_from_a_file(load):
    changed, inputs = load(
        'migration.attractors = ["homes", "job_accessibility", "School places"]\n'
        'changes = [{ file = "more.csv" }]',
        factors=FACTORS.rename(columns={"gva": "School places"}).rename_axis("area").to_csv(),
        more="area,year,School places\nA,2022,5",
    )
    assert changed.areas("school_places") == ["A"]
    assert inputs.changed["school_places"]["A"].tolist() == [10, 10, 15, 15, 15]


def test_an_external_area_with_no_shape_has_no_borders(load):
    points = "".join(
        f"{area},{4e5 + km * 1e3},205000\n" for area, km in zip(AREAS, KM, strict=True)
    )
    with collect_warnings() as said:
        inputs = load(
            "migration.borders = true\n"
            'migration.centroids = { file = "points.csv", crs = "EPSG:27700" }',
            points=f"area,easting,northing\n{points}Away,400000,600000",
            factors=FACTORS.rename_axis("area").to_csv() + "Away,500,500,20",
            flows=tidy(FLOWS, "flow").to_csv(index=False) + "Away,A,3",
        )[1]
    assert inputs.fit.coefficients["border"] == pytest.approx(0, abs=1e-6)
    assert "Away, with no shape, were given no borders" in " ".join(said)
