"""Travel times between many small places, summed up as they are found."""

from collections.abc import Iterable

import numpy as np

from simim.network import Network
from simim.pairs import Array
from simim.times import times_by_block


def counted(minutes: Array, reach: float) -> Array:
    """How much a job counts: in full to half the reach, fading evenly to none at 1.5 times it.

    >>> counted(np.array([10, 40, 50, np.inf]), reach=40)
    array([1.  , 0.5 , 0.25, 0.  ])
    """
    return (1.5 - minutes / reach).clip(0, 1)


def shares_in_reach(
    network: Network, origins: Array, workplaces: Array, jobs: Array, reach: float
) -> Array:
    """(origin, area): how much of each area's `jobs`, by (workplace, area), is in reach."""
    from scipy.sparse import csr_matrix

    found, held = np.zeros((len(origins), jobs.shape[1])), csr_matrix(jobs)
    for rows, minutes in times_by_block(network, origins, workplaces, 1.5 * reach):
        near = np.flatnonzero(np.isfinite(minutes).any(axis=0))
        found[rows] = counted(minutes[:, near], reach) @ held[near]
    return found


def jobs_in_reach(
    network: Network, points: Array, workplaces: Array, jobs: Array, reach: float
) -> Array:
    """The jobs in reach of very many points.

    Each point is taken to have one workplace's jobs at hand, so that a remote one has a finite
    gain. A journey is as long as the journey back, so paths are found from the fewer workplaces.
    """
    found = np.full(len(points), np.median(jobs[jobs > 0]) if jobs.any() else 1.0)
    for rows, minutes in times_by_block(network, workplaces, points, 1.5 * reach):
        found += jobs[rows] @ counted(minutes, reach)
    return found


def mean_times(
    network: Network, places: Array, people: Array, jobs: Array, longest: float
) -> Array:
    """(area, area): the mean minutes from one's people to the other's jobs.

    `people` and `jobs` are shares by (place, area). No journey counts for more than `longest`.
    """
    from scipy.sparse import csr_matrix

    found, held = np.zeros((people.shape[1], jobs.shape[1])), csr_matrix(jobs)
    for rows, minutes in times_by_block(network, places, places, longest):
        found += people[rows].T @ (minutes.clip(max=longest) @ held)
    return found


def over_modes(changes: Iterable[tuple[Array, Array, float]]) -> Array | float:
    """The change for all travellers, from each mode's figures before and after, and its weight.

    It is the weighted geometric mean of the modes' ratios. A mode left out has not changed.

    >>> over_modes([(np.array([160.0, 0]), np.array([10.0, 0]), 0.25)])
    array([0.5, 1. ])
    """
    whole: Array | float = 1.0
    for old, new, weight in changes:
        share = np.divide(new, old, out=np.ones_like(old), where=(old > 0) & (new > 0))
        whole = whole * share**weight
    return whole
