"""What a zone's own past and ages say of where its area will build."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from cohort.small_area.base import Base, Floats, by_age
from cohort.small_area.homes import shares
from cohort.small_area.settings import ZoneSettings
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn

#: Past growth is measured over this many years: the gap between the censuses it was fitted to.
_PAST_YEARS = 10


def with_past(
    base: Base, zones: pd.DataFrame, history: pd.DataFrame | None, dwellings: pd.DataFrame | None
) -> Base:
    """The base, with the share of each zone that is new in the last ten years.

    That is the mean of the shares of its people and of its homes, of those that are known.
    `zones` is the zone population up to the year that the base was taken from, and `history` has
    totals of earlier years. `dwellings` is the stock. Nothing after the base year is looked at.
    """
    people = zones.groupby(["year", "zone"], observed=True)["population"].sum()
    if history is not None:
        people = people.combine_first(_totals(history, base, int(zones["year"].max())))
    counts = [people]
    if dwellings is not None:
        stock = dwellings[dwellings["year"] <= base.year].dropna(subset="dwellings")
        counts.append(stock.groupby(["year", "zone"], observed=True)["dwellings"].sum())
    return replace(base, grown=_mean(_new_share(one, base.codes) for one in counts))


def building_weights(base: Base, years: int, settings: ZoneSettings) -> Floats:
    """How strongly each zone draws homes (year, zone), in so many years from the base year on."""
    if settings.method == "shares":
        return np.ones((years, len(base.codes)))
    fresh = 0.5 ** ((np.arange(years) - 1) / settings.settling)
    people, excess = base.housed.sum(1), np.zeros(len(base.codes))
    score = people @ by_age(settings.renewal, people.shape[1], 0)
    for rows in base.members().values():
        size = people[rows].sum(1)
        excess[rows] = ratio(score[rows] - size * ratio(score[rows].sum(), size.sum()), size)
    weights = np.exp(np.outer(fresh, excess))
    if base.grown is not None:
        weights *= 1 + settings.momentum * np.outer(fresh, base.grown)
    return weights


def stock_without_land(
    base: Base, stock: Floats, growth: dict[str, Floats], settings: ZoneSettings
) -> Floats:
    """Dwellings (year, zone) where nothing is known of homes to come, or of land.

    Each area's `stock` is multiplied by its `growth` in each year from the base, and never falls.
    """
    weights = building_weights(base, len(next(iter(growth.values()))), settings)
    weights *= stock * ~base.codes.isin(settings.special)
    added = np.zeros_like(weights)
    for area, rows in base.members().items():
        yearly = np.diff(np.maximum.accumulate(growth[area])) * stock[rows].sum()
        added[1:, rows] = yearly[:, None] * shares(weights[1:, rows])
    return stock + added.cumsum(0)


def _totals(history: pd.DataFrame, base: Base, before: int) -> pd.Series:
    """People by year and zone, in the years of a history that come before the base's."""
    if missing := [name for name in ("zone", "year", "population") if name not in history]:
        raise InputError(
            f"The history has no {listed(missing)} column. Give zone, year and population."
        )
    if (history["population"] < 0).any():
        below = history["zone"][history["population"] < 0].unique()
        raise InputError(f"People are negative in {listed(below)}. Give totals, not changes.")
    earlier = history[history["year"] < before].dropna(subset="population")
    if earlier.empty:
        raise InputError(
            f"The history has no year before {before}, the year of the zone population. "
            "Give an earlier census, or leave the history out."
        )
    absent = base.codes.difference(pd.Index(earlier["zone"].unique()))
    if len(absent) == len(base.codes):
        raise InputError(
            f"None of the history's zones ({listed(earlier['zone'].unique(), 3)}) is in the zone "
            f"population ({listed(base.codes, 3)}). Put the history on the same zones."
        )
    if len(absent):
        warn(f"The history lacks {listed(absent)}, so no past growth in people is known there.")
    return earlier.groupby(["year", "zone"], observed=True)["population"].sum()


def _new_share(counts: pd.Series, codes: pd.Index) -> Floats:
    """The share of each zone's latest count that it gained in the years before. NaN if unknown.

    Counts run straight between the years given. A shorter record counts only what it shows.
    """
    wide = counts.unstack().reindex(columns=codes).astype(float)
    if len(wide) < 2:
        return np.full(len(codes), np.nan)
    known, start = wide.count().to_numpy() > 1, wide.index[-1] - _PAST_YEARS
    wide = wide.reindex(wide.index.union(pd.Index([start])))
    if wide.isna().any(axis=None):
        wide = wide.interpolate(method="index", limit_direction="both")
    then, now = wide.loc[start].to_numpy(), wide.iloc[-1].to_numpy()
    return np.where(known, ratio(now - then, now), np.nan)


def _mean(measures: Iterable[Floats]) -> Floats:
    """The mean of the measures that each zone has. A zone that shrank has not grown."""
    stacked = np.array(list(measures))
    return np.maximum(ratio(np.nansum(stacked, 0), np.isfinite(stacked).sum(0)), 0)
