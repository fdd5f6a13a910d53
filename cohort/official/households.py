"""Official household projections, each with its own years and types."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from cohort.derived.basis import Floats, need_columns
from cohort.derived.measure import Measure
from geodata.display import Summarised
from geodata.errors import InputError


@dataclass(frozen=True, eq=False)
class HouseholdProjection(Summarised):
    """Published households. `HouseholdProjection.of` makes one from a tidy table.

    Attributes
    ----------
    counts : pandas.DataFrame
        Rows are (area, type) and columns years, with NaN outside an area's own.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.official import HouseholdProjection
    >>> table = pd.DataFrame({"area": "A", "year": [2020, 2022], "households": [100, 110]})
    >>> HouseholdProjection.of(table).counts.values.tolist()
    [[100.0, 105.0, 110.0]]
    """

    counts: pd.DataFrame

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """From `area, year, households`, and optionally `type`. Years apart are interpolated."""
        need_columns(table, "area", "year", "households")
        table = table.assign(type=table["type"].fillna("") if "type" in table else "")
        for wrong, problem in (
            (table.duplicated(["area", "type", "year"]), "are given twice: keep one figure"),
            (~(table["households"] >= 0), "must be 0 or more"),
        ):
            if wrong.any():
                area, year = table[wrong].iloc[0][["area", "year"]]
                raise InputError(f"The households of {area} in {year} {problem}.")
        counts = table.pivot(index=["area", "type"], columns="year", values="households")
        lacking = counts.isna() & counts.notna().groupby("area").transform("any")
        if lacking.any(axis=None):
            area, kind, year = lacking.stack().idxmax()
            raise InputError(f"There is no figure for {area} in {year} (type {kind}): add it.")
        years = range(counts.columns.min(), counts.columns.max() + 1)
        return cls(counts.reindex(columns=years).interpolate(axis=1, limit_area="inside"))

    def imposed_on(self, households: Measure, people: Floats) -> Measure:
        """The measure, scaled so that the official `people` form the official households.

        `people` is indexed as the measure's rates are, with NaN where there is no projection.
        Outside an area's own years the nearest year's scaling is held, so households move with
        the people. Areas that the projection lacks keep their rates.
        """
        totals = self.counts.groupby("area").sum(min_count=1)
        official = totals.reindex(households.areas, columns=households.years).T
        modelled = households.of(people)
        factor = official / np.where(modelled > 0, modelled, np.nan)
        lost = factor.isna().all().to_numpy() & households.areas.isin(totals.index)
        if lost.any():
            raise InputError(
                f"{households.areas[lost][0]} has no year from {households.years[0]} to "
                f"{households.years[-1]} with both official people and households: add one."
            )
        return households.scaled(factor.ffill().bfill().fillna(1.0).to_numpy())

    def shares(self, years: range) -> pd.DataFrame:
        """Columns `area, year, type, share`, in each area's own types; held outside its years."""
        typed = self.counts[self.counts.index.get_level_values("type") != ""]
        shares = (typed / typed.groupby("area").transform("sum")).ffill(axis=1).bfill(axis=1)
        nearest = np.clip(years, shares.columns[0], shares.columns[-1])
        held = shares[nearest].fillna(0.0).set_axis(pd.Index(years, name="year"), axis=1)
        return held.stack().rename("share").reset_index()[["area", "year", "type", "share"]]
