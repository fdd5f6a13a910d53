"""What really happened, read and laid on a study's own areas, zones and grid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.small_area.base import Floats, banded
from geodata.errors import InputError, listed, warn
from geodata.vectors import read_vector

if TYPE_CHECKING:
    from geodata.grid import Grid
    from geodata.source import Source

#: Ages are scored in bands of this many years, or in the table's own if they are wider.
BAND = 5


@dataclass(frozen=True)
class Counted:
    """The people of the places that can be scored."""

    #: Their positions among the study's areas or zones.
    at: np.ndarray
    #: (place, sex, band). The sex axis has length 1 if the sexes were not told apart.
    people: Floats
    #: (band, age): the single ages in each band.
    covers: Floats

    @property
    def totals(self) -> Floats:
        """Each place's people."""
        return self.people.sum((1, 2))

    def alike(self, people: Floats) -> Floats:
        """A model's (place, sex, age) for these places, sexes and bands."""
        people = people[self.at] @ self.covers.T
        return people.sum(1, keepdims=True) if self.people.shape[1] == 1 else people


def counted(
    table: pd.DataFrame, place: str, codes: pd.Index, scored: np.ndarray, ages: int
) -> Counted:
    """One year's table, for those of `codes` that are to be `scored` and that have people."""
    ours = table[table[place].isin(codes[scored])]
    if ours.empty:
        raise InputError(
            f"None of its {place}s ({listed(table[place].unique(), 3)}) is among those that the "
            f"study is about ({listed(codes[scored], 3)}). Use the same codes in both."
        )
    people, covers = banded(ours, place, codes, ages)
    if not (lived_in := people.sum((1, 2)) > 0).any():
        raise InputError(f"Nobody lives in any {place}. Score another year.")
    if len(absent := codes[scored & ~lived_in]):
        warn(f"These {place}s have no people to be scored against: {listed(absent)}.")
    band = covers.argmax(1) // BAND
    merged = np.unique(band)[:, None] == band
    return Counted(
        np.flatnonzero(lived_in), people[lived_in] @ merged.T, np.minimum(merged @ covers, 1)
    )


def year_to_score(tables: dict[str, pd.DataFrame], base_year: int, end: int | None) -> int | None:
    """The year asked for, or else the last after the base year that all the tables have."""
    if not tables:
        return end
    years = {name: set(table["year"].unique().tolist()) for name, table in tables.items()}
    later = sorted(year for year in set.intersection(*years.values()) if year > base_year)
    if later and end in (None, *later):
        return end or later[-1]
    wanted = f"a year after {base_year}" if end is None else f"{end}, after {base_year},"
    raise InputError(
        f"A back-test needs {wanted} that is in every table of what happened. "
        + " ".join(f"{name} has {listed(sorted(has)[::-1], 4)}." for name, has in years.items())
    )


def new_homes(source: Source, grid: Grid) -> tuple[Floats, Floats]:
    """The x and y of real new homes, in the grid's CRS."""
    points = read_vector(source, crs=grid.crs).representative_point()
    return points.x.to_numpy(), points.y.to_numpy()
