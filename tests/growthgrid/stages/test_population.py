import pickle

import numpy as np
import pandas as pd
import pytest

import cohort
from geodata.errors import InputError, InputWarning
from geodata.national import read_national
from growthgrid.datasets.arc.inputs import areas as arc_areas
from growthgrid.datasets.england import population as example
from growthgrid.datasets.england.context import Context
from growthgrid.stages.areas import population
from growthgrid.stages.draw import Draw
from growthgrid.stages.geography import Geography
from growthgrid.stages.reuse import Store
from growthgrid.study.schema import Study

GEOGRAPHY = Geography(groups={"west": ["A", "B"]})
OXFORD, CAMBRIDGE, SCILLY, CITY = "E07000178", "E07000008", "E06000053", "E09000001"
LEEDS, CAMBRIDGESHIRE = "E08000035", [f"E070000{number:02}" for number in range(8, 13)]


@pytest.fixture
def history(tmp_path):
    index = pd.MultiIndex.from_product(
        [list("ABC"), range(2010, 2022), ["female", "male"], range(91)],
        names=["area", "year", "sex", "age"],
    )
    table = index.to_frame(index=False).eval("population = 500 - 5 * age + 2 * (year - 2010)")
    table.to_csv(tmp_path / "history.csv", index=False)
    return tmp_path / "history.csv"


def load(history, base_year=2019, **keys):
    for name, text in keys.items():
        if "\n" in str(text):
            keys[name] = history.with_name(f"{name}.csv")
            keys[name].write_text(text)
    section = {"history": history, **keys}
    study = Study(format=1, base_year=base_year, horizon=2025, population=section)
    return population.load(study, GEOGRAPHY)


def test_every_table_of_the_section_is_read(history):
    inputs = load(
        history,
        components="area,year,births\nA,2019,1000\nB,2019,1000\nC,2019,1000\n",
        flows="origin,destination,flow\nA,B,900\nB,A,900\nC,A,300\nA,C,300\nZ,A,99\nA,Z,99\n",
        schedules="age,births\n20-39,0.1\n",
        trends="year,deaths\n2019,100\n2025,50\n",
        rates="area,international_out\nC,0\n",
        counts="area,year,births\nA,2020,1234\n",
        special="area,sex,age,population\nB,male,18-21,400\n",
        controls="area,year,population\nwest,2025,130000\n",
        external=["Z"],
        blend=0,
    )
    projection = population.project(pickle.loads(pickle.dumps(inputs)))
    table = projection.components.set_index(["area", "year"])
    assert table.at[("A", 2020), "births"] == pytest.approx(1234)
    assert inputs.model.components["deaths"].trend[-1] == pytest.approx(0.5)
    assert not table.loc["C", "international_out"].any()
    assert projection.totals().loc[2025, ["A", "B"]].sum() == pytest.approx(130_000)
    assert projection.flows.at["Z", "A"] == pytest.approx(6 * 99, rel=0.1)
    assert table.at[("C", 2020), "internal_out"] == pytest.approx(300, rel=0.1)


def test_only_chosen_areas_and_known_years_are_used(history):
    inputs = load(history, areas=["west"])
    assert list(inputs.areas) == ["A", "B"]
    assert inputs.base[0, 0, 0] == 518


@pytest.mark.parametrize("name", ["low-fertility", "3-year-migration"])
def test_a_variant_of_loaded_inputs_equals_one_named_in_the_study(history, name):
    made = population.variant(load(history, variant="high-mortality"), name)
    named = load(history, variant=name)
    np.testing.assert_array_equal(*(population.project(x).population for x in (made, named)))


def test_variants_share_one_estimate(history):
    with Store().active():
        assert load(history).principal is load(history, variant="high-fertility").principal


