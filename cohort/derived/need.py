"""Housing need."""

import pandas as pd

from cohort.derived.basis import Floats
from cohort.derived.measure import Measure


def homes_needed(households: Measure, dwellings: Measure, people: Floats) -> pd.DataFrame:
    """By area, the net additions that would house `people`, indexed (year, area, sex, age).

    The columns are `area, base_year, horizon, population_change, households_change, homes,
    homes_per_year`.
    """
    years, stock, formed = dwellings.years, dwellings.of(people), households.of(people)
    homes = stock[-1] - stock[0]
    return pd.DataFrame(
        {
            "area": dwellings.areas,
            "base_year": years[0],
            "horizon": years[-1],
            "population_change": (people[-1] - people[0]).sum(axis=(1, 2)),
            "households_change": formed[-1] - formed[0],
            "homes": homes,
            "homes_per_year": homes / (len(years) - 1),
        }
    )


def need_from_stock(
    stock: pd.Series, ratios: pd.DataFrame, share: float, threshold: float, uplift: float
) -> pd.Series:
    """Homes a year = share x stock x (1 + uplift x max(0, r - threshold) / threshold).

    r is the mean of each area's `ratios` of house prices to earnings, which have years across.

    >>> ratios = pd.DataFrame({2022: [9.0, 4.0], 2023: [11.0, 4.5]}, index=["dear", "cheap"])
    >>> need_from_stock(pd.Series(50_000, ratios.index), ratios, 0.008, 5, 0.95).tolist()
    [780.0, 400.0]
    """
    excess = (ratios.mean(axis="columns") - threshold).clip(lower=0) / threshold
    return share * stock * (1 + uplift * excess)
