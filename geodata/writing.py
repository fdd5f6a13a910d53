"""Writing tables: whole or not at all, and with text that a spreadsheet leaves as text."""

import codecs
import gzip
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from geodata.arguments import checked
from geodata.errors import InputError, in_use
from geodata.paths import free_name, refuse_device

PathLike = str | os.PathLike[str]
SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384

# Text that a spreadsheet would run as a formula. Apostrophes in front are matched too, so that
# adding one on writing and taking one off on reading gives back every string.
FORMULA = r"'*\s*[=+\-@]"
_NUMBER = r"^[+-]?\d+(\.\d+)?$"


@checked
def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a table, without its index, as CSV, TSV, Parquet or xlsx by the file's extension.

    In CSV, text such as `=1+1` gets an apostrophe in front, which `read_table` takes off again.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table.
    path : path
        The file, which is replaced whole or not at all.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import write_table
    >>> from pathlib import Path
    >>> write_table(pd.DataFrame({"area": ["A"], "homes": [120]}), "homes.csv")
    >>> Path("homes.csv").read_text().split()
    ['area,homes', 'A,120']
    """
    path = Path(path)
    kind = table_format(path)
    if kind == ".xlsx":
        write_workbook({path.stem: frame}, path)
        return
    with _replacing(path) as draft:
        if kind == ".parquet":
            frame.to_parquet(draft, index=False)
        else:
            data = csv_bytes(frame, "\t" if kind == ".tsv" else ",")
            if not data.isascii():
                # Without the mark, Excel garbles accents.
                data = codecs.BOM_UTF8 + data
            draft.write_bytes(gzip.compress(data, 5, mtime=0) if kind == ".csv.gz" else data)


def read_written(path: Path, text: Iterable[str]) -> pd.DataFrame:
    """A CSV file of `write_table`, with its figures to the last digit and nothing guessed.

    The columns named in `text` stay text even if they look like numbers.
    """
    types = dict.fromkeys(text, pa.string())
    options = csv.ConvertOptions(column_types=types, null_values=[""], strings_can_be_null=True)
    with path.open("rb") as file:
        table = csv.read_csv(file, None, csv.ParseOptions(newlines_in_values=True), options)
    columns = [
        pc.replace_substring_regex(one, f"^'({FORMULA})", r"\1")
        if pa.types.is_string(one.type)
        else one.cast(pa.float64() if pa.types.is_null(one.type) else one.type)
        for one in table.columns
    ]
    names = [re.sub(f"^'({FORMULA})", r"\1", name) for name in table.column_names]
    return pa.table(columns, names=names).to_pandas()


def table_format(path: PathLike) -> str:
    """The extension by which a table would be written; any other is refused."""
    kinds = ".csv", ".csv.gz", ".tsv", ".parquet", ".xlsx"
    for kind in kinds:
        if Path(path).name.lower().endswith(kind):
            return kind
    raise InputError(f"{path}: cannot tell what to write. End the name in {', '.join(kinds)}.")


def refuse_overwrite(out: PathLike, inputs: Iterable[PathLike | None]) -> None:
    """Refuse a destination that is one of the inputs, by whatever name or link."""
    for given in inputs:
        with suppress(OSError):
            if given is not None and Path(out).samefile(given):
                raise InputError(f"{out}: this is an input. Write the result to another file.")


def csv_bytes(frame: pd.DataFrame, separator: str = ",") -> bytes:
    """A table as UTF-8 CSV, with formulas defused and quotes only where they are needed.

    >>> print(csv_bytes(pd.DataFrame({"area": ["=1+1", "a, b"], "change": [-1.5, 2]})).decode())
    area,change
    '=1+1,-1.5
    "a, b",2
    <BLANKLINE>
    """
    if frame.columns.empty:
        return b""
    header = _quoted(_defused(pa.array([str(name) for name in frame.columns])), separator)
    head = separator.join(header.to_pylist()).encode() + b"\n"
    columns = [_csv_column(frame.iloc[:, place]) for place in range(frame.shape[1])]
    table = pa.table(columns, names=[str(place) for place in range(len(columns))])
    sink = pa.BufferOutputStream()
    try:
        plain = csv.WriteOptions(include_header=False, delimiter=separator, quoting_style="none")
        csv.write_csv(table, sink, plain)
        return head + sink.getvalue().to_pybytes()
    except pa.ArrowInvalid:
        fields = [_quoted(column.cast(pa.string()).fill_null(""), separator) for column in columns]
        lines = pc.binary_join_element_wise(*fields, separator).to_pylist()
        return head + "\n".join(lines).encode() + b"\n"


def _csv_column(column: pd.Series) -> pa.Array:
    if pd.api.types.is_numeric_dtype(column.dtype):
        return pa.array(column, from_pandas=True)
    codes, labels = pd.factorize(column)
    text = _defused(pa.array([str(label) for label in labels], pa.string()))
    return text.take(pa.array(codes, mask=codes < 0))


def _defused(text: pa.Array) -> pa.Array:
    risky = pc.and_not(
        pc.match_substring_regex(text, f"^{FORMULA}"), pc.match_substring_regex(text, _NUMBER)
    )
    return pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)


def _quoted(text: pa.Array, separator: str) -> pa.Array:
    wrapped = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, f'["\r\n{separator}]'), wrapped, text)


@checked
def write_workbook(sheets: Mapping[str, pd.DataFrame], path: PathLike) -> None:
    """Write tables as the sheets of an xlsx workbook. Text is never made a formula or a link.

    Parameters
    ----------
    sheets : Mapping[str, pandas.DataFrame]
        The tables, by the name of their sheet.
    path : path
        The file, which is replaced whole or not at all.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_table, write_workbook
    >>> write_workbook({"Plan": pd.DataFrame({"area": ["A"], "homes": [120]})}, "plan.xlsx")
    >>> read_table("plan.xlsx", text=["area"], numbers=["homes"]).values.tolist()
    [['A', 120.0]]
    """
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    for name, frame in sheets.items():
        if len(frame) >= SHEET_ROWS or frame.shape[1] > SHEET_COLUMNS:
            raise InputError(
                f"{path}: {name} has {len(frame):,} rows and {frame.shape[1]:,} columns, more "
                "than a sheet holds. Write it as CSV or Parquet."
            )
    with _replacing(Path(path)) as draft:
        book = xlsxwriter.Workbook(draft, {"in_memory": True, "nan_inf_to_errors": True})
        # A fixed date keeps the file the same from run to run.
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for name, frame in zip(_sheet_names(sheets), sheets.values(), strict=True):
            _fill(book.add_worksheet(name), frame, bold)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _fill(sheet: Any, frame: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for place, heading in enumerate(frame.columns):
        column = frame.iloc[:, place]
        sheet.set_column(place, place, min(40, max(12, len(str(heading)) + 2)))
        sheet.write_string(0, place, str(heading), bold)
        values = column.tolist()
        for row in np.flatnonzero(column.notna()).tolist():
            value = values[row]
            if isinstance(value, bool):
                sheet.write_boolean(row + 1, place, value)
            elif isinstance(value, int | float | np.number):
                sheet.write_number(row + 1, place, value)
            else:
                sheet.write_string(row + 1, place, str(value))


def _sheet_names(wanted: Iterable[str]) -> list[str]:
    """Names that Excel allows: short, without `[]:*?/\\`, and different in more than case."""
    names: dict[str, str] = {}
    for given in wanted:
        name = stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", given)[:31].strip("'") or "Sheet"
        number = 1
        while name.lower() in names:
            number += 1
            name = f"{stem[:26]} {number}"
        names[name.lower()] = name
    return list(names.values())


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """A file beside `path` that takes its place once it is complete."""
    refuse_device(path)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        try:
            draft.replace(path)
        except PermissionError as error:
            kept = draft.rename(free_name(path, "new"))
            raise InputError(in_use(path, error, kept)) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Check the folder, the free "
            "space, and that no other program has the file open."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
