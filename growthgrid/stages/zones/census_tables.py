"""Reading census tables, so that no column of one is dropped or summed over unsaid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geodata.errors import InputError, listed, warn
from geodata.source import Source
from geodata.tables import read_table

_ATTRIBUTES = ["sex", "age", "ethnic_group", "composition", "size", "tenure", "dwelling_type"]
#: Columns that say when or where a row is, and so describe nobody.
_WHEN, _WHERE = ("year", "date"), ("area", "name", "geography", "geography_name")


@dataclass(frozen=True)
class CensusReader:
    """Reads tables for a study's zones and its census year."""

    area_of: pd.Series
    base_year: int
    census_year: int | None

    def counts(self, source: Source) -> pd.DataFrame:
        """A table in which any column but the place, the year and the count is an attribute."""
        named = [name for name in source.columns if name != "count"]
        text = list(dict.fromkeys(["zone", *_ATTRIBUTES, *named]))
        optional = [name for name in text if name not in named]
        table = read_table(source, text=text, numbers=["count"], optional=optional, rest=True)
        table = self._one_year(_plainly_headed(table), source)
        for name in table.select_dtypes(float).columns.drop("count"):
            table[name] = table[name].map("{:g}".format, na_action="ignore")
        others = [name for name in table if name not in ("zone", *_ATTRIBUTES, "count")]
        table = self._one_place(table, others, named)
        if (twice := table.duplicated(list(table.columns.drop("count")))).any():
            warn(f"{source}: {twice.sum():,} rows repeat the labels of others. They were summed.")
        return table.replace("", np.nan)

    def columns(
        self, source: Source, text: list[str], numbers: list[str], optional: Sequence[str] = ()
    ) -> pd.DataFrame:
        """A table of set columns."""
        table = read_table(source, text=text, numbers=numbers, optional=optional, rest=True)
        table = self._one_year(_plainly_headed(table), source)
        keys = [name for name in (*text, "gap") if name in table]
        others = [name for name in table if name not in (*text, *numbers)]
        if summed := [name for name in others if not _follows(table, name, keys)]:
            warn(
                f"{source}: its rows were summed over {listed(summed)}. To keep only some, "
                f'add where = {{ {summed[0]} = "..." }}.'
            )
        if "zone" in table:
            unknown = pd.Index(table["zone"].unique()).difference(self.area_of.index)
            if 0 < len(unknown) < table["zone"].nunique():
                warn(f"{source}: the study has no zone {listed(unknown)}. Those rows are not used.")
        return table.drop(columns=others)

    def _one_year(self, table: pd.DataFrame, source: Source) -> pd.DataFrame:
        for name in [name for name in _WHEN if name in table]:
            if table[name].nunique(dropna=False) > 1:
                years = table[name].astype(str).str.extract(r"(\d{4})")[0].astype(float)
                year = self._chosen(years, name)
                table = table[years == year].reset_index(drop=True)
                warn(
                    f"{source}: holds several years, and only its rows for {year} were used. "
                    f"Choose with synthesis.census_year, or with where = {{ {name} = {year} }}."
                )
            if table[name].nunique(dropna=False) > 1:
                raise InputError(f'has several dates a year: add where = {{ {name} = "..." }}.')
            table = table.drop(columns=name)
        return table

    def _chosen(self, years: pd.Series, name: str) -> int:
        """The census year if it is set; else the last up to the base year."""
        if years.isna().any():
            raise InputError(f"some rows have no year under `{name}`. Fill it in.")
        held = sorted(int(year) for year in years.unique())
        fitting = [year for year in held if year <= self.base_year]
        year = self.census_year or max(fitting, default=self.base_year)
        if year not in held:
            raise InputError(
                f"holds {listed(held)}, and not the census year, {year}. "
                "Set synthesis.census_year to one of them."
            )
        return year

    def _one_place(self, table: pd.DataFrame, others: list[str], named: list[str]) -> pd.DataFrame:
        """The table with `zone`, `area` or neither, and without the place's other names."""
        for place, codes in (("zone", self.area_of.index), ("area", self.area_of.unique())):
            if "zone" not in table and place not in table:
                coded = (name for name in others if _holds_codes(table[name], codes))
                table = table.rename(columns={next(coded, place): place})
        key = [place for place in ("zone", "area") if place in table][:1]
        for name in [name for name in others if name in table and name not in key]:
            if name in _WHERE and not _follows(table, name, key):
                raise InputError(
                    f"`{name}` tells its rows apart, but is not an attribute and does not hold "
                    f'the study\'s codes. Keep one value, with where = {{ {name} = "..." }}, or '
                    "rename the column if it describes people or homes."
                )
            if name in _WHERE or (key and name not in named and _names(table, name, key[0])):
                table = table.drop(columns=name)
        return table


def _plainly_headed(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(columns=lambda name: re.sub(r"\W+", "_", name.strip().lower()))
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()]
        raise InputError(f"The heading {listed(twice)} repeats.")
    return table


def _holds_codes(column: pd.Series, codes: Sequence[str]) -> bool:
    """Codes that are mere numbers could as well be counts of rooms."""
    labels = pd.Series(column.unique()).astype(str)
    return bool((labels.isin(codes) & ~labels.str.isdecimal()).any())


def _follows(table: pd.DataFrame, column: str, keys: list[str]) -> bool:
    """Whether rows with the same keys always agree in a column."""
    distinct = table[[*keys, column]].drop_duplicates()
    return not distinct.duplicated(keys).any() if keys else len(distinct) <= 1


def _names(table: pd.DataFrame, column: str, place: str) -> bool:
    """Whether a column is only another name for the place."""
    several = 1 < table[place].nunique() < len(table)
    return several and _follows(table, column, [place]) and _follows(table, place, [column])
