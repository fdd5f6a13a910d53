"""Numbers, however they are written. A blank or a suppression mark is NaN, never zero."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from geodata.ages import band_from_date
from geodata.errors import InputError, listed, warn
from geodata.tabular.point_text import angle_of
from geodata.tabular.sheet import Sheet, as_text, matching, note

MARK = (
    r"|[.:*~!#\-\x{2013}\x{2014}\x{2026}]+|[xczu]|\[[a-z ]+\]|n/?a|n\.a\.?|#n/a|nan|null|none|tbc"
    r"|suppressed|unknown|no data|not (available|applicable|known)|<\s*\d+|: [a-z]{1,3}"
)
NUMBER = r"[-+(\x{2212}]?£?[.,]?\p{Nd}[\p{Nd}.,'\pZ\x{ff0e}]*(e[-+]?\d+|[-)])?"
THOUSANDS = re.compile(
    r"(?i)(?<!per )(?<!nearest )\bthousands?\b|(?<![\d,])(1,?)?000'?s\b|'000|\(000\)"
)

_GROUPED = r"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{0} ']\d{{3}})+)(?:[{1}]\d*)?(?:e[-+]?\d+)?"
_WRITTEN = {
    ".": re.compile(_GROUPED.format(",", "."), re.IGNORECASE),
    ",": re.compile(_GROUPED.format(".", ","), re.IGNORECASE),
}
_EITHER_WAY = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_ONLY_WITH = {
    ".": r"[-+]?([\d,'\pZ]*\.\d+(e[-+]?\d+)?|\d{1,3}(,\d{3}){2,})",
    ",": r"[-+]?([\d.'\pZ]*,\d+(e[-+]?\d+)?|\d{1,3}(\.\d{3}){2,})",
}
_ACCOUNTS_NEGATIVE = re.compile(r"\((£?[\d., ]+)\)|([\d., ]+)-")
_RANGE = re.compile(r"([\d,]+) ?(?:-|\u2013|to) ?([\d,]+)(?: ?(?:dwellings|homes|units))?")
# One figure among stray marks, with a compass point, or with words that do not change its sense.
_LOOSE = re.compile(
    r"(?i)(?:[^a-z\d.<>-]|approx\w*\.?|about|circa|ca?\.?|up to|min\w*\.?)*(-? ?\d[\d,]*(?:\.\d+)?)"
    r"(?:[^a-z\d%]|approx\w*|net|new|dwellings?|dwgs|units?|homes?|houses?|flats?|ha|hectares?)*"
    r"([nesw])?"
)


class Unread(NamedTuple):
    """The cells of a column that are neither a number nor a mark."""

    name: str
    sheet: Sheet
    at: int
    cells: np.ndarray
    decimal: str

    def problem(self, needed: np.ndarray) -> str:
        """What is wrong with those in the rows that are needed, if any are."""
        cells = self.cells & np.isin(self.sheet.rows, needed)
        if not cells.any():
            return ""
        texts, codes = self.sheet.distinct(self.at)
        text, mend = texts[codes[cells.argmax()]], "Write the figure alone."
        if np.isfinite(_number(text, "," if self.decimal == "." else ".")):
            mark = repr(self.decimal)
            mend = f"The other figures have {mark} as their decimal mark: use one throughout."
        cause = f"{text[:60]!r} under {self.sheet.headings[self.at]!r} is not a number. {mend}"
        return str(self.sheet.error(cells, cause))


def plain(column: pa.Array) -> np.ndarray | None:
    """The numbers of a column that needs no interpreting."""
    with suppress(pa.ArrowInvalid):
        # Arrow tries every cell before it fails, so let a column of words fail on its first few.
        column[:100].cast(pa.float64(), safe=False)
        numbers = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        if not np.isinf(numbers).any():
            return numbers
    return None


def is_number(column: pa.Array) -> np.ndarray:
    """Which cells look like numbers."""
    numbers = plain(column)
    return matching(column, NUMBER) if numbers is None else ~np.isnan(numbers)


def decimal_mark(sheet: Sheet, places: Sequence[int], told: str | None) -> str:
    """Whether the figures in some columns have a decimal point or a decimal comma.

    Figures such as 1,234 can be read either way, so the others decide. If there are no others,
    a point is assumed, except in a file with semicolons, where both are common.
    """
    texts = [sheet.columns[at] for at in places if pa.types.is_string(sheet.columns[at].type)]
    if told or not (sheet.separator == ";" or any(_has_comma(column) for column in texts)):
        return told or "."
    mark = _evident(texts, sheet)
    doubtful = [column.filter(pa.array(matching(column, _EITHER_WAY))) for column in texts]
    example = next((cells[0].as_py() for cells in doubtful if len(cells)), None)
    if mark is None and example:
        mark = _evident([as_text(column) for column in sheet.columns], sheet)
        if mark is None and sheet.separator == ";":
            raise sheet.error(
                np.any([matching(column, _EITHER_WAY) for column in texts], axis=0),
                f"cannot tell whether {example} has a decimal mark or a thousands separator. "
                'Set decimal = "." or decimal = ",".',
            )
        if mark is None:
            warn(f'{sheet.place}: took commas to separate thousands. If not, set decimal = ",".')
    if mark == ",":
        (warn if example else note)(f"{sheet.place}: read with a decimal comma.")
    return mark or "."


def _has_comma(column: pa.Array) -> bool:
    data = column.buffers()[2]
    if data is None or b"," not in data.to_pybytes():
        return False
    return bool(pc.any(pc.match_substring(column, ",")).as_py())


def _evident(columns: Sequence[pa.Array], sheet: Sheet) -> str | None:
    votes = dict.fromkeys(_ONLY_WITH, 0)
    for column in columns:
        clear = ~matching(column, _EITHER_WAY)
        for mark, pattern in _ONLY_WITH.items():
            votes[mark] += int((matching(column, pattern) & clear).sum())
    # In a workbook the points are those of true numbers, and say nothing about the text.
    if votes[","] > (votes["."] if sheet.separator else 0):
        return ","
    return "." if votes["."] else None


def read_figures(sheet: Sheet, at: int, decimal: str) -> np.ndarray:
    """The numbers in a column. Anything that is neither a number nor a mark is refused."""
    numbers, unread = figures_of(sheet, at, decimal)
    if unread.any():
        raise InputError(Unread("", sheet, at, unread, decimal).problem(sheet.rows))
    return numbers


def figures_of(
    sheet: Sheet, at: int, decimal: str, *, ranges: bool = False, loose: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers in a column, and which of its cells are neither a number nor a mark."""
    column = sheet.columns[at]
    if decimal == "." or not pa.types.is_string(column.type):
        numbers = plain(column)
        if numbers is None:
            numbers = plain(pc.utf8_trim_whitespace(as_text(column)))
        if numbers is not None:
            return numbers, np.zeros(len(numbers), bool)
    texts, codes = sheet.distinct(at)
    marks = matching(pa.array(texts, pa.string()), MARK)
    found = np.full(len(texts), np.nan)
    mended = []
    for index in np.flatnonzero(~marks):
        text = texts[index]
        if ranges and (span := _RANGE.fullmatch(text)):
            warn(f"{sheet.place}: took the lower end of each range in {sheet.headings[at]!r}.")
            text = span[1]
        if owed := _ACCOUNTS_NEGATIVE.fullmatch(text):
            warn(f"{sheet.place}: took figures written like (5) or 5- as negative.")
            text = f"-{owed[1] or owed[2]}"
        found[index] = _number(text, decimal)
        if np.isnan(found[index]) and not sheet.separator:
            found[index] = _number(text, ".")
        if np.isnan(found[index]) and loose:
            dated = band_from_date(text) if ranges else None
            found[index] = dated[0] if dated else loose_number(text, decimal)
            mended += [f"{text[:30]!r} as {found[index]:.9g}"] * int(np.isfinite(found[index]))
    if mended:
        warn(f"{sheet.place}: under {sheet.headings[at]!r}, read {listed(mended, 4)}.")
    unread = ~np.isfinite(found) & ~marks
    return np.where(unread, np.nan, found)[codes], unread[codes]


