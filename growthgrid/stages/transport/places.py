"""Where journeys start and end: each zone, and each area that has no zones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import InputError, listed, located
from geodata.source import Source
from geodata.tables import read_table
from growthgrid.stages.migration.travel import centroids
from growthgrid.stages.reuse import reused
from growthgrid.stages.transport.files import read_places
from simim.network import centres
from simim.pairs import Array

if TYPE_CHECKING:
    from growthgrid.stages.geography import Geography


@dataclass(frozen=True, eq=False)
class Places:
    """The zones come first."""

    crs: str
    zones: pd.Index
    areas: pd.Index
    #: (place, 2): eastings and northings.
    points: Array
    #: (place, area): the share of each area's people, and of its jobs, that is at each place.
    people: Array
    jobs: Array


@reused
def load(
    points_file: Source | None,
    jobs_file: Source | None,
    area_points: Source | None,
    geography: Geography,
    areas: list[str],
    zones: pd.DataFrame,
) -> Places:
    """`zones` has the columns `area, population`. `area_points` is `migration.centroids`."""
    if geography.crs is None:
        raise InputError("transport: needs to know where the areas are: give areas.boundaries.")
    whole = pd.Index(areas).difference(zones["area"], sort=False)
    table = pd.concat([zones, pd.DataFrame({"area": whole, "population": 1.0}, whole)])
    by_zone, by_area = geography.zone_shapes, geography.area_shapes
    if area_points is not None:
        by_area = centroids(area_points, geography, "transport")
    given = read_places(points_file, geography.crs) if points_file else None
    if given is not None and not given.index.isin(table.index).any():
        raise InputError(
            f"{points_file}: none of its places ({listed(given.index, 3)}) is a zone, or an area "
            f"without zones ({listed(table.index, 3)}). Use the same codes."
        )
    points = pd.concat([_found(zones.index, given, by_zone), _found(whole, given, by_area)])
    if len(missing := points.index[points[0].isna()]):
        raise InputError(
            f"transport: there is no place for {listed(missing)}: give their boundaries, or "
            "points in transport.centres."
        )
    jobs = table["population"]
    if jobs_file is not None:
        with located(jobs_file):
            jobs = pd.concat([_zone_jobs(jobs_file, zones), jobs.iloc[len(zones) :]])
    member = np.equal.outer(pd.Index(areas).get_indexer(table["area"]), np.arange(len(areas)))
    shares = (_shares(member, counts.to_numpy(float)) for counts in (table["population"], jobs))
    return Places(geography.crs, zones.index, pd.Index(areas), points.to_numpy(), *shares)


def _found(codes: pd.Index, *layers: pd.DataFrame | pd.Series | None) -> pd.DataFrame:
    """The coordinates of each code, from the first layer that has it."""
    points = pd.DataFrame(np.nan, codes, [0, 1])
    for layer in layers:
        if layer is not None:
            points = points.fillna(pd.DataFrame(centres(layer), layer.index))
    return points


def _zone_jobs(source: Source, zones: pd.DataFrame) -> pd.Series:
    """An area none of whose zones is in the table keeps its jobs where its people are."""
    jobs = read_table(source, text=["zone"], numbers=["jobs"]).set_index("zone")["jobs"]
    if jobs.index.has_duplicates:
        raise InputError(f"{listed(jobs.index[jobs.index.duplicated()])} has two rows: keep one.")
    if (jobs < 0).any():
        raise InputError(f"jobs are below zero in {listed(jobs.index[jobs < 0])}: mend them.")
    jobs = jobs.reindex(zones.index)
    given = jobs.notna().groupby(zones["area"]).transform("any")
    if len(missing := zones.index[jobs.isna() & (given | (not given.any()))]):
        raise InputError(f"there are no jobs for {listed(missing)}: add their rows.")
    return jobs.fillna(zones["population"])


def _shares(member: Array, counts: Array) -> Array:
    """An area with none at all is shared evenly."""
    held = member * counts[:, None]
    held = np.where(held.any(axis=0), held, member)
    return held / held.sum(axis=0)
