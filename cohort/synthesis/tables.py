"""Tables of any number of dimensions, made from their margins.

A table is a Series whose index levels name its dimensions. Margins may share dimensions.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cohort.synthesis.margins import (
    Margin,
    disagreements,
    fit_cells,
    reconciled,
    refuse_unseeded,
    worst_residual,
)
from cohort.synthesis.rounding import Floats, Ints, round_to_total
from cohort.synthesis.whole import round_cells, sample_cells
from geodata.arguments import checked
from geodata.errors import InputError, listed, warn

MOST_CELLS = 50_000_000
_ROUGH = 1e-4


@checked
def fit_table(
    margins: Sequence[pd.Series],
    seed: pd.Series | None = None,
    *,
    tolerance: float = 1e-8,
    reconcile: bool = False,
) -> pd.Series:
    """Iterative proportional fitting: the table nearest the seed that has these margins.

    Parameters
    ----------
    margins : Sequence[pandas.Series]
        Totals, each indexed by the attributes that it counts.
    seed : pandas.Series, optional
        Cells that it lacks or has as zero stay zero. With no seed, all start equal.
    tolerance : float, default 1e-08
        Every total must come this near. A fit that stalls short of that is an error.
    reconcile : bool, default False
        Scale margins that disagree to those before them, with a warning. Without it they are
        refused.

    Returns
    -------
    pandas.Series
        The count of each combination of the attributes.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.synthesis import fit_table
    >>> sex = pd.Series({"female": 6, "male": 4}).rename_axis("sex")
    >>> age = pd.Series({"young": 5, "old": 5}).rename_axis("age")
    >>> fit_table([sex, age]).tolist()
    [3.0, 3.0, 2.0, 2.0]
    """
    index, start, flat = _flatten(margins, seed)
    tolerance = max(tolerance, 1e-13 * flat[0].totals.sum())
    flat = _agreed(flat, tolerance, reconcile, None)
    values = np.zeros(len(start))
    values[start > 0] = fitted = fit_cells(start[start > 0], flat, tolerance)
    _refuse_gap(fitted, flat, tolerance, "The fit stalled")
    return pd.Series(values, index, name="count")


@checked
def round_table(
    margins: Sequence[pd.Series],
    seed: pd.Series | None = None,
    *,
    random_seed: int = 0,
    reconcile: bool = False,
) -> pd.Series:
    """The hybrid: `fit_table`, then quasirandom draws of whole numbers that keep every margin.

    A fractional margin is first rounded to keep its own sum, with a warning.

    Parameters
    ----------
    margins : Sequence[pandas.Series]
        Totals, each indexed by the attributes that it counts.
    seed : pandas.Series, optional
        As in `fit_table`.
    random_seed : int, default 0
        For the draws.
    reconcile : bool, default False
        Scale margins that disagree to those before them, with a warning. Without it they are
        refused.

    Returns
    -------
    pandas.Series
        The whole count of each combination of the attributes.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.synthesis import round_table
    >>> sex = pd.Series({"female": 2, "male": 1}).rename_axis("sex")
    >>> age = pd.Series({"young": 2, "old": 1}).rename_axis("age")
    >>> round_table([sex, age]).groupby("age").sum().to_dict()
    {'old': 1, 'young': 2}
    """
    rng = np.random.default_rng(random_seed)
    index, start, flat = _flatten(margins, seed)
    flat = _whole_margins(flat, reconcile, rng)
    values = np.zeros(len(start), np.int64)
    values[start > 0] = _hybrid(start[start > 0], flat, rng)
    return pd.Series(values, index, name="count")


@checked
def sample_table(
    margins: Sequence[pd.Series], *, random_seed: int = 0, reconcile: bool = False
) -> pd.Series:
    """Quasirandom integer sampling (Smith, Lovelace and Birkin, 2017): no fit, and no seed.

    Margins that overlap in a ring, which sampling cannot keep, are met as in `round_table`.

    Parameters
    ----------
    margins : Sequence[pandas.Series]
        Totals, each indexed by the attributes that it counts.
    random_seed : int, default 0
        For the draws.
    reconcile : bool, default False
        Scale margins that disagree to those before them, with a warning. Without it they are
        refused.

    Returns
    -------
    pandas.Series
        The whole count of each combination of the attributes.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.synthesis import sample_table
    >>> sex = pd.Series({"female": 6, "male": 4}).rename_axis("sex")
    >>> age = pd.Series({"young": 5, "old": 5}).rename_axis("age")
    >>> sample_table([sex, age]).groupby("sex").sum().to_dict()
    {'female': 6, 'male': 4}
    """
    rng = np.random.default_rng(random_seed)
    index, start, flat = _flatten(margins, None)
    flat = _whole_margins(flat, reconcile, rng)
    whole = sample_cells(len(start), flat, rng)
    return pd.Series(_hybrid(start, flat, rng) if whole is None else whole, index, name="count")


def _hybrid(start: Floats, margins: list[Margin], rng: np.random.Generator) -> Ints:
    whole = round_cells(fit_cells(start, margins, _ROUGH), margins, rng)
    _refuse_gap(whole, margins, 0, "No whole-number table was found")
    return whole


def _refuse_gap(values: np.ndarray, margins: list[Margin], tolerance: float, what: str) -> None:
    gap, margin, at = worst_residual(values, margins)
    if gap > tolerance:
        raise InputError(
            f"{what}: {margin.name} is {gap:.3g} from its {margin.totals[at]:,.12g} at "
            f"{margin.label(at)}. The margins and the seed's zeros leave too little room: "
            "merge categories, or give the zeros a small seed."
        )


def _agreed(
    margins: list[Margin], tolerance: float, reconcile: bool, rng: np.random.Generator | None
) -> list[Margin]:
    refuse_unseeded(margins)
    found = disagreements(margins, tolerance)
    if found and not reconcile:
        raise InputError(*(f"{text} Make them agree, or pass reconcile=True." for text in found))
    for text in found:
        warn(f"{text} The second was scaled to the first.")
    return _reconciled(margins, rng) if found else margins


def _reconciled(margins: list[Margin], rng: np.random.Generator | None) -> list[Margin]:
    return reconciled(margins, [m.sums(np.ones(len(m.group))) for m in margins], rng)


def _whole_margins(
    margins: list[Margin], reconcile: bool, rng: np.random.Generator
) -> list[Margin]:
    fractional = [m.name for m in margins if (m.totals != np.rint(m.totals)).any()]
    if not fractional:
        return _agreed(margins, 0, reconcile, rng)
    first, *rest = _agreed(margins, _ROUGH, reconcile, None)
    warn(f"Fractional counts were rounded in {listed(fractional)}.")
    totals = round_to_total(first.totals, round(first.totals.sum())).astype(float)
    return _reconciled([Margin(first.name, first.group, totals, first.label), *rest], rng)


def _flatten(
    margins: Sequence[pd.Series], seed: pd.Series | None
) -> tuple[pd.Index, Floats, list[Margin]]:
    """The table's cells, their seed, and the margins over those whose seed is positive."""
    if not len(margins):
        raise InputError("There are no margins. Give at least one.")
    names = [f"margin {at} ({listed(m.index.names)})" for at, m in enumerate(margins, 1)]
    for name, table in (*zip(names, margins, strict=True), ("the seed", seed)):
        if table is not None:
            _check(name, table)
    if seed is None:
        seed = pd.Series(1.0, _every_cell(margins))
    start = seed.to_numpy(float)
    flat = []
    for name, margin in zip(names, margins, strict=True):
        if lacking := [level for level in margin.index.names if level not in seed.index.names]:
            raise InputError(f"{name} has {listed(lacking)}, which the seed lacks. Add it there.")
        keys = _levels(seed.index, margin.index.names)[start > 0]
        margin = margin.set_axis(_levels(margin.index, margin.index.names))
        group = margin.index.get_indexer(keys)
        if (group < 0).any():
            margin = margin.reindex(margin.index.append(keys[group < 0].unique()), fill_value=0)
            group = margin.index.get_indexer(keys)
        label = partial(_label, margin.index)
        flat.append(Margin(name, group.astype(np.int64), margin.to_numpy(float), label))
    return seed.index, start, flat


