"""The cells that a site takes: inside its outline, or else around its point."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from udm.landscape import Landscape
from udm.rules import Rules
from udm.zone_grid import Array

#: A site on built land may be packed to this multiple of its density to stay on it. One that
#: needs more is a new town around a village, and takes open land.
_MOST_PACKING = 2


class Ground:
    """The land as sites see it, less the cells that they have taken."""

    def __init__(self, landscape: Landscape, sites: pd.DataFrame, rules: Rules) -> None:
        self.landscape, self.rules, self.grid = landscape, rules, landscape.zones.grid
        self.taken = np.zeros(self.grid.shape, bool).ravel()
        years = range(sites["start"].min(), sites["end"].max() + 1) if len(sites) else ()
        self.periods = [(each[0], each[-1]) for each in landscape.periods(years)]
        self._suitability: dict[int, Array] = {}

    def footprint(self, site: Any, home: int) -> Iterator[tuple[Array, Array]]:
        """For each run of years under the same layers: the cells begun, and the homes of each.

        Homes that find no cell in those years are on the cell -1.
        """
        outline: Any = getattr(site, "outline", None)
        near, distance = self._around(site, home) if pd.isna(outline) else self._inside(outline)
        built, unused = self.landscape.built.ravel()[near], np.ones(near.size, bool)
        holds, done = site.density * self.grid.cell_hectares, 0.0
        if not pd.isna(outline):
            allowed = built | self._open(near, site.start)
            holds = site.density * outline.area / 10_000 / max(near.size, 1)
            if math.isnan(holds):
                holds = site.dwellings / (allowed.sum() or max(near.size, 1))
        elif redevelops := self._redevelops(site, built.sum() * holds):
            holds = max(holds, site.dwellings / built.sum())
        for first, last in self.periods:
            if last < site.start or first > site.end:
                continue
            due = (min(last, site.end) - site.start + 1) / (site.end - site.start + 1)
            wanted = max(math.ceil((site.dwellings * due - done) / holds - 1e-9), 0)
            if not pd.isna(outline):
                ranks = [(built | self._open(near, first), distance)]
            elif redevelops:
                ranks = [(built, distance)]
            else:
                free = self._open(near, first) & ~self.taken[near]
                ranks = [(free, self._leaning(near, distance, free, first)), (built, distance)]
            order = [np.flatnonzero(may & unused) for may, _ in ranks]
            order = [
                at[np.argsort(r[1][at], kind="stable")] for at, r in zip(order, ranks, strict=True)
            ]
            chosen = np.concatenate(order)[:wanted]
            unused[chosen], self.taken[near[chosen]] = False, True
            edges = np.minimum(done + np.arange(chosen.size + 1) * holds, site.dwellings)
            yield near[chosen], np.diff(edges)
            done = edges[-1]
            if done < site.dwellings * due * (1 - 1e-9):
                yield np.array([-1]), np.array([site.dwellings * due - done])
                done = site.dwellings * due

    def _open(self, cells: Array, year: int) -> Array:
        return ~self.landscape.blocked(year).ravel()[cells]

    def _redevelops(self, site: Any, room: float) -> bool:
        on_built = self.landscape.built[self.grid.cell_of(site.easting, site.northing)]
        return bool(on_built) and site.dwellings <= _MOST_PACKING * room

    def _leaning(self, cells: Array, distance: Array, free: Array, year: int) -> Array:
        """Distances, shortened toward the most suitable land."""
        if year not in self._suitability:
            self._suitability[year] = self.landscape.suitability(year).ravel()
        appeal = self._suitability[year][cells] * free
        return distance / (1 + self.rules.site_pull * appeal / (appeal.max(initial=0) or 1))

    def _around(self, site: Any, home: int) -> tuple[Array, Array]:
        """The cells of the site's own area within reach of its point, and their distances."""
        grid, land = self.grid, self.landscape
        radius = math.sqrt(site.dwellings / site.density * 10_000 / math.pi)
        reach = self.rules.site_reach * radius + max(grid.cell_width, grid.cell_height)
        x, y = site.easting, site.northing
        cells, east, north = self._window(x - reach, y - reach, x + reach, y + reach)
        distance = np.hypot(east - x, north - y)
        area = land.area[land.zones.zone.ravel()[cells]]
        near = (distance <= reach) & (area == land.area[home])
        return cells[near], distance[near]

    def _inside(self, outline: Any) -> tuple[Array, Array]:
        """The cells with their centres in an outline, or else the one that holds its middle."""
        import shapely

        cells, east, north = self._window(*outline.bounds)
        middle = outline.representative_point()
        distance = np.hypot(east - middle.x, north - middle.y)
        inside = shapely.intersects_xy(outline, east, north)
        if cells.size and not inside.any():
            inside[distance.argmin()] = True
        return cells[inside], distance[inside]

    def _window(self, west: float, south: float, east: float, north: float) -> tuple[Array, ...]:
        """The cells of zones within some bounds, with their centres."""
        grid = self.grid
        (top, left), (bottom, right) = grid.cell_of(west, north), grid.cell_of(east, south)
        rows = slice(max(int(top), 0), max(min(int(bottom) + 1, grid.rows), 0))
        columns = slice(max(int(left), 0), max(min(int(right) + 1, grid.columns), 0))
        row, column = np.nonzero(self.landscape.zones.inside[rows, columns])
        row, column = row + rows.start, column + columns.start
        return row * grid.columns + column, *grid.centre_of(row, column)
