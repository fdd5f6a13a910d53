"""The past, checked and arranged: people by year, and the components that changed them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohort.assumptions import COMPONENTS
from cohort.tables.axes import (
    SEXES,
    Array,
    Axes,
    aged,
    all_ages,
    lay,
    place,
    require_all_ages,
    require_columns,
)
from geodata.ages import age_range
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn

#: Births listed at a lower age than this are listed by the child's age, not the mother's.
YOUNGEST_MOTHER = 1
#: So many people do not all come or go in a year, nor does a total change by this factor.
_MANY, _LEAP = 100, 1.5


def history_array(history: pd.DataFrame) -> tuple[Axes, Array]:
    """A tidy population as an array (year, area, sex, age). Every cell must be there once."""
    require_columns(history, ["area", "year", "sex", "age", "population"])
    if history.empty:
        raise InputError("there are no rows of population: check the years and areas")
    area, areas = pd.factorize(history["area"], sort=True, use_na_sentinel=False)
    year = history["year"].to_numpy(int)
    sex, age = _sex_positions(history), _single_ages(history)
    axes = Axes(pd.Index(areas, name="area"), range(year.min(), year.max() + 1), int(age.max()) + 1)
    counts = history["population"].to_numpy(float)
    bad = ~np.isfinite(counts) | (counts < 0)
    if bad.any():
        row = history.iloc[int(bad.argmax())]
        raise InputError(f"{place(row)}: population is {row['population']:g}; make it zero or more")
    shape = len(axes.years), *axes.shape
    cell = np.ravel_multi_index((year - year.min(), area, sex, age), shape)
    seen = np.bincount(cell, minlength=int(np.prod(shape)))
    if seen.max() > 1:
        row = history.iloc[int((seen[cell] > 1).argmax())]
        raise InputError(f"{place(row)} is given twice: keep one row")
    _require_complete(seen.reshape(shape) == 0, axes)
    return axes, np.bincount(cell, counts).reshape(shape)


def emptied(people: Array) -> Array:
    """(year, area, sex): where there is nobody, though there were many a year before or after."""
    totals = np.pad(people.sum(axis=-1), [(1, 1), (0, 0), (0, 0)])
    return (totals[1:-1] == 0) & (np.maximum(totals[:-2], totals[2:]) >= _MANY)


def require_no_break(people: Array, axes: Axes) -> None:
    """Refuse a year in which an area's people vanish, and point out one in which they leap."""
    empty, totals = emptied(people), all_ages(people)
    for step, at, sex in np.argwhere(empty)[:1]:
        who = "people" if empty[step, at].all() else f"{SEXES[sex]}s"
        raise InputError(
            f"area {axes.areas[at]}, year {axes.years[step]}: there are no {who}, though there are "
            "in the year beside it; put in the missing figures, or start the history later"
        )
    fewer, more = np.minimum(totals[:-1], totals[1:]), np.maximum(totals[:-1], totals[1:])
    for step, at in np.argwhere((more > _LEAP * fewer) & (more - fewer > 10 * _MANY))[:1]:
        warn(
            f"Area {axes.areas[at]} goes from {totals[step, at]:,.0f} people to "
            f"{totals[step + 1, at]:,.0f} in {axes.years[step + 1]}, which is taken as migration. "
            "If its boundary changed or a figure is wrong, mend the history."
        )


def _sex_positions(history: pd.DataFrame) -> Array:
    codes, names = pd.factorize(history["sex"], use_na_sentinel=False)
    found = pd.Index(SEXES).get_indexer(names)
    if (found < 0).any():
        raise InputError(
            f"sex is given as {listed(names[found < 0])}: a projection needs females and males "
            'apart, as "female" and "male"'
        )
    return found[codes]


def _single_ages(history: pd.DataFrame) -> Array:
    codes, labels = pd.factorize(history["age"], use_na_sentinel=False)
    spans = [age_range(label) for label in labels.tolist()]
    top = max(low for low, _ in spans)
    wide = [
        label
        for label, (low, high) in zip(labels, spans, strict=True)
        if high != low and (high is not None or low != top)
    ]
    if wide or top < 1:
        raise InputError(
            f"ages are given as {listed(wide or labels)}: a projection needs single years of "
            "age, or bands of up to five, from 0 with no gap and only the top age open"
        )
    return np.array([low for low, _ in spans])[codes]


def _require_complete(missing: Array, axes: Axes) -> None:
    problems = []
    places = np.argwhere(missing.any(axis=(2, 3)))
    for step, at in places[:5]:
        gaps = missing[step, at]
        sex = int(gaps.any(axis=1).argmax())
        what = f"{SEXES[sex]}s aged {listed(np.flatnonzero(gaps[sex]))} are"
        problems.append(
            f"area {axes.areas[at]}, year {axes.years[step]}: "
            f"{'the whole year is' if gaps.all() else what} missing; every area needs every age "
            f"to {axes.ages - 1} in every year from {axes.years[0]} to {axes.years[-1]}"
        )
    if len(places) > 5:
        problems.append(f"{len(places) - 5:,} more areas and years have gaps")
    if problems:
        raise InputError(*problems)


