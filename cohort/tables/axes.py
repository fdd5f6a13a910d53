"""Tidy tables laid over arrays of people, at whatever detail the table has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geodata.ages import age_range
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed

Array = NDArray[Any]
SEXES = ("female", "male")
#: Far less than one person: gives a shape to something empty without changing anything else.
TRACE = 1e-12
#: Scaling by more than this, either way, suggests the wrong units or the wrong column.
DOUBTFUL_SCALE = 10.0


def all_ages(people: Array) -> Array:
    """The sum over sex and age."""
    return people.sum(axis=(-2, -1))


def spread(by_area: Array) -> Array:
    """A figure for each area, shaped to multiply its people."""
    return by_area[..., None, None]


def weighed(rates: Array, people: Array) -> Array:
    """Each area's sum of rates times people."""
    return np.einsum("asx,asx->a", rates, people)


def aged(people: Array) -> Array:
    """Everyone a year older, with no infants. The top age is open.

    >>> aged(np.array([1.0, 2.0, 4.0])).tolist()
    [0.0, 1.0, 6.0]
    """
    older = np.empty_like(people)
    older[..., 0] = 0
    older[..., 1:] = people[..., :-1]
    older[..., -1] += people[..., -1]
    return older


def require_columns(table: pd.DataFrame, columns: Sequence[str]) -> None:
    """Refuse a table that lacks any of these columns."""
    missing = [name for name in columns if name not in table]
    if missing:
        raise InputError(f"there is no column {listed(missing)}: add it, or rename yours")


def place(row: pd.Series) -> str:
    """The area, year, sex and age of a row, as far as it has them."""
    known = [key for key in ("area", "year", "sex", "age") if key in row]
    return ", ".join(f"{key} {row[key]}" for key in known) or "the table"


@dataclass(frozen=True)
class Axes:
    """The areas, years and number of ages that a table is laid over."""

    areas: pd.Index
    years: range
    ages: int
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of one year's people."""
        return len(self.areas), 2, self.ages

    def members(self, name: str) -> Array:
        """The positions of an area, or of a group's areas."""
        if name in self.areas:
            return np.array([self.areas.get_loc(name)])
        codes = list(dict.fromkeys(self.groups.get(name, [name])))
        found = self.areas.get_indexer(codes)
        if (found < 0).any():
            unknown = listed(code for code, at in zip(codes, found, strict=True) if at < 0)
            raise InputError(
                f"{unknown} is not a modelled area or a group of them: check the code, or add it "
                "to the population history"
            )
        return found


@dataclass(frozen=True)
class Blocks:
    """Figures by year for blocks of cells, each a place with some sexes and ages."""

    #: (area, sex, age): the block of each cell. Cells left over have a block with no figures.
    label: Array
    #: (year, block), NaN where the table says nothing.
    values: Array
    #: The area or group of each block.
    places: Array

    def at(self, step: int) -> Array:
        """Each cell's figure in one year."""
        return self.values[step][self.label]

    def sums(self, people: Array) -> Array:
        """The people in each block."""
        return np.bincount(self.label.ravel(), people.ravel(), self.values.shape[1])

    def given(self, step: int) -> bool:
        """Whether the table says anything of this year."""
        return not np.isnan(self.values[step]).all()

    def scaled(self, people: Array, wanted: Array) -> Array:
        """People scaled to the wanted sum in each block, and left alone where that is NaN."""
        factor = np.where(np.isnan(wanted), 1, ratio(wanted, self.sums(people)))
        return people * factor[self.label]

    def missed(self, people: Array, wanted: Array) -> Array:
        """The blocks whose people are not what is wanted."""
        return np.flatnonzero(np.abs(self.sums(people) - wanted) > 1e-3 + 1e-7 * np.abs(wanted))


def lay(table: pd.DataFrame, column: str, axes: Axes, *, counts: bool) -> list[Blocks]:
    """A column as layers of blocks that do not overlap: each group's, then single areas'.

    A table without `area` is about all areas together, and one without `year` about every year.
    Counts above the top age are summed into it; rates above it are not used.
    """
    keys = [key for key in ("area", "year", "sex", "age") if key in table]
    rows = table.loc[table[column].notna(), [*keys, column]]
    _check_figures(rows, column, keys)
    if "year" in rows:
        rows = rows[rows["year"].between(axes.years[0], axes.years[-1])]
    if rows.empty:
        return []
    if "area" not in rows:
        everywhere = replace(axes, groups={"all areas": list(axes.areas)})
        return [_layer(rows.assign(area="all areas"), column, everywhere, counts)]
    single = rows["area"].isin(axes.areas)
    parts = [part for _, part in rows[~single].groupby("area")] + [rows[single]]
    return [_layer(part, column, axes, counts) for part in parts if len(part)]


