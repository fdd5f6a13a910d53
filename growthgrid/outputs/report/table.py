"""A table of the report, as text."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from growthgrid.outputs.tables.wording import number

MOST_ROWS = 30


@dataclass(frozen=True)
class Table:
    """A caption, and rows of text under headings. `numeric` marks the columns to set right."""

    caption: str
    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    note: str = ""


def as_table(
    caption: str,
    frame: pd.DataFrame,
    headings: Mapping[Any, str],
    *,
    places: int | None = None,
    most: int | None = MOST_ROWS,
) -> list[Table]:
    """A list of one table, of the columns in `headings`; or of none, if there are no rows."""
    if frame.empty:
        return []
    shown = frame[[name for name in headings if name in frame]].iloc[:most]
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in shown.dtypes]
    columns = [
        _figures(column, places) if is_number else list(map(str, column))
        for (_, column), is_number in zip(shown.items(), numeric, strict=True)
    ]
    cut = len(frame) > len(shown)
    note = f"The first {len(shown)} of {len(frame):,}. The rest are in summary.xlsx." if cut else ""
    rows = list(zip(*columns, strict=True))
    return [Table(caption, [headings[name] for name in shown], numeric, rows, note)]


def _figures(column: pd.Series, places: int | None) -> list[str]:
    if places is None:
        places = 2 if 0 < column.abs().max() < 10 else 0
    return [number(value, places) for value in column]
