"""What new roads and railways save between places."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError
from simim.pairs import Array

if TYPE_CHECKING:
    from geopandas import GeoSeries

#: About this many joining places are set along the routes, however long they are.
_JOINS = 200


@checked
def route_shares(centroids: GeoSeries, routes: Sequence[tuple[Any, float]]) -> pd.DataFrame:
    """The share of each pair's cost that is left once the routes are open.

    Travellers go straight to any point of a route, may change routes, and go direct when that is
    cheaper.

    Parameters
    ----------
    centroids : GeoSeries
        The places, in projected coordinates.
    routes : Sequence[tuple[Any, float]]
        Each is a shapely line in the same coordinates, and its saving: a kilometre on it costs `1 -
        saving` of one off it.

    Returns
    -------
    pandas.DataFrame
        A square table of shares, by which costs of any kind may be multiplied.

    Examples
    --------
    >>> import geopandas as gpd
    >>> import shapely
    >>> from simim import route_shares
    >>> towns = gpd.GeoSeries.from_xy([0, 100, 0], [0, 0, 50], index=["a", "b", "c"])
    >>> railway = shapely.LineString([(0, 0), (100, 0)])
    >>> route_shares(towns, [(railway, 0.4)]).loc["a"].round(3).to_dict()
    {'a': 1.0, 'b': 0.6, 'c': 1.0}
    """
    import shapely
    from scipy.sparse.csgraph import floyd_warshall
    from scipy.spatial.distance import cdist

    joins, links, savings = _network(routes)
    between = cdist(joins, joins)
    start, end = links.T
    np.minimum.at(between, (start, end), between[start, end] * (1 - savings))
    between = floyd_warshall(between, directed=False)

    points = shapely.get_coordinates(shapely.centroid(centroids.to_numpy()))
    access = cdist(points, joins)
    to_joins = np.array([(row[:, None] + between).min(axis=0) for row in access])
    by_route = np.array([(row + access).min(axis=1) for row in to_joins])
    direct = cdist(points, points)
    saves = by_route < direct * (1 - 1e-12)
    shares = np.divide(by_route, direct, out=np.ones_like(direct), where=saves)
    return pd.DataFrame(shares, centroids.index, centroids.index)


def _network(routes: Sequence[tuple[Any, float]]) -> tuple[Array, Array, Array]:
    """Joining places, the links between them, and each link's saving."""
    import shapely

    for line, saving in routes:
        if shapely.get_dimensions(line) != 1 or not line.length > 0 or not 0 <= saving < 1:
            raise InputError("A route must be a line of some length, with a saving from 0 to 1.")
    spacing = sum(line.length for line, _ in routes) / _JOINS
    points: list[Array] = []
    links: list[tuple[int, int, float]] = []
    for line, saving in routes:
        for part in shapely.get_parts(shapely.line_merge(line)):
            steps = np.linspace(0, part.length, int(np.ceil(part.length / spacing)) + 1)
            links += [(len(points) + k, len(points) + k + 1, saving) for k in range(len(steps) - 1)]
            points.extend(shapely.get_coordinates(shapely.line_interpolate_point(part, steps)))
    # Points much nearer than the spacing are one join, which bounds the size of a dense network.
    cells = np.round(np.array(points) / (spacing / 2))
    _, first, join = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    table = np.array(links)
    return np.array(points)[first], join.ravel()[table[:, :2].astype(int)], table[:, 2]
