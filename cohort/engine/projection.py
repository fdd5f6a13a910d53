"""Running a model, and what comes of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cohort.assumptions import COMPONENTS, FLOWS
from cohort.engine.by_age import ByAge
from cohort.engine.measures import Linear, require_matching
from cohort.engine.model import Model
from cohort.engine.moves import Redistribute
from cohort.engine.step import Year, advance
from cohort.tables.axes import SEXES, Array, all_ages, spread
from cohort.targeting.balancing import close_gap
from cohort.targeting.distant_targets import constant_pace
from cohort.targeting.led_year import Steering, make_goals
from cohort.targeting.targets import Targets
from geodata.arithmetic import ratio
from geodata.errors import InputError, warn

#: The measures that change when part of a gap is met by headship.
_BY_HEADSHIP = ("households", "dwellings")
#: A total is held if it is missed by no more than this many people.
_HELD = 1.0
_ABROAD = {"international_in": 0.5, "international_out": 0.5}


@dataclass(frozen=True)
class Projection:
    """People and their accounts, for every year from the base to the horizon."""

    areas: pd.Index
    external: pd.Index
    years: range
    #: (year, area, sex, age)
    population: Array
    #: By area and year: population, the six components and `other`. The base year's are zero.
    components: pd.DataFrame
    #: Internal moves over the whole period, origins in rows; None for a plain pool.
    flows: pd.DataFrame | None = None
    #: By name, each (year, area).
    measures: dict[str, Array] = field(default_factory=dict)
    #: Fertility, mortality and net migration by age; None if they were not asked for.
    by_age: ByAge | None = None

    def totals(self) -> pd.DataFrame:
        """People of all ages, with years in rows and areas in columns."""
        return pd.DataFrame(
            all_ages(self.population), pd.Index(self.years, name="year"), self.areas
        )

    def to_frame(self) -> pd.DataFrame:
        """The tidy table `area, year, sex, age, population`."""
        index = pd.MultiIndex.from_product(
            [self.areas, self.years, SEXES, range(self.population.shape[-1])],
            names=["area", "year", "sex", "age"],
        )
        return index.to_frame(index=False).assign(population=self.population.swapaxes(0, 1).ravel())


def run_years(model: Model, adjust: Callable[[Year], object] | None = None) -> Iterator[Year]:
    """Each year in turn, after the held adjustments and then `adjust`."""
    people = model.base if model.special is None else model.base - model.special[0]
    for step in range(1, len(model.years)):
        year = advance(model, step, people)
        if model.adjustments is not None and model.adjustments[step].any():
            year.impose(model.adjustments[step])
        if adjust is not None:
            adjust(year)
        yield year
        people = year.people


def project(
    model: Model,
    *,
    measures: Mapping[str, Linear] | None = None,
    targets: Targets | None = None,
    redistribute: Redistribute | None = None,
    total: pd.Series | None = None,
    by_age: bool = True,
) -> Projection:
    """Carry a model to its horizon.

    `measures` are worked out for every year; `targets` are levels of those named "dwellings" and
    "jobs". `redistribute` is given each year's `Moves`, and returns the flows to use instead.
    `total`, by year, holds the sum of all areas by the international migration of those that
    have no target.
    Without `by_age`, the yearly rates and net migration by age are not kept.
    """
    measures, chosen = measures or {}, targets or Targets()
    for name, measure in measures.items():
        require_matching(name, measure, model)
    goals = make_goals(model, measures, chosen)
    if not goals and redistribute is None:
        _note_idle(chosen)

    def run(pace: Array | None) -> tuple[Projection, Steering]:
        steering = Steering(model, chosen, goals, redistribute, pace)
        return _run(model, steering, measures, total, by_age), steering

    if goals and chosen.settings.between == "constant":
        return constant_pace(run)
    return run(None)[0]


def _note_idle(targets: Targets) -> None:
    """Point out targets that nothing answers to, unless that was asked for."""
    lead = targets.settings.lead
    if lead == "none" and "lead" in targets.settings.model_fields_set:
        return
    for kind, table in (("homes", targets.homes), ("jobs", targets.jobs)):
        if table is not None and table.count().any():
            warn(f'The {kind} targets move nobody, as lead is "{lead}". Set it to "{kind}".')


def _hold_total(model: Model, year: Year, total: float, targeted: Array) -> None:
    """Change international migration where there is no target, until all areas sum to `total`."""
    free = year.people * spread(~targeted)
    change = total - year.everyone.sum()
    if abs(change) > _HELD and (not free.any() or -change > free.sum()):
        raise InputError(
            f"year {year.year}: the total cannot be held at {total:,.0f}, as the targets bring it "
            f"to {total - change:,.0f} and the areas with no target have {free.sum():,.0f} "
            "people; leave more areas without a target, or do not hold the total"
        )
    gap = np.where(targeted, np.nan, change * ratio(all_ages(free), free.sum()))
    everyone = year.with_births(np.ones_like(free))
    close_gap(model, year, gap, everyone, _ABROAD, np.full(len(gap), "people"))


def _run(
    model: Model,
    steering: Steering,
    measures: Mapping[str, Linear],
    total: pd.Series | None,
    by_age: bool,
) -> Projection:
    def adjust(year: Year) -> None:
        if model.network.links.matrix is not None:
            year.pairs = year.movers.flows()
        targeted = np.zeros(len(model.areas), bool)
        if steering.goals or steering.redistribute:
            targeted = steering.steer(year)
        if total is not None and year.year in total.index:
            _hold_total(model, year, total[year.year], targeted)

    population = np.empty((len(model.years), *model.base.shape))
    population[0] = model.base
    accounts = {name: np.zeros(population.shape[:2]) for name in (*COMPONENTS, "other")}
    pairs, kept = None, ByAge.empty(population.shape) if by_age else None
    for year in run_years(model, adjust):
        population[year.step] = year.everyone
        for name in ("births", "deaths", "other"):
            accounts[name][year.step] = getattr(year, name)
        for name in FLOWS:
            accounts[name][year.step] = all_ages(year.flows[name])
        if kept is not None:
            kept.record(year)
        if year.pairs is not None:
            pairs = year.pairs if pairs is None else pairs + year.pairs

    index = pd.MultiIndex.from_product([model.areas, model.years], names=["area", "year"])
    columns = {"population": all_ages(population)} | accounts
    components = index.to_frame(index=False).assign(**{k: v.T.ravel() for k, v in columns.items()})
    ends = steering.places.rename("origin"), steering.places.rename("destination")
    flows = None if pairs is None else pd.DataFrame(pairs, *ends)
    values = {}
    for name, measure in measures.items():
        value = np.einsum("yasx,yasx->ya", measure.rates, population) + measure.offset
        values[name] = np.maximum(value, 0) * (steering.headship if name in _BY_HEADSHIP else 1)
    return Projection(
        model.areas, model.external, model.years, population, components, flows, values, kept
    )
