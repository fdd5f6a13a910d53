"""The people who are set aside before household rates are applied."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohort.derived.basis import SEXES, Basis, Floats, interpolated
from cohort.derived.layout import spread_counts
from cohort.derived.measure import Measure
from cohort.derived.settings import HouseholdSettings
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed


@dataclass(frozen=True, eq=False)
class Residents:
    """Some of the people: `share` x people - `fixed`. Both broadcast to (year, area, sex, age)."""

    share: Floats | float = 1.0
    fixed: Floats | float = 0.0

    def of(self, people: Floats) -> Floats:
        """Their number by (year, area), for people indexed (year, area, sex, age)."""
        return np.maximum(people * self.share - self.fixed, 0).sum(axis=(2, 3))

    def lacking(self, people: Floats) -> Floats:
        """By (year, area), how far those who are set aside outnumber the people of their ages."""
        return np.maximum(self.fixed - people * self.share, 0).sum(axis=(2, 3))

    def measure(self, rates: Floats, basis: Basis) -> Measure:
        """The rates applied to these people."""
        shape = len(basis.years), *basis.people.shape
        offset = -np.einsum(
            "yasx,yasx->ya", np.broadcast_to(rates, shape), np.broadcast_to(self.fixed, shape)
        )
        return Measure(basis.areas, basis.years, np.broadcast_to(rates * self.share, shape), offset)


def outside_communal(
    communal: pd.DataFrame | None, basis: Basis, settings: HouseholdSettings
) -> Residents:
    """All but communal residents, who are fixed in number when young and in share when old."""
    if communal is None:
        return Residents()
    given, counts = spread_counts(communal, "population", basis)
    counts = interpolated(counts, given, basis.years if len(given) > 1 else given)
    refuse_excess(counts[0], basis, "communal residents")
    old = np.arange(basis.ages) >= settings.communal_share_from
    share = ratio(counts[0], basis.people)
    return Residents(1 - share * old, counts * ~old)


def student_numbers(
    students: pd.DataFrame, basis: Basis, settings: HouseholdSettings
) -> tuple[Floats, Floats]:
    """Students, and the households that they form, by (year, area, sex, age).

    Each `group` grows at its own rate after its last year in the table.
    """
    labels = students.get("group", pd.Series("", students.index)).fillna("")
    growth = _by_group("student_growth", settings, set(labels))
    size = _by_group("student_household_size", settings, set(labels))
    people, formed = np.zeros((2, len(basis.years), *basis.people.shape))
    modelled = students["area"].isin(basis.areas) if "area" in students else None
    if modelled is not None and modelled.any():
        students = students[modelled]
    for group, rows in students.groupby(labels):
        given, counts = spread_counts(rows, "population", basis)
        grown = (1 + growth[group]) ** np.maximum(np.array(basis.years) - given[-1], 0)
        counts = interpolated(counts, given, basis.years) * grown[:, None, None, None]
        people += counts
        formed += counts / size[group]
    return people, formed


def _by_group(key: str, settings: HouseholdSettings, groups: set[str]) -> dict[str, float]:
    figures = getattr(settings, key)
    if not isinstance(figures, dict):
        return dict.fromkeys(groups, figures)
    if set(figures) != groups:
        raise InputError(
            f"`{key}` is for {listed(sorted(figures))}, and the table has "
            f"{listed(sorted(groups - {''})) or 'no `group` column'}: use the same groups in both."
        )
    return figures


def refuse_excess(counts: Floats, basis: Basis, who: str) -> None:
    """Refuse counts by (area, sex, age) that outnumber the first year's people."""
    if (wrong := np.argwhere(counts > basis.people + 1e-6)).size:
        area, sex, age = cell = tuple(wrong[0])
        raise InputError(
            f"{basis.areas[area]} in {basis.years[0]} has {counts[cell]:,.1f} {who} "
            f"({SEXES[sex]}, age {age}) but only {basis.people[cell]:,.1f} such people: "
            "lower the figure, or give it for a wider band of ages."
        )
