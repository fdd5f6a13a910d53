"""The rows of a back-test: each level of the chain beside its simple rules."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geodata.arithmetic import ratio
from udm.allocation import NEW
from udm.scores import against_points

if TYPE_CHECKING:
    from cohort.small_area.base import Floats
    from growthgrid.backtesting.observed import Counted
    from growthgrid.stages.results import AreaResult, LandResult, ZoneResult

Row = dict[str, Any]

#: The straight line runs through the base year and the year this long before it, at most.
_LINE_YEARS = 10
_ROUNDS = 30


def areas(
    result: AreaResult, end: int, history: pd.DataFrame, truth: Counted, draws: Floats | None
) -> list[Row]:
    """Areas, beside no change and a straight line. `draws` are totals by draw and area."""
    start, years = result.population[0], result.years
    methods = {"model": result.population[years.index(end)], "no change": start}
    past = history[history["year"] >= years[0] - _LINE_YEARS]
    if (first := int(past["year"].min())) < years[0]:
        then = past[past["year"] == first].groupby("area")["population"].sum()
        now = start.sum((1, 2))
        yearly = (now - then.reindex(result.codes).to_numpy()) / (years[0] - first)
        line = np.maximum(now + np.nan_to_num(yearly) * (end - years[0]), 0)
        methods["straight line"] = start * ratio(line, now)[:, None, None]
    guesses = {name: truth.alike(people) for name, people in methods.items()}
    return _rows("areas", guesses, truth, None if draws is None else draws[:, truth.at])


def zones(
    result: ZoneResult, end: int, area_of: pd.Series, truth: Counted, draws: Floats | None
) -> list[Row]:
    """Zones as they were projected, and again with their areas' true totals put in.

    With constant shares each zone keeps its share of its area, and is fitted to the area's ages.
    """
    area = pd.factorize(area_of.to_numpy()[truth.at])[0]
    start, later = (truth.alike(result.population[at]) for at in (0, result.years.index(end)))

    def to(totals: Floats, wanted: Floats) -> Floats:
        return ratio(np.bincount(area, wanted), np.bincount(area, totals))[area]

    def scaled(people: Floats, wanted: Floats) -> Floats:
        return people * to(people.sum((1, 2)), wanted)[:, None, None]

    shares, wanted = start, _by_area(later, area)
    totals = scaled(start, later.sum((1, 2))).sum((1, 2))
    for _ in range(_ROUNDS):
        shares = shares * ratio(wanted, _by_area(shares, area))[area]
        shares *= ratio(totals, shares.sum((1, 2)))[:, None, None]
    whole = {"model": later, "no change": start, "constant shares": shares}
    within = {"model": scaled(later, truth.totals), "constant shares": scaled(shares, truth.totals)}
    drawn = rescaled = None
    if draws is not None:
        drawn = draws[:, truth.at]
        rescaled = np.array([one * to(one, truth.totals) for one in drawn])
    return _rows("zones", whole, truth, drawn) + _rows(
        "zones within areas", within, truth, rescaled
    )


def cells(
    result: LandResult, end: int, area: np.ndarray, points: tuple[Floats, Floats], seed: int
) -> list[Row]:
    """New cells, beside nearest-to-built. `area` numbers each zone's, or is -1 if not scored."""
    new = result.development == NEW
    table = against_points(
        new & (result.year_built <= end),
        (result.development > 0) & ~new,
        (result.suitability <= 0) & ~new,
        np.append(area, -1).astype(np.int32)[result.zone],
        result.grid,
        *points,
        seed,
    )
    table = table.rename(columns={"observed": "places"}).drop(columns=["hits", "cells"])
    return [{"level": "cells", **row} for row in table.to_dict("records")]  # type: ignore[dict-item]


def _by_area(people: Floats, area: np.ndarray) -> Floats:
    sums = np.zeros((area.max() + 1, *people.shape[1:]))
    np.add.at(sums, area, people)
    return sums


def _rows(
    level: str, guesses: dict[str, Floats], truth: Counted, draws: Floats | None
) -> list[Row]:
    """Errors in per cent of each place's true people. The draws are those of the first guess."""
    rows, totals = [], truth.totals
    for method, people in guesses.items():
        missed = 100 * (people - truth.people) / totals[:, None, None]
        error = np.abs(missed.sum((1, 2)))
        row = {"level": level, "method": method, "places": len(totals)}
        row |= {"mean_error": error.mean(), "median_error": np.median(error)}
        if missed.shape[2] > 1:
            row["age_error"] = np.abs(missed).sum((1, 2)).mean()
        rows.append(row)
    if draws is not None:
        low, high = np.percentile(draws, [10, 90], axis=0)
        rows[0]["coverage"] = 100 * ((low <= totals) & (totals <= high)).mean()
        rows[0]["width"] = 100 * ((high - low) / totals).mean()
    return rows