def test_a_draw_is_repeatable(history):
    inputs = load(history)
    first, again, other = (
        population.project(inputs, draw=Draw(0, number, cohort.Spread())).totals()
        for number in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_targets_over_natural_change_are_flagged(history):
    targets = cohort.Targets(settings=cohort.BalancingSettings(lead="homes"))
    with pytest.warns(InputWarning, match="natural-change"):
        population.project(load(history, variant="natural-change"), targets=targets)


def test_problems_name_their_files_and_come_together(history):
    with pytest.raises(InputError) as error:
        load(history, rates="area,year,deaths\nA,2021,8.5\n", counts="area,births\nQ,5\n")
    rates, counts = error.value.problems
    assert "rates.csv: area A, year 2021" in rates
    assert "counts.csv: Q is not a modelled area" in counts
    with pytest.raises(InputError, match=r"history\.csv: .*base year, 2023"):
        load(history, base_year=2023)


def test_the_project_command(cli, history, tmp_path):
    out, accounts = tmp_path / "out.csv", tmp_path / "accounts.csv"
    assert cli("project", history, "--to", 2030, "--out", out, "--accounts", accounts).code == 0
    table = pd.read_csv(out)
    assert list(table) == ["area", "year", "sex", "age", "population"]
    totals = table.groupby("year")["population"].sum()
    assert list(totals.index) == list(range(2021, 2031))
    assert totals[2022] - totals[2021] == pytest.approx(3 * 182 * 2, rel=0.01)
    np.testing.assert_allclose(pd.read_csv(accounts).groupby("year")["population"].sum(), totals)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--to", 2021], "runs to 2021"),
        (["--to", 20300], "at most 200 years"),
        (["--to", 2030, "--variant", "high"], "high-fertility"),
        (["--to", 2030, "--blend", "nan"], "--blend"),
        (["--to", 2030, "--area", "Q"], "--area Q: not in"),
        (["--to", 2030, "--from", 1999], "--from 1999: not in"),
    ],
)
def test_the_project_command_refuses(cli, history, tmp_path, options, message):
    result = cli("project", history, "--out", tmp_path / "out.csv", *options)
    assert (result.code, message in result.err) == (2, True)
    assert not (tmp_path / "out.csv").exists()


def test_the_project_command_picks_areas_and_a_base_year(cli, history, tmp_path):
    out, chosen = tmp_path / "out.csv", ("--from", 2019, "--area", "B")
    assert cli("project", history, "--to", 2022, *chosen, "--out", out).code == 0
    table = pd.read_csv(out)
    assert (set(table["area"]), set(table["year"])) == ({"B"}, {2019, 2020, 2021, 2022})


def test_the_project_command_spares_its_input(cli, history):
    assert "is an input" in cli("project", history, "--to", 2030, "--out", history).err


def test_the_backtest_command(cli, history, tmp_path):
    out = tmp_path / "scores.csv"
    result = cli("backtest", "areas", history, "--official", history, "--draws", 5, "--out", out)
    assert "From 2015 to 2021" in result.err
    scores = pd.read_csv(out, index_col="method")["mean_error"]
    assert scores[["straight line", "official"]].max() < 1e-6
    assert scores["projection"] < 0.1 * scores["no change"]


def test_the_project_command_explains_the_change(cli, history, tmp_path):
    accounts = tmp_path / "accounts.csv"
    command = "project", history, "--to", 2030, "--out", tmp_path / "out.csv"
    said = cli(*command, "--accounts", accounts).err
    table = pd.read_csv(accounts)
    assert f"{table['births'].sum() / 9:,.0f} births" in " ".join(said.split())
    assert not table["other"].any()


def test_the_project_command_takes_a_year(cli, history, tmp_path):
    pd.read_csv(history).query("year == 2021").drop(columns="year").to_csv(history, index=False)
    command = "project", history, "--to", 2030, "--out", tmp_path / "out.csv"
    assert "give it: --year" in cli(*command).err
    assert cli(*command, "--year", 2024).code == 0
    assert pd.read_csv(tmp_path / "out.csv")["year"].min() == 2024


