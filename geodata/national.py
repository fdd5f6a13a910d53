"""National projections: the ONS's workbooks as published, or a tidy table of the same counts."""

import re

import numpy as np
import pandas as pd

from geodata.ages import parse_age
from geodata.errors import InputError, listed, warn
from geodata.source import SourceLike, as_source
from geodata.tables import read_table
from geodata.tabular.files import read_sheets
from geodata.tabular.sheet import Sheet

_KEYS = ["year", "sex", "age"]
#: Each column's sheet in an ONS workbook, and its `Flow` there.
_PUBLISHED = {
    "population": ("Population", None),
    "births": ("Births", None),
    "deaths": ("Deaths", None),
    "international_in": ("International_migration", "in"),
    "international_out": ("International_migration", "out"),
    "internal_in": ("Cross_border_migration", "in"),
    "internal_out": ("Cross_border_migration", "out"),
}
#: The sheets by which a workbook is known. That of the whole UK has no border to cross.
_NEEDED = ("Population", "Births", "Deaths", "International_migration")
#: The share of each age's events that is a year older at the end of the year. Deaths are listed
#: by age at its start. Migrants are listed by age on moving, so half have a birthday to come.
_OLDER = {"deaths": 1}
_TOP_AGE = 105
#: The published figures are rounded, so their accounts may miss by this share of the people.
_ROUNDING = 1e-4
_YEARS = re.compile(r"(?:\d{4}\s*-\s*)?(\d{4})")


def read_national(source: SourceLike) -> pd.DataFrame:
    """A national projection's people and components of change, as counts.

    Parameters
    ----------
    source
        The ONS's machine-readable workbook of a projection or variant, laid out as the 2022-based
        ones are; or a table of `year`, `population`, any components, and optionally `sex, age`.

    Returns
    -------
    DataFrame
        `year, sex, age, population, births, deaths, international_in, international_out`, and
        the moves to and from the rest of the country as `internal_in, internal_out`. A component
        is labelled by the year in which it ends, and by the age then; births by the mother's age.
    """
    source = as_source(source)
    if source.file.suffix.lower() in (".xlsx", ".xls", ".ods") and source.sheet is None:
        sheets = {sheet.name.strip().casefold(): sheet for sheet in read_sheets(source)}
        missing = [name for name in _NEEDED if name.casefold() not in sheets]
        if not missing:
            return _checked(_from_workbook(sheets), str(source))
        if "fertility_assumptions" in sheets or len(missing) == 1:
            raise InputError(f"{source}: has no sheet {listed(missing)}. Use the whole workbook.")
    optional = ["sex", "age", *list(_PUBLISHED)[1:]]
    return read_table(
        source, text=_KEYS, numbers=list(_PUBLISHED), optional=optional, gaps=["population"]
    )


def _from_workbook(sheets: dict[str, Sheet]) -> pd.DataFrame:
    columns = {
        name: _counts(sheets[title.casefold()], flow, _OLDER.get(name, 0.5 if flow else 0))
        for name, (title, flow) in _PUBLISHED.items()
        if title.casefold() in sheets
    }
    table = pd.DataFrame(columns).sort_index()
    # Births are listed at the mothers' ages alone.
    counted = table.index.get_level_values("year").isin(columns["births"].index.unique("year"))
    table.loc[counted, "births"] = table.loc[counted, "births"].fillna(0)
    return table.reset_index()


def _checked(table: pd.DataFrame, place: str) -> pd.DataFrame:
    """Hold the components to the change in the workbook's own population."""
    sums = table.drop(columns=["sex", "age"]).groupby("year").sum(min_count=1)
    gains, losses = sums.filter(regex="births|_in$"), sums.filter(regex="deaths|_out$")
    explained = gains.sum(axis=1, min_count=1) - losses.sum(axis=1)
    change = sums["population"].diff()
    for year in sums.index[(change - explained).abs() > _ROUNDING * sums["population"]][:1]:
        warn(
            f"{place}: the population changes by {change[year]:,.0f} in {year}, but births, deaths "
            f"and migration come to {explained[year]:,.0f}. Check that no row is lost or changed."
        )
    return table


def _counts(sheet: Sheet, flow: str | None, older: float) -> pd.Series:
    """A sheet's figures by year, sex and age at the end of the year."""
    cells = pd.DataFrame({at: column.to_pylist() for at, column in enumerate(sheet.columns)})
    cells = cells.fillna("").set_axis(sheet.rows)
    found = cells.index[cells[0].str.strip().str.casefold() == "sex"] if cells.size else []
    head = cells.loc[found[0]].str.strip().str.casefold() if len(found) else pd.Series()
    at = {name: column for column, name in head.items()}
    years = {at[name]: int(match[1]) for name in at if (match := _YEARS.fullmatch(name))}
    if not years or "age" not in at or (flow and "flow" not in at):
        wanted = "Sex, Age, Flow" if flow else "Sex, Age"
        raise InputError(f"{sheet.place}: needs the headings {wanted} and years, as published.")
    rows = cells.loc[found[0] + 1 :]
    sex = rows[0].str.strip().str.casefold().map({"females": "female", "males": "male"})
    rows = rows[
        sex.notna() & (rows[at["flow"]].str.strip().str.casefold() == flow if flow else True)
    ]
    if rows.empty:
        raise InputError(f"{sheet.place}: has no rows of Females or Males. Use the whole workbook.")
    figures = rows[list(years)].apply(pd.to_numeric, errors="coerce").rename(columns=years)
    for row, column in np.argwhere(~np.isfinite(figures.to_numpy(float)))[:1]:
        raise InputError(
            f"{sheet.place}, row {rows.index[row]}: there is no number for "
            f"{figures.columns[column]}. Put it back."
        )
    age = np.array([_age(text, f"{sheet.place}, row {n}") for n, text in rows[at["age"]].items()])
    parts = [
        (share * figures).set_axis([sex[rows.index], np.clip(age + step, 0, _TOP_AGE)])
        for step, share in enumerate([1.0 - older, float(older)])
        if share
    ]
    summed = pd.concat(parts).groupby(level=[0, 1]).sum()
    return summed.rename_axis(index=_KEYS[1:], columns="year").unstack(["sex", "age"]).dropna()


def _age(label: str, place: str) -> int:
    """The first age of a row. Those born in the year were -1 at its start."""
    if label.strip().casefold() == "birth":
        return -1
    span = parse_age(label)
    if span is None or (span[0] != span[1] and span[0] < _TOP_AGE):
        raise InputError(f"{place}: the age is {label!r}. Give single years of age, as published.")
    return span[0]
