"""The tables that account for every zone's growth."""

import numpy as np
import pandas as pd

from geodata.arithmetic import ratio
from udm.building import Ledger
from udm.growth import SLIVER
from udm.zone_grid import Array


def unplaced(ledger: Ledger, levels: Array) -> Array:
    """The same share of the growth in `levels` as of the demand; all, with no cell at all."""
    share = np.minimum(ratio(ledger.unplaced, ledger.level - ledger.level[0]), 1)
    return np.maximum(levels - levels[0], 0) * np.where(ledger.landscape.zones.sizes > 0, share, 1)


def spilled(ledger: Ledger, levels: Array) -> tuple[Array, Array]:
    """What of `levels` each zone has sent to others by each year, and taken from them."""
    sent, received = ledger.sent * ratio(levels, ledger.level), np.zeros(levels.shape)
    for step in range(len(levels) if len(ledger.spills) else 0):
        rows = ledger.spills[ledger.spills["step"] <= step]
        source, amount = rows["source"].to_numpy(), rows["amount"].to_numpy()
        share = ratio(sent[step], np.bincount(source, amount, levels.shape[1]))
        received[step] = np.bincount(rows["host"], amount * share[source], levels.shape[1])
    return sent, received


def site_cells(ledger: Ledger) -> Array:
    """The open cells that sites have taken in each zone by each year."""
    rows = ledger.sites[ledger.sites["new"]].drop_duplicates("cell")
    counts = np.zeros(ledger.level.shape, np.int64)
    step = np.maximum(np.searchsorted(ledger.years, rows["year"]), 1)
    np.add.at(counts, (step, ledger.landscape.zones.zone.ravel()[rows["cell"]]), 1)
    return counts.cumsum(axis=0)


def by_year(ledger: Ledger, people: Array, dwellings: Array) -> dict[str, Array]:
    """The overflow since the base year, each (year, zone), in people unless its name says not."""
    growth, left = np.maximum(people - people[0], 0), unplaced(ledger, people)
    sent, received = spilled(ledger, people)
    return {
        "growth": growth,
        "placed": growth - left,
        "unplaced": left,
        "cells_built": ledger.built_cells + site_cells(ledger),
        "cells_free": ledger.free_cells,
        "densified": ledger.densified * ratio(people, ledger.level),
        "spilled_out": sent,
        "spilled_in": received,
        "unplaced_dwellings": unplaced(ledger, dwellings),
    }


def overflow(ledger: Ledger, people: Array, dwellings: Array) -> pd.DataFrame:
    """The overflow table: one row per zone, for the whole period."""
    zones, old = ledger.landscape.zones, ledger.landscape.built_cells
    hectares, each = zones.grid.cell_hectares, ratio(people[-1], ledger.level[-1])
    last = {name: values[-1] for name, values in by_year(ledger, people, dwellings).items()}
    built = ledger.built_cells[-1]
    on_sites = last["cells_built"] - built
    held = zones.gather(ledger.cells, ledger.holds.at(ledger.cells))
    per_cell = np.where(built > 0, ratio(held, built), ledger.holds.by_zone)
    sent, guests = (values[-1] for values in spilled(ledger, ledger.level))
    own = np.where(guests > 0, np.ceil(ratio(ledger.own[-1], per_cell) - SLIVER), built)
    beyond = ledger.unplaced[-1] + ledger.densified[-1] + sent
    needed = own + np.ceil(ratio(beyond, ledger.holds.by_zone) - SLIVER)
    available, living = ledger.available + on_sites, ledger.level[-1] - sent + guests
    lived_on = (old + last["cells_built"]) * hectares
    columns = {
        "zone": zones.codes,
        **{name: last[name] for name in ("growth", "placed", "unplaced")},
        "cells_needed": needed.astype(np.int64) + on_sites,
        "cells_available": available,
        "cells_built": last["cells_built"],
        "density": per_cell / hectares * each,
        "required_density": ratio(people[-1], (old + available) * hectares),
        "decline": np.maximum(people[0] - people[-1], 0),
        "on_sites": ledger.on_sites[-1] * each,
        "infill": ledger.infill[-1] * each,
        **{n: last[n] for n in ("densified", "spilled_out", "spilled_in", "unplaced_dwellings")},
        "demand_density": ratio(living - ledger.unplaced[-1], lived_on),
        "required_demand_density": ratio(living, lived_on + last["cells_free"] * hectares),
    }
    return pd.DataFrame(columns)
