"""What a projection keeps of each year by age, for its demographic indicators."""

from dataclasses import dataclass

import numpy as np

from cohort.engine.step import Year
from cohort.tables.axes import Array
from geodata.arithmetic import ratio


@dataclass(frozen=True)
class ByAge:
    """Rates and net migration in the year that ends in each year. The base year's are NaN.

    Special populations are in none of them. A rate is zero where nobody is exposed to it.
    """

    #: (year, area, age): births over the mean of the women at the start and end of the year.
    fertility: Array
    #: (year, area, sex, age): the chance of dying before reaching this age at the end of the year.
    #: Age 0 is of those born in the year; the top age is of all who would end the year in it.
    mortality: Array
    #: (year, area, sex, age): arrivals less departures, after targets, by age at the year's end.
    net_migration: Array

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "ByAge":
        """Room for a population of this shape, (year, area, sex, age)."""
        by_mother = (*shape[:2], shape[-1])
        return cls(np.full(by_mother, np.nan), np.full(shape, np.nan), np.full(shape, np.nan))

    def record(self, year: Year) -> None:
        """Keep one year's figures."""
        self.fertility[year.step] = ratio(*year.mothers)
        self.mortality[year.step] = ratio(*year.dying)
        self.net_migration[year.step] = year.net_migration
