import pandas as pd
import pytest

pytestmark = pytest.mark.xdist_group("arc")
SCILLY, CORNWALL = "E06000053", "E06000052"


def test_the_model_answers_with_the_right_signs(arc_results):
    fit = arc_results.fit
    sure = fit.coefficients / fit.standard_errors
    assert (sure[["homes", "jobs_in_reach_per_home", "gva"]] > 2).all()
    assert sure["decay"] < -2


def test_every_area_has_flows_and_scilly_its_share_of_cornwalls(arc_study):
    flows = pd.read_csv(arc_study.parent / "inputs/flows.csv")
    assert flows["origin"].nunique() == flows["destination"].nunique() == 296 + 2
    leaving = flows[~flows["destination"].isin([SCILLY, CORNWALL])].groupby("origin")["flow"].sum()
    assert leaving[SCILLY] / leaving[CORNWALL] == pytest.approx(2200 / 534_000, rel=0.05)


def test_expansion_fills_its_homes_with_people_from_elsewhere(arc_results):
    tables = arc_results.scenarios["expansion"].tables
    each = tables["people_per_home"].set_index("response")
    assert each.loc["filled", "extra_homes"] == pytest.approx(475_509)
    assert 0 < each.loc["attraction", "people_per_home"] < each.loc["filled", "people_per_home"] < 3
    changes = tables["population_changes"].set_index("area")["change"]
    assert (changes.drop(arc_results.focus) < 0).mean() > 0.95
