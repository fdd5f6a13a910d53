"""Finding the row of headings under a table's titles."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from geodata.errors import listed, warn
from geodata.source import Source
from geodata.tabular.across import parts_of, stated
from geodata.tabular.figures import THOUSANDS, is_number
from geodata.tabular.headings import candidates, meant
from geodata.tabular.labels import parse_label, parse_sex, parse_year
from geodata.tabular.sheet import COUNTS, DIMENSIONS, Request, Sheet, matching, row_list

SEARCHED_ROWS = 60
_CAPTIONS = {"date": "year", "gender": "sex", "sex": "sex", "age": "age", "age class": "age"}
_SEX_WORDS = ("persons", "all persons", "all people", "males", "females", "men", "women")
_SEX_CELLS = pa.array(
    [case(word) for word in _SEX_WORDS for case in (str.title, str.upper, str.capitalize)]
)


def find_tables(sheet: Sheet, request: Request, source: Source) -> list[Sheet]:
    """The tables of a sheet with their headings and titles: one, unless the headings repeat."""
    if sheet.headings or not len(sheet):
        return [sheet]
    head = sheet.cells(0, SEARCHED_ROWS)
    filled = [sum(map(bool, row)) for row in head]
    full = [count >= 0.6 * max(filled) for count in filled]
    best, at, headings = (-1, False), 0, head[0]
    for index, row in enumerate(head):
        if (filled[index] < 2 and not full[index]) or _is_caption(row, max(filled)):
            continue
        if index and _is_data(row) and best[0] > 1 and best[1]:
            break
        grouped = _grouped(head[index - 1], row) if index else None
        repeated = grouped and len(set(row) - {""}) < filled[index]
        for option in filter(None, (grouped, None if repeated else row)):
            if (score := (_score(option, request, source), full[index])) > best:
                best, at, headings = score, index, option
    if not best[0] and _is_data(headings) and len(_figures(headings)) > 1:
        return [replace(sheet, headings=[""] * len(headings))]
    above = head[: at - (headings is not head[at])]
    table = replace(sheet.take(slice(at + 1, None)), headings=headings, titles=title_lines(above))
    if sheet.widths is not None:
        table = _without_overflow(table, int(sheet.widths[at]), request)
    tables = _split_at_repeats(table, head[at])
    return [_cornered(table) for table in tables] if request.values else tables


def _is_caption(row: list[str], width: int) -> bool:
    """Whether a row states one thing of the whole table, as `gender :, Total` does in Nomis."""
    cells = [cell for cell in row if cell]
    if len(cells) != 2:
        return False
    if cells[0] in ("area name", "area type"):
        names = (*COUNTS, "value", *["area"] * (cells[0] == "area name"))
        values = (candidates(name, cells[1:]) for name in names)
        return not any(values) and not parts_of(cells[1], DIMENSIONS).labels
    name = _CAPTIONS.get(cells[0].lower())
    if name and parse_label(name, cells[1]) and (width > 2 or name != "age"):
        return True
    return cells[0].endswith(":" if width > 2 else " :")


def title_lines(rows: list[list[str]]) -> list[str]:
    """Each row that is not blank, as one line of text."""
    return [" ".join(filter(None, row)) for row in rows if any(row)]


def _figures(row: list[str]) -> list[str]:
    return [cell for cell in row if re.fullmatch(r"-?[\d,.]*\d", cell)]


def _is_data(row: list[str]) -> bool:
    """Whether a row has bare numbers that cannot be a run of years or ages."""
    figures = _figures(row)
    if all(parse_year(cell) for cell in figures):
        return False
    ages = [int(cell) for cell in figures if cell.isdecimal() and len(cell) < 4]
    steps = [later - earlier for earlier, later in pairwise(ages) if later != ages[0]]
    lone = len(ages) == 1 and ages != [0]
    return lone or len(ages) < len(figures) or 2 * steps.count(1) < len(steps)


def _score(row: list[str], request: Request, source: Source) -> int:
    """Two for each wanted column that a row names, and one for each dimension across it."""
    names = [source.columns.get(name, name) for name in request.names]
    named = [name for name in (*names, *source.where) if candidates(name, row)]
    wanted = tuple(name for name in DIMENSIONS if name in request.keys and name not in named)
    across = [name for cell in row for name in parts_of(cell, wanted).labels]
    series = 0 if _is_data(row) else sum(across.count(name) > 1 for name in wanted)
    if request.register:
        named += [*filter(None, map(meant, row))] * (not named)
    return 2 * len(named) + series


def _grouped(above: list[str], row: list[str]) -> list[str] | None:
    """Headings joined to the years or sexes that span them from the row above, if any do."""
    spans = [bool(parse_year(cell) or parse_sex(cell)) for cell in above]
    if sum(spans) < 2 or _is_data(row):
        return None
    joined, group = [], ""
    for upper, lower, is_span in zip(above, row, spans, strict=True):
        group = upper if is_span else "" if upper.lower() not in ("", "age") else group
        own = "" if candidates("area", [lower]) else group
        joined.append(f"{own} {lower}".strip() if lower else "" if is_span else upper)
    return joined


def _without_overflow(table: Sheet, width: int, request: Request) -> Sheet:
    """A row longer than the headings has had its cells pushed along by a stray separator."""
    beyond = [~matching(column, "") for column in table.columns[width:]]
    if not beyond:
        return table
    numbers = np.any([is_number(column) for column in table.columns[1:]], axis=0)
    long = np.any(beyond, axis=0) & numbers
    cause = (
        f"more cells than the {width} headings. Put quotation marks around any name or "
        f"figure that holds {table.separator!r}."
    )
    if long.any() and (not request.register or 2 * long.sum() > numbers.sum()):
        raise table.error(long, cause)
    if long.any():
        at = (candidates("site", table.headings) or [0])[0]
        names = listed((row[at] for row in table.take(long).cells()), 30)
        warn(f"{table.place}, {row_list(table.rows[long])}: left out {names}, with {cause}")
    return table.take(~long)


def _cornered(table: Sheet) -> Sheet:
    """A heading over a column of names that tells of the figures, as `Males` and `TIME` do."""
    at = next((at for at, heading in enumerate(table.headings) if heading), None)
    if at is None or not len(table):
        return table
    corner, *others = table.headings[at:]
    titles = [f"Sex: {corner}"] * (corner.lower() in _SEX_WORDS)
    dated = corner.lower() in ("time", "time_period", "year") and any(map(parse_year, others))
    if not titles and not dated:
        return table
    cells = [row[at] for row in table.cells(0, 5)]
    if _figures(cells) or any(map(parse_year, cells)):
        return table
    headings = [*table.headings[:at], "", *others]
    return replace(table, headings=headings, titles=[*titles, *table.titles])


def _split_at_repeats(table: Sheet, header: list[str]) -> list[Sheet]:
    """Tables stacked in one sheet, each under a title of its own or the headings again."""
    first = next((at for at, cell in enumerate(header) if cell), 0)
    sexed = np.any([pc.is_in(column, _SEX_CELLS) for column in table.columns[: first + 2]], axis=0)
    if sexed.sum() > 2000:
        sexed[:] = False
    same = pc.equal(table.columns[first], header[first]).to_numpy(zero_copy_only=False)
    rows = {at: table.cells(at, at + 1)[0] for at in np.flatnonzero(same | sexed)[:2000].tolist()}
    repeats = [
        at
        for at, row in rows.items()
        if row == header
        or (
            row[first + 1 :] == header[first + 1 :]
            and parse_sex(header[first])
            and any(row[first + 1 :])
        )
    ]
    labels = [
        at
        for at, row in rows.items()
        if sexed[at]
        and sum(map(bool, row)) == 1 < sum(map(bool, header))
        and not any(0 <= stop - at < 5 for stop in repeats)
    ]
    tables, start, top = [], 0, table
    for stop in sorted(
        repeats + labels * (len(labels) > 1 or bool(stated("sex", "", table.titles)))
    ):
        before = table.cells(max(start, stop - SEARCHED_ROWS), stop)
        count = 0
        while count < len(before) and not _has_figures(before[-1 - count]):
            count += 1
        count *= count < len(before)
        if stop - count > start and any(map(_has_figures, before)):
            tables.append(_part(table, start, stop - count, top))
        titles, headings = title_lines(before[len(before) - count :]), top.headings
        if stop in labels:
            titles = [f"Sex: {''.join(rows[stop])}", *top.titles]
        elif rows[stop] != header:
            headings = [*headings[:first], rows[stop][first], *headings[first + 1 :]]
        top = replace(top, headings=headings, titles=_inherited(titles, top.titles))
        start = stop + 1
    return [*tables, _part(table, start, None, top)]


def _part(table: Sheet, start: int, stop: int | None, top: Sheet) -> Sheet:
    return replace(table.take(slice(start, stop)), headings=top.headings, titles=top.titles)


def _inherited(titles: list[str], earlier: list[str]) -> list[str]:
    """A later table's titles, with the year and the unit of the one above if it gives none."""
    if not titles:
        return earlier
    year = None if stated("year", "", titles) else stated("year", "", earlier)
    unit = ["Thousands"] * any(map(THOUSANDS.search, earlier))
    return [*titles, *[f"Year: {year}"] * bool(year), *unit]


def _has_figures(row: list[str]) -> bool:
    return bool(_figures(row)) and not re.match(r"(?i)(date|year|age)\b", row[0])
