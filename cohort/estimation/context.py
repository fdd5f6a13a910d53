"""The areas that are not modelled, but show what is usual and where migrants come from."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cohort.assumptions import FLOWS, Assumptions
from cohort.estimation.migration import concentrated
from cohort.estimation.vital import fit_vital
from cohort.tables.axes import Array, Axes, all_ages, require_columns
from cohort.tables.graduation import in_single_ages
from cohort.tables.history import Counted, Past, emptied, history_array
from geodata.errors import InputError, collect_warnings, listed, warn


def with_context(
    axes: Axes, people: Array, context: pd.DataFrame | None, external: list[str]
) -> tuple[Axes, Array]:
    """A history with that of the context's areas among it. Those that have gaps are left out."""
    if context is None:
        return axes, people
    require_columns(context, ["area", "year", "sex", "age", "population"])
    wanted = context["year"].between(axes.years[0], axes.years[-1])
    rows = context[wanted & ~context["area"].isin([*axes.areas, *external])]
    if rows.empty:
        return axes, people
    sound = rows["population"].between(0, np.inf, inclusive="left").groupby(rows["area"]).sum()
    areas, theirs = _arranged(rows[rows["area"].isin(sound.index[sound == sound.max()])], axes)
    if len(left_out := sound.index.difference(areas)):
        warn(f"The history has gaps for {listed(left_out)}: not used as context.")
    areas = axes.areas.append(areas)
    order = areas.argsort()
    return replace(axes, areas=areas[order]), np.concatenate([people, theirs], axis=1)[:, order]


def _arranged(rows: pd.DataFrame, axes: Axes) -> tuple[pd.Index, Array]:
    """The areas that have people in all the years and ages of `axes`, and those people."""
    nothing = axes.areas[:0], np.zeros((len(axes.years), 0, 2, axes.ages))
    try:
        with collect_warnings():
            found, people = history_array(in_single_ages(rows))
    except InputError:
        return nothing
    if (found.years, found.ages) != (axes.years, axes.ages):
        return nothing
    whole = ~emptied(people).any(axis=(0, 2))
    return found.areas[whole], people[:, whole]


def filled(past: Past, schedules: dict[str, Array], assumptions: Assumptions) -> Past:
    """With the components that the context lacks taken from its people alone."""
    lacking = {
        name: counted.lacking
        for name, counted in past.counted.items()
        if counted.lacking is not None and counted.lacking.any()
    }
    if not lacking:
        return past
    vital = fit_vital(replace(past, counted={}), schedules, assumptions.shrinkage)
    guesses = {"births": vital.fertility.events, "deaths": vital.mortality.events}
    counted = dict(past.counted)
    for name, where in lacking.items():
        guess = guesses[name] if name not in FLOWS else past.end * schedules[name]
        if name.startswith("international"):
            power = assumptions.international_concentration
            guess = np.array(
                [concentrated(*year, power) for year in zip(guess, past.end, strict=True)]
            )
        old = counted[name]
        detail = None if old.detail is None else np.where(where[..., None, None], guess, old.detail)
        counted[name] = Counted(old.known, np.where(where, all_ages(guess), old.totals), detail)
    return replace(past, counted=counted)
