"""Fertility and mortality: a standard shape, times a national level, times a local one."""

from dataclasses import dataclass, replace

import numpy as np

from cohort.tables.axes import Array, aged, all_ages, spread, weighed
from cohort.tables.history import Counted, Past
from geodata.arithmetic import ratio

#: The latest years, whose mean stands in for the base year's level where its events are few.
RECENT_YEARS = 3
#: Rates differ less from year to year than from place to place, so need more events to show it.
_YEARLY_PRIOR = 30
#: The standard errors by which a year's count may be put down to chance.
_CHANCE = 2
#: From this age, the shrinking of a cohort is taken as deaths when deaths are not counted.
OLD_AGE = 70
GIRLS_SHARE = 100 / 205
MOST_IMPROVEMENT = 0.012
#: The years over which fertility returns toward its past level, and mortality to its usual one.
_FERTILITY_YEARS, _MORTALITY_YEARS = 10, 5


@dataclass(frozen=True)
class Fitted:
    """One component's rates now, and its past events."""

    #: (area, sex, age)
    rates: Array
    #: (year, area, sex, age): as counted, or else as the rates imply.
    events: Array
    #: (year,): the national level, NaN where unknown.
    levels: Array
    #: The national level of `rates`.
    level: float = 1.0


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

    def fertility_path(self, steps: Array, share: float) -> Array:
        """Fertility over the base year's, as it goes a `share` of the way back to its mean."""
        usual = float(ratio(self.fertility.levels.mean(), self.fertility.level, 1))
        return 1 + share * (usual - 1) * np.minimum(steps / _FERTILITY_YEARS, 1)

    def mortality_path(self, steps: Array) -> Array:
        """Death rates over the base year's. They fall, and a base year's epidemic wears off."""
        settled = (self._usual_mortality - 1) * np.minimum(steps / _MORTALITY_YEARS, 1)
        return (1 - self.improvement) ** steps * (1 + settled)

    def natural_change(self, people: Array) -> Array:
        """(area,): births less deaths in an ordinary year that starts with these people."""
        deaths = self._usual_mortality * weighed(self.mortality.rates, aged(people))
        return weighed(self.fertility.rates, people) - deaths

    @property
    def _usual_mortality(self) -> float:
        """The middle level of the latest years, brought up to date, over the base year's."""
        latest = self.mortality.levels[-_MORTALITY_YEARS:]
        usual = np.median(latest * (1 - self.improvement) ** np.arange(len(latest))[::-1])
        return float(ratio(usual, self.mortality.level, 1)) if usual > 0 else 1.0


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

    women, born = (past.start + past.end) / 2, infants.sum(axis=2)
    births = _completed(past.counted.get("births") or Counted(every_year, born), born, women, prior)
    fertility = _fit(births, women, schedules["births"], prior)
    # Areas' fertility drifts apart within a window, so each starts from its own last year.
    latest = _latest_level(births.totals[-1], all_ages(fertility.rates * women[-1]), prior)
    fertility = replace(fertility, rates=np.minimum(fertility.rates * spread(latest), 1))
    exposed = past.aged
    exposed[..., 0] = births.totals[..., None] * sexes if "births" in past.counted else infants

    old = np.arange(exposed.shape[-1]) >= min(OLD_AGE, exposed.shape[-1] - 1)
    lost = (exposed - past.end) * old
    if deaths is None:
        deaths = Counted(every_year & past.has_change, all_ages(lost), lost)
        mortality = _fit(deaths, exposed, schedules["deaths"], prior, old)
    else:
        deaths = _completed(deaths, np.maximum(all_ages(lost), 0), exposed, prior)
        mortality = _fit(deaths, exposed, schedules["deaths"], prior)
    return Vital(fertility, mortality, sexes, exposed)


def _latest_level(observed: Array, expected: Array, prior: float) -> Array:
    """One year's level, drawn toward the window's, but by no more than chance could explain.

    >>> _latest_level(np.array([45, 15]), np.array([50, 50]), prior=10).round(2).tolist()
    [0.99, 0.46]
    """
    chance = _CHANCE * np.sqrt(observed + 1)
    events = expected * shrunk(observed, expected, _YEARLY_PRIOR * prior)
    return ratio(np.clip(events, observed - chance, observed + chance), expected, 1)


def _completed(counted: Counted, sign: Array, exposed: Array, prior: float) -> Counted:
    """With the years that were not counted in step with a `sign` of their events, (year, area)."""
    known = counted.known
    if known.all():
        return counted
    events, signs = counted.totals[known].sum(axis=0), sign[known].sum(axis=0)
    usual = ratio(events.sum(), signs.sum(), 1)
    totals = np.where(
        known[:, None], counted.totals, sign * usual * shrunk(events, signs * usual, prior)
    )
    detail = counted.detail
    if detail is not None:
        shape = exposed * ratio(detail[known].sum(axis=0), exposed[known].sum(axis=0))
        guess = shape * spread(ratio(totals, all_ages(shape)))
        detail = np.where(known[:, None, None, None], detail, guess)
    return Counted(np.ones_like(known), totals, detail)


def _fit(
    counted: Counted, exposed: Array, schedule: Array, prior: float, seen: Array | bool = True
) -> Fitted:
    """Fit rates to events that were counted at the ages `seen`, in every year or in none."""
    if not counted.known.any():
        rates = np.broadcast_to(schedule, exposed.shape[1:])
        return Fitted(rates, exposed * rates, np.full(len(exposed), np.nan))
    at_risk, totals, detail = exposed * seen, counted.totals, counted.detail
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
    events = np.minimum(national[:, None, None, None] * shape, 1) * exposed
    if np.all(seen):
        events = events * spread(ratio(totals, all_ages(events))) if detail is None else detail
    level = national[-RECENT_YEARS:].mean()
    level *= shrunk(totals[-1].sum(), level * (shape * at_risk[-1]).sum(), _YEARLY_PRIOR * prior)
    return Fitted(np.minimum(shape * level, 1), events, national, float(level))
