"""Reading trajectories of homes and jobs from tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from cohort.derived.trajectory import Trajectory
from geodata.errors import InputError, listed
from geodata.tables import read_table

if TYPE_CHECKING:
    from growthgrid.stages.geography import Geography
    from growthgrid.study.balancing import Target


def read_trajectories(
    target: Target, factor: str, geography: Geography, base: pd.Series
) -> list[Trajectory]:
    """A trajectory for each area of the file."""
    assert target.file is not None
    table = read_table(
        target.file, text=["area"], numbers=["year", factor], optional=["area"], gaps=[factor]
    )
    if "area" not in table:
        names = target.areas or list(base.index)
        if len(names) != 1:
            raise InputError("There is no `area` column: add one, or name one area in `areas`.")
        table = table.assign(area=names[0])
    if not (unnamed := table[table["area"] == ""]).empty:
        raise InputError(f"The area is blank in {listed(unnamed['year'])}: fill it in.")
    if not (twice := table[table.duplicated(["area", "year"])]).empty:
        area, year = twice.iloc[0][["area", "year"]]
        raise InputError(f"There are two figures for {area} in {year}: keep one.")
    if target.kind == "growth":
        table = geography.recode(table.assign(parts=1.0), values=["parts"], means=[factor])
    else:
        table = geography.recode(table, values=[factor])
    table = _picked(table, target.areas, geography, base.index)
    if not (blank := table[table[factor].isna()]).empty:
        places = listed(f"{row.area} in {row.year}" for row in blank.itertuples())
        raise InputError(
            f"The {factor} are blank or suppressed for {places}. That is never read as zero: "
            "fill in a figure."
        )
    timing = target.model_dump(include={"start", "end", "extend", "extend_from"})
    figures = {
        area: dict(zip(rows["year"], rows[factor], strict=True))
        for area, rows in table.groupby("area")
    }
    return [
        Trajectory.model_validate({"areas": [area], target.kind: by_year, **timing})
        for area, by_year in figures.items()
    ]


def _picked(
    table: pd.DataFrame, names: list[str], geography: Geography, modelled: pd.Index
) -> pd.DataFrame:
    """The rows for the named areas and groups, or else for all that are modelled."""
    present = set(table["area"])
    if names:
        wanted = {a for n in names for a in ([n] if n in present else geography.groups.get(n, [n]))}
        if missing := sorted(wanted - present):
            raise InputError(f"There are no rows for {listed(missing)}: add them, or mend `areas`.")
    else:
        wanted = present & {*modelled, *geography.groups}
        if unknown := sorted(present - wanted):
            raise InputError(
                f"{listed(unknown)}: not among the modelled areas or groups. Mend the codes, "
                "or pick the areas that you want with `areas`."
            )
    return table[table["area"].isin(wanted)]
