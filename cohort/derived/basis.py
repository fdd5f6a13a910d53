"""The areas, years and people that rates are laid over."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geodata.display import Summarised
from geodata.errors import InputError, listed

Floats = NDArray[np.float64]
SEXES = pd.Index(["female", "male"])


@dataclass(frozen=True, eq=False)
class Basis(Summarised):
    """The areas and years of a forecast, and its first year's people by (area, sex, age).

    Attributes
    ----------
    areas : pandas.Index
        The areas.
    years : range
        From the base year to the horizon.
    people : numpy.ndarray
        Those of the base year, female first.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Basis
    >>> Basis(pd.Index(["A"]), range(2020, 2031), np.full((1, 2, 91), 10.0)).ages
    91
    """

    areas: pd.Index
    years: range
    people: Floats

    @classmethod
    def of(cls, population: pd.DataFrame, years: range | None = None) -> "Basis":
        """From a tidy population by single year of age; by default, for all of its years."""
        need_columns(population, "area", "year", "sex", "age", "population")
        if not pd.api.types.is_numeric_dtype(population["age"]):
            raise InputError("The population is in age bands: give it by single year of age.")
        if years is None:
            years = range(population["year"].min(), population["year"].max() + 1)
        areas = pd.Index(sorted(population["area"].unique()))
        ages = int(population["age"].max()) + 1
        return cls(areas, years, people_array(population, areas, years[:1], ages)[0])

    @property
    def ages(self) -> int:
        """The number of ages; the last is open."""
        return self.people.shape[-1]


def need_columns(table: pd.DataFrame, *names: str) -> None:
    """Refuse a table that lacks any of these columns, or has no rows."""
    if missing := [name for name in names if name not in table]:
        raise InputError(f"The table has {listed(table.columns)}: add {listed(missing)}.")
    if table.empty:
        raise InputError("The table has no rows: add some.")


def people_array(
    population: pd.DataFrame, areas: pd.Index, years: Sequence[int], ages: int
) -> Floats:
    """A tidy population as (year, area, sex, age). Ages above the top one are added to it."""
    need_columns(population, "area", "year", "sex", "age", "population")
    people = np.full((len(years), len(areas), 2, max(ages, population["age"].max() + 1)), np.nan)
    places = np.stack(
        [
            pd.Index(years).get_indexer(population["year"]),
            areas.get_indexer(population["area"]),
            SEXES.get_indexer(population["sex"]),
            population["age"].to_numpy(int),
        ]
    )
    kept = (places >= 0).all(axis=0)
    people[tuple(places[:, kept])] = population["population"].to_numpy(float)[kept]
    if (missing := np.argwhere(np.isnan(people[..., :ages]))).size:
        year, area, sex, age = missing[0]
        raise InputError(
            f"There is no population for {areas[area]} in {years[year]} "
            f"({SEXES[sex]}, age {age}): add it."
        )
    people[..., ages - 1] = np.nansum(people[..., ages - 1 :], axis=-1)
    return people[..., :ages]


def interpolated(values: Floats, given: Sequence[int], years: Sequence[int]) -> Floats:
    """Values by year from those of the `given` years: straight between them, level outside.

    >>> interpolated(np.array([1.0, 3.0]), [2020, 2022], range(2019, 2024))
    array([1., 1., 2., 3., 3.])
    """
    weights = np.stack([np.interp(years, given, unit) for unit in np.eye(len(given))], axis=1)
    return np.tensordot(weights, values, axes=1)
