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
from geodata.arguments import checked
from geodata.arithmetic import ratio
from geodata.display import Summarised, Summary, brief, counted
from geodata.errors import InputError, warn

#: The measures that change when part of a gap is met by headship.
_BY_HEADSHIP = ("households", "dwellings")
#: A total is held if it is missed by no more than this many people.
_HELD = 1.0
_ABROAD = {"international_in": 0.5, "international_out": 0.5}


@dataclass(frozen=True)
class Projection(Summarised):
    """People and their accounts, for every year from the base to the horizon.

    Attributes
    ----------
    areas : pandas.Index
        The areas that were projected.
    external : pandas.Index
        The places that only exchange migrants with them.
    years : range
        From the base year to the horizon.
    population : numpy.ndarray
        People by (year, area, sex, age), female first.
    components : pandas.DataFrame
        By area and year: population, the six components and `other`. The base year's are zero.
    flows : pandas.DataFrame or None
        Internal moves over the whole period, origins in rows; None for a plain pool.
    measures : dict[str, numpy.ndarray]
        By name, each (year, area).
    by_age : ByAge or None
        Fertility, mortality and net migration by age; None if they were not asked for.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort import build_model, project
    >>> keys = [["A", "B"], range(2015, 2021), ["female", "male"], range(91)]
    >>> rows = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    >>> history = rows.to_frame(index=False).assign(population=100.0)
    >>> projection = project(build_model(history, 2030))
    >>> list(projection.to_frame())
    ['area', 'year', 'sex', 'age', 'population']
    """

    areas: pd.Index
    external: pd.Index
    years: range
    population: Array
    components: pd.DataFrame
    flows: pd.DataFrame | None = None
    measures: dict[str, Array] = field(default_factory=dict)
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

    def _summary(self) -> Summary:
        ends = self.totals().iloc[[0, -1]].T
        title = f"Projection of {counted(len(self.areas), 'area')}, {brief(self.years)}"
        first, last = ends.sum()
        change = ends.iloc[:, 1] - ends.iloc[:, 0]
        return Summary(
            title, {"people": f"{first:,.0f} to {last:,.0f}"}, ends.assign(change=change)
        )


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


@checked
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

    Parameters
    ----------
    model : Model
        What `build_model` returned.
    measures : Mapping[str, Linear], optional
        Counts that follow from the people, by name, such as a `cohort.derived.Measure`. They are
        worked out for every year.
    targets : Targets, optional
        Levels of the measures named "dwellings" and "jobs".
    redistribute : callable, optional
        It is given each year's `Moves`, and returns the flows to use instead.
    total : pandas.Series, optional
        By year, the sum of all areas. It is held by the international migration of those that have
        no target.
    by_age : bool, default True
        Whether to keep the yearly rates and net migration by age.

    Returns
    -------
    Projection
        The people and their accounts, for every year.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort import build_model, project
    >>> keys = [["A", "B"], range(2015, 2021), ["female", "male"], range(91)]
    >>> rows = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    >>> history = rows.to_frame(index=False).assign(population=100.0)
    >>> totals = project(build_model(history, 2030)).totals()
    >>> totals.loc[2020].to_dict(), len(totals)
    ({'A': 18200.0, 'B': 18200.0}, 11)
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
