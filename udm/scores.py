"""Scoring predicted building against what was really built."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geodata.arguments import checked
from geodata.errors import InputError, warn
from geodata.grid import Grid
from udm.allocation import NEW, allocate
from udm.landscape import Landscape
from udm.layers import Attractor, Constraint
from udm.learning import learn
from udm.pacing import in_step
from udm.rules import Rules
from udm.zone_grid import Array, ZoneGrid

#: The side of the squares over which the spread of building is compared, in metres.
SQUARE = 1000


@checked
def score(predicted: ArrayLike, observed: ArrayLike) -> pd.Series:
    """Compare two maps of new building, given as booleans over the cells to be scored.

    Figure of Merit is hits / (hits + misses + false alarms). As shares of all the cells, quantity
    disagreement is abs(misses - false alarms), and allocation disagreement twice the lesser of
    them.

    Parameters
    ----------
    predicted, observed : array-like
        Whether each cell is new, in the model and in fact.

    Returns
    -------
    pandas.Series
        `figure_of_merit`, `quantity_disagreement` and `allocation_disagreement`, with the counts of
        `hits`, `misses` and `false_alarms`.

    Examples
    --------
    >>> from udm import score
    >>> scores = score([1, 1, 0, 0, 0], [1, 0, 1, 1, 0])
    >>> scores[["figure_of_merit", "quantity_disagreement", "allocation_disagreement"]].tolist()
    [0.25, 0.2, 0.4]
    """
    said, seen = np.asarray(predicted, bool), np.asarray(observed, bool)
    if said.shape != seen.shape or not seen.size:
        raise InputError(f"The maps have shapes {said.shape} and {seen.shape}: align them first.")
    hits, misses, false_alarms = (said & seen).sum(), (seen & ~said).sum(), (said & ~seen).sum()
    changed = hits + misses + false_alarms
    return pd.Series(
        {
            "figure_of_merit": hits / changed if changed else 1,
            "quantity_disagreement": abs(misses - false_alarms) / seen.size,
            "allocation_disagreement": 2 * min(misses, false_alarms) / seen.size,
            "hits": hits,
            "misses": misses,
            "false_alarms": false_alarms,
        }
    )


def common_share(predicted: Array, observed: Array, grid: Grid) -> float:
    """The share of the observed cells that are matched by predicted ones in their 1 km square.

    If more are predicted than observed, it is the share of those predicted.

    >>> common_share(np.array([[1, 0, 1, 0]]), np.array([[0, 1, 0, 0]]), Grid(0, 0, 500, 500, 1, 4))
    0.5
    """
    across = int(grid.columns * grid.cell_width // SQUARE) + 1
    down = int(grid.rows * grid.cell_height // SQUARE) + 1
    counts = []
    for cells in predicted, observed:
        row, column = np.nonzero(cells)
        square = row * grid.cell_height // SQUARE * across + column * grid.cell_width // SQUARE
        counts.append(np.bincount(square.astype(np.int64), minlength=across * down))
    return float(np.minimum(*counts).sum() / max(counts[0].sum(), counts[1].sum(), 1))


def nearest_to_built(
    built: Array, free: Array, area: Array, cells: Array, grid: Grid, seed: int = 0
) -> Array:
    """The simplest rival: so many `cells` of each area, the free ones nearest to built land."""
    from scipy.ndimage import distance_transform_edt

    at = np.random.default_rng(seed).permutation(np.flatnonzero(free & (area >= 0)))
    distance = distance_transform_edt(~built, (grid.cell_height, grid.cell_width)).ravel()[at]
    of = area.ravel()[at]
    order = np.lexsort((distance, of))
    at, of = at[order], of[order]
    chosen = np.zeros(grid.shape, bool)
    chosen.ravel()[at[np.arange(at.size) - np.searchsorted(of, of) < cells[of]]] = True
    return chosen


def against_points(
    new: Array,
    built: Array,
    blocked: Array,
    area: Array,
    grid: Grid,
    x: ArrayLike,
    y: ArrayLike,
    seed: int = 0,
) -> pd.DataFrame:
    """Score `new` cells against the points of real new homes, beside nearest-to-built.

    `area` numbers the cells that are scored, and is -1 elsewhere. The rival builds as many cells
    in each area, none of them `blocked`. Points on land `built` at the start are infill, which is
    not scored.
    """
    scored = (area >= 0) & ~built
    new, observed = new & scored, cells_with(x, y, grid) & scored
    if not observed.any():
        raise InputError("No point lies on open land in the zones. Check the points' CRS.")
    cells = np.bincount(area[new], minlength=area.max() + 1)
    rival = nearest_to_built(built, scored & ~blocked, area, cells, grid, seed)
    rows = []
    for method, predicted in {"model": new, "nearest to built": rival}.items():
        scores = score(predicted[scored], observed[scored])
        rows.append(
            {
                "method": method,
                "figure_of_merit": scores["figure_of_merit"],
                "common_share": common_share(predicted, observed, grid),
                "hits": int(scores["hits"]),
                "cells": int(predicted.sum()),
                "observed": int(observed.sum()),
            }
        )
    return pd.DataFrame(rows)


def cells_with(x: ArrayLike, y: ArrayLike, grid: Grid) -> Array:
    """Whether each cell holds any of the points."""
    row, column = grid.cell_of(x, y)
    on = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
    marked = np.zeros(grid.shape, bool)
    marked[row[on], column[on]] = True
    return marked


@checked
def backtest(
    maps: tuple[Array, Array, Array],
    grid: Grid,
    built: Collection[float] = (1,),
    drivers: Mapping[str, Array] | None = None,
    *,
    cells: int | None = None,
    seed: int = 0,
    rare: bool = False,
) -> pd.DataFrame:
    """Learn from the first two maps of land classes, and predict the building up to the third.

    Built land that reverts is not scored.

    Parameters
    ----------
    maps : tuple[numpy.ndarray, numpy.ndarray, numpy.ndarray]
        Three maps of land classes, in date order, with NaN where they are unmapped.
    grid : Grid
        The cells that they lie on.
    built : Collection[float], optional
        The classes that count as built.
    drivers : Mapping[str, numpy.ndarray], optional
        Further maps to learn from, by name.
    cells : int, optional
        How many cells each method builds; by default, as many as really were built.
    seed : int, default 0
        For the random choices.
    rare : bool, default False
        As in `learn`.

    Returns
    -------
    pandas.DataFrame
        The scores of `score` for each method. The first three take the best cells one by one, the
        fourth grows plots by the default `Rules`, and the last keeps in step with the chances.

    Examples
    --------
    >>> import numpy as np
    >>> from udm import backtest
    >>> from geodata import Grid
    >>> column = np.tile(np.arange(30), (30, 1))
    >>> maps = tuple((column < edge).astype(int) for edge in (5, 8, 11))  # A town spreads east.
    >>> scores = backtest(maps, Grid(0, 0, 100, 100, 30, 30))
    >>> print(scores["figure_of_merit"].max())
    1.0
    """
    from scipy.ndimage import distance_transform_edt

    first, second, third = (np.asarray(each, np.float32) for each in maps)
    mapped = ~np.isnan(second + third)
    zones = ZoneGrid(grid, np.where(mapped, 0, -1), pd.Index(["all"]))
    standing = np.isin(second, list(built))
    observed = np.isin(third, list(built)) & ~standing & mapped
    model = learn(first, second, built, drivers, cell_size=grid.cell_width, seed=seed, rare=rare)
    if not observed.any():
        raise InputError("Nothing was built between the last two maps: give them in date order.")
    if (lost := (standing & mapped & ~np.isin(third, list(built))).sum()) > observed.sum():
        warn(
            f"Between the last two maps {lost:,} built cells were cleared, and only "
            f"{observed.sum():,} built. Check the maps' order, and which classes are built."
        )
    chance = model.predict(second, drivers)
    learnt = {"learnt": Attractor(chance)}
    distance = distance_transform_edt(~standing, (grid.cell_height, grid.cell_width))
    singly = Rules(min_patch=0, max_plot=grid.cell_hectares, feedback=0)
    methods = {
        "random": ({}, singly),
        "nearest to built": ({"distance": Attractor(distance, reverse=True)}, singly),
        "learnt": (learnt, singly),
        "learnt, in plots": (learnt, Rules()),
        "learnt, in step": ({"turns": Attractor(in_step(np.nan_to_num(chance), grid))}, singly),
    }
    demand = pd.DataFrame({"all": [0, observed.sum() if cells is None else cells]})
    constraints = {"built": Constraint(standing, built=True)}
    scores = {}
    for name, (attractors, rules) in methods.items():
        land = Landscape(zones, attractors, constraints, density=1 / grid.cell_hectares)
        predicted = allocate(land, demand, rules=rules, seed=seed).development == NEW
        scores[name] = score(predicted[mapped], observed[mapped])
        scores[name]["common_share"] = common_share(predicted, observed, grid)
    table = pd.DataFrame(scores).T.astype({"hits": int, "misses": int, "false_alarms": int})
    return table.rename_axis("method").reset_index()
