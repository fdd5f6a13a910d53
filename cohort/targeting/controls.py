"""Totals imposed on the principal projection, and kept as fixed adjustments.

They are worked out once and then held, so that variants, targets and draws run on top of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cohort.engine.model import Model
from cohort.engine.projection import run_years
from cohort.engine.step import Year
from cohort.tables.axes import DOUBTFUL_SCALE, TRACE, Array, Blocks
from geodata.arithmetic import ratio
from geodata.errors import InputError, warn

_ROUNDS = 200
_GUIDE_ROUNDS = 20


def hold(model: Model, control: Callable[[Year], None]) -> Model:
    """The model with whatever the control does to each year added to its adjustments."""
    shape = len(model.years), *model.base.shape
    held = np.zeros(shape) if model.adjustments is None else model.adjustments.copy()

    def record(year: Year) -> None:
        # Measured from before the old adjustments, which may have been cut short at zero.
        before = year.people.copy()
        year.impose(held[year.step])
        control(year)
        held[year.step] = year.people - before

    for _ in run_years(replace(model, adjustments=None), record):
        pass
    return replace(model, adjustments=held)


def totals_control(
    layers: Sequence[Blocks], guides: Sequence[Blocks] = ()
) -> Callable[[Year], None]:
    """Scale people to every block's total in the years that have one.

    `guides` are followed first, and may be at odds with each other.
    """

    def control(year: Year) -> None:
        people = year.people + TRACE
        for blocks in list(guides) * (_GUIDE_ROUNDS if len(guides) > 1 else 1):
            people = blocks.scaled(people, np.maximum(_ordinary(blocks, year), 0))
        active = [(blocks, _ordinary(blocks, year)) for blocks in layers if blocks.given(year.step)]
        for _ in range(_ROUNDS):
            for blocks, wanted in active:
                people = blocks.scaled(people, np.maximum(wanted, 0))
            missed = [(b, block) for b, wanted in active for block in b.missed(people, wanted)[:1]]
            if not missed:
                return year.impose(people - year.people)
        blocks, block = missed[0]
        raise InputError(
            f"area {blocks.places[block]}, year {year.year}: the total of "
            f"{blocks.values[year.step, block]:,.0f} is at odds with the other totals or with the "
            "special populations; mend one of them"
        )

    return control


def _ordinary(blocks: Blocks, year: Year) -> Array:
    """A year's totals, less the special populations."""
    totals = blocks.values[year.step]
    return totals if year.special is None else totals - blocks.sums(year.special)


def approached(model: Model, layers: Sequence[Blocks]) -> list[Blocks]:
    """Totals for the years before and between those given, so that none is met in one jump.

    They are the uncontrolled projection times a factor that moves evenly from total to total.
    """
    people = [model.base, *(year.everyone for year in run_years(model))]
    filled = []
    for blocks in layers:
        free = np.array([blocks.sums(each) for each in people])
        factor = np.where(np.isnan(blocks.values), np.nan, ratio(blocks.values, free, 1))
        factor[0] = 1
        doubtful = (factor > DOUBTFUL_SCALE) | ((factor > 0) & (factor < 1 / DOUBTFUL_SCALE))
        for step, block in np.argwhere(doubtful & (free > 1))[:1]:
            warn(
                f"The control total for {blocks.places[block]} in {model.years[step]} is "
                f"{blocks.values[step, block]:,.0f}, where {free[step, block]:,.0f} people are "
                "projected. Check its units."
            )
        factor = pd.DataFrame(factor).interpolate(limit_area="inside").to_numpy()
        values = np.where(np.isnan(blocks.values), factor * free, blocks.values)
        filled.append(replace(blocks, values=values))
    return filled