def test_an_official_projection_may_come_in_a_file_for_each_sex(cli, history, tmp_path):
    options = []
    for sex, rows in pd.read_csv(history).groupby("sex"):
        rows.to_csv(tmp_path / f"{sex}.csv", index=False)
        options += ["--official", tmp_path / f"{sex}.csv"]
    assert "with both sexes" in cli("backtest", "areas", history, *options[:2]).err
    assert cli("backtest", "areas", history, *options, "--out", tmp_path / "out.csv").code == 0
    assert pd.read_csv(tmp_path / "out.csv", index_col="method")["age_error"]["official"] == 0


def test_a_backtest_of_nobody_is_refused(cli, history):
    pd.read_csv(history).assign(population=0).to_csv(history, index=False)
    assert "nobody lives in any area in 2021" in cli("backtest", "areas", history).err


def test_a_control_for_the_base_year_alone_is_pointed_out(history):
    with pytest.warns(InputWarning, match="no figures for 2020 to 2025: not used"):
        load(history, controls="area,year,population\nA,2019,60000\n")


def test_a_study_takes_a_history_in_bands(history):
    single = load(history)
    table = pd.read_csv(history)
    table["age"] = [f"{age}-{age + 4}" if age < 90 else "90+" for age in table["age"] // 5 * 5]
    table.groupby(["area", "year", "sex", "age"]).sum().to_csv(history)
    with pytest.warns(InputWarning, match="history.csv: ages are in bands"):
        banded = load(history)
    np.testing.assert_allclose(banded.base, single.base, rtol=0.02)
    assert banded.history["age"].nunique() == 91


@pytest.fixture(scope="module")
def england(data, tmp_path_factory):
    context = Context(tmp_path_factory.mktemp("inputs"), data.joinpath)
    assert context.areas == example.AREAS
    return context, example.read_history(context)


def test_england_is_believable_in_2050(england):
    context, history = england
    model = cohort.build_model(
        history.query("year <= 2019"),
        2050,
        components=example.read_totals(context),
        schedules=example.read_schedules(context, history),
    )
    projection = cohort.project(model)
    totals = projection.totals()
    assert totals.loc[2019, arc_areas(context)].sum() == 3_882_940
    assert 60e6 < totals.loc[2050].sum() < 70e6
    by_age = projection.population[-1].sum(axis=1)
    assert 0.21 < by_age[:, 65:].sum() / by_age.sum() < 0.27
    for city in model.areas.get_indexer([OXFORD, CAMBRIDGE]):
        assert 19 <= by_age[city].argmax() <= 22
        assert by_age[city, 19:23].mean() > 2.5 * by_age[city, 16]
    for tiny in (SCILLY, CITY):
        assert (totals[tiny] / totals.at[2019, tiny]).between(0.8, 1.3).all()
    assert projection.population.min() >= 0


@pytest.mark.parametrize("beside", [[], [OXFORD], [OXFORD, "E07000177"], [CITY, "E08000025"]])
def test_scilly_is_stable_alone_or_beside_a_city(england, beside):
    history = england[1][england[1]["area"].isin([SCILLY, *beside])].query("year <= 2019")
    people = cohort.project(cohort.build_model(history, 2050)).totals()[SCILLY]
    assert (people / people[2019]).between(0.7, 1.3).all()


def test_the_backtest_from_2011_beats_a_line_and_its_intervals_hold(england):
    scores = cohort.backtest(england[1], 2011, 2021, draws=60).set_index("method")
    assert scores.at["projection", "mean_error"] < 3.0 < scores.at["straight line", "mean_error"]
    assert scores.at["projection", "age_error"] <= 6.0
    assert 72 <= scores.at["projection", "coverage"] <= 88


def test_a_year_without_people_is_refused_by_name(history):
    table = pd.read_csv(history)
    table.loc[table.eval("area == 'C' and year == 2018"), "population"] = 0
    table.to_csv(history, index=False)
    with pytest.raises(InputError, match=r"history\.csv: area C, year 2018: there are no people"):
        load(history)


def test_chosen_areas_have_the_files_others_as_context(cli, history, tmp_path):
    table = pd.read_csv(history).eval("population = population + (area == 'A') * (year - 2010) * 4")
    table.to_csv(history, index=False)
    among, alone = (population.project(load(history, areas=x)).totals() for x in ([], ["B"]))
    np.testing.assert_allclose(alone["B"], among["B"], rtol=1e-4)
    options = "--from", 2019, "--to", 2025, "--area", "B", "--out", tmp_path / "out.csv"
    assert cli("project", history, *options).code == 0
    written = pd.read_csv(tmp_path / "out.csv").query("year == 2025")["population"].sum()
    assert written == pytest.approx(among.at[2025, "B"], rel=1e-3)


def test_several_nations_are_summed(cli, history, tmp_path):
    files = [tmp_path / "north.csv", tmp_path / "south.csv"]
    for file, came in zip(files, (700, 500), strict=True):
        file.write_text(f"year,population,international_in\n2019,80000,\n2020,80000,{came}\n")
    table = population.project(load(history, national=files)).components
    assert table.query("year == 2024")["international_in"].sum() == pytest.approx(1200)
    options = [part for file in files for part in ("--national", file)]
    options += ["--to", 2023, "--out", tmp_path / "out.csv", "--accounts", tmp_path / "sums.csv"]
    assert cli("project", history, *options).code == 0
    assert pd.read_csv(tmp_path / "sums.csv")["international_in"].sum() == pytest.approx(2400)
    files[1].write_text("year,population,births\n2019,80000,900\n")
    with pytest.raises(InputError, match=r"south\.csv: cannot be added to .*north\.csv"):
        load(history, national=files)


def projected(history, areas, context, **tables):
    """Some areas from 2023 to 2043, with the rest of England as context or without."""
    history = history.query("year >= 2013")
    ours = history[history["area"].isin(areas)]
    return cohort.project(
        cohort.build_model(ours, 2043, context=history if context else None, **tables)
    )


@pytest.mark.parametrize("context", [False, True])
def test_leeds_alone_is_steady_and_all_explained(england, context):
    projection = projected(england[1], [LEEDS], context)
    growth = projection.totals()[LEEDS].diff().dropna()
    assert not projection.components["other"].any()
    assert 0 < growth.max() < 1.25 * growth.min()
    assert growth.diff().abs().max() < 200


@pytest.mark.parametrize("context", [False, True])
def test_components_that_end_in_2019_make_no_step(england, context):
    components = example.read_totals(england[0])
    people = projected(england[1], [LEEDS], context, components=components).population
    assert people[1, ..., 0].sum() == pytest.approx(people[0, ..., 0].sum(), rel=0.03)


def test_a_tiny_councils_births_start_within_chance_of_its_own(england):
    history = england[1].query("year >= 2013 and area in [@CITY, @LEEDS]")
    model = cohort.build_model(history, 2024)
    at = model.areas.get_loc(CITY)
    infants = model.base[at, :, 0].sum()
    women = history.query("area == @CITY and year >= 2022 and sex == 'female'")
    women = women.groupby("age")["population"].mean().to_numpy()
    births = model.components["births"].base[at, 0] @ women
    assert abs(births - infants) < 2.1 * np.sqrt(infants + 1)


@pytest.mark.parametrize("context", [False, True])
def test_flows_hardly_change_cambridgeshires_growth(england, context):
    moves = example.read_moves(england[0])
    totals = [
        projected(england[1], CAMBRIDGESHIRE, context, flows=flows).totals().sum(axis=1)
        for flows in (None, moves)
    ]
    without, with_flows = (each[2043] - each[2023] for each in totals)
    assert with_flows == pytest.approx(without, rel=0.1)


def test_england_follows_the_2022_based_projection(england, data):
    national = read_national(data / "projections2022/ONS_population_projection_2022_EN.xlsx")
    model = cohort.build_model(england[1].query("year <= 2022"), 2047, national=national)
    ours, theirs = cohort.project(model).population[-1], national.query("year == 2047")
    assert ours.sum() == pytest.approx(theirs["population"].sum(), rel=0.01)
    assert ours[..., 85:].sum() == pytest.approx(
        theirs.query("age >= 85")["population"].sum(), 0.03
    )
