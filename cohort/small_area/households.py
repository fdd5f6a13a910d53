"""Households by zone, and an area's homes where none are projected."""

import numpy as np
import pandas as pd

from cohort.derived.measure import Measure
from cohort.small_area.base import Base, Floats
from cohort.small_area.spreading import Nesting
from geodata.arithmetic import ratio


def base_households(base: Base, households: Measure) -> Floats:
    """Each zone's households in the base year, at its area's headship rates."""
    rates = households.rates[0][households.areas.get_indexer(pd.Index(base.area_of))]
    return (rates * base.housed).sum((1, 2))


def by_zone(nest: Nesting, totals: Floats, weights: Floats) -> Floats:
    """Households or homes (year, area), shared among zones by weights (year, zone)."""
    return totals[:, nest.area] * np.array([nest.shares(row) for row in weights])


def homes_for_people(people: Floats, stock: Floats, known: Floats, household_size: float) -> Floats:
    """Homes (year, area): as many to a person as in the base year, or all that are known."""
    each = ratio(stock, people[0])
    return np.maximum(people * np.where(each > 0, each, 1 / household_size), stock + known)
