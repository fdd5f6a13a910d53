"""Housing need."""

import pandas as pd

from cohort.derived.basis import Floats
from cohort.derived.measure import Measure
from geodata.arguments import checked


@checked
def homes_needed(households: Measure, dwellings: Measure, people: Floats) -> pd.DataFrame:
    """The net additions that would house a projection's people, by area.

    Parameters
    ----------
    households, dwellings : Measure
        The two measures.
    people : numpy.ndarray
        By (year, area, sex, age).

    Returns
    -------
    pandas.DataFrame
        `area, base_year, horizon, population_change, households_change, homes, homes_per_year`.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Basis, HouseholdSettings, dwellings, homes_needed, households
    >>> people = np.stack([np.full((1, 2, 91), each) for each in (10.0, 10.5, 11.0)])
    >>> basis = Basis(pd.Index(["A"]), range(2020, 2023), people[0])
    >>> formed = households(basis, pd.DataFrame({"age": ["21+"], "rate": [0.5]})).total
    >>> stock = dwellings(formed, settings=HouseholdSettings(vacancy=0))
    >>> homes_needed(formed, stock, people).loc[0, ["homes", "homes_per_year"]].to_dict()
    {'homes': 70.0, 'homes_per_year': 35.0}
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
