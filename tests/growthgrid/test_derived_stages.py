"""[households], [labour], [derived], [balancing] and [official], from study files."""

import pickle

import numpy as np
import pandas as pd
import pytest

from geodata.errors import InputError, InputWarning, collect_warnings
from geodata.readers import read_households, read_population
from growthgrid.pipeline import chain
from growthgrid.stages import geography
from growthgrid.stages.areas import derived, population
from growthgrid.stages.areas import trajectories as targets
from growthgrid.stages.areas.derived_tables import common_type
from growthgrid.study.file import read_study

HEAD = """
format = 1
base_year = 2020
horizon = {horizon}
population = {{ history = "people.csv", external_share = 1 }}
"""
HOUSEHOLDS = 'households = { headship = "headship.csv", vacancy = 0 }\n'
LABOUR = 'labour = { activity = "activity.csv", unemployment = 0 }\n'
GROUP = 'areas.groups.both = ["A", "B"]\n'


@pytest.fixture
def study(tmp_path):
    """Write a study of invented areas with 100 people of each sex at each age."""

    def write(text, areas="AB", horizon=2025, **files):
        keys = [list(areas), range(2015, 2021), ["female", "male"], range(91)]
        index = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
        pd.Series(100, index, name="population").to_csv(tmp_path / "people.csv")
        usual = {"headship": "age,rate\n20+,0.5\n", "activity": "age,rate\n15-64,0.8\n"}
        for stem, content in (usual | files).items():
            (tmp_path / f"{stem}.csv").write_text(content)
        (tmp_path / "study.toml").write_text(HEAD.format(horizon=horizon) + text)
        return read_study(tmp_path / "study.toml")

    return write


def loaded(study_file):
    study = study_file.study("baseline")
    places = geography.load(study)
    people = population.load(study, places)
    measures = derived.load(study, places, people)
    return people, measures, targets.load(study, places, people, measures)


def baseline(study_file):
    return chain.run(study_file).scenarios["baseline"].areas


def base_year(study_file, name):
    people, inputs, _ = loaded(study_file)
    return pickle.loads(pickle.dumps(inputs)).measures[name].at(2020, people.base).tolist()


def test_only_the_sections_given_make_measures(study):
    assert loaded(study(""))[1].measures == {}
    assert list(loaded(study(LABOUR))[1].measures) == ["labour_force", "jobs"]


def test_group_rows_and_merged_areas(study):
    rates = "area,age,rate\nboth,20+,0.4\nB1,20+,0.5\nB2,20+,0.7\n"
    file = study(
        HOUSEHOLDS + GROUP + 'areas.lookup = "lookup.csv"',
        headship=rates,
        lookup="old,new\nB1,B\nB2,B\n",
    )
    assert base_year(file, "households") == pytest.approx([14_200 * 0.4, 14_200 * 0.6])


def test_base_totals_are_matched(study):
    file = study(
        '[households]\nheadship = "headship.csv"\nbase_dwellings = "base.csv"\n'
        '[labour]\nactivity = "activity.csv"\nbase_jobs = "base.csv"\n',
        base="area,year,dwellings,jobs\nA,2019,1,1\nA,2020,7500,9000\nB,2020,8000,6000\n",
    )
    assert base_year(file, "dwellings") == pytest.approx([7500, 8000])
    assert base_year(file, "jobs") == pytest.approx([9000, 6000])


def test_all_bad_files_are_reported_together(study):
    file = study(
        HOUSEHOLDS + LABOUR + "derived.jobs.by_age = { 5 = 1 }",
        headship="area,year,age,rate\nA,2020,20+,0.5\nB,2020,20+,1.5\n",
        activity="area,year,age,rate\nA,2020,15-64,0.8\nB,2020,15-64,0.8\nA,2024,15-64,0.8\n",
    )
    with pytest.raises(InputError) as raised:
        loaded(file)
    first, second, third = raised.value.problems
    assert "headship.csv" in first and "B in 2020" in first
    assert "activity.csv" in second and "B in 2024" in second
    assert "derived.jobs" in third


