"""A scenario's changes to homes, jobs, GVA and other factors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import InputError, Problems, listed, located, warn
from geodata.readers import read_changes
from geodata.source import Source
from growthgrid.stages.geography import Geography
from growthgrid.stages.migration.factors import factor_name, scenario_factors
from growthgrid.stages.reuse import reused
from growthgrid.study.changes import KINDS, Change, Kind
from simim.levels import changed_levels

if TYPE_CHECKING:
    from growthgrid.study.schema import Study

COLUMNS = ["factor", "area", "year", "kind", "amount"]


class PartOfChange(Change):
    """A change of which only some factors are taken, to see what those do by themselves."""

    only: list[str]


@dataclass(frozen=True)
class ChangeInputs:
    """Every change, as rows of `factor, area, year, kind, amount`."""

    rows: pd.DataFrame

    @property
    def factors(self) -> set[str]:
        """The factors that change."""
        return set(self.rows["factor"])

    def areas(self, factor: str) -> list[str]:
        """The areas in which a factor changes."""
        return sorted(set(self.rows["area"][self.rows["factor"] == factor]))


def load(study: Study, geography: Geography, areas: Sequence[str] | pd.Index) -> ChangeInputs:
    """Read and check `changes` against the modelled areas."""
    known = sorted({"homes", "jobs", *scenario_factors(study.migration)})
    return _load(study.changes, geography, list(areas), study.years, known)


def apply(inputs: ChangeInputs, factor: str, reference: pd.DataFrame) -> pd.DataFrame:
    """A factor's levels, year by area, after the changes to the areas that `reference` has."""
    rows = inputs.rows
    rows = rows[(rows["factor"] == factor) & rows["area"].isin(reference.columns)]
    if rows.empty:
        return reference
    levels = changed_levels(reference, rows)
    below = levels.loc[:, (levels < 0).any()] < 0
    if not below.empty:
        places = listed(f"{area} from {year}" for area, year in below.idxmax().items())
        raise InputError(f"changes: {factor} would fall below zero in {places}: take less away.")
    return levels


@reused
def _load(
    changes: list[Change], geography: Geography, areas: list[str], years: range, known: list[str]
) -> ChangeInputs:
    problems = Problems()
    parts = []
    for number, change in enumerate(changes, 1):
        with problems, located(change.file or f"changes, entry {number}"):
            if change.file is None:
                rows = _written_out(change, geography, years, known)
            else:
                rows = _from_file(change.file, change.kind, geography, years, known)
            require_areas(rows["area"], areas)
            if isinstance(change, PartOfChange):
                rows = rows[rows["factor"].isin(change.only)]
            parts.append(rows[(rows["kind"] == "level") | (rows["amount"] != 0)])
    problems.raise_any()
    return ChangeInputs(
        pd.concat(parts, ignore_index=True)[COLUMNS] if parts else pd.DataFrame(columns=COLUMNS)
    )


def require_areas(codes: Iterable[str], areas: Sequence[str] | pd.Index) -> None:
    """Refuse the codes that are not among the areas."""
    if unknown := sorted(set(codes) - set(areas)):
        raise InputError(
            f"no modelled area is called {listed(unknown)}. Use codes such as "
            f"{listed(areas[:3])}, or give old codes a row in areas.lookup."
        )


def first_year(start: int | None, years: range) -> int:
    """The year in which a change begins, which must be a projected one."""
    if start is not None and start <= years[0]:
        raise InputError(
            f"start is {start}, but the years to {years[0]} are observed and cannot change: "
            f"start in {years[1]} or later."
        )
    if start is not None and start > years[-1]:
        warn(f"A change that starts in {start}, after the horizon of {years[-1]}, has no effect.")
    return years[1] if start is None else start


def _written_out(
    change: Change, geography: Geography, years: range, known: list[str]
) -> pd.DataFrame:
    factor = factor_name(change.factor or "")
    if factor not in known:
        raise InputError(
            f"nothing answers to the factor `{factor}`. Use one of {listed(known)}, "
            "or add it to migration.attractors and migration.factors."
        )
    kind = next(kind for kind in KINDS if getattr(change, kind) is not None)
    amount = getattr(change, kind)
    start = first_year(change.start, years)
    end = change.end if change.end is not None else max(start, years[-1] * (kind == "add"))
    if end < start:
        raise InputError(
            f"end is {end}, before the first projected year: make it {start} or later."
        )
    if kind == "level":
        steps = {start - 1: np.nan, end: amount}
    else:
        each = amount if kind == "add" else amount / (end - start + 1)
        steps = dict.fromkeys(range(start, min(end, years[-1]) + 1), each)
    rows = [
        (factor, area, year, kind, step)
        for area in geography.expand(change.areas)
        for year, step in steps.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"year": int, "amount": float})


def _from_file(
    source: Source, kind: Kind, geography: Geography, years: range, known: list[str]
) -> pd.DataFrame:
    table = read_changes(source).rename(columns=factor_name)
    numeric = [name for name in table.select_dtypes("number") if name != "year"]
    if worded := [name for name in known if name in table and name not in numeric]:
        raise InputError(f"the column {listed(worded)} must hold numbers alone.")
    factors = [name for name in numeric if name in known]
    if not factors:
        raise InputError(
            f"no column names a factor of this study. Head one with any of {listed(known)}."
        )
    if unused := [name for name in numeric if name not in known]:
        warn(f"{source}: {listed(unused)} left out, since nothing in the study answers to it.")
    rows = table.melt(["area", "year"], factors, "factor", "amount").dropna()
    if kind == "level" and (twice := rows.duplicated(["area", "year", "factor"])).any():
        places = listed(f"{row.area} in {row.year}" for row in rows[twice].itertuples())
        raise InputError(f"there are two levels for {places}: keep one.")
    past = rows["year"] <= years[0]
    if kind != "level" and rows["amount"][past].any():
        warn(
            f"{source}: the rows for {listed(sorted(set(rows['year'][past])))} were left out, "
            f"since the years to {years[0]} are observed and cannot change."
        )
    rows = rows[~past]
    if kind != "percent":  # Percentages of old areas cannot be summed into new ones.
        rows = geography.recode(rows, values=["amount"])
    return rows.assign(kind=kind)