def _check(name: str, table: pd.Series) -> None:
    values = table.to_numpy(float)
    if None in table.index.names:
        raise InputError(f"{name} has an unnamed index level. Name it with rename_axis.")
    if not len(values) or not np.isfinite(values).all() or (values < 0).any():
        raise InputError(f"{name} is empty, or has blank or negative counts. Give 0 or more.")
    if table.index.has_duplicates:
        raise InputError(
            f"{name} repeats {listed(table.index[table.index.duplicated()])}: sum them."
        )


def _levels(index: pd.Index, names: Sequence[Any]) -> pd.Index:
    if len(names) == 1:
        return index.get_level_values(names[0])
    assert isinstance(index, pd.MultiIndex)
    at = [index.names.index(name) for name in names]
    levels: Any = [index.levels[i] for i in at]
    codes: Any = [index.codes[i] for i in at]
    return pd.MultiIndex(levels, codes, names=list(names))


def _every_cell(margins: Sequence[pd.Series]) -> pd.Index:
    labels: dict[Any, pd.Index] = {}
    for margin in margins:
        for name in margin.index.names:
            own = margin.index.unique(name)
            labels[name] = labels.get(name, own).append(own).unique()
    if (size := np.prod([float(len(own)) for own in labels.values()])) > MOST_CELLS:
        raise InputError(
            f"The table would have {size:,.0f} cells, past the limit of {MOST_CELLS:,}. "
            "Fit it in parts, or give a seed that lists only the possible cells."
        )
    index = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
    return _levels(index, list(labels))


def _label(index: pd.Index, at: int) -> str:
    values = index[at] if index.nlevels > 1 else (index[at],)
    return " / ".join(f"{name} {value}" for name, value in zip(index.names, values, strict=True))
