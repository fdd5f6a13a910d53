"""Each year's homes, shared among zones: known homes, then infill, then the land still free."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from cohort.small_area.base import Base, Floats
from cohort.small_area.past import building_weights
from cohort.small_area.settings import ZoneSettings
from cohort.small_area.unmet import Unmet
from geodata.arithmetic import ratio
from geodata.errors import listed, warn

#: Sites may exceed an area's new homes by this share of its stock before the user is told.
_NOTABLE_EXCESS = 0.01
#: Fewer homes than this are rounding.
_TRACE = 1e-6
#: Land of no suitability has this much pull for each home it holds, so it is built on last.
_LAST_RESORT = 1e-12
#: A zone counts as at least this share of its area's mean zone, so an empty one's land is used.
_LEAST_SIZE = 0.1


class Land(Protocol):
    """The zones' land, in homes. `udm.supply.Supply` is one. Steps are years since the base."""

    @property
    def built_up(self) -> Floats:
        """Each zone's built cells, which take its infill."""

    @property
    def on_sites(self) -> Floats:
        """(year, zone): the known homes that already have their land."""

    def offer(self, step: int) -> tuple[Floats, Floats]:
        """Each zone's suitable free land, and the most homes that it can have on new land."""

    def infill(self, step: int) -> tuple[Floats, Floats]:
        """For each zone, its area's share of infill this year, and the most since the base year."""

    def denser(self, step: int, infill: Floats) -> Floats:
        """The further homes that densifying would let each zone take."""

    def build(self, step: int, added: Floats, infill: Floats) -> None:
        """Build for the homes added since the base year, of which some are infill."""


@dataclass(frozen=True)
class Homes:
    """Every year from the base. Areas are in the order of `Base.members`."""

    #: (year, zone)
    dwellings: Floats
    #: (year, zone): the share of infill among all homes added since the base year, and among
    #: those that are on no site.
    infill: Floats
    infill_off_sites: Floats
    #: (year, area): homes that the area gains or loses for want of land, since the base year.
    shift: Floats
    #: (year, area): homes that have found no land.
    waiting: Floats
    #: (year, area): the homes dropped in that year.
    dropped: Floats
    #: The `dwellings` moved in a `step` from an `origin` to a `destination`, by position.
    moved: pd.DataFrame


class Nesting:
    """Sums over the zones of each area, and shares within it."""

    def __init__(self, base: Base) -> None:
        members = base.members()
        self.areas, self.area = pd.Index(list(members)), np.zeros(len(base.codes), np.intp)
        for position, rows in enumerate(members.values()):
            self.area[rows] = position

    def sum(self, values: Floats) -> Floats:
        """By area, of values by zone or by year and zone."""
        if values.ndim > 1:
            return np.array([self.sum(row) for row in values])
        return np.bincount(self.area, values, len(self.areas)).astype(float)

    def shares(self, *weights: Floats) -> Floats:
        """Shares of each area by the first weights that it has any of; failing all, equal."""
        found = np.zeros(len(self.area))
        for each in reversed([*weights, found + 1]):
            totals = self.sum(each)[self.area]
            found = np.where(totals > 0, ratio(each, totals), found)
        return found

    def fill(self, amounts: Floats, weights: Floats, room: Floats) -> Floats:
        """Each area's amount by the zones' weights. A zone that is full passes its share on."""
        got, taking = np.zeros(len(room)), (room > 0) & (weights > 0)
        while True:
            left, asking = np.maximum(amounts - self.sum(got), 0), weights * taking
            offer = left[self.area] * ratio(asking, self.sum(asking)[self.area])
            if not (full := taking & (offer > room)).any():
                return got + offer
            got[full], taking = room[full], taking & ~full