def test_tables_by_type_and_for_publication(study):
    areas = baseline(
        study(
            'households = { headship = "headship.csv", communal = "communal.csv", '
            'common_types = { flat = "single" } }\n'
            'derived.water = { rates = "water.csv", household_residents = true, factor = 2 }\n'
            'outputs.round_to = 5\nareas.focus = ["B"]',
            headship="age,type,rate\n20+,flat,0.2\n20+,Couple with children,0.3\n",
            communal="area,age,population\nA,20-24,200\nB,20-24,0\n",
            water="type,rate\nindoor,100\ngarden,10\n",
        )
    )
    types = areas.tables["household_types"]
    summed = types.groupby(["area", "year"])["households"].sum()
    assert summed.tolist() == pytest.approx(areas.table["households"].tolist())
    assert set(types["common_type"]) == {"single", "adults with children"}
    assert areas.tables["derived"]["water"][0] == pytest.approx(18_000 * 220)
    water = areas.tables["derived_types"].set_index(["area", "year", "type"])["value"]
    assert water["A", 2020, "garden"] == pytest.approx(18_000 * 20)
    ages = areas.tables["published_ages"].query("sex == 'all'")
    assert set(ages["area"]) == {"B"}
    assert ages[["age", "2020"]].iloc[[0, -1]].to_numpy().tolist() == [["0-4", 1000], ["90+", 200]]
    assert not (areas.tables["published_totals"]["2025"] % 5).any()


@pytest.mark.parametrize(
    ("keys", "content", "in_2025"),
    [
        (
            ', extend = ["2020-21", "2021-22"]',
            "area,year,homes\nA,2020-21,10\nA,2021-22,30\n",
            7200,
        ),
        (", extend = [2021, 2022]", "area,2020/21,2021/22\nA,10,30\n", 7200),
        (', kind = "level"', "area,year,homes\nA,2025,7400\n", 7400),
        (', kind = "growth", extend = [2021, 2021]', "area,year,homes\nA,2021,0.01\n", 7462.17),
        (', areas = ["A"], extend = [2021, 2021]', "year,homes\n2021,40\n", 7300),
        (', areas = ["A"], extend = [2021, 2021]', "area,year,homes\nA,2021,8\nZ,2021,9\n", 7140),
    ],
)
def test_trajectory_files_are_met(study, keys, content, in_2025):
    text = f'balancing = {{ lead = "homes", homes = [{{ file = "plan.csv"{keys} }}] }}'
    table = baseline(study(HOUSEHOLDS + text, plan=content)).table.set_index(["area", "year"])
    assert table["dwellings"]["A", 2025] == pytest.approx(in_2025, abs=1)


def test_a_regional_jobs_target_over_local_homes_targets(study):
    text = """
    [balancing]
    lead = "both"
    homes = [{ areas = ["both"], add = 100 }]
    jobs = [{ areas = ["both"], growth = 0.01 }]
    """
    last = baseline(study(HOUSEHOLDS + LABOUR + GROUP + text)).table.query("year == 2025")
    assert last["jobs"].sum() == pytest.approx(16_000 * 1.01**5, abs=1)
    assert last["dwellings"].tolist() == pytest.approx([7350, 7350], abs=1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("area,year,homes\nA,2021,5\nA,2023,5\n", r"plan\.csv.*A in 2022"),
        ("area,year,homes\nA,2021,5\nA,2021,6\n", r"plan\.csv.*2021"),
        ("area,year,homes\nZ,2021,5\n", r"plan\.csv.*Z"),
        ("area,year,homes\n,2021,5\n,2022,5\n", r"plan\.csv.*area is blank in 2021"),
        ("area,year,homes\nA,2011,5\n", "No homes are planned"),
    ],
)
def test_bad_trajectory_files(study, content, message):
    with pytest.raises(InputError, match=message):
        loaded(study(HOUSEHOLDS + 'balancing.homes = "plan.csv"', plan=content))


@pytest.mark.parametrize(
    ("homes", "message"),
    [
        ('{ file = "plan.csv", end = 2021 }', 'kind = "level"'),
        ('{ areas = ["A"], add = { 2021 = 5 } }', "end early for A in 2021"),
        ('{ areas = ["A"], level = { 2020 = 8000, 2025 = 9000 } }', "8,000 against 7,100"),
    ],
)
def test_doubtful_trajectories_are_pointed_out(study, homes, message):
    text = f'{HOUSEHOLDS}balancing = {{ lead = "homes", homes = {homes} }}'
    with pytest.warns(InputWarning, match=message):
        loaded(study(text, plan="area,year,homes\nA,2021,7200"))


def test_a_lead_needs_its_section(study):
    with pytest.raises(InputError, match=r"\[labour\]"):
        loaded(study('balancing.lead = "jobs"'))


NATIONS = ["E06000001", "N09000001", "S12000033"]


