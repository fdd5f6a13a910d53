"""How much each cell holds, and so how much room a zone has."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn
from udm.landscape import Landscape
from udm.rules import Rules
from udm.zone_grid import Array, ZoneGrid


@dataclass(frozen=True, eq=False)
class Holdings:
    """The people or dwellings that a new cell holds: by zone, or by cell where that varies."""

    zones: ZoneGrid
    by_zone: Array
    by_cell: Array | None

    def at(self, cells: Array) -> Array:
        """What each of the listed cells holds."""
        if self.by_cell is None:
            return self.by_zone[self.zones.zone.ravel()[cells]]
        return self.by_cell.ravel()[cells].astype(float)

    def usable(self, free: Array) -> Array:
        """The free cells that can hold anything."""
        return free if self.by_cell is None else free & (self.by_cell > 0)

    def room(self, free: Array) -> Array:
        """What each zone's free cells would hold."""
        if self.by_cell is None:
            return self.zones.total(free) * self.by_zone
        return self.zones.total(self.by_cell * free)


def holdings(landscape: Landscape, base: Array, rules: Rules) -> Holdings:
    """Given densities where there are any, else observed ones, between the floor and the cap."""
    zones, hectares = landscape.zones, landscape.zones.grid.cell_hectares
    limits = rules.min_density, rules.max_density or np.inf
    density = landscape.density.copy()
    grid = None if landscape.density_grid is None else landscape.density_grid.astype(np.float32)
    if grid is not None and not np.isnan(grid).any():
        grid = zones.unpack(np.clip(grid, *limits) * np.float32(hectares))
        return Holdings(zones, ratio(zones.total(grid), zones.total(grid > 0)), grid)
    unknown = np.isnan(density)
    if unknown.any():
        density[unknown] = _observed(landscape, base, unknown, rules)[unknown]
    by_zone = np.clip(density, *limits) * hectares
    if grid is not None:
        grid = np.clip(grid, *limits) * np.float32(hectares)
        grid = zones.unpack(
            np.where(np.isnan(grid), by_zone.astype(np.float32)[zones.pack(zones.zone)], grid)
        )
    return Holdings(zones, by_zone, grid)


def _observed(landscape: Landscape, base: Array, needed: Array, rules: Rules) -> Array:
    """Each zone's base over its built hectares; failing that its area's, else the median."""
    zones, area = landscape.zones, landscape.area
    built = landscape.built_cells * zones.grid.cell_hectares
    own = ratio(base, built)
    known = own > 0
    if not known.any():
        if rules.min_density:
            return own
        raise InputError(
            f"No zone has both built land and {rules.demand}, so no density can be observed. "
            "Mark a constraint as built land, or give a density."
        )
    if (lacking := needed & ~known).any():
        warn(
            f"No density can be observed in {listed(zones.codes[lacking])}, for want of built "
            f"cells or of {rules.demand}: the area's is used, or else the median of all zones."
        )
    pooled = ratio(np.bincount(area, base * known), np.bincount(area, built * known))[area]
    return np.where(known, own, np.where(pooled > 0, pooled, np.median(own[known])))


@checked
def capacity(
    landscape: Landscape,
    base: pd.Series,
    years: Sequence[int],
    rules: Rules | None = None,
    *,
    reserved: Array | None = None,
    selectivity: float = 1,
) -> pd.DataFrame:
    """The free land of each zone, and how much it could hold.

    Parameters
    ----------
    landscape : Landscape
        The zones and their layers.
    base : pandas.Series
        Each zone's people or dwellings at the start, which set its density.
    years : Sequence[int]
        The years over which the layers are judged.
    rules : Rules, optional
        The densities, and the least patch.
    reserved : numpy.ndarray, optional
        Cells that are kept for sites.
    selectivity : float, default 1
        The power of suitability in `suitable_hectares`.

    Returns
    -------
    pandas.DataFrame
        By zone. `capacity` is in the unit of `base`. `free_hectares` are free in any of the years.
        `suitable_hectares` counts each as its suitability to the power `selectivity`, as a mean
        over the years.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from udm import Attractor, Constraint, Landscape, ZoneGrid, capacity
    >>> from geodata import Grid
    >>> zones = ZoneGrid(Grid(0, 100, 100, 100, 1, 5), np.zeros((1, 5)), ["a"])
    >>> town = Constraint(np.array([[1, 0, 0, 0, 0]]), built=True)
    >>> land = Landscape(zones, {"view": Attractor(np.array([[0, 1, 2, 3, 4]]))}, {"town": town})
    >>> room = capacity(land, pd.Series({"a": 30}), [2030])
    >>> room.loc["a", ["free_hectares", "capacity"]].tolist()
    [4.0, 120.0]
    """
    rules = rules or Rules()
    zones, hectares = landscape.zones, landscape.zones.grid.cell_hectares
    holds = holdings(landscape, base.reindex(zones.codes).to_numpy(float), rules)
    ever = np.zeros(zones.grid.shape, bool)
    suitable = np.zeros(len(zones.codes))
    for period in landscape.periods(years):
        free = holds.usable(landscape.free(period[0], rules.min_patch, reserved))
        ever |= free
        worth = landscape.suitability(period[0])
        np.power(worth, np.float32(selectivity), out=worth, where=free)
        worth *= free
        suitable += zones.total(worth) * len(period) / len(years)
    columns = {
        "free_hectares": zones.total(ever) * hectares,
        "suitable_hectares": suitable * hectares,
        "built_hectares": landscape.built_cells * hectares,
        "capacity": holds.room(ever),
    }
    return pd.DataFrame(columns, index=zones.codes)
