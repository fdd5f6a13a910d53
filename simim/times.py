"""Travel times by shortest path over roads, railways and the land between them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError
from simim.network import MARGIN, Network, centres
from simim.pairs import Array
from simim.settings import OFF_NETWORK_SPEED, SLOW_ENDS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

#: Shortest paths are found from so many origins at a time, to bound the memory.
_BLOCK = 64


@checked
def travel_times(
    places: GeoDataFrame | GeoSeries,
    roads: GeoDataFrame | None = None,
    railways: GeoDataFrame | None = None,
    stations: GeoDataFrame | None = None,
    *,
    destinations: GeoDataFrame | GeoSeries | None = None,
    off_network_speed: float = OFF_NETWORK_SPEED,
    slow_ends: float = SLOW_ENDS,
    limit: float = np.inf,
) -> pd.DataFrame:
    """Minutes by the quickest way between places.

    Roads may be joined anywhere, and railways only at stations. Between and beyond them travel is
    slow but possible, over water too, so every place is reached. All lines run both ways.

    Parameters
    ----------
    places : GeoDataFrame or GeoSeries
        Points, or shapes whose centroids are taken, in metres.
    roads, railways : GeoDataFrame, optional
        Lines with a column `speed`, in km/h, in the places' coordinate system.
    stations : GeoDataFrame, optional
        Points with a column `wait`, in minutes. A journey by train takes the mean of the waits at
        its two ends, so it is as long as the journey back.
    destinations : GeoDataFrame or GeoSeries, optional
        Where the journeys end, if not at the same places.
    off_network_speed : float, optional
        In km/h.
    slow_ends : float, optional
        The metres at each end of a journey in which travel off the network goes at a fifth of that
        speed, for side streets and parking.
    limit : float, optional
        Longer journeys are given as infinite, which saves time on a large network. In minutes.

    Returns
    -------
    pandas.DataFrame
        A table of minutes, with the places in its rows and the destinations in its columns.

    Examples
    --------
    >>> import geopandas as gpd
    >>> import shapely
    >>> from simim import travel_times
    >>> towns = gpd.GeoSeries.from_xy([0, 60_000, 60_000], [0, 0, 2000], index=["a", "b", "c"])
    >>> road = shapely.LineString([(0, 0), (60_000, 0)])
    >>> roads = gpd.GeoDataFrame({"speed": [120]}, geometry=[road])
    >>> travel_times(towns, roads).loc["a"].round().to_dict()
    {'a': 0.0, 'b': 30.0, 'c': 36.0}
    """
    ends = places if destinations is None else destinations
    systems = [part.crs for part in (places, ends, roads, railways, stations) if part is not None]
    stated = [crs for crs in systems if crs is not None]
    if any(crs != stated[0] or crs.axis_info[0].unit_name != "metre" for crs in stated):
        raise InputError(
            "The places, lines and stations must share one coordinate system, in metres: "
            "project them with `to_crs`."
        )
    network = Network.of(roads, railways, stations, off_network_speed, slow_ends)
    minutes = np.empty((len(places), len(ends)))
    for rows, block in times_by_block(network, centres(places), centres(ends), limit):
        minutes[rows] = block
    return pd.DataFrame(minutes, places.index, ends.index, copy=False)


def times_by_block(
    network: Network, origins: Array, destinations: Array, limit: float
) -> Iterator[tuple[slice, Array]]:
    """`travel_times` between coordinates, for a few of the origins at a time."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial.distance import cdist

    from simim.graphs import off_network

    if not (len(origins) and len(destinations)):
        return
    points, at = np.unique(np.vstack([origins, destinations]), axis=0, return_inverse=True)
    leaving, arriving = np.split(at.ravel(), [len(origins)])
    reach = limit * network.top_speed / 0.06
    low = np.maximum(points.min(axis=0) - MARGIN, origins.min(axis=0) - reach)
    high = np.minimum(points.max(axis=0) + MARGIN, origins.max(axis=0) + reach)
    # A smaller graph repays the making only if many searches go far across it.
    passes = 4 if len(origins) * min(1, reach / np.ptp([low, high], axis=0).max()) > 200 else 2
    links = network.links(points, np.concatenate([low, high]), passes).both_ways()
    # A place has one node to leave by and another to arrive at, so no journey passes through it.
    used = np.union1d(np.arange(len(points)), links.start)
    start, end = np.searchsorted(used, links.start), np.searchsorted(used, links.end)
    start = np.where(start < len(points), start + len(used), start)
    graph = csr_matrix((links.minutes, (start, end)), shape=(len(used) + len(points),) * 2)
    for rows in (slice(first, first + _BLOCK) for first in range(0, len(origins), _BLOCK)):
        minutes = dijkstra(graph, indices=leaving[rows] + len(used), limit=limit)[:, arriving]
        apart = cdist(origins[rows], destinations)
        near = np.nonzero(apart <= limit * network.speed / 0.06)
        direct = off_network(apart[near], network.speed, 2 * network.slow_ends)
        minutes[near] = np.minimum(minutes[near], np.where(direct > limit, np.inf, direct))
        yield rows, minutes
