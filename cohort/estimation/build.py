"""From a history, and whatever else is known, to a model."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import pandas as pd

from cohort.assumptions import Assumptions
from cohort.engine.model import Model
from cohort.estimation.context import filled, with_context
from cohort.estimation.estimate import Estimator
from cohort.estimation.external_areas import find_outside, least_share
from cohort.estimation.national import Nation, given_nation
from cohort.estimation.schedules import completed
from cohort.tables import assumed
from cohort.tables.axes import Array, Axes, Blocks
from cohort.tables.graduation import in_single_ages
from cohort.tables.history import arrange_past, history_array, require_no_break
from cohort.targeting.controls import approached, hold, totals_control
from cohort.variants import migration_window, vary
from geodata.arguments import checked
from geodata.arithmetic import ratio
from geodata.errors import InputError, Problems, located, warn

Table: TypeAlias = pd.DataFrame | None

_LONGEST_VARIANT_WINDOW = 10


@dataclass(frozen=True)
class _Given:
    """The optional tables, checked and laid over the model's cells."""

    schedules: dict[str, Array]
    trends: dict[str, Array]
    rates: dict[str, tuple[Blocks, ...]]
    counts: dict[str, tuple[Blocks, ...]]
    official: list[Blocks]
    controls: list[Blocks]
    #: For the years of the history, and then those of the projection.
    special: Array | None
    nation: Nation | None


@checked
def build_model(
    history: pd.DataFrame,
    horizon: int,
    assumptions: Assumptions | None = None,
    *,
    components: Table = None,
    flows: Table = None,
    schedules: Table = None,
    trends: Table = None,
    rates: Table = None,
    counts: Table = None,
    special: Table = None,
    controls: Table = None,
    official: Table = None,
    national: Table = None,
    context: Table = None,
    groups: Mapping[str, Sequence[str]] | None = None,
) -> Model:
    """Estimate a model that starts from the last year of `history`.

    The optional tables are those of a study's [population] section. An error names a table by its
    `attrs["source"]`, if it has one.

    Parameters
    ----------
    history : pandas.DataFrame
        `area, year, sex, age, population`.
    horizon : int
        The last year to project.
    assumptions : Assumptions, optional
        How the past is carried forward.
    components : pandas.DataFrame, optional
        Past births, deaths and migration, by area and year.
    flows : pandas.DataFrame, optional
        Past moves between areas: `origin, destination, flow`.
    schedules : pandas.DataFrame, optional
        Standard rates by sex and age.
    trends : pandas.DataFrame, optional
        How the rates change from year to year.
    rates, counts : pandas.DataFrame, optional
        Future rates or counts of your own, for any component.
    special : pandas.DataFrame, optional
        People who do not age in place, such as students or the armed forces.
    controls : pandas.DataFrame, optional
        Totals of people to be met.
    official : pandas.DataFrame, optional
        A tidy projection to follow.
    national : pandas.DataFrame, optional
        A national projection, whose course the areas share.
    context : pandas.DataFrame, optional
        The history of other areas, such as the rest of the nation. The model's areas are projected
        as they would be among them.
    groups : Mapping[str, Sequence[str]], optional
        The areas of each group that those tables name.

    Returns
    -------
    Model
        To give to `project`.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort import Assumptions, build_model
    >>> keys = [["A", "B"], range(2015, 2021), ["female", "male"], range(91)]
    >>> rows = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    >>> history = rows.to_frame(index=False).assign(population=100.0)
    >>> model = build_model(history, 2030, Assumptions(variant="high-fertility"))
    >>> list(model.areas), model.years[-1]
    (['A', 'B'], 2030)
    """
    settings = assumptions or Assumptions()
    seen, people = _recent(history, horizon, settings)
    axes = Axes(seen.areas, range(seen.years[-1], horizon + 1), seen.ages, groups or {})
    with _naming(context, "context"):
        wider, everyone = with_context(seen, people, context, settings.external)
    own = wider.areas.get_indexer(axes.areas)
    known = _read(
        axes, people, everyone[-1], schedules=schedules, trends=trends, rates=rates, counts=counts,
        official=official, controls=controls, special=special, national=national,
    )  # fmt: skip
    base, ahead = people[-1].copy(), None
    if known.special is not None:
        everyone[:, own] -= known.special[: len(people)]
        ahead = known.special[len(people) - 1 :]
    with _naming(components, "components"):
        past = arrange_past(everyone, wider, components, known.schedules, own)
    past = filled(past, known.schedules, settings)
    if not (past.has_change or past.counted or known.rates or known.counts or known.official):
        warn(
            f"The history has only {axes.years[0]}, so "
            + (
                "nobody moves between areas"
                if known.nation
                else "no migration is assumed and death rates are a standard's"
            )
            + ". Add earlier years for a trend."
        )
    with _naming(flows, "flows"):
        rest = 1 - float(ratio(everyone[-1, own].sum(), everyone[-1].sum(), 1))
        usual = max(rest, least_share(past.last(settings.window)))
        outside = find_outside(axes.areas, flows, usual, settings)
    estimator = Estimator(
        replace(wider, years=axes.years), past, own, outside, known.schedules,
        _not_overruled(known, settings), settings,
    )  # fmt: skip

    def trend(years: int) -> Model:
        return _with(
            replace(estimator.model(years), base=base, special=ahead), "trend", known.trends
        )

    def as_given(model: Model) -> Model:
        return _with(_with(model, "rates", known.rates), "counts", known.counts)

    window = migration_window(settings.variant)
    if window and window > len(past.end):
        warn(f"The history has {len(past.end)} years of migration: the variant uses those.")
    model = trend(window if window and not known.controls else settings.window)
    # An official projection has migration of its own, which a window of ours replaces whole.
    if known.official and not window:
        with _naming(official, "official"):
            model = hold(model, totals_control(known.official))
    model = as_given(model)
    if known.controls:
        with _naming(controls, "controls"):
            guides = approached(model, known.controls)
            model = hold(model, totals_control(known.controls, guides))
        if window:
            model = replace(as_given(trend(window)), adjustments=model.adjustments)
    return vary(model, settings)


