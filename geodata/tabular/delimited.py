"""Text files: their encoding, their separator and their fields."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from geodata.errors import InputError, warn
from geodata.tabular import limits
from geodata.tabular.sheet import Sheet, note, to_columns

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_PUNCTUATION = {0xDC00 + byte: " " for byte in b"\x85\x91\x92\x93\x94\x95\x96\x97\xa0\xb7"}
_SAMPLE = 120_000
_BATCH = 20_000
_END = "\x1eend"


def read_delimited(data: bytes, place: str, name: str, encoding: str | None) -> Sheet:
    """The cells of a CSV file or one of its relations."""
    data = _as_utf8(data, place, encoding).removesuffix(b"\x1a")
    if not data or data.isspace():
        raise InputError(f"{place}: the file is empty.")
    if re.match(rb"(?i)\s*(<(!doctype|html|\?xml|table)|%PDF|\{\s*\"|\[\s*\{)", data):
        raise InputError(f"{place}: a web page or document, not a table. Save it as CSV or xlsx.")
    separator, width = _separator(data[:_SAMPLE].decode(errors="ignore"))
    lines = data.count(b"\n") or data.count(b"\r")
    limits.check_shape(place, lines, width)
    if len(data) > _SAMPLE * max(lines, 1):
        limits.check_shape(place, 1, data.count(separator.encode()) // max(lines, 1))
    note(f"{place}: text separated by {SEPARATORS[separator]}.")
    columns, widths = _rectangular(data, separator, width), None
    if columns is None:
        columns, widths = _ragged(data, separator, place)
    return Sheet(place, name, columns, np.arange(1, len(columns[0]) + 1), separator, widths)


def _as_utf8(data: bytes, place: str, encoding: str | None) -> bytes:
    data = data.removeprefix(codecs.BOM_UTF8)
    encoding = encoding or _marked(data)
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff").encode()
        except (LookupError, UnicodeError) as error:
            raise InputError(f"{place}: cannot be read in encoding {encoding} ({error}).") from None
    if len(re.findall(rb"[\x00-\x08]", data[:2000])) > max(8, len(data[:2000]) // 50):
        raise InputError(f"{place}: not a table. Save it as CSV, xlsx, ods or Parquet.")
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        return _from_windows(data, f"{place}, row {data.count(10, 0, error.start) + 1}")
    return data


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or a zero in every other byte, gives away."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[start:16:2] == bytes(8) and 0 not in data[1 - start : 16 : 2]:
            return encoding
    return None


def _from_windows(data: bytes, place: str) -> bytes:
    """Read what is not UTF-8 as cp1252, unless it looks like a script that cp1252 lacks."""
    text = data.decode(errors="surrogateescape")
    if re.search("(?=.{0,3}[\udc80-\udcff])[^\0-\x7f]{4}", text.translate(_PUNCTUATION)):
        raise InputError(
            f"{place}: the text encoding is neither UTF-8 nor Western European. Save the file as "
            'UTF-8, or give its encoding, such as encoding = "cp1251".'
        )
    warn(f"{place}: not UTF-8, so read in the Windows encoding cp1252. Set encoding if it is not.")
    return text.translate(_WINDOWS).encode()


def _separator(sample: str) -> tuple[str, int]:
    """The separator that cuts the most rows into the same number of fields, and that number."""
    told = re.match(r'(?i)"?sep=([\t;,|])', sample)
    best = 0, ",", 1
    for separator in told[1] if told else SEPARATORS:
        rows = csv.reader(io.StringIO(sample, newline=""), delimiter=separator)
        widths = Counter(len(row) for row in islice(rows, 200) if len(row) > 1)
        for width, count in widths.items():
            if count * min(width, 3) > best[0]:
                best = count * min(width, 3), separator, width
    return best[1:]


def _rectangular(data: bytes, separator: str, width: int) -> list[pa.Array] | None:
    """The quick way, for a file whose rows all have the same number of fields."""
    quoted = b'"' in data
    if quoted and (data.count(b'"') % 2 or f'{separator} "'.encode() in data):
        return None
    names = [str(place) for place in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _ragged(data: bytes, separator: str, place: str) -> tuple[list[pa.Array], np.ndarray]:
    batches: list[list[pa.Array]] = []
    widths: list[int] = []
    width = 1
    records = _records(data, separator, place)
    while rows := list(islice(records, _BATCH)):
        widths += map(len, rows)
        width = max(width, *widths[-len(rows) :])
        limits.check_shape(place, len(widths), width)
        batches.append(to_columns([row or [""] for row in rows]))
    for batch in batches:
        batch += [pa.repeat("", len(batch[0]))] * (width - len(batch))
    return [pa.concat_arrays(parts) for parts in zip(*batches, strict=True)], np.array(widths)


def _records(data: bytes, separator: str, place: str) -> Iterator[list[str]]:
    """The rows of a file. A line added at the end comes out whole only if every quote closed."""
    lines = chain(io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""), [_END + separator])
    number = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if row == [_END, ""]:
                return
            if row and row[-1].endswith(_END + separator):
                break
            number += 1
            yield row
    except csv.Error:
        pass
    raise InputError(
        f"{place}, row {number + 1}: a quotation mark is never closed, or a cell is far too long."
    )
