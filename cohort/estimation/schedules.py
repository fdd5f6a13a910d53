"""Model age schedules, for when no standard is given. Only their shapes matter much.

Their parameters are round figures for a rich country. Levels are fitted to the history.
"""

import numpy as np

from cohort.assumptions import FLOWS
from cohort.tables.axes import Array

FERTILE_AGES = range(15, 50)
#: Gross yearly moves as a share of people, where the history does not count them.
TURNOVER = {"internal": 0.05, "international": 0.006}
#: Where these ages are common, so are moves to and from abroad.
YOUNG_ADULTS = slice(20, 40)
_OLDEST = 120


def model_schedules(ages: int) -> dict[str, Array]:
    """Rates (sex, age) of each component."""
    internal, international = _migration(ages, 0.2), _migration(ages, 0.04)
    return {
        "births": _fertility(ages),
        "deaths": _mortality(ages),
        "internal_in": internal * TURNOVER["internal"],
        "internal_out": internal * TURNOVER["internal"],
        "international_in": international * TURNOVER["international"],
        "international_out": international * TURNOVER["international"],
    }


def opposite(flow: str) -> str:
    """The flow the other way.

    >>> opposite("internal_in")
    'internal_out'
    """
    kind, way = flow.split("_")
    return f"{kind}_{'out' if way == 'in' else 'in'}"


def completed(schedules: dict[str, Array], ages: int) -> dict[str, Array]:
    """Schedules for all components: a flow's opposite, or else the model's, fills a gap."""
    mirrored = {opposite(name): rates for name, rates in schedules.items() if name in FLOWS}
    return model_schedules(ages) | mirrored | schedules


def _fertility(ages: int) -> Array:
    """A bell curve about age 30 that sums to 1.8 children."""
    curve = np.zeros((2, max(ages, FERTILE_AGES.stop)))
    curve[0, FERTILE_AGES] = np.exp(-0.5 * ((np.array(FERTILE_AGES) - 30) / 5.8) ** 2)
    return (1.8 * curve / curve.sum())[:, :ages]


def _mortality(ages: int) -> Array:
    """Gompertz-Makeham, with infant deaths. The open age takes its life-table rate."""
    age = np.arange(max(ages + 1, _OLDEST))
    hazard = 1e-4 + np.array([7.3e-6 * np.exp(0.109 * age), 2.1e-5 * np.exp(0.099 * age)])
    hazard[:, 0] = 0.0035
    rates = 1 - np.exp(-hazard)
    still_alive = np.cumprod(1 - rates[:, ages - 1 :], axis=1).sum(axis=1)
    rates[:, ages - 1] = 1 / (1 + still_alive)
    return rates[:, :ages]


def _migration(ages: int, floor: float) -> Array:
    """Rogers-Castro: children with their parents, a peak in the early twenties, and a floor."""
    age = np.arange(max(ages, 80))
    peak = 4 * np.exp(-0.11 * (age - 19.5) - np.exp(-0.5 * (age - 19.5)))
    curve = 0.6 * np.exp(-0.1 * age) + peak + floor
    curve[0] /= 2  # Infants have had half a year in which to move.
    return np.tile(curve[:ages] / curve[:80].mean(), (2, 1))
