"""The luck of zones within their areas, in one draw of an ensemble.

Each year's numbers follow those of the years before, so the horizon changes none of them.
"""

import numpy as np

from cohort.small_area.base import Base, Floats

#: Spreads are stated for a zone of this many people, about an English MSOA.
USUAL_PEOPLE = 8000
#: No zone is taken to be smaller, so that an empty one has a spread too.
_FEWEST_PEOPLE = 200
#: With homes known, England's LSOAs miss by 1.6 times as much as MSOAs of five times their size.
_SIZE_POWER = 0.3


def building_luck(
    base: Base, years: int, spread: float, half_life: float, rng: np.random.Generator
) -> Floats:
    """Factors (year, zone) on the zones' draw on homes. They are lognormal, with a mean of 1.

    A run of luck fades with `half_life`. A zone is a sum of parts that each have their own luck,
    so the variance is in inverse proportion to its people.
    """
    luck, kept = rng.standard_normal((years, len(base.codes))), 0.5 ** (1 / half_life)
    for year in range(1, years):
        luck[year] = kept * luck[year - 1] + np.sqrt(1 - kept**2) * luck[year]
    variance = np.log1p(np.expm1(spread**2) * _smallness(base))
    return np.exp(np.sqrt(variance) * luck - variance / 2)


def people_luck(base: Base, years: int, spread: float, rng: np.random.Generator) -> Floats:
    """Factors (year, zone) on people per home: a random walk from 1, of `spread` in ten years."""
    steps = rng.standard_normal((years, len(base.codes)))
    steps[0] = 0
    return np.exp(steps.cumsum(0) * spread / np.sqrt(10) * people_spread(base))


def people_spread(base: Base) -> Floats:
    """Each zone's spread of people per home, over that of a zone of the usual size."""
    return _smallness(base) ** _SIZE_POWER


def _smallness(base: Base) -> Floats:
    return USUAL_PEOPLE / np.maximum(base.people.sum((1, 2)), _FEWEST_PEOPLE)