def _check_figures(rows: pd.DataFrame, column: str, keys: list[str]) -> None:
    bad = rows[~np.isfinite(rows[column]) | (rows[column] < 0)]
    if len(bad):
        row = bad.iloc[0]
        raise InputError(f"{place(row)}: {column} is {row[column]:g}; make it zero or more")
    twice = rows[rows.duplicated(keys)] if keys else rows.iloc[1:]
    if len(twice):
        raise InputError(f"{place(twice.iloc[0])} is given twice: keep one row")


def _layer(rows: pd.DataFrame, column: str, axes: Axes, counts: bool) -> Blocks:
    area, names = pd.factorize(rows["area"])
    sex = _sexes(rows)
    band, bands = _bands(rows, axes.ages, counts)
    used = band >= 0
    keys, block = np.unique(((area * 3 + sex) * len(bands) + band)[used], return_inverse=True)
    figures = rows[column].to_numpy(float)[used]
    steps = rows["year"].to_numpy(int)[used] - axes.years[0] if "year" in rows else 0 * block
    size, cell = (len(axes.years), len(keys) + 1), steps * (len(keys) + 1) + block
    values = np.bincount(cell, figures, size[0] * size[1]).reshape(size).astype(float)
    values[np.bincount(cell, minlength=values.size).reshape(size) == 0] = np.nan
    if "year" not in rows:
        values[:] = values[0]
    found = [axes.members(name) for name in names]
    members = [slice(at[0], at[0] + 1) if len(at) == 1 else at for at in found]
    label, owners = np.full(axes.shape, len(keys)), keys // (3 * len(bands))
    sexes = (slice(0, 1), slice(1, 2), slice(0, 2))
    cover = np.zeros(axes.shape, int)
    for number, (owner, key) in enumerate(zip(owners.tolist(), keys.tolist(), strict=True)):
        cells = members[owner], sexes[key // len(bands) % 3], bands[key % len(bands)]
        label[cells] = number
        cover[cells] += 1
    if cover.max() > 1:
        at, _, age = np.argwhere(cover > 1)[0]
        raise InputError(
            f"area {axes.areas[at]}: rows of {column} overlap at age {age}; use the same sexes "
            "and age bands in every year, and leave out totals"
        )
    return Blocks(label, values, np.append(np.asarray(names, object)[owners], ""))


def _sexes(rows: pd.DataFrame) -> Array:
    """0 for female, 1 for male and 2 for both."""
    if "sex" not in rows:
        return np.full(len(rows), 2)
    codes, names = pd.factorize(rows["sex"], use_na_sentinel=False)
    found = pd.Index([*SEXES, "all"]).get_indexer(names)
    if (found < 0).any():
        raise InputError(f'sex is {listed(names[found < 0])}: write "female" or "male"')
    return found[codes]


def _bands(rows: pd.DataFrame, ages: int, counts: bool) -> tuple[Array, list[slice]]:
    """Each row's band, or -1 for one not used, and the ages of each band."""
    if "age" not in rows:
        return np.zeros(len(rows), int), [slice(0, ages)]
    codes, labels = pd.factorize(rows["age"])
    spans: dict[tuple[int, int], int] = {}
    band = []
    for low, high in map(age_range, labels.tolist()):
        span = min(low, ages - 1), ages if high is None else min(high + 1, ages)
        band.append(spans.setdefault(span, len(spans)) if counts or low < ages else -1)
    return np.array(band)[codes], [slice(*span) for span in spans] or [slice(0, 0)]


def require_all_ages(blocks: Blocks, column: str, axes: Axes, *, dated: bool = True) -> None:
    """Refuse a table that gives an area some sexes and ages in a year, but not all."""
    for step, year in enumerate(axes.years):
        blank = np.isnan(blocks.at(step))
        partial = blank.any(axis=(1, 2)) & ~blank.all(axis=(1, 2))
        if partial.any():
            at = int(partial.argmax())
            sex = int(blank[at].any(axis=1).argmax())
            where = f"area {axes.areas[at]}, " + (f"year {year}" if dated else "every year")
            raise InputError(
                f"{where}: {column} is missing for {SEXES[sex]}s aged "
                f"{listed(np.flatnonzero(blank[at, sex]))}; add the rows, with 0 if there are none"
            )
