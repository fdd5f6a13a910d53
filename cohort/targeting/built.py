"""Homes that are built whatever leads: an earlier run's, with some more or fewer."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohort.engine.measures import Linear
from cohort.tables.axes import Array
from geodata.arithmetic import ratio


@dataclass(frozen=True)
class Built:
    """Dwellings that migration must fill exactly. Arrays are (year, area)."""

    #: NaN where an area follows its targets or its trend.
    dwellings: Array
    #: The earlier run's factor on households, so that the difference is all in people.
    headship: Array


def built_beyond(people: Array, dwellings: Array, measure: Linear, extra: pd.DataFrame) -> Built:
    """A run's `dwellings` and the `extra` by year and area, which is NaN where it says nothing."""
    added = extra.reindex(index=measure.years, columns=measure.areas).to_numpy(float)
    needed = np.einsum("yasx,yasx->ya", measure.rates, people) + measure.offset
    return Built(dwellings + added, ratio(dwellings, needed, 1))
