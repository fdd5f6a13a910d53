"""From a planned table to a long frame, with a row for each figure."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from geodata.errors import InputError, Problems, listed, warn
from geodata.source import Source
from geodata.tabular import limits
from geodata.tabular.figures import (
    MARK,
    THOUSANDS,
    Unread,
    decimal_mark,
    figures_of,
    is_number,
    read_figures,
)
from geodata.tabular.labels import categorical, read_labels, restored, say_dated, say_financial
from geodata.tabular.plan import Plan
from geodata.tabular.rows import data_rows
from geodata.tabular.sheet import Request, Sheet, matching, note, row_list
from geodata.tabular.unused import say_unused

ROW = "\0row"
"""The column of row numbers in the file. No heading can have this name."""
_NEVER_SCALED = {"easting", "northing", "hectares", "density", "start", "end", "weight"}


def long_frame(plan: Plan, request: Request, source: Source, gaps: set[str]) -> pd.DataFrame:
    """Keys as categories, values as floats, any other columns, and `ROW`."""
    sheet = data_rows(plan, request, source)
    limits.check(sheet.place, len(sheet) * len(plan.across), limits.SHEET_CELLS, "figures")
    _explain(plan)
    values = {at: name for name, at in plan.places.items() if name in request.values}
    values |= {at: parts.words for at, parts in plan.across.items()}
    decimal = decimal_mark(sheet, list(values), source.decimal)
    problems = Problems()
    columns: dict[str, Any] = {}
    figures = {}
    for name, at in plan.places.items():
        if name in request.keys:
            with problems:
                columns[name] = read_labels(sheet, at, name, gaps=name in gaps)
    for at, name in values.items():
        ranges, loose = name in request.ranges, request.register
        read, unread = figures_of(sheet, at, decimal, ranges=ranges, loose=loose)
        figures[at] = _scaled(read, sheet, at, name, source)
        if unread.any():
            plan.unread.append(Unread(name, sheet, at, unread, decimal))
    if problems.found:
        problems.add(*(cells.problem(sheet.rows) for cells in plan.unread))
        raise InputError(*problems.found[:10])
    if not request.rest:
        say_unused(plan, sheet, request, source)
    columns |= {name: figures[at] for at, name in values.items() if at not in plan.across}
    for name, label in plan.fixed.items():
        columns[name] = categorical([label], np.zeros(len(sheet), int))
    if request.rest:
        used = {*plan.places.values(), *plan.across}
        say = note if request.register else warn
        columns |= _rest(sheet, used, {*plan.found}, source.decimal or decimal, say)
    frame = pd.DataFrame({**columns, ROW: sheet.rows}, copy=False)
    return _melted(frame, plan, figures) if plan.across else frame


def _explain(plan: Plan) -> None:
    sheet = plan.sheet
    named = (f"{name} from {sheet.headings[at]!r}" for name, at in plan.places.items())
    start = f", starting at row {sheet.rows[0]}" if len(sheet) else ""
    note(f"{sheet.place}: {listed(named, 20)}{start}.")
    if plan.across:
        headings = [sheet.headings[at] for at in plan.across]
        labels = " and ".join(next(iter(plan.across.values())).labels)
        note(f"{sheet.place}: {labels} from the headings {headings[0]!r} to {headings[-1]!r}.")
        say_financial(headings, sheet.place)
        if "age" in labels.split():
            say_dated(headings, sheet.place)


def _scaled(figures: np.ndarray, sheet: Sheet, at: int, name: str, source: Source) -> np.ndarray:
    factor = source.multiply
    if name in _NEVER_SCALED:
        return figures
    if factor is None and any(map(THOUSANDS.search, [sheet.headings[at], *sheet.titles])):
        warn(f"{sheet.place}: {name} is in thousands, so was multiplied by 1,000.")
        factor = 1000
    if factor is None or factor == 1:
        return figures
    # Rounding takes off the binary dust that would make 14.1 thousand 14099.999999999998.
    return np.round(figures * factor, 6) if factor > 1 else figures * factor


def _rest(
    sheet: Sheet, used: set[int], taken: set[str], decimal: str, say: Callable[[str], None]
) -> dict[str, Any]:
    """The other headed columns: numbers if they hold nothing else, and text otherwise."""
    columns: dict[str, Any] = {}
    for at, heading in enumerate(restored(sheet.headings, sheet)):
        if at in used:
            continue
        if not heading:
            if is_number(sheet.columns[at]).any():
                note(f"{sheet.place}: column {at + 1} has no heading, so was not read.")
            continue
        while heading in columns or heading in taken:
            heading += "_"
        columns[heading] = _as_numbers(sheet, at, decimal, say)
        if columns[heading] is None:
            texts, codes = sheet.distinct(at)
            columns[heading] = pd.Index(restored(texts, sheet), dtype=str).array.take(codes)
    return columns


def _as_numbers(
    sheet: Sheet, at: int, decimal: str, say: Callable[[str], None]
) -> np.ndarray | None:
    column = sheet.columns[at]
    numbers = is_number(column)
    if not numbers.any() or matching(column[:1000], r"0\d+").any():
        return None
    if numbers.all() or (numbers | matching(column, MARK)).all():
        try:
            told = "," if decimal == "," else None
            return read_figures(sheet, at, decimal_mark(sheet, [at], told))
        except InputError:
            pass
    odd = ~numbers & ~matching(column, MARK)
    is_label = re.search("(?i)ref|id|code|age|name", sheet.headings[at])
    if 0 < odd.sum() < numbers.sum() and not is_label:
        say(
            f"{sheet.place}, {row_list(sheet.rows[odd])}: {sheet.headings[at]!r} is not all "
            "numbers, so is kept as text."
        )
    return None


def _melted(frame: pd.DataFrame, plan: Plan, figures: dict[int, np.ndarray]) -> pd.DataFrame:
    groups: dict[tuple[Any, ...], dict[str, int]] = {}
    names = list(next(iter(plan.across.values())).labels)
    for at, parts in plan.across.items():
        group = groups.setdefault(tuple(parts.labels[name] for name in names), {})
        if group.setdefault(parts.words, at) != at:
            twins = [plan.sheet.headings[place] for place in (group[parts.words], at)]
            raise InputError(
                f"{plan.sheet.place}: the columns {twins[0]!r} and {twins[1]!r} are for the same "
                f"{' and '.join(names)}. Remove one, or make the headings tell them apart."
            )
    count = len(frame)
    long = frame.take(np.repeat(np.arange(count), len(groups))).reset_index(drop=True)
    which = np.tile(np.arange(len(groups), dtype=np.int32), count)
    for index, name in enumerate(names):
        long[name] = categorical([labels[index] for labels in groups], which)
    absent = np.full(count, np.nan)
    for value in dict.fromkeys(parts.words for parts in plan.across.values()):
        parts_ = [figures[group[value]] if value in group else absent for group in groups.values()]
        long[value] = np.column_stack(parts_).ravel()
    return long
