"""Reading the tables of rates and counts behind households, jobs and other forecasts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from cohort.derived.basis import Basis
from geodata.errors import InputError, located
from geodata.source import Source
from geodata.tables import read_table

if TYPE_CHECKING:
    from growthgrid.stages.geography import Geography

BY_PERSON = ("year", "sex", "age")


def read_rates(
    source: Source, values: Sequence[str], geography: Geography, keys: Sequence[str]
) -> pd.DataFrame:
    """Rates by whichever of `area` and the keys the file has. Several `values` are each optional.

    Merged areas take the plain mean of their parts. A group's rows stand for those of its areas
    that have none of their own.
    """
    table = _read(source, values, keys)
    present = [name for name in values if name in table]
    if not present:
        raise InputError(f"{source}: there is no column for any of {', '.join(values)}: add one.")
    if "area" not in table:
        return table
    parts = geography.recode(table.assign(parts=1.0), values=["parts"], means=present)
    table = parts.drop(columns="parts")
    for name, members in sorted(geography.groups.items(), key=lambda group: len(group[1])):
        if (rows := table["area"] == name).any():
            lacking = pd.Index(members, name="area").difference(table["area"].unique())
            copies = table[rows].drop(columns="area").merge(lacking.to_frame(False), how="cross")
            table = pd.concat([table[~rows], copies], ignore_index=True)
    return table


def read_counts(
    source: Source, value: str, geography: Geography, keys: Sequence[str]
) -> pd.DataFrame:
    """Counts by whichever of `area` and the keys the file has, in current codes."""
    table = _read(source, [value], keys)
    return geography.recode(table, values=[value]) if "area" in table else table


def read_base(source: Source, value: str, geography: Geography, basis: Basis) -> pd.Series:
    """Each area's count in the base year."""
    table = read_counts(source, value, geography, ["year"])
    with located(source):
        if "area" not in table:
            raise InputError("There is no `area` column: add one.")
        if "year" in table:
            table = table[table["year"] == basis.years[0]]
        if (twice := table["area"][table["area"].duplicated()]).size:
            raise InputError(
                f"There are two figures for {twice.iloc[0]} in {basis.years[0]}: keep one."
            )
    return table.set_index("area")[value].rename(f"figures in {source}")


def _read(source: Source, values: Sequence[str], keys: Sequence[str]) -> pd.DataFrame:
    text = ["area", *keys]
    optional = [*text, *(values if len(values) > 1 else ())]
    table = read_table(source, text=text, numbers=values, optional=optional)
    if table.attrs.get("open_age"):
        top = table["age"].max()
        table["age"] = table["age"].astype(str).mask(table["age"] == top, f"{top}+")
    return table
