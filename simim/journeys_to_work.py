"""Commuting: a census's flows, fitted to other workers, jobs and travel times."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError, listed
from simim.furness import balance_both
from simim.pairs import Array, as_matrix
from simim.settings import COMMUTING_DECAY

#: The name under which the places beyond the modelled areas are pooled.
OUTSIDE = "(outside)"


@checked
def commuting(
    census: pd.DataFrame,
    workers: pd.Series,
    jobs: pd.Series,
    time_shares: pd.DataFrame | None = None,
    *,
    decay: float = COMMUTING_DECAY,
) -> pd.DataFrame:
    """T_od = a_o x b_d x census_od x time_share_od ^ decay, with both margins kept.

    a and b are found so that each origin sends its workers and each destination fills its jobs.
    Where the two totals differ, the workers hold and every place's jobs are scaled alike. A pair
    with nobody in the census stays empty.

    Parameters
    ----------
    census : pandas.DataFrame
        Observed commuters: `origin, destination, flow`, or a matrix with origins in its rows.
    workers, jobs : pandas.Series
        The employed residents and the jobs of each place.
    time_shares : pandas.DataFrame, optional
        Each pair's travel time over what it was at the census. Pairs not given are unchanged.
    decay : float, optional
        The power of travel time with which commuting falls.

    Returns
    -------
    pandas.DataFrame
        A matrix of workers, with homes in its rows and workplaces in its columns.

    Examples
    --------
    >>> import pandas as pd
    >>> from simim import commuting
    >>> census = pd.DataFrame([[80, 20], [10, 90]], ["a", "b"], ["a", "b"])
    >>> commuting(census, census.sum(axis=1), pd.Series({"a": 60, "b": 140})).round()
          a     b
    a  57.0  43.0
    b   3.0  97.0
    """
    seed = as_matrix(census, "flow").reindex(index=workers.index, columns=jobs.index).fillna(0.0)
    flows = _balanced(_quickened(seed, time_shares, decay), workers, jobs)
    return pd.DataFrame(flows, workers.index, jobs.index)


def commuting_by_year(
    census: pd.DataFrame,
    workers: pd.DataFrame,
    jobs: pd.DataFrame,
    time_shares: Mapping[int, pd.DataFrame],
    decay: float,
) -> Array:
    """(year, home, workplace): `commuting` over the places of a square census.

    `workers` and `jobs` have years in rows. `time_shares` hold from each of some years on.
    """
    workers, jobs = workers[census.index], jobs[census.columns]
    flows, seed = np.empty((len(workers), *census.shape)), _quickened(census, None, decay)
    for at, year in enumerate(workers.index):
        if year in time_shares:
            seed = _quickened(census, time_shares[year], decay)
        flows[at] = _balanced(seed, workers.iloc[at], jobs.iloc[at])
    return flows


def _quickened(census: pd.DataFrame, time_shares: pd.DataFrame | None, decay: float) -> Array:
    flows = census.to_numpy(float)
    _require_counts("census's flows", flows)
    if time_shares is None:
        return flows
    shares = time_shares.reindex_like(census).fillna(1.0).to_numpy(float)
    if not ((shares > 0) & (shares < np.inf)).all():
        raise InputError("Each share of a travel time must be above zero, and finite.")
    return flows * shares**decay


def _balanced(seed: Array, workers: pd.Series, jobs: pd.Series) -> Array:
    sent, filled = workers.to_numpy(float), jobs.to_numpy(float)
    _require_counts("workers", sent)
    _require_counts("jobs", filled)
    _refuse_empty(workers.index, (sent > 0) & (seed @ filled == 0), "lives")
    _refuse_empty(jobs.index, (filled > 0) & (sent @ seed == 0), "works")
    filled = filled * (sent.sum() / filled.sum())
    try:
        return balance_both(seed, sent, filled, None)
    except InputError:
        raise InputError(_cannot_balance(seed, sent, filled, workers.index, jobs.index)) from None


def _require_counts(name: str, values: Array) -> None:
    if not ((values >= 0) & (values < np.inf)).all() or not values.any():
        raise InputError(f"The {name} must be numbers of zero or more, and not all zero.")


def with_outside(census: pd.DataFrame, areas: pd.Index) -> pd.DataFrame:
    """A square matrix over the areas, then all other places as one if the flows have any."""
    ends = [
        census[end].where(census[end].isin(areas), OUTSIDE) for end in ("origin", "destination")
    ]
    matrix = census["flow"].groupby(ends).sum().unstack(fill_value=0.0)
    places = [*areas, *[OUTSIDE] * (OUTSIDE in {*matrix.index, *matrix.columns})]
    return matrix.reindex(index=places, columns=places, fill_value=0.0).astype(float)


def margins(
    census: pd.DataFrame, workers: pd.DataFrame, jobs: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Workers and jobs by year, over the places of `with_outside`, and both counted in workers.

    The outside keeps the workers and jobs that it had in the census. Some people hold two jobs,
    so the areas' jobs are scaled by whatever makes the totals agree in the first year.
    """
    sent, filled = census.sum(axis="columns"), census.sum()
    beyond = census.index.difference(workers.columns)
    wanted = workers.iloc[0].sum() + (sent[beyond] - filled[beyond]).sum()
    jobs = jobs * (wanted / jobs.iloc[0].sum())
    return workers.assign(**sent[beyond]), jobs.assign(**filled[beyond])


def _refuse_empty(places: pd.Index, empty: Array, verb: str) -> None:
    if empty.any():
        raise InputError(
            f"Nobody in the census {verb} in {listed(places[empty])}, so there is no pattern to "
            "follow: add their flows, those within the area too."
        )


def _cannot_balance(
    flows: Array, sent: Array, filled: Array, homes: pd.Index, works: pd.Index
) -> str:
    linked = flows > 0
    cut_off = homes[sent > linked @ filled].union(works[filled > sent @ linked])
    where = f" of {listed(cut_off)}" if len(cut_off) else ""
    return (
        f"The pairs that have commuters in the census cannot join the workers and jobs{where}: "
        "too few places are linked. Add a small flow for the pairs that could commute."
    )
