"""The homes that are known by zone: the stock, and completions."""

import numpy as np
import pandas as pd

from cohort.small_area.base import Base, Floats, refuse_unknown
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn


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


def shares(weights: Floats) -> Floats:
    """Weights scaled to sum to 1 along the last axis; equal where all are zero."""
    return ratio(weights, weights.sum(-1, keepdims=True), 1 / weights.shape[-1])
