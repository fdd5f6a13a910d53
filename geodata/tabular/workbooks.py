"""Workbooks: xls, xlsx and ods."""

import io
import re
import zipfile
from datetime import datetime, time
from typing import IO, Any
from xml.parsers import expat

import numpy as np

from geodata.errors import InputError, listed
from geodata.tabular import limits
from geodata.tabular.sheet import Sheet, to_columns

_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d+)"[^>/]*>')


def read_workbook(data: bytes, place: str, wanted: str | None) -> list[Sheet]:
    """Every sheet of a workbook, or the one wanted."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_extents(data, place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            name
            for name in book.sheet_names
            if wanted is None or name.strip().casefold() == wanted.strip().casefold()
        ]
        if not names:
            raise InputError(
                f"{place}: has no sheet {wanted!r}, only {listed(book.sheet_names, 20)}."
            )
        limits.check(place, len(names), limits.SHEETS, "sheets")
        coverage = _coverage(book)
        return [_sheet(book.get_sheet_by_name(name), place, coverage) for name in names]
    except (CalamineError, expat.ExpatError) as error:
        raise InputError(
            f"{place}: the workbook is damaged or has a password ({error}). Save it again."
        ) from None


def _coverage(book: Any) -> str:
    """The one country that a cover sheet names, as the national projections' do."""
    covers = [name for name in book.sheet_names[:1] if "cover" in name.lower()]
    rows = (row for name in covers for row in book.get_sheet_by_name(name).to_python()[:20])
    found = (re.fullmatch(r"Coverage: *(\S.*)", str(cell).strip()) for row in rows for cell in row)
    return next((match[1] for match in found if match), "")


def _sheet(sheet: Any, place: str, coverage: str) -> Sheet:
    rows = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or []:
        # A label merged down several rows belongs to each. A figure does not: it would count twice.
        label = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        if re.search(r"[^\d.e-]|\d-|^(19|20)\d\d$", label):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = label
    place = f"{place}, sheet {sheet.name!r}"
    return Sheet(
        place, sheet.name, to_columns(rows), np.arange(1, len(rows) + 1), coverage=coverage
    )


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a true number from being taken for thousands, as 1.234 might be.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell)


def _check_extents(data: bytes, place: str) -> None:
    """Refuse a sheet that is small on disk but spans a vast rectangle, before it is laid out."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as stream:
                    (_check_ods if name == "content.xml" else _check_xlsx)(stream, place)


def _check_extent(place: str, rows: int, columns: int) -> None:
    if rows * columns > limits.SHEET_CELLS:
        raise InputError(
            f"{place}: a sheet reaches row {rows:,} and column {columns:,}, more than the limit of "
            f"{limits.SHEET_CELLS:,} cells. Delete stray cells, or save the table as CSV."
        )


def _check_xlsx(stream: IO[bytes], place: str) -> None:
    rows = columns = 0
    tail = b""
    while chunk := stream.read(1 << 22):
        cells = _FILLED_CELL.findall(tail + chunk)
        tail = chunk[-200:]
        for letters in {cell[0] for cell in cells}:
            number = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
            columns = max(columns, number)
        rows = max(rows, 0, *(int(digits[:12]) for digits in {cell[1] for cell in cells}))
        _check_extent(place, rows, columns)


def _check_ods(stream: IO[bytes], place: str) -> None:
    row = column = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width
        if tag == "table:table":
            row = width = 0
        elif tag == "table:table-row":
            row, column = row + _repeats(attributes, "rows"), 0
        elif tag.endswith("table-cell"):
            column += _repeats(attributes, "columns")
            if "office:value-type" in attributes:
                width = max(width, column)
                _check_extent(place, row, width)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(stream)


def _repeats(attributes: dict[str, str], what: str) -> int:
    count = attributes.get(f"table:number-{what}-repeated", "1")
    return int(count[:12]) if count.isdecimal() else 1
