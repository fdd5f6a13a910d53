"""Homes by zone: known sites first, then the rest of the area's by infill and free land."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohort.small_area.base import Base, Floats, refuse_unknown
from cohort.small_area.settings import ZoneSettings
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn

#: Sites may exceed an area's new homes by this share of its stock before the user is told.
_NOTABLE_EXCESS = 0.01


@dataclass(frozen=True)
class Homes:
    """Arrays indexed (year, zone), for every year from the base."""

    dwellings: Floats
    #: The homes added since the base year that need no new land.
    infill: Floats
    #: The share that those are of all that were added.
    infill_share: Floats


def stock_by_year(table: pd.DataFrame, base: Base, years: range, household_size: float) -> Floats:
    """Dwellings (year, zone) from stock in some years: straight between them, level beyond."""
    if "zone" not in table:
        raise InputError("There is no zone column. Give zone, year and dwellings.")
    if (table["dwellings"] < 0).any():
        below = table["zone"][table["dwellings"] < 0].unique()
        raise InputError(f"Dwellings are negative in {listed(below)}. Give the stock, not changes.")
    known = table[table["zone"].isin(base.codes)].dropna(subset="dwellings")
    if known.empty:
        raise InputError(
            f"None of the zones ({listed(table['zone'].unique(), 3)}) is in the zone population "
            f"({listed(base.codes, 3)}). Use the same codes in both."
        )
    wide = known.groupby(["year", "zone"])["dwellings"].sum().unstack()
    if wide.index[0] > years[0]:
        warn(
            f"Dwellings by zone start in {wide.index[0]}, after the base year {years[0]}. "
            "Homes built in between are not seen: add the base year's stock."
        )
    wide = wide.reindex(wide.index.union(pd.Index(years))).astype(float)
    if wide.isna().any(axis=None):
        wide = wide.interpolate(method="index", limit_direction="both")
    stock = wide.reindex(index=pd.Index(years), columns=base.codes).to_numpy(copy=True)
    absent = np.isnan(stock[0])
    if absent.any():
        warn(
            f"No dwellings are given for {listed(base.codes[absent])}. "
            "Their stock is estimated from their people, and no building is assumed known."
        )
        people = base.people.sum((1, 2))
        homes_each = ratio(stock[0, ~absent].sum(), people[~absent].sum()) or 1 / household_size
        stock[:, absent] = people[absent] * homes_each
    return stock


def completed_by_year(table: pd.DataFrame, codes: pd.Index, years: range) -> Floats:
    """Homes finished since the base year (year, zone), from rows of yearly completions."""
    refuse_unknown(table["zone"], codes, "New homes are")
    rows = table[table["year"].between(years[0] + 1, years[-1])]
    yearly = np.zeros((len(years), len(codes)))
    at = rows["year"].to_numpy(int) - years[0], codes.get_indexer(pd.Index(rows["zone"]))
    np.add.at(yearly, at, rows["dwellings"].to_numpy(float))
    return yearly.cumsum(0)


def spread_homes(
    base: Base,
    stock: Floats,
    known: Floats,
    totals: dict[str, Floats],
    land: pd.DataFrame | None,
    settings: ZoneSettings,
) -> Homes:
    """Share each area's dwellings by year (`totals`) among its zones.

    `stock` is the base year's by zone, and is scaled to the area's. `known` (year, zone) is the
    homes finished since on known sites. `land` has `suitable_hectares` and `capacity` by zone;
    without it, all homes with no site follow the stock.
    """
    dwellings, infill = np.zeros(known.shape), np.zeros(known.shape)
    if land is None:
        pull = room = np.zeros(len(stock))
    else:
        columns = land.reindex(base.codes)[["suitable_hectares", "capacity"]].fillna(0)
        pull, room = columns.to_numpy(float).T
    ordinary = ~base.codes.isin(settings.special)
    crowded = []
    for area, rows in base.members().items():
        total, sited = totals[area], known[:, rows]
        start = total[0] * shares(stock[rows])
        sited = np.maximum(sited, -start)
        rest = total - total[0] - sited.sum(1)
        by_stock = shares(start * ordinary[rows] if ordinary[rows].any() else start)
        on_land = _on_free_land(
            (1 - settings.infill) * np.maximum(rest, 0), (pull * ordinary)[rows], room[rows]
        )
        within = np.outer(np.maximum(rest, 0) - on_land.sum(1), by_stock)
        kept = np.maximum(1 + ratio(np.minimum(rest, 0), (start + np.minimum(sited, 0)).sum(1)), 0)
        built = np.maximum(sited, 0) + on_land + within
        homes = (start + np.minimum(sited, 0)) * kept[:, None] + built
        dwellings[:, rows] = total[:, None] * shares(homes)
        unlocated = np.outer(settings.infill * np.maximum(rest, 0), by_stock)
        infill[:, rows] = ratio(unlocated, built, 1)
        excess = min(-rest[-1], sited[-1].sum())
        if excess > _NOTABLE_EXCESS * total[0]:
            crowded.append(f"{area} (by {excess:,.0f})")
    if crowded:
        warn(
            f"Sites and trajectories hold more homes than the area adds in {listed(crowded)}. They "
            "are built in full, and the area's other homes give up the difference. Raise the "
            "area's homes, or mark the sites as additional."
        )
    infill = np.clip(infill, 0, 1)
    return Homes(dwellings, infill * (dwellings - dwellings[0]), infill)


def shares(weights: Floats) -> Floats:
    """Weights scaled to sum to 1 along the last axis; equal where all are zero."""
    return ratio(weights, weights.sum(-1, keepdims=True), 1 / weights.shape[-1])


def _on_free_land(homes: Floats, pull: Floats, room: Floats) -> Floats:
    """Homes (year, zone) by `pull`, with no zone past its `room` until all are full.

    >>> _on_free_land(np.array([20.0, 60, 220]), np.array([1.0, 1]), np.array([10.0, 100]))
    array([[ 10.,  10.],
           [ 10.,  50.],
           [ 20., 200.]])
    """
    room = np.where(pull > 0, room, 0)
    if not room.any():
        return np.zeros((len(homes), len(room)))
    levels = np.unique(np.append(ratio(room, pull), 0))
    held = np.minimum(np.outer(levels, pull), room).sum(1)
    fitted = np.minimum(np.outer(np.interp(homes, held, levels), pull), room)
    return fitted + np.outer(np.maximum(homes - room.sum(), 0), shares(room))
