"""People and dwellings on cells, in any year."""

from dataclasses import dataclass

import numpy as np

from geodata.arithmetic import ratio
from udm.accounts import spilled, unplaced
from udm.building import Ledger
from udm.zone_grid import Array, ZoneGrid


@dataclass(frozen=True, eq=False)
class Part:
    """Cells of one kind. In each year, a zone's total is shared by weight among those begun."""

    cells: Array
    weights: Array
    #: The step from which each cell is lived on.
    since: Array
    #: (year, zone)
    totals: Array


def parts(ledger: Ledger, levels: Array, first: tuple[Array, Array]) -> list[Part]:
    """Where `levels` live: on the `first` residents' cells, on sites, and on other new cells.

    New building has its zone's occupancy of the year, and the first cells hold the rest. A zone's
    parts sum to its level, less those unplaced and net spilled out.
    """
    zones, each = ledger.landscape.zones, ratio(levels, ledger.level)
    sent, received = spilled(ledger, levels)
    housed = np.maximum(levels - unplaced(ledger, levels) - sent, 0)
    own = np.array([ledger.on_sites, ledger.own, ledger.densified_new]) * each
    own *= np.minimum(ratio(housed, own.sum(axis=0)), 1)
    holds, sites = ledger.holds.at(ledger.cells), ledger.sites
    spare = np.ones(holds.size) if ledger.cap is None else ledger.cap - holds
    found, rest = [], housed + received
    for cells, weights, years, totals in (
        (sites["cell"].to_numpy(), sites["dwellings"].to_numpy(), sites["year"], own[0]),
        (ledger.cells, holds, ledger.cell_years, own[1] + received),
        (ledger.cells, np.maximum(spare, 0), ledger.cell_years, own[2]),
    ):
        if totals.any():
            since = np.maximum(np.searchsorted(ledger.years, years), 1)
            begun = np.zeros(levels.shape)
            np.add.at(begun, (since, _zone(zones, cells)), weights)
            found.append(Part(cells, weights, since, totals * (begun.cumsum(axis=0) > 0)))
            rest = rest - found[-1].totals
    return [Part(*first, np.zeros(first[0].size, np.intp), np.maximum(rest, 0)), *found]


def on_cells(zones: ZoneGrid, some: list[Part], step: int) -> Array:
    """The grid in one year."""
    values = np.zeros(zones.grid.shape, np.float32)
    for part in some:
        weights = part.weights * (part.since <= step)
        scale = ratio(part.totals[step], zones.gather(part.cells, weights))
        np.add.at(
            values.ravel(), part.cells, (weights * scale[_zone(zones, part.cells)]).astype("f4")
        )
    return values


def shares_by_label(
    zones: ZoneGrid, some: list[Part], labels: Array, count: int
) -> tuple[Array, Array, Array]:
    """Pairs of zone and label, and the share of the zone's people that each holds by year.

    `labels` numbers every cell, from 0 to `count` - 1. People with no cell are spread like the
    rest of their zone, and those of a zone with no cell at all take the last label.
    """
    keys = [_zone(zones, p.cells).astype(np.int64) * count + labels.ravel()[p.cells] for p in some]
    cellless = np.flatnonzero(zones.sizes == 0) * count + count - 1
    pairs, pair = np.unique(np.concatenate([*keys, cellless]), return_inverse=True)
    zone, label = np.divmod(pairs, count)

    def shares(values: Array) -> Array:
        return ratio(values, np.stack([np.bincount(zone, row)[zone] for row in values]), 1)

    each = []
    for part, at in zip(some, np.split(pair, np.cumsum([key.size for key in keys])), strict=False):
        begun = np.zeros((len(part.totals), len(pairs)))
        np.add.at(begun, (part.since, at), part.weights)
        each.append(shares(begun.cumsum(axis=0)))
    people = sum(share * part.totals[:, zone] for share, part in zip(each, some, strict=True))
    lived_in = sum(part.totals[:, zone] for part in some) > 0
    return zone, label, np.where(lived_in, shares(np.asarray(people)), each[0])


def first_residents(ledger: Ledger) -> tuple[Array, Array]:
    """The cells that the people of the base year live on, and the weight of each.

    They are the landscape's `residents`, or else the built cells. Where a zone has neither they
    are its open cells, or else all of them.
    """
    land, zones = ledger.landscape, ledger.landscape.zones
    cells, weights = np.flatnonzero(land.built), np.ones(land.built_cells.sum())
    if land.residents is not None:
        known = np.flatnonzero(zones.inside)[land.residents > 0]
        cells = cells[zones.gather(known)[_zone(zones, cells)] == 0]
        weights = np.concatenate([np.ones(cells.size), land.residents[land.residents > 0]])
        cells = np.concatenate([cells, known])
    _, _, by_zone, starts = zones.layout
    if (bare := np.flatnonzero(zones.gather(cells) == 0)).size:
        blocked = land.blocked(ledger.years[0]).ravel()
        own = [by_zone[starts[zone] : starts[zone + 1]] for zone in bare]
        cells = np.concatenate(
            [cells, *(each if blocked[each].all() else each[~blocked[each]] for each in own)]
        )
    return cells, np.concatenate([weights, np.ones(cells.size - weights.size)])


def _zone(zones: ZoneGrid, cells: Array) -> Array:
    return zones.zone.ravel()[cells]
