"""Building year by year. Nothing here looks at a later year, but to keep land for its sites."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geodata.arithmetic import ratio
from udm.density import Holdings
from udm.growth import SLIVER, Grower
from udm.landscape import Landscape
from udm.overflow import headroom, no_spills, share_room
from udm.zone_grid import Array


@dataclass(frozen=True, eq=False)
class Ledger:
    """What stands in each zone in each year. Arrays are (year, zone), in the unit of demand."""

    landscape: Landscape
    holds: Holdings
    years: Array
    #: The most that densifying may put on a cell.
    cap: float | None
    #: The zone's total. Its growth is on sites, infill, on its `own` new cells, or overflow.
    level: Array
    on_sites: Array
    infill: Array
    own: Array
    #: The overflow: packed in (some of it on new cells), sent to other zones, or left.
    densified: Array
    densified_new: Array
    sent: Array
    unplaced: Array
    #: What the zone's free land could still take.
    spare: Array
    built_cells: Array
    free_cells: Array
    #: The `amount` sent from a `source` zone to a `host` in each `step`.
    spills: pd.DataFrame
    #: The rows of the sites that were built.
    sites: pd.DataFrame
    #: The cells built off the sites, with their years.
    cells: Array
    cell_years: Array
    #: By zone: the cells that were free in any year.
    available: Array
    suitability: Array


class Builder:
    """Takes each zone's growth a year at a time: sites, then infill, then free land.

    Land once built stays built. Growth that finds no land waits, and has the first claim on land
    that opens later. Steps count the `years`, from 0 for the base.
    """

    def __init__(self, grower: Grower, years: Array, base: Array, sites: pd.DataFrame) -> None:
        self.grower, self.years, self.base = grower, years, base
        self.rules, zones = grower.rules, grower.landscape.zones
        most = self.rules.max_density
        self.cap = None if most is None else most * zones.grid.cell_hectares
        self.sites = sites = sites[sites["year"] <= years[-1]]
        self._site_steps = np.maximum(np.searchsorted(years, sites["year"]), 1)
        self._first = (sites["new"] & ~sites["cell"].duplicated()).to_numpy()
        at = self._site_steps, zones.zone.ravel()[sites["cell"]]
        yearly = np.zeros((2, len(years), len(base)))
        np.add.at(yearly[0], at, sites["dwellings"].to_numpy())
        np.add.at(yearly[1], at, (sites["dwellings"] * ~sites["new"]).to_numpy())
        #: (year, zone): the homes finished on sites, and those of them on cells built before.
        self.site_homes, self._rebuilt = yearly.cumsum(axis=1)
        #: By zone: what has been packed in, sent away and taken in. None of it is undone.
        self._packed, self._sent, self._guests, self._wanted = np.zeros((4, len(base)))
        self._rows: dict[str, list[Array]] = defaultdict(list)
        self._spills = [no_spills().assign(step=0)]
        self._built_to = 0
        self.open(0)
        self.settle(0, base, 0 * base, 0.0)

    def open(self, step: int) -> Array:
        """Bring in a year's layers. Gives the most that each zone can then have on new land."""
        grower = self.grower
        if not grower.is_open(self.years[step]):
            if self._built_to < step - 1:
                self._build(step - 1)
                self._rows["built_cells"][-1] = grower.built_cells
                self._rows["free_cells"][-1] = grower.free_cells
            grower.open(self.years[step])
        return grower.held + grower.room + self._packed + self._sent - self._guests

    def denser(self, step: int, infill: Array, each: Array) -> tuple[Array, Array]:
        """What more each zone may gain by densifying, and the share of that on new cells."""
        if self.rules.overflow != "densify":
            return 0 * self.base, 0 * self.base
        standing = self.base + infill + self._rebuilt[step] * each
        most, on_new = headroom(self.grower, standing, self.cap)
        return np.maximum(most - self._packed, 0), on_new

    def off_sites(self, step: int, level: Array, each: Array) -> Array:
        """Each zone's growth that no site holds. `each` is the demand of one home."""
        return np.maximum(level - self.base - self.site_homes[step] * each, 0)

    def settle(self, step: int, level: Array, each: Array, infill: Array | float) -> None:
        """House a year's `level`, of which `infill` has gone on built cells since the base."""
        grower, limit, rest = self.grower, self.open(step), self.off_sites(step, level, each)
        within = np.clip(infill, 0, rest) * (grower.landscape.built_cells > 0)
        need = rest - within
        short = np.where(need - limit > SLIVER * grower.holds.by_zone, need - limit, 0)
        more, on_new = self.denser(step, within, each)
        packed = np.minimum(short, more)
        self._packed, short = self._packed + packed, short - packed
        if self.rules.overflow == "spill" and short.any():
            short = self._spill(step, short, np.maximum(limit - need, 0))
        away = np.minimum(ratio(need, self._packed + self._sent), 1)
        own = np.maximum(need - short - away * (self._packed + self._sent), 0)
        self._wanted = np.maximum(self._wanted * (self._built_to < step - 1), own + self._guests)
        due = self.years[step] - self.years[self._built_to] >= self.rules.step
        if due or step == len(self.years) - 1:
            self._build(step)
        row = {
            "level": level,
            "on_sites": np.minimum(self.site_homes[step] * each, level),
            "infill": within,
            "own": own,
            "densified": away * self._packed,
            "densified_new": away * self._packed * on_new,
            "sent": away * self._sent,
            "unplaced": short,
            "spare": np.maximum(self.open(step) - need, 0),
            "built_cells": grower.built_cells,
            "free_cells": grower.free_cells,
        }
        for name, values in row.items():
            self._rows[name].append(values)

    def ledger(self) -> Ledger:
        """The record, once every year is settled."""
        grower = self.grower
        cells, years = zip(*grower.built, strict=True)
        return Ledger(
            grower.landscape,
            grower.holds,
            self.years,
            self.cap,
            **{name: np.array(rows) for name, rows in self._rows.items()},
            spills=pd.concat(self._spills, ignore_index=True),
            sites=self.sites,
            cells=np.concatenate(cells),
            cell_years=np.repeat(years, [some.size for some in cells]),
            available=grower.landscape.zones.total(grower.available),
            suitability=grower.shown(),
        )

    def _build(self, step: int) -> None:
        begun = self._first & (self._site_steps > self._built_to) & (self._site_steps <= step)
        self.grower.build(self._wanted, self.years[step], self.sites["cell"].to_numpy()[begun])
        self._built_to = step

    @cached_property
    def _touching(self) -> list[set[int]]:
        return self.grower.landscape.zones.neighbours()

    def _spill(self, step: int, short: Array, room: Array) -> Array:
        """Send what is short to the land that neighbours do not need yet, and give what is left."""
        area, rings = self.grower.landscape.area, self.rules.spill_rings
        spills = share_room(short, room, area, self._touching, rings)
        self._spills.append(spills.assign(step=step))
        sent, taken = (
            np.bincount(spills[e], spills["amount"], len(room)) for e in ("source", "host")
        )
        self._sent, self._guests = self._sent + sent, self._guests + taken
        return np.where(short - sent > SLIVER * self.grower.holds.by_zone, short - sent, 0)
