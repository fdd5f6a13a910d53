"""Targets years apart, met by the same number of extra migrants in each year between."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from cohort.tables.axes import Array
from cohort.targeting.led_year import Steering
from geodata.arithmetic import ratio
from geodata.errors import warn

Result = TypeVar("Result")

_ROUNDS = 40
#: The year of a target may differ from the years before it by this many migrants.
_EVEN = 0.5


def constant_pace(run: Callable[[Array | None], tuple[Result, Steering]]) -> Result:
    """Rerun until the year of each target needs no more migrants than the years before it.

    That year always closes the gap exactly, so the targets are met in every round.
    """
    result, steering = run(None)
    ends = _next_given(steering.given)
    columns = np.broadcast_to(np.arange(ends.shape[1]), ends.shape)
    inside = ends >= 0
    length, pace = np.zeros(ends.shape), np.zeros(ends.shape)
    np.add.at(length, (ends[inside], columns[inside]), 1)
    np.add.at(pace, (ends[inside], columns[inside]), np.nan_to_num(steering.migrants[inside]))
    if length.max() <= 1:
        return result
    pace, slope = ratio(pace, length), length.copy()
    before = None
    for _ in range(_ROUNDS):
        result, steering = run(np.where(inside, pace[ends, columns], np.nan))
        miss = np.where(length > 1, np.nan_to_num(steering.migrants) - pace, 0)
        if np.abs(miss).max() < _EVEN:
            return result
        if before is not None:
            moved, gained = pace - before[0], before[1] - miss
            slope = np.clip(ratio(gained * moved, moved**2, 1), 0.4 * length, 1.5 * length)
        before = pace, miss
        pace = pace + ratio(miss, slope)
    warn(
        f"The targets are met, but migration in their years differs by up to "
        f"{np.abs(miss).max():,.0f} people from the constant of the years before."
    )
    return result


def _next_given(given: Array) -> Array:
    """(year, area): the step of the next target, or -1 in the base year and after the last."""
    ends = np.full((len(given) + 1, given.shape[1]), -1)
    for step in range(len(given) - 1, 0, -1):
        ends[step] = np.where(given[step], step, ends[step + 1])
    return ends[:-1]
