import numpy as np
import pytest

from cohort.draws import wandering_factors
from growthgrid.pipeline import chain
from growthgrid.stages.draw import Draw
from growthgrid.study.file import read_study
from growthgrid.study.schema import Study

LED = """
[households]
headship = "headship.csv"
[balancing]
lead = "homes"
homes = [{ areas = ["A"], add = 100 }]
[uncertainty]
fertility = 0
mortality = 0
international = 0
migration = 0
delivery = 0
"""


def test_the_spread_is_as_stated_ten_years_on():
    rng = np.random.default_rng(0)
    logs = np.log([wandering_factors((12, 2), 0.02, 0.25, rng) for _ in range(2000)])
    assert not logs[:, 0].any()
    assert logs[:, 10].std() == pytest.approx(0.02, rel=0.05)
    assert np.corrcoef(logs[:, 10].T)[0, 1] == pytest.approx(0.25, abs=0.07)


def test_headship_moves_the_people_of_planned_homes_and_the_homes_of_other_people(small, tmp_path):
    main = small(LED).scenarios["baseline"].areas.table.set_index(["year", "area"])
    job = chain.prepare(read_study(tmp_path / "study.toml"), ["baseline"])["baseline"]
    spread = job.inputs.study.uncertainty
    table = chain.compute(job, Draw(0, 1, spread)).areas.table.set_index(["year", "area"])
    change = table / main
    luck = wandering_factors((11, 2), 0.022, 0.25, Draw(0, 1, spread).rng("headship"))[-1]
    assert np.allclose(change.loc[2023, ["population", "households"]], 1)
    assert change.loc[(2033, "A"), "dwellings"] == pytest.approx(1)
    assert change.loc[(2033, "A"), "population"] - 1 == pytest.approx(1 / luck[0] - 1, rel=0.3)
    assert change.loc[(2033, "B"), "population"] == pytest.approx(1, abs=1e-4)
    assert change.loc[(2033, "B"), ["households", "dwellings"]].tolist() == pytest.approx(
        [luck[1]] * 2, abs=1e-4
    )


@pytest.mark.parametrize("section", [{}, {"uncertainty": {"delivery": 0.1}}])
def test_headship_does_not_vary_in_format_1(section):
    keys = {"base_year": 2020, "horizon": 2030, "population": {"history": "people.csv"}} | section
    assert Study.model_validate({"format": 1} | keys).uncertainty.headship == 0
    assert Study.model_validate({"format": 2} | keys).uncertainty.headship > 0
