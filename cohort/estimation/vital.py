"""Fertility and mortality: a standard shape, times a national level, times a local one."""

from dataclasses import dataclass

import numpy as np

from cohort.tables.axes import Array, all_ages, spread
from cohort.tables.history import Counted, Past
from geodata.arithmetic import ratio

#: The national level is the mean of this many latest years.
RECENT_YEARS = 3
#: From this age, the shrinking of a cohort is taken as deaths when deaths are not counted.
OLD_AGE = 70
GIRLS_SHARE = 100 / 205
MOST_IMPROVEMENT = 0.012


@dataclass(frozen=True)
class Fitted:
    """One component's rates now, and its past events."""

    #: (area, sex, age)
    rates: Array
    #: (year, area, sex, age): as counted, or else as the rates imply.
    events: Array
    #: (year,): the national level, NaN where unknown.
    levels: Array


@dataclass(frozen=True)
class Vital:
    """Births and deaths, fitted."""

    fertility: Fitted
    mortality: Fitted
    #: (sex,): the share of births.
    sexes: Array
    #: (year, area, sex, age): those who could die in each past year, infants too.
    exposed: Array

    @property
    def improvement(self) -> float:
        """The past yearly fall in death rates, kept between nothing and the long-run mean."""
        years = np.flatnonzero(self.mortality.levels > 0)
        if len(years) < RECENT_YEARS:
            return MOST_IMPROVEMENT
        slope = np.polyfit(years, np.log(self.mortality.levels[years]), 1)[0]
        return float(np.clip(-slope, 0, MOST_IMPROVEMENT))


def shrunk(observed: Array, expected: Array, prior: float) -> Array:
    """Observed over expected events, drawn toward 1 where they are few.

    >>> shrunk(np.array([20, 2000]), np.array([10, 1000]), prior=10).round(2).tolist()
    [1.5, 1.99]
    """
    return ratio(np.maximum(observed, 0) + prior, expected + prior, 1)


def fit_vital(past: Past, schedules: dict[str, Array], prior: float) -> Vital:
    """Fit both to counts where there are any, and else to infants and to shrinking cohorts."""
    every_year = np.ones(len(past.end), bool)
    deaths = past.counted.get("deaths")
    if deaths is not None and deaths.detail is not None:
        infants = past.end[..., 0] + deaths.detail[..., 0]
    else:
        infants = past.end[..., 0] / np.maximum(1 - schedules["deaths"][:, 0], 0.01)
    weight = 100 * prior  # The ratio of the sexes varies far less than any rate.
    girls = ratio(infants[..., 0].sum() + weight * GIRLS_SHARE, infants.sum() + weight, GIRLS_SHARE)
    sexes = np.array([girls, 1 - girls])

    births = past.counted.get("births") or Counted(every_year, infants.sum(axis=2))
    fertility = _fit(births, (past.start + past.end) / 2, schedules["births"], prior)
    exposed = past.aged
    born = np.where(births.known[:, None], births.totals, infants.sum(axis=2))
    exposed[..., 0] = born[..., None] * sexes if "births" in past.counted else infants

    seen = np.ones(exposed.shape[-1], bool)
    if deaths is None:
        seen[: min(OLD_AGE, len(seen) - 1)] = False
        lost = (exposed - past.end) * seen
        deaths = Counted(every_year & past.has_change, all_ages(lost), lost)
    mortality = _fit(deaths, exposed, schedules["deaths"], prior, seen)
    return Vital(fertility, mortality, sexes, exposed)


def _fit(
    counted: Counted, exposed: Array, schedule: Array, prior: float, seen: Array | bool = True
) -> Fitted:
    """Fit rates to events that were counted at the ages `seen`."""
    known = counted.known
    if not known.any():
        rates = np.broadcast_to(schedule, exposed.shape[1:])
        return Fitted(rates, exposed * rates, np.full(len(known), np.nan))
    at_risk = exposed[known] * seen
    totals = counted.totals[known]
    detail = None if counted.detail is None else counted.detail[known]
    if detail is not None:
        expected = at_risk.sum(axis=(0, 1)) * schedule
        level = shrunk(totals.sum(), expected.sum(), prior)
        # A trace of a rate lets events be counted at ages where the standard has none.
        schedule = schedule * level + 1e-12 * (detail.sum(axis=(0, 1)) > 0)
        expected = at_risk.sum(axis=(0, 1)) * schedule
        factor = shrunk(detail.sum(axis=(0, 1)), expected, prior)
        unforeseen = ratio(detail.sum(axis=(0, 1)), at_risk.sum(axis=(0, 1)))
        schedule = np.where(schedule > 1e-12, schedule * factor, np.maximum(unforeseen, 0))
    standard = all_ages(at_risk * schedule)
    overall = shrunk(totals.sum(), standard.sum(), prior)
    national = overall * shrunk(totals.sum(axis=1), overall * standard.sum(axis=1), prior)
    local = shrunk(totals.sum(axis=0), national @ standard, prior)
    shape = spread(local) * schedule
    if detail is not None and np.all(seen):
        expected = np.tensordot(national, at_risk, 1) * shape
        shape = shape * shrunk(detail.sum(axis=0), expected, prior)
    levels = np.full(len(known), np.nan)
    levels[known] = national
    by_year = np.interp(np.arange(len(known)), np.flatnonzero(known), national)
    events = np.minimum(by_year[:, None, None, None] * shape, 1) * exposed
    if np.all(seen):
        scaled = events[known] * spread(ratio(totals, all_ages(events[known])))
        events[known] = scaled if detail is None else detail
    return Fitted(np.minimum(shape * national[-RECENT_YEARS:].mean(), 1), events, levels)
