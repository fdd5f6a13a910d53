"""The growth and the sites that a caller gives, checked and put in the order of the zones."""

import numpy as np
import pandas as pd

from geodata.errors import InputError, Problems, listed
from udm.zone_grid import Array, ZoneGrid

SITE_ROWS = {"site": str, "cell": np.int64, "year": np.int64, "dwellings": float, "new": bool}


def by_year_and_zone(table: pd.DataFrame, zones: ZoneGrid, what: str) -> Array:
    """The table's figures in the order of the zones, once they are found fit to use."""
    problems = Problems()
    if len(extra := table.columns.difference(zones.codes)):
        problems.add(f"Zones with {what} are not on the grid: {listed(extra)}.")
    if len(missing := zones.codes.difference(table.columns)):
        problems.add(f"Zones on the grid have no {what}: {listed(missing)}.")
    years = table.index
    if years.dtype.kind not in "iu" or len(years) < 2 or (np.diff(years) <= 0).any():
        problems.add(f"Give {what} with a column per zone and rows for two or more rising years.")
    problems.raise_any()
    values = table[zones.codes].to_numpy(float)
    if (wrong := ~(np.isfinite(values) & (values >= 0)).all(axis=0)).any():
        raise InputError(f"The {what} of {listed(zones.codes[wrong])} are missing or negative.")
    return values


def infill_shares(infill: pd.Series | float, zones: ZoneGrid) -> Array:
    """Each zone's share of growth that goes on built cells."""
    share = pd.Series(infill, index=zones.codes, dtype=float).fillna(0).to_numpy()
    if (wrong := (share < 0) | (share > 1)).any():
        raise InputError(f"Infill is not a share from 0 to 1 in {listed(zones.codes[wrong])}.")
    return share


def site_rows(sites: pd.DataFrame | None) -> pd.DataFrame:
    """The rows of sites that have a cell, earliest first."""
    if sites is None:
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in SITE_ROWS.items()})
    rows = sites.loc[sites["cell"] >= 0, list(SITE_ROWS)].astype(SITE_ROWS)
    return rows.sort_values("year", kind="stable", ignore_index=True)


def within_gain(sites: pd.DataFrame, zones: ZoneGrid, years: Array, homes: Array) -> pd.DataFrame:
    """The rows of sites, each put off or cut until its zone has gained the homes to fill it.

    What the zone has not gained by the last year is dated after it.
    """
    gained = np.maximum.accumulate(homes - homes[0])[:, zones.zone.ravel()[sites["cell"]]]
    amount = sites["dwellings"].to_numpy()
    before = sites["dwellings"].groupby(zones.zone.ravel()[sites["cell"]]).cumsum() - amount
    done = np.clip(gained - before.to_numpy(), 0, amount)
    done *= years[:, None] >= sites["year"].to_numpy()
    done[0] = 0
    added = np.diff(done, axis=0, append=amount[None])
    step, row = np.nonzero(added > 1e-6)
    on_time = sites["year"].to_numpy()[row] > years[step]
    late = np.append(years[1:], years[-1] + 1)[step]
    rows = sites.iloc[row].reset_index(drop=True)
    return rows.assign(year=np.where(on_time, rows["year"], late), dwellings=added[step, row])
