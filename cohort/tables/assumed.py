"""The tables of assumptions that a user may give, checked and laid over the model's cells."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cohort.estimation.schedules import FERTILE_AGES
from cohort.tables.axes import (
    SEXES,
    Array,
    Axes,
    Blocks,
    lay,
    place,
    require_all_ages,
    require_columns,
)
from cohort.tables.history import by_mother, named_components
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn

_FERTILE = f"{FERTILE_AGES[0]}-{FERTILE_AGES[-1]}"


def given_schedules(table: pd.DataFrame, ages: int) -> dict[str, Array]:
    """Standard rates (sex, age) by component."""
    require_columns(table, ["age"])
    for key in ("area", "year"):
        if key in table and table[key].nunique() > 1:
            raise InputError(f"a schedule is one set of rates: keep the rows of one {key}")
    axes = Axes(pd.Index(["all areas"]), range(1), ages)
    table = table.drop(columns=["area", "year"], errors="ignore")
    found = {}
    for name, layers in given_rates(table, axes).items():
        for blocks in layers:
            found[name] = np.nan_to_num(blocks.at(0)[0])
    return found


def given_rates(table: pd.DataFrame, axes: Axes) -> dict[str, tuple[Blocks, ...]]:
    """Rates by component, for every year. Births left out at some ages are zero there."""
    found = {}
    for name in named_components(table):
        high = table[table[name] > 1]
        if len(high):
            raise InputError(
                f"{place(high.iloc[0])}: the rate of {name} is {high[name].iloc[0]:g}, and must "
                "be from 0 to 1; give rates per person, not per 100 or 1,000"
            )
        rows = table
        if name == "births":
            rows = table[table["sex"] != "male"] if "sex" in table else table
            rows = rows.assign(sex="female")
            if "age" not in rows:
                rows = rows.assign(age=_FERTILE)
        layers = every_year(rows, name, axes, counts=False, whole=name != "births")
        found[name] = tuple(map(_zero_at_other_ages, layers) if name == "births" else layers)
    if "age" not in table:
        _check_ageless(table)
    return found


def _check_ageless(table: pd.DataFrame) -> None:
    """A rate without ages holds at every age, which is seldom what a crude rate means."""
    if "deaths" in table and table["deaths"].any():
        raise InputError(
            "the rates of deaths have no ages, so children would die as often as the very old: "
            "add an `age` column, or give totals as `counts` or an index as `trends`"
        )
    if "births" in table:
        warn(f"The rates of births have no ages, so are taken as per woman aged {_FERTILE}.")


def _zero_at_other_ages(blocks: Blocks) -> Blocks:
    """With a zero for the cells left out, in each area and year that has any figure."""
    blank = blocks.values.shape[1] - 1
    given = np.array(
        [np.isfinite(values[blocks.label]).any(axis=(1, 2)) for values in blocks.values]
    )
    own = blank + 1 + np.arange(len(blocks.label))[:, None, None]
    values = np.column_stack([blocks.values, np.where(given, 0, np.nan)])
    places = np.append(blocks.places, blocks.places[blocks.label.min(axis=(1, 2))])
    return Blocks(np.where(blocks.label == blank, own, blocks.label), values, places)


def every_year(
    table: pd.DataFrame, column: str, axes: Axes, *, counts: bool, whole: bool = False
) -> list[Blocks]:
    """Layers with years between figures interpolated and the last held. None reaches back."""
    span = axes.years
    if "year" in table and len(table):
        first, last = int(table["year"].min()), int(table["year"].max())
        span = range(min(span[0], first), max(span[-1], last) + 1)
    wide, skip = replace(axes, years=span), axes.years[0] - span[0]
    layers = []
    for blocks in lay(table, column, wide, counts=counts):
        if whole:
            require_all_ages(blocks, column, wide, dated="year" in table)
        values = blocks.values
        if np.isnan(values[:, :-1]).any():
            values = pd.DataFrame(values).interpolate().to_numpy()
        layers.append(replace(blocks, values=values[skip : skip + len(axes.years)]))
    return layers


def given_trends(table: pd.DataFrame, axes: Axes) -> dict[str, Array]:
    """Factors (year, 1, sex, age) by component, 1 in the base year."""
    require_columns(table, ["year"])
    if "area" in table and table["area"].nunique() > 1:
        raise InputError("a trend is national: keep the rows of one area")
    nation = Axes(pd.Index(["all areas"]), axes.years, axes.ages)
    found = {}
    for name in named_components(table):
        rows = table.drop(columns="area", errors="ignore")
        for blocks in every_year(rows, name, nation, counts=False):
            index = pd.DataFrame(blocks.values).bfill().fillna(1).to_numpy()[:, blocks.label]
            found[name] = ratio(index, index[0], 1)
    return found


def given_counts(table: pd.DataFrame, axes: Axes) -> dict[str, tuple[Blocks, ...]]:
    """Counts by component, in the years that have them."""
    found = {}
    for name in named_components(table):
        layers = lay(by_mother(table) if name == "births" else table, name, axes, counts=True)
        if name == "births":
            layers = [_zero_at_other_ages(blocks) for blocks in layers]
        for blocks in layers:
            require_all_ages(blocks, name, axes)
        found[name] = tuple(layers)
    if not any(np.isfinite(b.values[1:]).any() for layers in found.values() for b in layers):
        warn(f"The counts have no figures for {axes.years[1]} to {axes.years[-1]}: not used.")
    return found


def given_totals(table: pd.DataFrame, axes: Axes) -> list[Blocks]:
    """Population totals for areas or groups, at any detail of sex and age."""
    require_columns(table, ["year", "population"])
    layers = lay(table, "population", axes, counts=True)
    if not any(np.isfinite(blocks.values[1:]).any() for blocks in layers):
        warn(f"The totals have no figures for {axes.years[1]} to {axes.years[-1]}: not used.")
    return layers


def given_special(table: pd.DataFrame, axes: Axes, people: Array) -> Array:
    """Special populations in all of `axes.years`, which begin with those of `people`.

    A band is split like the area's people in the base year.
    """
    require_columns(table, ["area", "age", "population"])
    base = len(people) - 1
    special, shape = np.zeros((len(axes.years), *axes.shape)), people[base] + 1e-9
    for blocks in every_year(table, "population", axes, counts=True):
        values = blocks.values.copy()
        # The history takes its earliest figure; a later one says nothing of the years before it.
        values[: base + 1] = pd.DataFrame(values[: base + 1]).bfill().to_numpy()
        if (late := np.isnan(values[base]) & ~np.isnan(values[-1])).any():
            warn(
                f"Some of the special population of {listed(dict.fromkeys(blocks.places[late]))} "
                f"has no figure up to {axes.years[base]}, so arrives whole in its first year. If "
                "those people are there already, add a row for the base year."
            )
        special += shape * ratio(np.nan_to_num(values), blocks.sums(shape))[:, blocks.label]
    for area, sex, age in np.argwhere(special[base] > people[base] + 0.5)[:1]:
        raise InputError(
            f"area {axes.areas[area]}, year {axes.years[base]}: the special population has "
            f"{special[base, area, sex, age]:,.0f} {SEXES[sex]}s aged {age}, but only "
            f"{people[base, area, sex, age]:,.0f} live there; lower it"
        )
    special[: base + 1] = np.minimum(special[: base + 1], people)
    return special
