"""The projection that a synthetic population must sum to, in whole numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohort.small_area.base import age_bands, areas_of, banded, members_of
from cohort.small_area.people import whole_people
from cohort.synthesis.rounding import Ints, round_to_total
from cohort.tables.axes import SEXES
from geodata.errors import InputError, listed

PEOPLE = "people by zone, sex and age"


@dataclass(frozen=True)
class Controls:
    """Zones in the base year and in the year wanted."""

    base_year: int
    year: int
    area_of: pd.Series
    #: The positions of each area's zones.
    members: dict[str, Ints]
    #: (zone, sex, age).
    base_people: Ints
    people: Ints
    #: `households` and `dwellings`, where given: (base year or year wanted, zone).
    homes: dict[str, Ints]

    @classmethod
    def build(
        cls, people: pd.DataFrame, homes: pd.DataFrame | None, year: int | None
    ) -> "Controls":
        """Round the projection, keeping each area's totals."""
        area_of, known = areas_of(people), np.unique(people["year"]).tolist()
        if not known or (year is not None and year not in known):
            raise InputError(f"There are no people for {year}. Choose from: {listed(known)}.")
        bands = age_bands(pd.Index(people["age"].unique()))
        if (
            any(last not in (first, None) for first, last in bands)
            or (people["sex"] == "all").any()
        ):
            raise InputError("Synthesis needs people by sex and single age. Downscale them first.")
        years = known[0], known[-1] if year is None else year
        ages = 1 + max(first for first, _ in bands)
        members = members_of(area_of)
        counts = np.zeros((2, len(area_of), 2, ages), np.int64)
        for count, each in zip(counts, years, strict=True):
            by_band, covers = banded(people[people["year"] == each], "zone", area_of.index, ages)
            for rows in members.values():
                count[rows] = whole_people(by_band[rows] @ covers)
        whole = {}
        for name in ("households", "dwellings"):
            if homes is not None and name in homes:
                whole[name] = _whole_homes(homes, name, years, area_of.index, members)
        return cls(*years, area_of, members, counts[0], counts[1], whole)

    def table(self) -> pd.DataFrame:
        """The people of the year wanted, as a census table."""
        keys: list = [self.area_of.index, SEXES, range(self.people.shape[2])]
        index = pd.MultiIndex.from_product(keys, names=["zone", "sex", "age"])
        return index.to_frame(index=False).assign(count=self.people.ravel())

    def households(
        self, zone: int, at_census: int, before: float, now: float, usual_size: float
    ) -> tuple[int, int]:
        """Households in both years: as given, or the census's grown with the people in them."""
        if "households" in self.homes:
            first, last = self.homes["households"][:, zone]
            return int(first), int(last)
        size = before / at_census if before and at_census else usual_size
        return round(before / size), max(round(now / size), int(now > 0))

    def unoccupied(self, zone: int, before: int, now: int) -> tuple[int, int]:
        """Dwellings less these households, in both years."""
        first, last = self.homes["dwellings"][:, zone] if "dwellings" in self.homes else (0, 0)
        return max(int(first) - before, 0), max(int(last) - now, 0)


def _whole_homes(
    homes: pd.DataFrame,
    name: str,
    years: tuple[int, int],
    zones: pd.Index,
    members: dict[str, Ints],
) -> Ints:
    wide = homes.groupby(["year", "zone"])[name].sum(min_count=1).unstack()
    values = wide.reindex(index=list(years), columns=zones).to_numpy(float)
    if len(lacking := zones[~np.asarray((values >= 0).all(0))]):
        raise InputError(
            f"The {name} of {listed(lacking)} are blank or negative in {years[0]} or {years[1]}. "
            "Give every zone both years."
        )
    whole = np.zeros(values.shape, np.int64)
    for rows in members.values():
        whole[:, rows] = [round_to_total(each, round(each.sum())) for each in values[:, rows]]
    return whole
