"""Jobs within reach, commuting, and each area's balance of jobs and workers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import located
from growthgrid.stages.transport.inputs import TransportInputs, in_reach
from simim.costs import with_diagonal
from simim.journeys_to_work import commuting, margins

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from growthgrid.stages.transport.places import Places

MODES = ("road", "rail", "quickest")


def tables(
    inputs: TransportInputs, projection: Projection, jobs: pd.DataFrame | None, focus: list[str]
) -> dict[str, pd.DataFrame]:
    """The result tables, by file stem. `jobs` are those planned, by year and area."""
    found = {}
    if jobs is not None and len(inputs.places.zones):
        found["access"] = _access(inputs, jobs)
    if jobs is not None and inputs.census is not None:
        workers = pd.DataFrame(projection.measures["labour_force"], jobs.index, jobs.columns)
        with located("transport.commuting"):
            found |= _commuting(inputs, inputs.census, workers * inputs.employed, jobs, focus)
    return found


def _access(inputs: TransportInputs, jobs: pd.DataFrame) -> pd.DataFrame:
    zones = inputs.places.zones
    counts = np.empty((len(MODES), len(zones), len(jobs)))
    for at, (year, held) in enumerate(jobs.iterrows()):
        if year in inputs.networks:
            shares = in_reach(inputs.networks[year], inputs.places, inputs.settings.reach)
        counts[:, :, at] = shares @ held.to_numpy()
    rows = pd.MultiIndex.from_product([zones, jobs.index], names=["zone", "year"])
    return pd.DataFrame(counts.reshape(len(MODES), -1).T, rows, MODES).reset_index()


def _commuting(
    inputs: TransportInputs,
    census: pd.DataFrame,
    workers: pd.DataFrame,
    jobs: pd.DataFrame,
    focus: list[str],
) -> dict[str, pd.DataFrame]:
    """Flows are listed where either end is a focus area."""
    sent, filled = margins(census, workers, jobs)
    places, areas = census.index, jobs.columns
    kilometres = _kilometres(inputs.places).reindex(places, columns=places, fill_value=0.0)
    near = places.isin(focus)
    listed = np.nonzero((near[:, None] | near) & (census.to_numpy() > 0))
    flows, balances, shares = [], {}, None
    for year in jobs.index:
        shares = inputs.time_shares.get(year, shares)
        decay = inputs.settings.commuting_decay
        matrix = commuting(census, sent.loc[year], filled.loc[year], shares, decay=decay)
        staying = np.diag(matrix)
        flows.append(matrix.to_numpy()[listed])
        columns = {
            "workers": workers.loc[year],
            "planned_jobs": jobs.loc[year],
            "workplace_workers": matrix.sum(),
            "commuters_in": matrix.sum() - staying,
            "commuters_out": matrix.sum(axis="columns") - staying,
            "kilometres": (matrix * kilometres).sum(axis="columns"),
        }
        balances[year] = pd.DataFrame(columns).loc[areas]
    pairs = {
        "origin": places[listed[0]].repeat(len(jobs)),
        "destination": places[listed[1]].repeat(len(jobs)),
        "year": np.tile(jobs.index, len(listed[0])),
        "workers": np.transpose(flows).ravel(),
    }
    balance = pd.concat(balances, names=["year", "area"]).swaplevel().sort_index().reset_index()
    return {"commuting": pd.DataFrame(pairs), "job_balance": balance}


def _kilometres(places: Places) -> pd.DataFrame:
    """From the middle of one area's people to that of another's, as the crow flies."""
    from scipy.spatial.distance import cdist

    middles = places.people.T @ places.points / 1000
    apart = cdist(middles, middles)
    np.fill_diagonal(apart, np.nan)
    return with_diagonal(pd.DataFrame(apart, places.areas, places.areas), None).fillna(0.0)
