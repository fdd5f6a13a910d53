"""The land's tables by year: each area's supply, its unmet homes, and each zone's overflow."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import listed, warn
from udm.supply import demand_of_a_home

if TYPE_CHECKING:
    from growthgrid.stages.land.building import Built
    from growthgrid.stages.land.inputs import LandInputs
    from growthgrid.stages.zones.homes import Placed
    from growthgrid.stages.zones.inputs import ZoneInputs
    from udm.zone_grid import Array

#: An area whose free land can take fewer homes than this is full.
FULL = 0.5
#: Fewer homes than this are rounding.
_TRACE = 1e-4
_NO_LAND = "the area has no free land left"


def tables(
    zones: ZoneInputs, land: LandInputs, placed: Placed, built: Built
) -> dict[str, pd.DataFrame]:
    """`land_supply`, `unmet_homes` and `overflow_by_year`."""
    nest, homes, years = placed.nest, placed.homes, land.years
    moved_out, moved_in = np.zeros((2, *placed.planned.shape))
    for end, sums in ("origin", moved_out), ("destination", moved_in):
        at = homes.moved["step"].to_numpy(int), homes.moved[end].to_numpy(int)
        np.add.at(sums, at, homes.moved["dwellings"].to_numpy(float))
    planned, unplaced = (
        np.diff(stock, axis=0, prepend=stock[:1])
        for stock in (placed.planned, nest.sum(built.overflow["unplaced_dwellings"]))
    )
    ledger = placed.ledger or built.ledger
    infill = nest.sum(ledger.infill / _a_home(land, placed, built))
    supply = {
        "free_hectares": nest.sum(ledger.free_cells) * land.grid.cell_hectares,
        "capacity": capacity(zones, land, placed, built),
        "planned": planned,
        "built": planned - moved_out - homes.dropped - unplaced,
        "moved": moved_out,
        "dropped": homes.dropped,
        "unplaced": unplaced,
        "received": moved_in,
        "infill": np.diff(infill, axis=0, prepend=infill[:1]),
    }
    return {
        "land_supply": _tidy("area", nest.areas, years, supply),
        "unmet_homes": _unmet(land, placed, unplaced),
        "overflow_by_year": _tidy("zone", zones.codes, years, built.overflow),
    }


def capacity(zones: ZoneInputs, land: LandInputs, placed: Placed, built: Built) -> Array:
    """(year, area): the homes that the land still free could take at the end of the year."""
    ledger = placed.ledger or built.ledger
    spare = ledger.spare / _a_home(land, placed, built)
    return placed.nest.sum(spare * ~zones.codes.isin(zones.settings.special))


def _a_home(land: LandInputs, placed: Placed, built: Built) -> Array:
    """By zone: one home, in the unit of demand."""
    usual = 1.0 if land.settings.demand == "dwellings" else land.settings.people_per_dwelling
    level = (placed.ledger or built.ledger).level[0]
    return demand_of_a_home(level, placed.homes.dwellings[0], usual)


def _rounded(values: Array) -> Array:
    """Without the noise of sums and differences, which would show as homes of 1e-12."""
    return values.round(8) + 0


def _tidy(place: str, codes: pd.Index, years: range, columns: dict[str, Array]) -> pd.DataFrame:
    keys = {place: codes.repeat(len(years)), "year": np.tile(years, len(codes))}
    return pd.DataFrame(
        keys | {name: _rounded(values).T.ravel() for name, values in columns.items()}
    )


def _unmet(land: LandInputs, placed: Placed, unplaced: Array) -> pd.DataFrame:
    areas, homes, years = placed.nest.areas, placed.homes, land.years
    rows = [
        (areas[origin], areas[host], years[step], amount, "moved", _NO_LAND)
        for step, origin, host, amount in homes.moved.itertuples(index=False)
    ]
    for step, at in np.argwhere(homes.dropped > 0):
        rows.append((areas[at], None, years[step], homes.dropped[step, at], "dropped", _NO_LAND))
    stuck: dict[str, str] = {}
    for step, at in np.argwhere(np.abs(unplaced) > _TRACE):
        if unplaced[step, at] < 0:
            reason = "earlier homes have found land, or are no longer needed"
        elif not homes.waiting[step, at]:
            reason = "some of its zones need more land than they have"
        elif land.settings.unmet_homes == "move":
            reason = _no_host(land, areas[at])
            stuck.setdefault(areas[at], f"{areas[at]} from {years[step]} ({reason})")
        else:
            reason = _NO_LAND
        rows.append((areas[at], None, years[step], unplaced[step, at], "unplaced", reason))
    if stuck:
        places = listed(stuck.values())
        warn(f"land.unmet_homes: homes could not be moved, and are unplaced, in {places}.")
    kinds = {"origin": object, "destination": object, "year": int, "dwellings": float}
    table = pd.DataFrame(rows, columns=[*kinds, "outcome", "reason"]).astype(kinds)
    table["dwellings"] = _rounded(table["dwellings"].to_numpy())
    return table.sort_values(["origin", "year"], kind="stable", ignore_index=True)


def _no_host(land: LandInputs, area: str) -> str:
    if not land.groups:
        return "no other area with zones has room"
    if own := [name for name, members in land.groups.items() if area in members]:
        return f"no area of {listed(own)} has room"
    return "it is in no group of land.move_within"
