"""Back-tests: project from a past year with what was known then, and score the result."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cohort.assumptions import Assumptions, Spread
from cohort.draws import draw_model
from cohort.engine.model import Model
from cohort.engine.projection import project
from cohort.estimation.build import build_model
from cohort.tables.axes import Array, Axes, all_ages, lay, spread
from cohort.tables.graduation import in_single_ages
from cohort.tables.history import history_array
from geodata.arguments import checked
from geodata.arithmetic import ratio
from geodata.errors import InputError, located, warn

BAND = 5


@checked
def backtest(
    history: pd.DataFrame,
    start: int,
    end: int,
    assumptions: Assumptions | None = None,
    *,
    official: pd.DataFrame | None = None,
    draws: int = 0,
    spread: Spread | None = None,
    seed: int = 0,
    **tables: Any,
) -> pd.DataFrame:
    """Errors of a projection from a past year, beside simpler methods and an official one.

    Parameters
    ----------
    history : pandas.DataFrame
        `area, year, sex, age, population`, from before `start` up to `end`.
    start, end : int
        The year to project from, and the year to score.
    assumptions : Assumptions, optional
        How the past is carried forward.
    official : pandas.DataFrame, optional
        An official projection from `start`, laid out as the history is.
    draws : int, default 0
        The size of an ensemble whose intervals are to be scored too.
    spread : Spread, optional
        How far its draws stray.
    seed : int, default 0
        For the draws.
    tables
        Further tables for `build_model`.

    Returns
    -------
    pandas.DataFrame
        A row for each `method`, over all the `areas` and again over those of the official
        projection. In per cent: the `mean_error` and `median_error` of totals, their `bias`, and
        the `age_error` over sex and five-year bands. With `draws`, also the `coverage` of the 80%
        intervals and their mean `width`.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort import backtest
    >>> keys = [["A", "B"], range(2015, 2021), ["female", "male"], range(91)]
    >>> rows = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    >>> history = rows.to_frame(index=False).assign(population=100.0)
    >>> errors = backtest(history, 2017, 2020).set_index("method")
    >>> print(errors.loc["no change", "mean_error"])
    0.0
    """
    assumptions = assumptions or Assumptions()
    with located(history.attrs.get("source", "history")):
        history = in_single_ages(history[~history["area"].isin(assumptions.external)])
        axes, people = history_array(history)
        if not axes.years[0] < start < end <= axes.years[-1]:
            raise InputError(
                f"a back-test from {start} to {end} needs those years in that order, and at least "
                f"one before; the history runs from {axes.years[0]} to {axes.years[-1]}"
            )
        if not people[axes.years.index(end)].any():
            raise InputError(f"nobody lives in any area in {end}: score another year")
    known, truth = people[: axes.years.index(start) + 1], people[axes.years.index(end)]
    model = build_model(history[history["year"] <= start], end, assumptions, **tables)
    methods = {
        "projection": project(model).population[-1],
        "no change": known[-1],
        "straight line": _straight_line(known[-assumptions.window - 1 :], end - start),
    }
    rng = np.random.default_rng(seed)
    interval = _interval(model, spread or Spread(), rng, draws) if draws else None
    inhabited = all_ages(truth) > 0
    rows = _rows(methods, truth, inhabited, interval)
    if official is not None:
        with located(official.attrs.get("source", "official")):
            theirs, covered, by_age = _official(official, replace(axes, years=range(end, end + 1)))
        rows = [] if covered.all() else rows
        rows += _rows(methods | {"official": theirs}, truth, covered & inhabited, interval)
        if not by_age:
            rows[-1]["age_error"] = np.nan
    return pd.DataFrame(rows)


def errors(projected: Array, truth: Array) -> dict[str, float]:
    """The errors of people (area, sex, age), in per cent of the true totals."""
    totals = all_ages(truth)
    error = 100 * (all_ages(projected) / totals - 1)
    bands = np.add.reduceat(projected - truth, np.arange(0, truth.shape[-1], BAND), axis=-1)
    return {
        "mean_error": float(np.abs(error).mean()),
        "median_error": float(np.median(np.abs(error))),
        "bias": float(error.mean()),
        "age_error": float(100 * (all_ages(np.abs(bands)) / totals).mean()),
    }


def _straight_line(people: Array, years: int) -> Array:
    """Totals on the line through the first and last years, with the last year's ages."""
    first, last = all_ages(people[0]), all_ages(people[-1])
    totals = np.maximum(last + (last - first) * years / (len(people) - 1), 0)
    return people[-1] * spread(ratio(totals, last))


def _interval(model: Model, size: Spread, rng: np.random.Generator, draws: int) -> Array:
    """(2, area): the 10th and 90th percentiles of the last year's totals."""
    totals = [all_ages(project(draw_model(model, size, rng)).population[-1]) for _ in range(draws)]
    return np.percentile(totals, [10, 90], axis=0)


def _rows(
    methods: dict[str, Array], truth: Array, scored: Array, interval: Array | None
) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [
        {"method": name, "areas": int(scored.sum())} | errors(people[scored], truth[scored])
        for name, people in methods.items()
    ]
    if interval is not None:
        (low, high), totals = interval[:, scored], all_ages(truth)[scored]
        rows[0]["coverage"] = 100 * ((low <= totals) & (totals <= high)).mean()
        rows[0]["width"] = 100 * ((high - low) / totals).mean()
    return rows


def _official(table: pd.DataFrame, axes: Axes) -> tuple[Array, Array, bool]:
    """Its people, the areas that it covers whole, and whether it has sexes and five-year bands."""
    ours = table["area"].isin(axes.areas)
    if others := table.loc[~ours, "area"].nunique():
        warn(f"{others} areas of the official projection are not in the history: not scored.")
    for blocks in lay(table[ours], "population", axes, counts=True):
        people = blocks.scaled(np.ones(axes.shape), blocks.values[0])
        covered = np.isfinite(blocks.at(0)).all(axis=(1, 2))
        label, edges = blocks.label[covered], np.arange(BAND, axes.ages, BAND)
        by_age = (label[:, 0] != label[:, 1]).all() and (
            label[..., edges] != label[..., edges - 1]
        ).all()
        if covered.any():
            return people, np.asarray(covered), bool(by_age)
    raise InputError(
        f"no area of the history is there in {axes.years[0]} with both sexes and all ages: check "
        "the codes and years, and give every part of the projection"
    )