def spread_homes(
    base: Base,
    start: Floats,
    known: Floats,
    totals: Floats,
    land: Land | None,
    settings: ZoneSettings,
    unmet: Unmet | None = None,
    luck: Floats | None = None,
) -> Homes:
    """Share each area's dwellings (year, area) among its zones, and build them year by year.

    `start` is each zone's stock, which sums to its area's. `known` (year, zone) is the homes
    finished since on known sites. Without `land`, all other homes follow the stock. Homes that an
    area has no land for wait where its demand is, which is by stock too, unless `unmet` moves or
    drops them. A zone's draw on homes is weighted by its past growth, its ages and any `luck`.
    """
    nest, ordinary = Nesting(base), ~base.codes.isin(settings.special)
    ordinary |= nest.sum(1.0 * ordinary)[nest.area] == 0
    sited = np.maximum(known, -start)
    rest = totals - totals[0] - nest.sum(sited)
    by_stock = nest.shares(start * ordinary, 1.0 * ordinary)
    built_up = by_stock
    if land is not None:
        power, able = settings.built_weight, (by_stock > 0) & (land.built_up > 0)
        built_up = able * by_stock ** (1 - power) * land.built_up**power
    weights, on_land = _draws(base, nest, by_stock, len(known), settings, luck)
    # Homes that wait were asked for over the years, and so follow the weights of all those years.
    demand = by_stock * (weights.cumsum(0) - weights[0])
    dwellings, infill, others = np.tile(start, (len(known), 1)), 0 * known, 0 * known
    shift, waiting, dropped = np.zeros((3, *totals.shape))
    landed, moves = 0 * start, []
    for step in range(1, len(known)):
        wanted = rest[step] + shift[step - 1] - nest.sum(infill[step - 1] + landed)
        asked = np.maximum(wanted - waiting[step - 1], 0)
        within, further = _infill(asked, infill[step - 1], step, land, nest, built_up, settings)
        by_built = nest.shares(built_up * weights[step])
        infill[step] = infill[step - 1] + within[nest.area] * by_built
        left, shift[step] = np.maximum(wanted, 0) - within, shift[step - 1]
        if land is None:
            landed = landed + left[nest.area] * nest.shares(by_stock * weights[step])
        else:
            suitable, limit = land.offer(step)
            spare = (limit - landed - sited[step] + land.on_sites[step]) * ordinary
            room = np.maximum(spare, 0)
            pull = suitable**settings.land_weight * on_land[step] + _LAST_RESORT * room
            got = nest.fill(left, pull, room)
            further = np.clip(left - nest.sum(got), 0, further)
            infill[step] += further[nest.area] * by_built
            left = left - further
            if settings.infill is None:
                # Each zone keeps its homes. Those that take new land are where the land suits.
                movable, spread = got * (built_up > 0), infill[step] - infill[step - 1]
                most = np.minimum(room, got + spread) * (built_up > 0)
                more = nest.fill(nest.sum(movable), suitable + _LAST_RESORT * room, most) - movable
                got, infill[step] = got + more, infill[step] - more
            denser = np.maximum(land.denser(step, infill[step]) + np.minimum(spare, 0), 0)
            packed = nest.fill(left - nest.sum(got), by_stock * weights[step], denser)
            left = left - nest.sum(got + packed)
            left[left < _TRACE] = 0
            if unmet is not None and left.any():
                flows, dropped[step] = unmet(left, nest.sum(room - got))
                got = got + nest.fill(flows.sum(0), pull, room - got)
                shift[step] += flows.sum(0) - flows.sum(1) - dropped[step]
                left = left - flows.sum(1) - dropped[step]
                moves += [(step, *at, flows[tuple(at)]) for at in np.argwhere(flows > 0)]
            landed, waiting[step] = landed + got + packed, np.where(left < _TRACE, 0, left)
        others[step] = landed + waiting[step][nest.area] * nest.shares(demand[step])
        standing = start + np.minimum(sited[step], 0) + infill[step] + others[step]
        kept = np.maximum(1 + ratio(np.minimum(wanted, 0), nest.sum(standing)), 0)
        homes = standing * kept[nest.area] + np.maximum(sited[step], 0)
        dwellings[step] = (totals[step] + shift[step])[nest.area] * nest.shares(homes)
        if land is not None:
            land.build(step, dwellings[step] - start, infill[step])
    _note_excess(nest.areas, np.minimum(-rest[-1], nest.sum(sited[-1])), totals[0])
    added = np.maximum(sited, 0) + infill + others
    off_sites = ratio(infill, added - (0 if land is None else land.on_sites), 1).clip(0, 1)
    moved = pd.DataFrame(moves, columns=["step", "origin", "destination", "dwellings"])
    return Homes(dwellings, ratio(infill, added, 1), off_sites, shift, waiting, dropped, moved)


def _draws(
    base: Base,
    nest: Nesting,
    by_stock: Floats,
    years: int,
    settings: ZoneSettings,
    luck: Floats | None,
) -> tuple[Floats, Floats]:
    """Factors (year, zone) on the zones' homes for infill, and on their land for the rest."""
    weights = building_weights(base, years, settings)
    size = np.maximum(by_stock / nest.shares(), _LEAST_SIZE)
    on_land = (size * weights) ** (1 - settings.land_weight)
    return (weights, on_land) if luck is None else (weights * luck, on_land * luck)


def _infill(
    homes: Floats,
    so_far: Floats,
    step: int,
    land: Land | None,
    nest: Nesting,
    built_up: Floats,
    settings: ZoneSettings,
) -> tuple[Floats, Floats]:
    """Each area's infill among a year's homes, and how much more it may take for want of land."""
    able = nest.sum(built_up) > 0
    if settings.infill is not None or land is None:
        return (settings.infill or 0) * able * homes, 0 * homes
    share, most = np.zeros((2, len(homes)))
    share[nest.area], most[nest.area] = land.infill(step)
    most = np.maximum(most - nest.sum(so_far), 0) * able
    within = np.minimum(share * homes, most)
    return within, most - within


def _note_excess(areas: pd.Index, excess: Floats, stock: Floats) -> None:
    notable = excess > _NOTABLE_EXCESS * stock
    if crowded := [f"{areas[at]} (by {excess[at]:,.0f})" for at in np.flatnonzero(notable)]:
        warn(
            f"Sites and trajectories hold more homes than the area adds in {listed(crowded)}. They "
            "are built in full, and the area's other homes give up the difference. Raise the "
            "area's homes, or mark the sites as additional."
        )
