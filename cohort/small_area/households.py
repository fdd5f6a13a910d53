"""Households by zone, and an area's homes where none are projected."""

import numpy as np
import pandas as pd

from cohort.derived.measure import Measure
from cohort.small_area.base import Base, Floats
from cohort.small_area.homes import shares
from geodata.arithmetic import ratio


def base_households(base: Base, households: Measure) -> Floats:
    """Each zone's households in the base year, at its area's headship rates."""
    rates = households.rates[0][households.areas.get_indexer(pd.Index(base.area_of))]
    return (rates * base.housed).sum((1, 2))


def households_by_zone(base: Base, totals: dict[str, Floats], dwellings: Floats) -> Floats:
    """Each area's households by year, shared among its zones as their dwellings (year, zone)."""
    households = np.empty_like(dwellings)
    for area, rows in base.members().items():
        households[:, rows] = totals[area][:, None] * shares(dwellings[:, rows])
    return households


def homes_for_people(
    base: Base, people: dict[str, Floats], stock: Floats, known: Floats, household_size: float
) -> dict[str, Floats]:
    """Each area's homes by year: as many to a person as in the base year, or all that are known."""
    homes = {}
    for area, rows in base.members().items():
        total, start = people[area].sum((1, 2)), stock[rows].sum()
        each = ratio(start, total[0]) or 1 / household_size
        homes[area] = np.maximum(total * each, start + known[:, rows].sum(1))
    return homes
