"""The costs of travel between areas, and how a scenario changes them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geodata.errors import InputError, Problems, listed, located, warn
from geodata.source import Source
from geodata.tables import read_table
from growthgrid.stages.areas.changes import first_year, require_areas
from growthgrid.stages.geography import Geography
from growthgrid.stages.reuse import reused
from growthgrid.study.migration import CostChange, Migration, Route
from simim.costs import distances, with_diagonal
from simim.pairs import as_matrix
from simim.routes import route_shares

if TYPE_CHECKING:
    from geopandas import GeoSeries

_KINDS = ["cost", "percent", "add"]


def centroids(source: Source | None, geography: Geography, purpose: str) -> GeoSeries:
    """A point for each area, in metres. `purpose` says what they are needed for."""
    if source is not None:
        from geodata.crs import in_metres
        from geodata.vectors import read_vector

        points = read_vector(source, crs=geography.crs, columns=["area"])
        if not in_metres(points.crs):
            points = points.to_crs(points.estimate_utm_crs())
        points["area"] = points["area"].astype(str)
        if (twice := points["area"].duplicated()).any():
            raise InputError(f"{source}: {listed(points['area'][twice])} has two points: keep one.")
        return points.set_index("area").centroid
    if geography.area_shapes is None:
        raise InputError(f"{purpose}: give areas.boundaries or migration.centroids.")
    return geography.area_shapes.centroid


def base_costs(settings: Migration, geography: Geography, areas: pd.Index) -> pd.DataFrame:
    """A square matrix over every place with costs, which must include the modelled areas."""
    if settings.costs is None:
        purpose = "migration: without `costs`, they are worked out from where the areas are"
        points = centroids(settings.centroids, geography, purpose)
        if missing := sorted(set(areas) - set(points.index)):
            place = settings.centroids or "areas.boundaries"
            raise InputError(f"{place}: there is no place for {listed(missing)}: add them.")
        return distances(points, settings.distance, settings.within_area)
    with located(settings.costs):
        table = read_table(settings.costs, text=["origin", "destination"], numbers=["cost"])
        costs = as_matrix(table, "cost")
        places = costs.index.union(costs.columns)
        if missing := sorted(set(areas) - set(places)):
            raise InputError(f"there are no costs for {listed(missing)}: add their rows.")
        costs = costs.reindex(index=places, columns=places)
        if (costs.isna() & costs.T.notna()).any(axis=None):
            warn(f"{settings.costs}: pairs given one way only were taken to cost the same back.")
        return with_diagonal(costs.fillna(costs.T), settings.within_area)


def changed_costs(
    settings: Migration,
    geography: Geography,
    costs: pd.DataFrame,
    years: range,
    time_shares: dict[int, pd.DataFrame],
) -> dict[int, pd.DataFrame]:
    """The costs from each year in which they change.

    Routes and travel times come first, then the changes by pair. A route may stand for a line
    that is in the network too, so a pair that both help gets the greater saving, and not both.
    """
    problems = Problems()
    routes, tables = [], []
    for name, route in settings.routes.items():
        with problems, located(f"migration.routes.{name}"):
            line = line_of(route, settings.centroids, geography)
            routes.append((first_year(route.start, years), line, route.saving))
    for name, change in settings.cost_changes.items():
        with problems, located(change.file or f"migration.cost_changes.{name}"):
            tables.append(_pair_changes(change, geography, costs.index, years))
    problems.raise_any()

    starts = {start for start, *_ in routes}.union(
        time_shares, *(table["year"] for table in tables)
    )
    changed = {}
    for year in sorted(start for start in starts if start <= years[-1]):
        left = np.ones(costs.shape)
        if timed := [start for start in time_shares if start <= year]:
            left = _on(costs, time_shares[max(timed)])
        if opened := [(line, saving) for start, line, saving in routes if start <= year]:
            by_route = _on(costs, _shares(opened, settings.centroids, geography))
            left = np.where(by_route < 1, np.minimum(by_route, left), left)
        values = costs.to_numpy() * left
        if tables:
            rows = pd.concat(tables)
            values = _by_pair(values, rows[rows["year"] <= year])
        changed[int(year)] = pd.DataFrame(values, costs.index, costs.columns)
    return changed


def _on(costs: pd.DataFrame, shares: pd.DataFrame) -> np.ndarray:
    return shares.reindex(costs.index, columns=costs.index, fill_value=1.0).to_numpy()


@reused
def _shares(
    routes: list[tuple[Any, float]], source: Source | None, geography: Geography
) -> pd.DataFrame:
    return route_shares(centroids(source, geography, "migration.routes"), routes)


@reused
def line_of(route: Route, source: Source | None, geography: Geography) -> Any:
    """A route's line, in the system of the `centroids`."""
    import shapely

    from geodata.vectors import read_vector

    points = centroids(source, geography, "a route needs to know where the areas are")
    if route.file is None:
        line = shapely.LineString(route.points)
    else:
        parts = shapely.get_parts(read_vector(route.file, crs=points.crs).geometry.to_numpy())
        line = shapely.multilinestrings(parts[shapely.get_dimensions(parts) == 1])
    if not line.length > 0:
        raise InputError("the route has no line of any length: draw one.")
    west, south, east, north = points.total_bounds
    if points.distance(line).min() > np.hypot(east - west, north - south):
        raise InputError(f"the route is far from every area: give it in metres, in {points.crs}.")
    return line


def _pair_changes(
    change: CostChange, geography: Geography, places: pd.Index, years: range
) -> pd.DataFrame:
    """Rows of `origin, destination` (as positions), `year`, and the three kinds of change."""
    ends = ["origin", "destination"]
    if change.file is None:
        groups = [geography.expand(change.origins), geography.expand(change.destinations)]
        rows = pd.MultiIndex.from_product(groups, names=ends).to_frame(index=False)
        rows = rows.assign(year=first_year(change.start, years), percent=change.percent)
    else:
        rows = read_table(change.file, text=[*ends, "year"], numbers=_KINDS, optional=_KINDS)
        if rows.empty or not set(_KINDS) & set(rows.columns):
            raise InputError("give a row for each pair, with a column `cost`, `percent` or `add`.")
        if rows["year"].min() <= years[0]:
            raise InputError(f"the years to {years[0]} are observed: give costs for later years.")
    require_areas([*rows["origin"], *rows["destination"]], places)
    rows = rows.reindex(columns=[*ends, "year", *_KINDS])
    if change.both_ways:
        back = rows.rename(columns={"origin": "destination", "destination": "origin"})
        given = pd.MultiIndex.from_frame(rows[[*ends, "year"]])
        rows = pd.concat([rows, back[~pd.MultiIndex.from_frame(back[given.names]).isin(given)]])
    return rows.assign(**{end: places.get_indexer(rows[end]) for end in ends})


def _by_pair(costs: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
    """The latest new cost stands; percentages of it add up; then come the additions."""
    ends = ["origin", "destination"]
    latest = rows.dropna(subset="cost").sort_values("year", kind="stable")
    latest = latest.drop_duplicates(ends, keep="last")
    costs[latest["origin"], latest["destination"]] = latest["cost"]
    sums = rows.groupby(ends, as_index=False)[["percent", "add"]].sum()
    at = sums["origin"].to_numpy(), sums["destination"].to_numpy()
    costs[at] = costs[at] * (1 + sums["percent"] / 100) + sums["add"]
    return costs
