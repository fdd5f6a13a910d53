"""From a history, and whatever else is known, to a model."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cohort.assumptions import FLOWS, Assumptions
from cohort.engine.model import Model
from cohort.estimation.estimate import Estimator, with_falling_mortality
from cohort.estimation.external_areas import find_outside
from cohort.estimation.schedules import completed
from cohort.tables import assumed
from cohort.tables.axes import Array, Axes, Blocks, all_ages
from cohort.tables.graduation import in_single_ages
from cohort.tables.history import arrange_past, history_array
from cohort.targeting.controls import approached, blend_control, hold, totals_control
from cohort.variants import migration_window, vary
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
    groups: Mapping[str, Sequence[str]] | None = None,
) -> Model:
    """Estimate a model that starts from the last year of `history`.

    The history is tidy: `area, year, sex, age, population`. The other tables are optional, and
    are those of a study's [population] section; `official` is a tidy projection to follow. An
    error names a table by its `attrs["source"]`, if it has one.
    """
    settings = assumptions or Assumptions()
    seen, people = _recent(history, horizon, settings)
    axes = Axes(seen.areas, range(seen.years[-1], horizon + 1), seen.ages, groups or {})
    known = _read(
        axes, people, schedules=schedules, trends=trends, rates=rates, counts=counts,
        official=official, controls=controls, special=special,
    )  # fmt: skip
    ordinary = people if known.special is None else people - known.special[: len(people)]
    with _naming(components, "components"):
        past = arrange_past(ordinary, seen, components, known.schedules)
    if not (past.has_change or past.counted or known.rates or known.counts or known.official):
        warn(
            f"The history has only {axes.years[0]}, so no migration is assumed and death rates "
            "are a standard's. Add earlier years for a trend."
        )
    with _naming(flows, "flows"):
        outside = find_outside(axes.areas, flows, past.last(settings.window), settings)
    estimator = Estimator(past, known.schedules, outside, settings)
    model = estimator.model(axes, people[-1].copy())
    if known.special is not None:
        model = replace(model, special=known.special[len(people) - 1 :])
    model = _blended(model, all_ages(ordinary[-settings.window - 1 :]), known, settings)
    if settings.mortality_improvement is not None:
        model = with_falling_mortality(model, settings.mortality_improvement)
    model = _with(model, "trend", known.trends)
    # An official projection has migration of its own, which a window of ours replaces whole.
    if known.official and not migration_window(settings.variant):
        with _naming(official, "official"):
            model = hold(model, totals_control(known.official))
    model = _with(_with(model, "rates", known.rates), "counts", known.counts)
    if known.controls:
        with _naming(controls, "controls"):
            guides = approached(model, known.controls)
            model = hold(model, totals_control(known.controls, guides))
    if years := migration_window(settings.variant):
        model = estimator.with_migration_of(model, years)
    return vary(model, settings)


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
    return replace(seen, years=seen.years[-used:]), people[-used:]


def _read(axes: Axes, people: Array, **tables: Table) -> _Given:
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
    )
    problems.raise_any()
    return known


def _with(model: Model, field: str, by_component: Mapping[str, Any]) -> Model:
    parts = model.components
    changed = {name: replace(parts[name], **{field: value}) for name, value in by_component.items()}
    return replace(model, components=parts | changed)


def _blended(model: Model, totals: Array, known: _Given, settings: Assumptions) -> Model:
    """Hold the blend of totals. It comes before the user's assumptions, or it would undo them."""
    blended = np.full((len(model.years), len(model.areas)), len(totals) > 1 and settings.blend > 0)
    # No blend should bend migration in a year for which the user has given it.
    for name in FLOWS:
        for blocks in (*known.rates.get(name, ()), *known.counts.get(name, ())):
            for step, areas in enumerate(blended):
                areas &= np.isnan(blocks.at(step)).all(axis=(1, 2))
    return hold(model, blend_control(totals, blended, settings)) if blended.any() else model
