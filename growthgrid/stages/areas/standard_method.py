"""Local housing need by England's standard method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from cohort.derived.need import need_from_stock
from geodata.errors import InputError, listed, located, warn
from geodata.source import Source
from geodata.tables import read_table

if TYPE_CHECKING:
    from growthgrid.stages.geography import Geography
    from growthgrid.study.derived import StandardMethod

#: No place's homes cost more years of earnings than this, so a larger figure is something else.
DEAREST = 100


def load(
    section: StandardMethod, geography: Geography, dwellings: pd.Series, base_year: int
) -> pd.Series:
    """Homes a year for the areas of the base-year `dwellings`; NaN where the files have nothing.

    The focus areas must all have a figure.
    """
    year, areas = section.year or base_year, dwellings.index
    shown = areas[areas.isin(geography.focus or areas)]
    with located(section.affordability):
        ratios = _ratios(section, geography, year, areas, shown)
    if section.stock is not None:
        with located(section.stock):
            dwellings = _stock(section.stock, geography, year).reindex(areas)
            if (lacking := shown[~(dwellings[shown] >= 0)]).size:
                raise InputError(f"There is no stock of 0 or more for {listed(lacking)}: add it.")
    return need_from_stock(
        dwellings, ratios, section.stock_share, section.threshold, section.uplift
    )


def yearly(need: pd.Series | None, names: Sequence[str], geography: Geography) -> pd.Series:
    """The need of the named areas and groups' areas, or else of the focus areas."""
    if need is None:
        raise InputError(
            "`standard_method` needs affordability ratios: add [households.standard_method]."
        )
    chosen = need.reindex(geography.expand(names) or geography.focus or need.index)
    if (lacking := chosen.index[chosen.isna()]).size:
        raise InputError(
            f"The standard method has no figure for {listed(lacking)}: check the code, or add "
            "the area to the files of [households.standard_method]."
        )
    return chosen


def _read(source: Source, value: str) -> pd.DataFrame:
    """Columns `area, year, <value>`, without blanks. The year is 0 if the table has none."""
    table = read_table(
        source, text=["area", "year"], numbers=[value], optional=["year"], gaps=[value], totals=True
    )
    table = table.dropna(subset=value).drop_duplicates()
    if table.empty:
        raise InputError(f"Every figure for {value} is blank: fill them in.")
    table = table if "year" in table else table.assign(year=0)
    if (twice := table["area"][table.duplicated(["area", "year"])]).size:
        raise InputError(
            f"There are two figures for {twice.iloc[0]} in one year: keep one, or pick the rows "
            "that you mean with `where`."
        )
    return table


def _ratios(
    section: StandardMethod, geography: Geography, year: int, areas: pd.Index, shown: pd.Index
) -> pd.DataFrame:
    """The ratios of the window, with areas in rows and years across."""
    table = _read(section.affordability, "ratio")
    window = range(year - section.window + 1, year + 1) if table["year"].any() else range(1)
    if absent := sorted(set(window) - set(table["year"])):
        raise InputError(
            f"There are no ratios for {listed(absent)}. The method takes the mean of {window[0]} "
            f"to {year}: add them, or set households.standard_method.year or `window`."
        )
    table = table[table["year"].isin(window)].assign(parts=1.0)
    table = geography.recode(table, values=["parts"], means=["ratio"])
    ratios = table.pivot_table("ratio", "area", "year").reindex(index=areas, columns=window)
    if (wrong := areas[((ratios <= 0) | (ratios > DEAREST)).any(axis="columns")]).size:
        raise InputError(
            f"The ratio for {listed(wrong)} is not between 0 and {DEAREST}: give the median house "
            "price over median yearly earnings."
        )
    known = ratios.loc[shown].count(axis="columns")
    if (lacking := shown[known == 0]).size:
        raise InputError(
            f"There is no ratio for {listed(lacking)}: add it, or give `areas.lookup` if the "
            "file has other codes."
        )
    if (thin := shown[known < len(window)]).size:
        warn(
            f"{section.affordability}: some of {window[0]} to {year} have no ratio for "
            f"{listed(thin)}, so the standard method takes the mean of the rest. Add them."
        )
    return ratios


def _stock(source: Source, geography: Geography, year: int) -> pd.Series:
    """The stock of the latest year that is not after `year`."""
    table = _read(source, "dwellings")
    earlier = table[table["year"] <= year]
    if earlier.empty:
        raise InputError(f"There is no stock for {year} or before: add it.")
    latest = earlier[earlier["year"] == earlier["year"].max()]
    return geography.recode(latest, values=["dwellings"]).set_index("area")["dwellings"]
