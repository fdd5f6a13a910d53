"""Figures that are linear in people, and the levels that are wanted of them."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd

from cohort.engine.model import Model
from cohort.tables.axes import Array, Axes, weighed
from geodata.arithmetic import ratio
from geodata.errors import InputError


class Linear(Protocol):
    """A measure: max(0, the sum of rates times people, plus an offset)."""

    @property
    def areas(self) -> pd.Index:
        """The model's areas."""

    @property
    def years(self) -> range:
        """The model's years."""

    @property
    def rates(self) -> Array:
        """(year, area, sex, age)"""

    @property
    def offset(self) -> Array:
        """(year, area)"""


def require_matching(name: str, measure: Linear, model: Model) -> None:
    """Refuse a measure made for other areas, years or ages."""
    same = measure.areas.equals(model.areas) and list(measure.years) == list(model.years)
    if not same or measure.rates.shape[1:] != model.base.shape:
        raise InputError(f"the measure {name} must have the model's areas, years and ages")


def level(measure: Linear, step: int, people: Array) -> Array:
    """A measure in each area in one year, before it is kept from going below zero."""
    return weighed(measure.rates[step], people) + measure.offset[step]


@dataclass(frozen=True)
class Goal:
    """The levels wanted of one measure. Years between targets are on a straight line."""

    measure: Linear
    names: list[str]
    members: list[Array]
    #: (year, name), NaN after the last target.
    levels: Array
    #: (year, name): whether the level was given, not interpolated.
    given: Array
    #: (name,): whether it is an area and not a group.
    single: Array
    #: (year, name): whether the level is set aside for that year.
    paused: Array

    def resumed(self, step: int, before: Array) -> "Goal":
        """With the levels that were paused last year moved to start from what was reached."""
        levels = self.levels.copy()
        for column in np.flatnonzero(self.paused[step - 1] & ~self.paused[step]):
            levels[step:, column] += before[self.members[column]].sum() - levels[step - 1, column]
        return replace(self, levels=levels)

    def gaps(self, step: int, reached: Array, expected: Array | None = None) -> tuple[Array, Array]:
        """Each area's gap, NaN for none, and whether its target was given for this very year.

        Of a group's gap, members first take their own targets or what is `expected` of them. The
        rest is shared, by size, among those with no target of their own.
        """
        gap, given = np.full(len(reached), np.nan), np.zeros(len(reached), bool)
        levels = np.where(self.paused[step], np.nan, self.levels[step])
        singles = np.flatnonzero(self.single)
        own = np.array([self.members[column][0] for column in singles], int)
        gap[own] = levels[singles] - reached[own]
        given[own] = self.given[step, singles]
        for column in np.flatnonzero(~self.single & ~np.isnan(levels)):
            members = self.members[column]
            rest = members[np.isnan(gap[members])]
            gap[rest] = 0 if expected is None else np.nan_to_num(expected[rest])
            left = levels[column] - (reached + gap)[members].sum()
            if not len(rest) and abs(left) > 1 and self.given[step, column]:
                raise InputError(
                    f"group {self.names[column]}, year {self.measure.years[step]}: its target "
                    f"differs by {left:+,.0f} from the sum of its areas' own; drop one of them"
                )
            size = np.maximum(reached[rest], 1e-9)
            gap[rest] += left * ratio(size, size.sum())
            given[rest] = self.given[step, column]
        return gap, given


def make_goal(
    kind: str,
    table: pd.DataFrame,
    measure: Linear,
    axes: Axes,
    base: Array,
    paused: pd.DataFrame | None,
) -> Goal:
    """Check a table of targets, and fill the years between them."""
    table = table.dropna(axis=1, how="all").astype(float)
    names = sorted(table.columns, key=lambda name: len(axes.members(name)))
    members = [axes.members(name) for name in names]
    figures = table[names].to_numpy()
    for row, column in np.argwhere((figures < 0) | np.isinf(figures))[:1]:
        raise InputError(
            f"area {names[column]}, year {table.index[row]}: the {kind} target of "
            f"{figures[row, column]:,.0f} cannot be met, as it needs more people to leave than "
            "live there; make it zero or more"
        )
    single = np.array([name in axes.areas for name in names], bool)
    _require_nested(kind, names, members, single)
    # Targets beyond the horizon still set the slope of the years before it.
    last = max([axes.years[-1], *table.index])
    table = table[names].reindex(range(axes.years[0], last + 1))
    given = table.notna().to_numpy()[: len(axes.years)]
    start = np.maximum(level(measure, 0, base), 0)
    table.iloc[0] = [start[at].sum() for at in members]
    levels = table.interpolate(limit_area="inside").to_numpy()[: len(axes.years)]
    idle = np.zeros(levels.shape, bool)
    if paused is not None:
        idle = paused.reindex(index=axes.years, columns=names, fill_value=False).to_numpy(bool)
    return Goal(measure, names, members, levels, given, single, idle)


def _require_nested(kind: str, names: list[str], members: list[Array], single: Array) -> None:
    groups = [(names[at], set(members[at])) for at in np.flatnonzero(~single)]
    for number, (small, inner) in enumerate(groups):
        for large, outer in groups[number + 1 :]:
            if inner & outer and not inner <= outer:
                raise InputError(
                    f"the groups {small} and {large} both have {kind} targets and partly overlap: "
                    "keep one, or put one wholly inside the other"
                )
