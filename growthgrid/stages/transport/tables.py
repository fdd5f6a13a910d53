"""Jobs within reach, commuting, and each area's balance of jobs and workers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import located
from growthgrid.stages.transport.inputs import TransportInputs, in_reach
from growthgrid.stages.transport.network import Modes
from simim.costs import with_diagonal
from simim.journeys_to_work import commuting_by_year, margins

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from growthgrid.stages.transport.places import Places

MODES = Modes._fields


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
            modes, reach = inputs.networks[year], inputs.settings.reach
            shares = np.stack([in_reach(mode, inputs.places, reach) for mode in modes])
        counts[:, :, at] = shares @ held.to_numpy()
    rows = pd.MultiIndex.from_product([zones, jobs.index], names=["zone", "year"])
    return pd.DataFrame(counts.reshape(len(MODES), -1).T, rows, list(MODES)).reset_index()


def _commuting(
    inputs: TransportInputs,
    census: pd.DataFrame,
    workers: pd.DataFrame,
    jobs: pd.DataFrame,
    focus: list[str],
) -> dict[str, pd.DataFrame]:
    """Flows are listed where either end is a focus area."""
    sent, filled = margins(census, workers, jobs)
    places, areas, years = census.index, jobs.columns, jobs.index
    flows = commuting_by_year(
        census, sent, filled, inputs.time_shares, inputs.settings.commuting_decay
    )
    kilometres = _kilometres(inputs.places).reindex(places, columns=places, fill_value=0.0)
    staying = flows.diagonal(axis1=1, axis2=2)
    by_place = {
        "workplace_workers": flows.sum(axis=1),
        "commuters_in": flows.sum(axis=1) - staying,
        "commuters_out": flows.sum(axis=2) - staying,
        "kilometres": np.einsum("yod,od->yo", flows, kilometres.to_numpy()),
    }
    columns = {"workers": workers.to_numpy(), "planned_jobs": jobs.to_numpy()}
    columns |= {name: values[:, places.get_indexer(areas)] for name, values in by_place.items()}
    rows = pd.MultiIndex.from_product([areas, years], names=["area", "year"])
    balance = pd.DataFrame({name: values.T.ravel() for name, values in columns.items()}, rows)
    near = places.isin(focus)
    origins, destinations = np.nonzero((near[:, None] | near) & (census.to_numpy() > 0))
    pairs = {
        "origin": places[origins].repeat(len(years)),
        "destination": places[destinations].repeat(len(years)),
        "year": np.tile(years, len(origins)),
        "workers": flows[:, origins, destinations].T.ravel(),
    }
    return {"commuting": pd.DataFrame(pairs), "job_balance": balance.sort_index().reset_index()}


def _kilometres(places: Places) -> pd.DataFrame:
    """From the middle of one area's people to that of another's, as the crow flies."""
    from scipy.spatial.distance import cdist

    middles = places.people.T @ places.points / 1000
    apart = cdist(middles, middles)
    np.fill_diagonal(apart, np.nan)
    return with_diagonal(pd.DataFrame(apart, places.areas, places.areas), None).fillna(0.0)
