"""Cellular growth, step by step."""

import math
from collections.abc import Mapping

import numpy as np

from geodata.arithmetic import ratio
from geodata.errors import InputError
from geodata.grid import Grid
from udm import kernels
from udm.density import Holdings
from udm.landscape import Landscape, afresh
from udm.pacing import in_step, lots, whole_cells
from udm.rules import Rules
from udm.threads import in_parts, thread_count
from udm.zone_grid import Array

#: Demand of less than this share of a cell is rounding, and builds nothing.
SLIVER = 1e-7


class Grower:
    """The cells as they are built. `open` brings in a year's layers, and `build` takes cells.

    By zone, it keeps what the cells built so far can hold (`held`) and what the free ones could
    (`room`). With a `selectivity`, `pull` is the sum of free cells' suitability to that power.
    Under a land model cells are taken in step with their chances, or else `by_lot`.
    """

    def __init__(
        self,
        landscape: Landscape,
        rules: Rules,
        holds: Holdings,
        reserved: Array,
        weights: Mapping[str, float] | None = None,
        seed: int = 0,
        threads: int | None = None,
        selectivity: float | None = None,
        by_lot: bool = False,
    ) -> None:
        self.landscape, self.rules, self.holds, self.reserved = landscape, rules, holds, reserved
        self.weights, self.seed, self.threads = weights, seed, threads
        self.selectivity, self.by_lot = selectivity, by_lot
        count = len(landscape.zones.codes)
        self.held, self.room, self.pull = np.zeros((3, count))
        self.built_cells, self.free_cells = np.zeros((2, count), np.int64)
        #: The cells built in each step, with its year.
        self.built: list[tuple[Array, int]] = []
        #: Cells that were free in any step.
        self.available = np.zeros(landscape.zones.grid.shape, bool)
        self._neighbourhood = _Neighbourhood(landscape.built, landscape.zones.grid, rules)
        self._year: int | None = None

    def is_open(self, year: int) -> bool:
        """Whether the layers in use are those of this year."""
        return self._year is not None and len(self.landscape.periods([self._year, year])) == 1

    def open(self, year: int) -> None:
        """Find the free cells, and their suitability, under the layers in force in a year."""
        land, zones = self.landscape, self.landscape.zones
        self.suitability = land.suitability(year, self.weights)
        free = self.holds.usable(land.free(year, self.rules.min_patch, self.reserved, self.threads))
        self._turns = self.suitability
        if land.chances is not None:
            chance = self.suitability * free
            self._turns = lots(chance, self.seed) if self.by_lot else in_step(chance, zones.grid)
        for cells, _ in self.built:
            free.ravel()[cells] = False
        self._year, self._free, self._counted = year, free, False
        self._smallest = self._least(free)
        self.free_cells, self.room = zones.total(free), self.holds.room(free)
        if self.selectivity is not None:
            self.pull = zones.total(self._worth(self.suitability.copy()) * free)

    def build(self, wanted: Array, year: int, on_sites: Array) -> None:
        """Build until each zone's cells hold what is `wanted`, or none is free.

        `on_sites` are the cells that sites took in the same step, which draw building too.
        """
        if not self._counted:
            self.available |= self._free
            self._counted = True
        zones, near = self.landscape.zones, self._neighbourhood
        appeal = self._turns.ravel(), near.counts.ravel(), near.boost
        cells = self._step(wanted - self.held, self._smallest, self._free, appeal)
        self.built.append((cells, year))
        near.add(np.concatenate([cells, on_sites]))
        taken, gained = zones.gather(cells), zones.gather(cells, self.holds.at(cells))
        self.held, self.built_cells = self.held + gained, self.built_cells + taken
        self.free_cells = self.free_cells - taken
        self.room = np.maximum(self.room - gained, 0) * (self.free_cells > 0)
        if self.selectivity is not None:
            lost = zones.gather(cells, self._worth(self.suitability.ravel()[cells]))
            self.pull = np.maximum(self.pull - lost, 0) * (self.free_cells > 0)

    def shown(self) -> Array:
        """Suitability under the layers in use. A model's chances are those of its first years."""
        chances = self.landscape.chances
        if chances is None or self._year is None or chances.in_force(self._year):
            return self.suitability
        return afresh(self.landscape).suitability(self._year, self.weights)

    def _worth(self, suitability: Array) -> Array:
        power = np.float32(self.selectivity or 0)
        return np.power(suitability, power, out=suitability)

    def _least(self, free: Array) -> Array:
        """The least that a free cell of each zone holds, which bounds the cells it can need."""
        if self.holds.by_cell is None:
            return self.holds.by_zone
        least = np.full(self.holds.by_zone.size, np.inf, np.float32)
        np.minimum.at(least, self.landscape.zones.zone[free], self.holds.by_cell[free])
        return np.where(np.isfinite(least), least, 0)

    def _step(self, wanted: Array, least: Array, free: Array, appeal: tuple) -> Array:
        zones, by_cell = self.landscape.zones, self.holds.by_cell
        wanted = wanted - SLIVER * least
        cells = np.minimum(ratio(wanted, least), self.free_cells)
        if self.landscape.chances is not None and by_cell is None:
            # With no cell at all, a zone's first homes would have nowhere to stand.
            bare = self.landscape.built_cells + self.built_cells == 0
            cells = whole_cells(np.where(bare, np.ceil(cells), cells), self.landscape.area)
        most = np.clip(np.ceil(cells), 0, self.free_cells).astype(np.int64)
        slots = np.concatenate([[0], np.cumsum(most)])
        built = np.full(slots[-1], -1, np.int64)
        demand = slots, wanted, np.zeros(0, np.float32) if by_cell is None else by_cell.ravel()
        plot = min(max(round(self.rules.max_plot / zones.grid.cell_hectares), 1), free.size)
        salt = int(np.random.SeedSequence(self.seed).generate_state(1)[0])
        parts = thread_count(self.threads, zones.sizes[most > 0].sum())
        state = free.ravel().view(np.uint8)
        in_parts(kernels.grow, parts, zones.layout, state, appeal, demand, plot, salt, built)
        return built[built >= 0]


class _Neighbourhood:
    """The number of built cells around each cell."""

    def __init__(self, built: Array, grid: Grid, rules: Rules) -> None:
        self.counts = np.zeros(grid.shape if rules.feedback else (0, 0), np.uint16)
        self.reach = disc(grid, rules) if rules.feedback else np.zeros(1, np.int64)
        self.boost = np.float32(rules.feedback / (2 * self.reach + 1).sum())
        self.add(np.flatnonzero(built))

    def add(self, cells: Array) -> None:
        if self.boost:
            kernels.count_nearby(self.counts, cells.astype(np.int64, copy=False), self.reach)


def disc(grid: Grid, rules: Rules) -> Array:
    """The half-width in cells of each row of a neighbourhood, which is at least one cell wide."""
    radius = max(rules.neighbourhood, grid.cell_width, grid.cell_height)
    if math.pi * radius**2 / (grid.cell_width * grid.cell_height) > 60_000:
        raise InputError(
            f"A neighbourhood of {radius:g} m holds over 60,000 cells of {grid.cell_width:g} m. "
            "Make it smaller, or set feedback = 0."
        )
    rows = int(radius / grid.cell_height)
    north = np.arange(-rows, rows + 1) * grid.cell_height
    return (np.sqrt(np.maximum(radius**2 - north**2, 0)) / grid.cell_width).astype(np.int64)