def by_mother(table: pd.DataFrame) -> pd.DataFrame:
    """The births of a table of counts, as events that happen to women."""
    rows = table[table["births"].notna()]
    keys = [key for key in ("area", "year") if key in rows]
    if "age" in rows:
        ages = rows.loc[rows["births"] != 0, "age"].unique().tolist()
        if any(age_range(age)[0] >= YOUNGEST_MOTHER for age in ages):
            keys.append("age")
    if (rows["births"] < 0).any():
        return rows
    summed = rows.assign(sex="female").groupby([*keys, "sex"], as_index=False)
    return summed[["births"]].sum()


@dataclass(frozen=True)
class Counted:
    """Past counts of one component."""

    #: (year,): whether the year has figures.
    known: Array
    #: (year, area), zero in the years that are not known.
    totals: Array
    #: (year, area, sex, age), if the table has ages.
    detail: Array | None = None
    #: (year, area): where an area of the context has no figures in a year that is known.
    lacking: Array | None = None


@dataclass(frozen=True)
class Past:
    """The years of a window, each with its start, its end and what happened between."""

    #: (year, area, sex, age), without special populations.
    start: Array
    end: Array
    counted: dict[str, Counted]
    #: False when there is only one year of people, which then stands for both start and end.
    has_change: bool

    @property
    def aged(self) -> Array:
        """Those alive at the start of each year, by their age at its end."""
        return aged(self.start) if self.has_change else self.end.copy()

    def last(self, years: int) -> "Past":
        """Only the latest years."""
        counted = {
            name: Counted(
                old.known[-years:],
                old.totals[-years:],
                None if old.detail is None else old.detail[-years:],
            )
            for name, old in self.counted.items()
            if old.known[-years:].any()
        }
        return replace(self, start=self.start[-years:], end=self.end[-years:], counted=counted)


def arrange_past(
    people: Array,
    axes: Axes,
    components: pd.DataFrame | None,
    schedules: dict[str, Array],
    own: Array,
) -> Past:
    """Pair the years of people, and lay the components over them.

    Only the areas at `own` need have components. The rest are context.
    """
    has_change = len(people) > 1
    start, end = (people[:-1], people[1:]) if has_change else (people, people)
    if components is None:
        return Past(start, end, {}, has_change)
    axes = replace(axes, years=axes.years[-len(end) :])
    require_columns(components, ["area", "year"])
    rows = components[components["area"].isin(axes.areas)]
    ours = replace(axes, areas=axes.areas[own])
    if not rows["area"].isin(ours.areas).any():
        raise InputError(f"none of the areas is there ({listed(ours.areas)}): check the codes")
    counted = {}
    for name in named_components(components):
        table = by_mother(rows) if name == "births" else rows
        for blocks in lay(table, name, axes, counts=True):
            detailed = "age" in table and table["age"].nunique() > 1
            if name != "births":
                require_all_ages(replace(blocks, label=blocks.label[own]), name, ours)
            shapes = (end + 1e-6) * (schedules[name] + 1e-12)
            detail = np.array([
                (shape * ratio(np.nan_to_num(values), blocks.sums(shape))[blocks.label])
                for shape, values in zip(shapes, blocks.values, strict=True)
            ])  # fmt: skip
            figures = ~np.isnan(blocks.values)[:, blocks.label]
            given = np.asarray((figures.any if name == "births" else figures.all)(axis=(2, 3)))
            if (known := _known_years(given[:, own], name, ours)).any():
                detail[~known] = 0
                lacking = known[:, None] & ~given
                counted[name] = Counted(
                    known, all_ages(detail), detail if detailed else None, lacking
                )
    if not counted:
        warn(f"The components have no figures for {axes.years[0]} to {axes.years[-1]}: not used.")
    return Past(start, end, counted, has_change)


def named_components(table: pd.DataFrame) -> list[str]:
    """The components that a table has columns for; it must have one."""
    names = [name for name in COMPONENTS if name in table]
    if not names:
        raise InputError(f"no column is a component: name at least one of {listed(COMPONENTS)}")
    return names


def _known_years(given: Array, name: str, axes: Axes) -> Array:
    known = np.asarray(given.any(axis=1))
    gaps = np.argwhere(known[:, None] & ~given)
    if len(gaps):
        where = listed(f"area {axes.areas[at]} in {axes.years[step]}" for step, at in gaps)
        raise InputError(f"{name} is missing for {where}: other areas have it, so add the rows")
    return known
