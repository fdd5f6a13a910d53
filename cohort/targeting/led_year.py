"""Homes-led and jobs-led years: from targets to gaps, and from gaps to headship and moves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cohort.engine.measures import Goal, Linear, level, make_goal
from cohort.engine.model import Model
from cohort.engine.moves import Moves, Redistribute, redirect
from cohort.engine.step import Year
from cohort.estimation.schedules import TURNOVER
from cohort.tables.axes import Array, Axes, all_ages, spread, weighed
from cohort.targeting.balancing import close_gap, migrant_shares
from cohort.targeting.targets import Targets
from geodata.arithmetic import ratio
from geodata.errors import InputError

#: A gap smaller than this, in dwellings or jobs, is closed.
_MET = 0.01


def make_goals(model: Model, measures: Mapping[str, Linear], targets: Targets) -> dict[str, Goal]:
    """The goals that lead, by kind."""
    axes = Axes(model.areas, model.years, model.base.shape[-1], targets.groups)
    goals = {}
    for kind, name, table in (
        ("homes", "dwellings", targets.homes),
        ("jobs", "jobs", targets.jobs),
    ):
        if targets.settings.lead in (kind, "both") and table is not None and table.count().any():
            if name not in measures:
                raise InputError(f"{kind} targets need a measure of {name}: give its rates")
            goals[kind] = make_goal(
                kind, table, measures[name], axes, model.base, targets.paused.get(kind)
            )
    if targets.built is not None and "homes" not in goals:
        none = np.zeros((len(model.years), 0), bool)
        goals["homes"] = Goal(measures["dwellings"], [], [], 1.0 * none, none, none[0], none)
    return goals


class Steering:
    """Meets the targets year by year in one run, and remembers what that took."""

    def __init__(
        self,
        model: Model,
        targets: Targets,
        goals: dict[str, Goal],
        redistribute: Redistribute | None,
        pace: Array | None = None,
    ) -> None:
        self.model, self.redistribute, self.pace = model, redistribute, pace
        self.goals, self.settings, self.built = dict(goals), targets.settings, targets.built
        self.weights = dict(self.settings.weights)
        shape = len(model.years), len(model.areas)
        #: (year, area): the factor on households and dwellings.
        self.headship = np.ones(shape)
        #: (year, area): the migrants that the gap called for; NaN with no target.
        self.migrants = np.full(shape, np.nan)
        #: (year, area): whether the leading target was given for that very year.
        self.given = np.zeros(shape, bool)
        self.places = pd.Index([*model.areas, *model.external], name="area")

    def steer(self, year: Year) -> Array:
        """Adjust one year, and say which areas had a target."""
        step, fill = year.step, self.settings.fill
        self.headship[step] = self.headship[step - 1]
        self._resume(year)
        gap, by_jobs = self._gap(year)
        fixed = np.zeros(len(gap), bool)
        if self.built is not None:
            fixed = ~np.isnan(self.built.dwellings[step])
            self.headship[step, fixed] = self.built.headship[step, fixed]
            gap[fixed] = (self.built.dwellings[step] - self._level("homes", year))[fixed]
            by_jobs = by_jobs & ~fixed
        targeted = ~np.isnan(gap)
        by_headship = self._by_headship(year, gap, targeted & ~by_jobs & ~fixed)
        if by_headship.any():
            gap = gap - self._change_headship(year, fill * by_headship) / max(fill, 1e-12)
        rates, units = self._rates(year, by_jobs), np.where(by_jobs, "jobs", "dwellings")
        wanted = self._reached(year, by_jobs) + np.where(fixed, 1, fill) * gap
        if self.redistribute is None:
            if targeted.any():
                close_gap(self.model, year, fill * gap, rates, self.weights, units)
        else:
            abroad = {name: w for name, w in self.weights.items() if "international" in name}
            share = sum(abroad.values())
            self._call_hook(year, self.redistribute, gap * (1 - share), rates)
            if share > 0 and targeted.any():
                weights = {name: weight / share for name, weight in abroad.items()}
                close_gap(self.model, year, fill * share * gap, rates, weights, units)
        if fill == 1 or fixed.any():
            left = (wanted - self._reached(year, by_jobs)) * (fixed | (fill == 1))
            if (np.abs(left) > _MET).any():
                close_gap(self.model, year, left, rates, self.weights, units)
        if by_jobs.any() and "homes" in self.goals:
            homes, _ = self.goals["homes"].gaps(step, self._level("homes", year))
            self._change_headship(year, fill * np.nan_to_num(homes) * by_jobs)
        return targeted

    def _resume(self, year: Year) -> None:
        last, special = year.step - 1, self.model.special
        for kind, goal in self.goals.items():
            if (goal.paused[last] & ~goal.paused[year.step]).any():
                people = year.start if special is None else year.start + special[last]
                before = level(goal.measure, last, people)
                before *= self.headship[last] if kind == "homes" else 1
                self.goals[kind] = goal.resumed(year.step, before)

    def _level(self, kind: str, year: Year) -> Array:
        if kind not in self.goals:
            return np.zeros(len(year.people))
        reached = level(self.goals[kind].measure, year.step, year.everyone)
        return reached * self.headship[year.step] if kind == "homes" else reached

    def _reached(self, year: Year, by_jobs: Array) -> Array:
        return np.where(by_jobs, self._level("jobs", year), self._level("homes", year))

    def _rates(self, year: Year, by_jobs: Array) -> Array:
        """What one more person adds to the measure that leads each area."""
        rates = np.zeros_like(year.people)
        if "homes" in self.goals:
            rates += self.goals["homes"].measure.rates[year.step] * spread(self.headship[year.step])
        if by_jobs.any():
            rates[by_jobs] = self.goals["jobs"].measure.rates[year.step][by_jobs]
        return year.with_births(rates)

    def _per_migrant(self, year: Year, by_jobs: Array) -> Array:
        shares = migrant_shares(self.model, year, self.weights, np.arange(len(by_jobs)))
        return weighed(self._rates(year, by_jobs), np.sum(list(shares.values()), axis=0))

    def _gap(self, year: Year) -> tuple[Array, Array]:
        """Each area's gap, and whether it is in jobs."""
        step, nowhere = year.step, np.zeros(len(year.people), bool)
        gap, given, by_jobs = np.full(len(nowhere), np.nan), nowhere, nowhere
        if "homes" in self.goals:
            gap, given = self.goals["homes"].gaps(step, self._level("homes", year))
        if "jobs" in self.goals:
            expected = None
            if "homes" in self.goals:
                jobs_each, homes_each = (self._per_migrant(year, x) for x in (~nowhere, nowhere))
                expected = gap * ratio(jobs_each, homes_each)
            jobs, jobs_given = self.goals["jobs"].gaps(step, self._level("jobs", year), expected)
            by_jobs = ~np.isnan(jobs)
            gap, given = np.where(by_jobs, jobs, gap), np.where(by_jobs, jobs_given, given)
        if self.settings.between == "constant":
            each = self._per_migrant(year, by_jobs)
            if self.pace is not None:
                paced = ~given & ~np.isnan(gap + self.pace[step])
                gap = np.where(paced, self.pace[step] * each, gap)
            self.migrants[step], self.given[step] = ratio(gap, each), given
        return gap, by_jobs

    def _by_headship(self, year: Year, gap: Array, led: Array) -> Array:
        """The part of each homes-led area's gap that the size of its households is to meet."""
        gap, common = np.where(led, gap, 0), np.zeros(len(gap))
        if self.settings.net_gap == "headship" and led.any():
            homes = self._level("homes", year) * led
            common = homes * ratio(gap.sum(), homes.sum())
        return common + self.settings.headship_share * (gap - common)

    def _change_headship(self, year: Year, dwellings: Array) -> Array:
        """Gain these dwellings by smaller households, and give what was gained."""
        reached = self._level("homes", year)
        self.headship[year.step] *= np.maximum(1 + ratio(dwellings, reached), 0)
        return self._level("homes", year) - reached

    def _call_hook(self, year: Year, hook: Redistribute, gap: Array, rates: Array) -> None:
        model, outside = self.model, len(self.model.external)
        people = all_ages(year.start)
        if model.special is not None:
            people += all_ages(model.special[year.step - 1])
        nominal = np.maximum(all_ages(model.network.incomers) / TURNOVER["internal"], 1)
        flows = year.pairs = year.movers.flows() if year.pairs is None else year.pairs
        moves = Moves(
            year.year,
            self.places,
            np.concatenate([people, nominal]),
            flows.copy(),
            np.concatenate([gap, np.full(outside, np.nan)]),
            self.settings.fill,
            year.movers,
            np.concatenate([rates, np.zeros((outside, *rates.shape[1:]))]),
        )
        redirect(year, flows, hook(moves))
