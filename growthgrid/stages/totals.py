"""Results summed over the focus areas."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from growthgrid.stages.results import Results, ScenarioResult

STOCKS = ("population", "households", "dwellings", "jobs")
#: Fewer people unplaced than this is rounding, not overflow.
OVERFLOW_PEOPLE = 0.5


def stocks_in(table: pd.DataFrame) -> list[str]:
    """The stocks that a table by year has figures for."""
    return [name for name in STOCKS if name in table and table[name].notna().any()]


def focus_totals(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """A table by area and year, summed over the focus areas."""
    rows = table[table["area"].isin(results.focus)]
    return rows.groupby("year").sum(numeric_only=True, min_count=1)


def headline_row(results: Results, scenario: ScenarioResult) -> dict[str, object]:
    """A scenario's row of `growthgrid.headlines`."""
    totals = focus_totals(results, scenario.areas.table)
    row: dict[str, object] = {"title": scenario.title}
    for stock in stocks_in(totals):
        first, last = totals[stock].iloc[[0, -1]]
        row |= {f"base_{stock}": first, stock: last, f"{stock}_change": last - first}
    if scenario.land is not None and scenario.zones is not None:
        zones, overflow = scenario.zones.table, scenario.land.overflow
        zones = zones[zones["year"] == scenario.zones.years[0]]
        in_focus = zones.loc[zones["area"].isin(results.focus), "zone"]
        overflow = overflow[overflow["zone"].isin(in_focus)]
        row["hectares"] = overflow["cells_built"].sum() * scenario.land.grid.cell_hectares
        row["unplaced"] = overflow["unplaced"].sum()
        row["zones_overflowing"] = int((overflow["unplaced"] >= OVERFLOW_PEOPLE).sum())
    return row
