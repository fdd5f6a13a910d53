"""Anything that is counted by multiplying people by rates."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cohort.derived.basis import Basis, Floats, people_array
from cohort.tables.axes import DOUBTFUL_SCALE
from geodata.arithmetic import ratio
from geodata.display import Summarised
from geodata.errors import InputError, listed, warn


@dataclass(frozen=True, eq=False)
class Measure(Summarised):
    """A count that is linear in people: max(0, sum(rates x people) + offset).

    Attributes
    ----------
    areas, years
        What it covers.
    rates : numpy.ndarray
        By (year, area, sex, age), female first: what one more person adds.
    offset : numpy.ndarray
        By (year, area): whatever does not move with the population, such as a fixed number of
        communal residents.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Measure
    >>> pupils = Measure(pd.Index(["A"]), range(2020, 2021), np.full((1, 1, 2, 3), 0.5),
    ...                  np.array([[-4.0]]))
    >>> pupils.at(2020, np.full((1, 2, 3), 10.0))
    array([26.])
    """

    areas: pd.Index
    years: range
    rates: Floats
    offset: Floats

    def at(self, year: int, people: Floats) -> Floats:
        """The count by area in one year, for people indexed (area, sex, age)."""
        step = self.years.index(year)
        return np.maximum(np.einsum("asx,asx->a", self.rates[step], people) + self.offset[step], 0)

    def of(self, people: Floats) -> Floats:
        """The count by (year, area), for people indexed (year, area, sex, age)."""
        return np.maximum(np.einsum("yasx,yasx->ya", self.rates, people) + self.offset, 0)

    def table(self, population: pd.DataFrame, name: str = "value") -> pd.DataFrame:
        """Columns `area, year, <name>`, for a tidy population in each of the measure's years."""
        people = people_array(population, self.areas, self.years, self.rates.shape[-1])
        return by_area_and_year(self.areas, self.years, {name: self.of(people)})

    def matched(self, people: Floats, known: pd.Series) -> "Measure":
        """The measure scaled so that its first year, with these people, gives the known counts."""
        counts = known.reindex(self.areas).to_numpy(float)
        found = self.at(self.years[0], people)
        for wrong, rule in (
            (~(counts >= 0), "there is no figure of zero or more: add one"),
            ((found == 0) & (counts > 0), "the rates give nothing to scale up: check them"),
        ):
            if wrong.any():
                raise InputError(f"For {listed(self.areas[wrong])} in {self.years[0]} {rule}.")
        factor = ratio(counts, found, 1)
        if not 1 / DOUBTFUL_SCALE < (usual := np.median(factor)) < DOUBTFUL_SCALE:
            warn(
                f"The {known.name or 'known counts'} of {self.years[0]} are {usual:.3g} times "
                "what the rates give. Check the units of both."
            )
        return self.scaled(factor)

    def scaled(self, factor: ArrayLike) -> "Measure":
        """The measure times a number, or factors by area or by (year, area)."""
        by_year = np.broadcast_to(np.asarray(factor, dtype=float), self.offset.shape)
        return replace(
            self, rates=self.rates * by_year[..., None, None], offset=self.offset * by_year
        )

    def __add__(self, other: "Measure") -> "Measure":
        return replace(self, rates=self.rates + other.rates, offset=self.offset + other.offset)

    def basis(self) -> Basis:
        """The measure's areas, years and ages, with nobody in them."""
        return Basis(self.areas, self.years, np.zeros(self.rates.shape[1:]))


@dataclass(frozen=True, eq=False)
class Forecast(Summarised):
    """A measure, and the types that it is made up of, if it has any.

    Attributes
    ----------
    total : Measure
        The whole.
    types : dict[str, Measure]
        Its parts, by name.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Basis, forecast
    >>> basis = Basis(pd.Index(["A"]), range(2020, 2021), np.full((1, 2, 91), 10.0))
    >>> rates = pd.DataFrame({"type": ["junior", "senior"], "age": ["5-9", "10-14"], "rate": 1})
    >>> pupils = forecast(basis, rates)
    >>> pupils.total.at(2020, basis.people), list(pupils.types)
    (array([200.]), ['junior', 'senior'])
    """

    total: Measure
    types: dict[str, Measure] = field(default_factory=dict)

    @classmethod
    def from_types(cls, types: dict[str, Measure], unnamed: str = "other") -> "Forecast":
        """The sum of some measures. One called "" is the whole if alone, and else `unnamed`."""
        first, *rest = types.values()
        named = {name or unnamed: measure for name, measure in types.items()}
        return cls(sum(rest, first), {} if list(types) == [""] else named)

    def by_type(self, people: Floats, total: Floats | None = None) -> dict[str, Floats]:
        """Each type by (year, area), scaled together to `total`, or else to the forecast's own."""
        parts = {name: measure.of(people) for name, measure in self.types.items()}
        found = np.sum(list(parts.values()), axis=0)
        total = self.total.of(people) if total is None else total
        factor = ratio(total, found)
        return {name: part * factor for name, part in parts.items()}


def by_area_and_year(areas: pd.Index, years: range, columns: dict[str, Floats]) -> pd.DataFrame:
    """A tidy table, by area and then year, of arrays indexed (year, area)."""
    keys = {"area": areas.repeat(len(years)), "year": np.tile(years, len(areas))}
    return pd.DataFrame(keys | {name: values.T.ravel() for name, values in columns.items()})