def _not_overruled(known: _Given, settings: Assumptions) -> Nation | None:
    """The national projection, without the components whose trend the user has set."""
    if known.nation is None:
        return None
    stated = {*known.trends, *["deaths"] * (settings.mortality_improvement is not None)}
    if stated & {"internal_in", "internal_out"}:
        stated |= {"internal_in", "internal_out"}
    counts = {name: blocks for name, blocks in known.nation.counts.items() if name not in stated}
    return replace(known.nation, counts=counts)


def _naming(table: Table, name: str) -> AbstractContextManager[None]:
    return located(name if table is None else table.attrs.get("source", name))


def _recent(history: pd.DataFrame, horizon: int, settings: Assumptions) -> tuple[Axes, Array]:
    """The years of the history that any variant could use."""
    with _naming(history, "history"):
        if settings.external and "area" in history:
            history = history[~history["area"].isin(settings.external)]
        seen, people = history_array(in_single_ages(history))
        if horizon <= seen.years[-1]:
            raise InputError(f"the history runs to {seen.years[-1]}: project to a later year")
        used = max(settings.window, _LONGEST_VARIANT_WINDOW) + 1
        seen, people = replace(seen, years=seen.years[-used:]), people[-used:]
        require_no_break(people, seen)
    return seen, people


def _read(axes: Axes, people: Array, everyone: Array, **tables: Table) -> _Given:
    problems = Problems()

    def read(name: str, reader: Callable[..., Any], *more: object) -> Any:
        if (table := tables[name]) is not None:
            with problems, _naming(table, name):
                return reader(table, *more)
        return None

    all_years = replace(axes, years=range(axes.years[0] - len(people) + 1, axes.years.stop))
    known = _Given(
        completed(read("schedules", assumed.given_schedules, axes.ages) or {}, axes.ages),
        read("trends", assumed.given_trends, axes) or {},
        read("rates", assumed.given_rates, axes) or {},
        read("counts", assumed.given_counts, axes) or {},
        read("official", assumed.given_totals, axes) or [],
        read("controls", assumed.given_totals, axes) or [],
        read("special", assumed.given_special, all_years, people),
        read("national", given_nation, axes, everyone),
    )
    problems.raise_any()
    return known


def _with(model: Model, field: str, by_component: Mapping[str, Any]) -> Model:
    parts = model.components
    changed = {name: replace(parts[name], **{field: value}) for name, value in by_component.items()}
    return replace(model, components=parts | changed)