@pytest.fixture
def official(data):
    def files(*names):
        return [(data / "official" / name).as_posix() for name in names]

    return f"""{HOUSEHOLDS}
    [official]
    projection = {files("snpp_e.csv", "snpp_ni.csv", "snpp_s.csv")}
    national = {files("NM_2009_1_59d6a992314f6af6217f50ae9514e5a5.tsv")}
    households = {files("snhp_e.csv", "snhp_ni.csv", "snhp_s.csv")}
    """


@pytest.mark.filterwarnings("ignore:.*(1 for age 0|which other rows are part of)")
def test_three_nations_follow_their_own_projections(study, official, data):
    scenarios = f"""
    [scenarios.high]
    official.national_variant = "{(data / "official/npp_hhh.csv").as_posix()}"
    [scenarios.plan]
    balancing = {{ lead = "homes", homes = {{ areas = ["S12000033"], add = 2000, start = 2022 }} }}
    """
    with pytest.warns(
        InputWarning, match="the projection for 2020 is not the estimate|is given as|is a step in"
    ):
        results = chain.run(study(official + scenarios, NATIONS, 2035)).scenarios
    trend, high, plan = (results[name].areas for name in ("baseline", "high", "plan"))
    for row, (area, nation) in enumerate(zip(NATIONS, ["e", "ni", "s"], strict=True)):
        people = read_population(data / f"official/snpp_{nation}.csv")
        people = people[(people["area"] == area) & (people["year"] == 2027)]
        expected = people.sort_values(["sex", "age"])["population"].to_numpy()
        assert trend.population[7, row].ravel() == pytest.approx(expected)
        with collect_warnings() as warnings:
            formed = read_households(data / f"official/snhp_{nation}.csv")
        # England's file is a sample of its areas, under the totals of them all.
        assert any("E92000001 is given as" in one for one in warnings) == (nation == "e")
        formed = formed[(formed["area"] == area) & (formed["year"] == 2035)]
        ours = trend.tables["household_types"].query(f"area == '{area}' and year == 2035")
        assert dict(ours[["type", "households"]].to_numpy()) == pytest.approx(
            dict(formed[["type", "households"]].to_numpy())
        )
        assert set(ours["common_type"]) == {"single", "adults with children", "adults only"}
    assert (high.table["households"] > trend.table["households"])[high.table["year"] > 2030].all()
    built = plan.table.query("area == 'S12000033'")["dwellings"].diff()
    assert built[2:].tolist() == pytest.approx([2000] * 14, abs=1)


def test_welsh_types_fall_into_the_common_three(data):
    types = read_households(data / "official/snhp_w.csv")["type"].drop_duplicates()
    counts = types.map(common_type).value_counts().to_dict()
    assert counts == {"single": 1, "adults only": 4, "adults with children": 7}


def test_rebasing_and_migration_from_the_study_file(study, data):
    file = study(
        f"""
        [official]
        projection = "{(data / "official/snpp_e.csv").as_posix()}"
        migration_window = 3
        assumed_migration = "assumed.csv"
        observed_migration = "observed.csv"
        migrant_profile = "profile.csv"
        """,
        ["E06000005"],
        assumed="area,net_migration\nE06000005,-50\n",
        observed="area,year,net_migration\nE06000005,2018,0\nE06000005,2019,-30\nE06000005,2020,60",
        profile="age,migrants\n20-34,1\n",
    )
    published = read_population(data / "official/snpp_e.csv").query("area == 'E06000005'")
    by_year = published.pivot(index="year", columns=["sex", "age"], values="population")
    rebased = 100 * by_year.loc[2025].sort_index() / by_year.loc[2020].sort_index()
    extra = np.tile([10.0 if 20 <= age <= 34 else 0 for age in range(91)], 2)  # 5 x 60 / 30
    assert baseline(file).population[-1, 0].ravel() == pytest.approx(rebased.to_numpy() + extra)


def test_a_projection_that_ends_too_soon(study, data):
    text = f'official.projection = "{(data / "official/snpp_e.csv").as_posix()}"'
    with pytest.raises(InputError, match=r"E06000005 in 2028.*`national`"):
        loaded(study(text, ["E06000005"], 2030))


