"""Travel times between many small places, summed up as they are found."""

from collections.abc import Iterator, Sequence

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
    modes: Sequence[Network], origins: Array, workplaces: Array, jobs: Array, reach: float
) -> Array:
    """(mode, origin, area): how much of each area's `jobs`, by (workplace, area), is in reach.

    After the modes comes the quickest of them for each journey.
    """
    from scipy.sparse import csr_matrix

    found, held = np.zeros((len(modes) + 1, len(origins), jobs.shape[1])), csr_matrix(jobs)
    for rows, times in _by_mode(modes, origins, workplaces, 1.5 * reach):
        near = np.flatnonzero(np.any([np.isfinite(one).any(axis=0) for one in times], axis=0))
        times = [minutes[:, near] for minutes in times]
        for mode, minutes in enumerate([*times, np.minimum.reduce(times)]):
            found[mode, rows] = counted(minutes, reach) @ held[near]
    return found


def gain_in_reach(
    before: Sequence[Network],
    after: Sequence[Network],
    points: Array,
    workplaces: Array,
    jobs: Array,
    reach: float,
) -> Array:
    """The jobs in reach of very many points by the quickest mode, over those that were.

    Each point is taken to have one workplace's jobs at hand, so that a remote one has a finite
    gain. A journey is as long as the journey back, so paths are found from the fewer workplaces.
    """
    found = np.full((2, len(points)), np.median(jobs[jobs > 0]) if jobs.any() else 1.0)
    far = 1.5 * reach * max(mode.top_speed for mode in (*before, *after)) / 0.06
    low, high = points.min(axis=0) - far, points.max(axis=0) + far
    near = ((workplaces >= low) & (workplaces <= high)).all(axis=1)
    for total, modes in zip(found, (before, after), strict=True):
        for rows, times in _by_mode(modes, workplaces[near], points, 1.5 * reach):
            total += jobs[near][rows] @ counted(np.minimum.reduce(times), reach)
    return found[1] / found[0]


def mean_times(
    modes: Sequence[Network], places: Array, people: Array, jobs: Array, longest: float
) -> Array:
    """(area, area): the mean minutes from one's people to the other's jobs, by the quickest mode.

    `people` and `jobs` are shares by (place, area). No journey counts for more than `longest`.
    """
    from scipy.sparse import csr_matrix

    found, held = np.zeros((people.shape[1], jobs.shape[1])), csr_matrix(jobs)
    for rows, times in _by_mode(modes, places, places, longest):
        found += people[rows].T @ (np.minimum.reduce(times).clip(max=longest) @ held)
    return found


def _by_mode(
    modes: Sequence[Network], origins: Array, destinations: Array, limit: float
) -> Iterator[tuple[slice, list[Array]]]:
    each = (times_by_block(network, origins, destinations, limit) for network in modes)
    for blocks in zip(*each, strict=True):
        yield blocks[0][0], [minutes for _, minutes in blocks]
