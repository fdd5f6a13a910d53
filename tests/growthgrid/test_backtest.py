import numpy as np
import pandas as pd
import pytest
from rasterio.transform import xy

AGES = range(91)


def people(place, counts, **keys):
    """Rows for {(code, year): people of each sex and age}."""
    rows = [
        (code, year, sex, age, each)
        for (code, year), each in counts.items()
        for sex in ("female", "male")
        for age in AGES
    ]
    return pd.DataFrame(rows, columns=[place, "year", "sex", "age", "population"]).assign(**keys)


@pytest.fixture
def study(tmp_path):
    """An area held to 1.1 times its people, which really grew by a quarter, all in zone a."""
    history = {("A", year): 150 + 5 * (year - 2000) for year in range(2000, 2011)}
    people("area", counts=history | {("A", 2020): 250}).to_csv(tmp_path / "areas.csv", index=False)
    zones = {("a", 2010): 100, ("b", 2010): 100, ("a", 2020): 150, ("b", 2020): 100}
    people("zone", counts=zones, area="A").to_csv(tmp_path / "zones.csv", index=False)
    (tmp_path / "held.csv").write_text(f"area,year,population\nA,2020,{220 * 182}\n")
    (tmp_path / "study.toml").write_text(
        "format = 2\nbase_year = 2010\nhorizon = 2025\n"
        '[population]\nhistory = "areas.csv"\ncontrols = "held.csv"\n'
        '[zones]\npopulation = "zones.csv"\n'
    )
    return tmp_path / "study.toml"


def scored(cli, study, *options):
    out = study.with_name("scores.csv")
    ran = cli("backtest", study, "--out", out, *options)
    assert ran.code == 0, ran.err
    return pd.read_csv(out).set_index(["level", "method"]), ran


def test_areas_and_zones_are_scored_beside_the_simple_rules(cli, study):
    scores, ran = scored(cli, study)
    assert scores["mean_error"].to_dict() == pytest.approx(
        {
            ("areas", "model"): 12,
            ("areas", "no change"): 20,
            ("areas", "straight line"): 0,
            ("zones", "model"): (4000 / 150 + 10) / 2,
            ("zones", "no change"): 100 / 6,
            ("zones", "constant shares"): (4000 / 150 + 10) / 2,
            ("zones within areas", "model"): (100 / 6 + 25) / 2,
            ("zones within areas", "constant shares"): (100 / 6 + 25) / 2,
        },
        abs=1e-3,
    )
    assert set(scores["end"]) == {2020}
    assert "No cells were scored: that needs --points" in ran.err


def test_a_later_study_may_be_started_earlier_with_a_warning(cli, study):
    expected, _ = scored(cli, study)
    study.write_text(study.read_text().replace("base_year = 2010", "base_year = 2020"))
    scores, ran = scored(cli, study, "--from", 2010)
    pd.testing.assert_frame_equal(scores, expected)
    assert "written for 2020" in ran.err


def test_later_totals_may_come_from_another_file_and_cover_some_zones(cli, study):
    later = study.with_name("later.csv")
    later.write_text(f"zone,year,population\na,2020,{100 * 182}\n")
    scores, ran = scored(cli, study, "--zones", later)
    row = scores.loc["zones", "model"]
    assert [row["places"], row["mean_error"]] == pytest.approx([1, 10], abs=1e-3)
    assert np.isnan(row["age_error"])
    assert "no people to be scored against: b" in ran.err


def test_draws_give_the_coverage_and_width_of_the_models_intervals(cli, study):
    scores, _ = scored(cli, study, "--draws", 10, "--workers", 1)
    models = scores.xs("model", level="method")
    assert (models["width"][["areas", "zones"]] > 0).all()
    assert models["coverage"].isin([0, 50, 100]).all()
    assert scores["width"].count() == 3


def test_known_homes_are_owned_up_to(cli, study):
    study.with_name("homes.csv").write_text(
        "zone,year,dwellings\na,2010,8000\nb,2010,8000\na,2020,12000\n"
    )
    study.write_text(study.read_text() + 'dwellings = "homes.csv"\n')
    scores, ran = scored(cli, study)
    assert scores["mean_error"]["zones within areas", "model"] < 2
    assert "scored with those homes known" in ran.err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--to", 2015], "needs 2015, after 2010, that is in every table"),
        (["--from", 2005], "would start from the zones' people of 2010"),
        (["--from", 2020], "nobody after the base year"),
        (["--points", "homes.gpkg"], "--points [land]"),
        (["--out", "zones.csv"], "zones.csv"),
    ],
)
def test_a_backtest_that_cannot_be_made_says_why(cli, study, options, said, monkeypatch):
    monkeypatch.chdir(study.parent)
    ran = cli("backtest", "study", study, *options)
    assert ran.code == 2
    assert said in ran.err


def test_cells_are_scored_on_what_was_built_by_the_end(cli, demo_study, demo_results, tmp_path):
    land = demo_results.scenarios["baseline"].land
    end = int(np.median(land.year_built[land.year_built > 0]))
    x, y = xy(land.grid.transform, *np.nonzero((land.year_built > 0) & (land.year_built <= end)))
    points = tmp_path / "homes.csv"
    pd.DataFrame({"easting": x, "northing": y}).to_csv(points, index=False)
    out = tmp_path / "scores.csv"
    ran = cli(
        "backtest",
        demo_study,
        "--points",
        points,
        "--crs",
        land.grid.crs,
        "--to",
        end,
        "--out",
        out,
    )
    assert ran.code == 0, ran.err
    merit = pd.read_csv(out).set_index("method")["figure_of_merit"]
    assert merit["model"] == 1
    assert merit["nearest to built"] < 0.9