def test_files_in_single_ages_and_in_bands_are_joined(study):
    single = [f"A,2021,{sex},{age},110" for sex in ("female", "male") for age in range(91)]
    file = study(
        'official.projection = ["single.csv", "bands.csv"]',
        horizon=2021,
        single="\n".join(["area,year,sex,age,population", *single]),
        bands="area,year,age,population\nB,2021,0-49,12000\nB,2021,50+,7380\n",
    )
    with pytest.warns(InputWarning, match="split to single ages"):
        people = baseline(file).population[-1]
    assert people[:, 1, [0, 90]] == pytest.approx(np.array([[110, 110], [120, 90]]))


@pytest.mark.parametrize(
    "plan",
    [
        'balancing.homes = [{ areas = ["A"], add = 10 }]\n',
        'changes = [{ factor = "homes", areas = ["A"], add = 10 }]\n',
    ],
)
def test_a_plan_with_no_lead_is_pointed_out(study, plan):
    with pytest.warns(InputWarning, match="planned homes move nobody"):
        loaded(study(HOUSEHOLDS + plan))
    assert loaded(study(HOUSEHOLDS + plan + 'balancing.lead = "none"'))[2].settings.lead == "none"


def test_a_group_is_published_from_its_unrounded_areas(study):
    areas = baseline(study(GROUP + "outputs.round_to = 5"))
    births = areas.table.pivot(index="area", columns="year", values="births")[2023]
    table = areas.tables["published_components"].set_index(["area", "component"])
    assert list(table) == ["name", "2021", "2022", "2023", "2024", "2025"]
    assert table.at[("A", "births"), "2023"] == 5 * round(births["A"] / 5)
    assert table.at[("both", "births"), "2023"] == 5 * round(births.sum() / 5)
    ages = areas.tables["published_ages"].set_index(["area", "sex", "age"])["2020"]
    assert (ages["A", "male", "5-9"], ages["both", "all", "5-9"]) == (500, 2000)


def test_a_countys_homes_are_met_beside_a_districts_own(study):
    plan = '[{ areas = ["A"], add = 10 }, { areas = ["both"], add = 100 }]'
    file = study(HOUSEHOLDS + GROUP + f'balancing = {{ lead = "homes", homes = {plan} }}')
    homes = baseline(file).table.pivot(index="year", columns="area", values="dwellings")
    assert (homes.loc[2025] - homes.loc[2020]).tolist() == pytest.approx([50, 450], abs=0.1)


def test_a_lead_of_the_other_kind_is_pointed_out(study):
    plan = 'balancing = { lead = "jobs", homes = { areas = ["A"], add = 10 } }'
    with pytest.warns(InputWarning, match='planned homes move nobody.* is "jobs"'):
        loaded(study(HOUSEHOLDS + LABOUR + plan))


def test_targets_in_a_pool_of_unknown_extent_are_pointed_out(study):
    file = study(HOUSEHOLDS + 'balancing = { lead = "homes", homes = { areas = ["A"], add = 9 } }')
    file.path.write_text(file.text.replace(", external_share = 1", ""))
    with pytest.warns(InputWarning, match="population.external_share"):
        loaded(read_study(file.path))


def test_blanks_in_a_trajectory_matter_only_in_the_areas_picked(study):
    def plan(area):
        homes = (
            f'balancing = {{ lead = "homes", homes = {{ file = "t.csv", areas = ["{area}"] }} }}'
        )
        return study(HOUSEHOLDS + homes, horizon=2021, t="area,year,homes\nA,2021,7\nB,2021,..\n")

    assert [one.add for one in loaded(plan("A"))[2].homes] == [{2021: 7}]
    with pytest.raises(InputError, match=r"t.csv.* blank or suppressed for B in 2021"):
        loaded(plan("B"))


def test_a_step_from_the_estimate_to_the_projection_is_pointed_out(study):
    keys = [list("AB"), range(2020, 2026), ["female", "male"], range(91)]
    index = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    lower = pd.Series(90, index, name="population").to_csv()
    with pytest.warns(InputWarning, match=r"A \(16,380 against 18,200\).*rebase = true"):
        loaded(study('official.projection = "snpp.csv"', snpp=lower))
    file = study('official = { projection = "snpp.csv", rebase = true }', snpp=lower)
    assert baseline(file).table["population"].tolist() == pytest.approx([18_200] * 12)


def test_a_misspelt_optional_column_is_pointed_out(study):
    file = study(
        'households = { headship = "headship.csv", local_rates = "local.csv" }',
        local="area,vacancy,second_home\nA,0.02,0.1\nB,0.02,0.1\n",
    )
    with pytest.warns(InputWarning, match="'second_home' was not read as second_homes"):
        loaded(file)