def loose_number(text: str, decimal: str = ".") -> float:
    """A figure as people type it in a register, or NaN.

    >>> [loose_number(text) for text in ("51.75,", "1.2 W", "approx. 30 homes", "80 beds")]
    [51.75, -1.2, 30.0, nan]
    """
    text = text[:80].replace("\u2212", "-").replace("\u2013", "-")
    match = _LOOSE.fullmatch(re.sub(r"(?i)^[enxy] ?[:=]? ?(?=\d{5})", "", text))
    if not match:
        return angle_of(text)
    sign = -1 if match[2] in ("w", "W", "s", "S") else 1
    return sign * _number(match[1].rstrip(",").replace(" ", ""), decimal)


def _number(text: str, decimal: str) -> float:
    if not text.isascii():
        # Raised digits are footnote marks, which normalising would join to the figure.
        text = re.sub("[\u00b2\u00b3\u00b9\u2070-\u2079]+$", "", text)
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("£", "")
    text = re.sub(r"\s*\[(?:[a-z]|note \d+)\]$", "", text)
    if _WRITTEN[decimal].fullmatch(text):
        digits = re.sub("[, ']" if decimal == "." else "[. ']", "", text)
        with suppress(ValueError):
            return float(digits.replace(",", "."))
    return np.nan
