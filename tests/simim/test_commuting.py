import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simim
from geodata.errors import InputError
from simim.journeys_to_work import OUTSIDE, margins, with_outside

CODES = list("abc")
CENSUS = pd.DataFrame([[800, 150, 0], [90, 600, 60], [10, 70, 300]], CODES, CODES, dtype=float)
WORKERS, JOBS = CENSUS.sum(axis=1), CENSUS.sum()


def test_the_census_comes_back_in_its_own_year():
    pd.testing.assert_frame_equal(simim.commuting(CENSUS, WORKERS, JOBS), CENSUS)


@given(st.integers(0, 1000))
def test_both_margins_are_kept_and_jobs_are_scaled_to_the_workers(seed):
    rng = np.random.default_rng(seed)
    workers, jobs = WORKERS * rng.uniform(0.7, 1.4, 3), JOBS * rng.uniform(0.7, 2, 3)
    shares = pd.DataFrame(rng.uniform(0.5, 1, (3, 3)), CODES, CODES)
    flows = simim.commuting(CENSUS, workers, jobs, shares)
    np.testing.assert_allclose(flows.sum(axis=1), workers, rtol=1e-9)
    np.testing.assert_allclose(flows.sum(), jobs * workers.sum() / jobs.sum(), rtol=1e-9)
    assert flows.at["a", "c"] == 0


def test_a_quicker_journey_raises_the_odds_of_commuting_by_the_decay():
    census = pd.DataFrame([[90, 10], [10, 90]], ["a", "b"], ["a", "b"])
    halved = pd.DataFrame([[1, 0.5], [0.5, 1]], census.index, census.index)
    flows = simim.commuting(census, census.sum(), census.sum(), halved, decay=-2)
    assert flows.at["a", "b"] == pytest.approx(100 * 40 / 130)


def test_places_beyond_the_areas_are_pooled_and_keep_their_margins():
    tidy = CENSUS.rename_axis(index="origin", columns="destination").stack()
    census = with_outside(tidy.reset_index(name="flow"), pd.Index(["a"]))
    assert census.to_numpy().tolist() == [[800, 150], [100, 1030]]
    workers, jobs = margins(
        census, pd.DataFrame({"a": [950, 950]}), pd.DataFrame({"a": [1000, 1100]})
    )
    assert jobs["a"].tolist() == pytest.approx([900, 990])
    assert (workers[OUTSIDE] == 1130).all() and (jobs[OUTSIDE] == 1180).all()
    pd.testing.assert_frame_equal(
        simim.commuting(census, workers.loc[0], jobs.loc[0]), census, check_names=False
    )


def test_workers_with_nowhere_to_go_are_named():
    alone = CENSUS.copy()
    alone.loc["c", ["a", "b"]] = alone.loc[["a", "b"], "c"] = 0
    with pytest.raises(InputError, match="cannot join the workers and jobs of c"):
        simim.commuting(alone, WORKERS, JOBS)
    with pytest.raises(InputError, match="Nobody in the census lives in c"):
        simim.commuting(CENSUS.drop("c"), WORKERS, JOBS)
