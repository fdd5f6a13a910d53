"""Costs between areas, and what follows from them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError, listed

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

EARTH_RADIUS_KM = 6371.0088


@checked
def distances(
    places: GeoDataFrame | GeoSeries,
    measure: Literal["straight-line", "great-circle"] = "straight-line",
    within_area: float | None = None,
) -> pd.DataFrame:
    """Kilometres between the centroids of shapes or points.

    Parameters
    ----------
    places : GeoDataFrame or GeoSeries
        The places, with a coordinate system.
    measure : {'straight-line', 'great-circle'}, default 'straight-line'
        Across the map, or over the globe.
    within_area : float, optional
        The diagonal, in kilometres; by default half the distance to the nearest other place.

    Returns
    -------
    pandas.DataFrame
        A square table, on the index of `places`.

    Examples
    --------
    >>> import geopandas as gpd
    >>> from simim import distances
    >>> towns = gpd.GeoSeries.from_xy([0, 3000], [0, 4000], index=["a", "b"], crs=27700)
    >>> distances(towns).loc["a"].to_dict()
    {'a': 2.5, 'b': 5.0}
    """
    import shapely

    if places.crs is None:
        raise InputError("The places have no coordinate system: set one with `set_crs`.")
    if (blank := places.geometry.isna() | places.geometry.is_empty).any():
        raise InputError(f"There is no shape for {listed(places.index[blank])}: give each one.")
    centres = places.geometry.copy()
    centres[:] = shapely.centroid(centres.to_numpy())
    if measure == "great-circle":
        east, north = np.radians(shapely.get_coordinates(centres.to_crs(4326))).T
        across = np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
        haversine = np.sin((north[:, None] - north) / 2) ** 2 + across
        apart = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(max=1)))
    elif places.crs.is_geographic:
        raise InputError(
            "The places are in degrees, in which straight lines mean nothing: "
            'project them, or use "great-circle".'
        )
    else:
        metres = places.crs.axis_info[0].unit_conversion_factor
        x, y = shapely.get_coordinates(centres).T * metres / 1000
        apart = np.hypot(x[:, None] - x, y[:, None] - y)
    np.fill_diagonal(apart, np.nan)
    return with_diagonal(pd.DataFrame(apart, places.index, places.index), within_area)


def with_diagonal(costs: pd.DataFrame, within_area: float | None) -> pd.DataFrame:
    """Square costs, with any gaps on the diagonal filled as in `distances`."""
    values = costs.to_numpy(float, copy=True)
    given = values.diagonal().copy()
    np.fill_diagonal(values, np.nan)
    fallback = np.fmin.reduce(values, axis=1) / 2 if within_area is None else within_area
    np.fill_diagonal(values, np.where(np.isnan(given), fallback, given))
    return pd.DataFrame(values, costs.index, costs.columns, copy=False)


@checked
def shared_borders(shapes: GeoDataFrame | GeoSeries, tolerance: float = 0.0) -> pd.DataFrame:
    """Which shapes are neighbours.

    Parameters
    ----------
    shapes : GeoDataFrame or GeoSeries
        The places.
    tolerance : float, default 0.0
        The widest gap that still counts as touching, in the shapes' own units.

    Returns
    -------
    pandas.DataFrame
        A square table: 1 for the pairs that touch, and else 0.

    Examples
    --------
    >>> import geopandas as gpd
    >>> import shapely
    >>> from simim import shared_borders
    >>> strips = gpd.GeoSeries(shapely.box([0, 1, 2], 0, [1, 2, 3], 1), index=["a", "b", "c"])
    >>> shared_borders(strips).loc["a"].to_dict()
    {'a': 0.0, 'b': 1.0, 'c': 0.0}
    """
    import shapely

    outlines = shapes.geometry.to_numpy()
    first, second = shapely.STRtree(outlines).query(outlines, "dwithin", tolerance)
    touching = np.zeros((len(outlines), len(outlines)))
    touching[first, second] = first != second
    return pd.DataFrame(touching, shapes.index, shapes.index)


@checked
def accessibility(
    jobs: pd.Series | pd.DataFrame, costs: pd.DataFrame, commute: float
) -> pd.Series | pd.DataFrame:
    """The jobs within reach of each area: A_i = sum_j jobs_j exp(-cost_ij / commute).

    Parameters
    ----------
    jobs : pandas.Series or pandas.DataFrame
        By area, or with years in rows and areas in columns.
    costs : pandas.DataFrame
        With origins in rows. NaN is out of reach.
    commute : float
        The cost at which a job counts for 1/e of one on the doorstep.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        Laid out as `jobs` is, for the areas in the index of `costs`.

    Examples
    --------
    >>> import pandas as pd
    >>> from simim import accessibility
    >>> costs = pd.DataFrame([[0, 20], [20, 0]], ["a", "b"], ["a", "b"])
    >>> accessibility(pd.Series({"a": 0, "b": 1000}), costs, commute=20).round().to_dict()
    {'a': 368.0, 'b': 1000.0}
    """
    if not commute > 0:
        raise InputError(f"commute is {commute}: it must be above zero.")
    counts = pd.DataFrame(jobs.T).reindex(costs.columns)
    if (missing := counts.isna().any(axis=1)).any():
        raise InputError(f"There are no jobs for {listed(counts.index[missing])}: give them.")
    reach = np.nan_to_num(np.exp(-costs.to_numpy(float) / commute)) @ counts.to_numpy(float)
    if isinstance(jobs, pd.Series):
        return pd.Series(reach[:, 0], costs.index, name="accessibility")
    return pd.DataFrame(reach.T, jobs.index, costs.index)


def crowding_term(homes: pd.Series, costs: pd.DataFrame, commute: float) -> pd.DataFrame:
    """For each pair, the logarithm of the homes within reach of its destination.

    As a term of a fit, it parts the pull of nearby jobs from the rivalry of nearby homes.
    """
    near = accessibility(homes, costs, commute).where(lambda reach: reach > 0)
    return pd.DataFrame(np.log([near] * len(costs)), costs.index, costs.index)
