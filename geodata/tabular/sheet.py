"""A rectangle of cells, what is wanted from it, and the record of how it was understood."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from geodata.errors import InputError, listed

DIMENSIONS = ("year", "sex", "age")
PLACES = ("area", "zone", "origin", "destination")
COUNTS = ("population", "households", "dwellings", "flow", "births", "deaths")
"""The values that add up, and so can be held to a printed total."""
_INVISIBLE = {0xA0: " ", 0x202F: " ", 0: None, 0x200B: None, 0xFEFF: None}


@dataclass(frozen=True)
class Request:
    """The columns that a caller wants."""

    keys: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    rest: bool = False
    ranges: tuple[str, ...] = ()
    """Values that may be written as a range, of which the lower end is taken."""
    needs: tuple[tuple[str, ...], ...] = ()
    """Groups of optional names, of each of which the table must have one."""
    register: bool = False
    """Whether each row stands alone, so that a bad cell costs only its row."""

    @property
    def names(self) -> tuple[str, ...]:
        """Keys, then values."""
        return self.keys + self.values


@dataclass(frozen=True)
class Sheet:
    """Cells as text, by column. Only Parquet has columns of numbers."""

    place: str
    name: str
    columns: list[pa.Array]
    rows: np.ndarray
    """The number that each row has in the file."""
    separator: str = ""
    widths: np.ndarray | None = None
    """How many fields each row of a ragged text file has."""
    headings: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    coverage: str = ""
    """The place that the cover of a workbook says that it is all about."""
    _distinct: dict[int, tuple[list[str], np.ndarray]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: slice | np.ndarray) -> "Sheet":
        """Some of the rows, by slice or mask."""
        if isinstance(which, slice):
            columns = [column[which] for column in self.columns]
        elif which.all():
            return self
        else:
            columns = [column.filter(pa.array(which)) for column in self.columns]
        widths = None if self.widths is None else self.widths[which]
        return replace(self, columns=columns, rows=self.rows[which], widths=widths)

    def cells(self, start: int = 0, stop: int | None = None) -> list[list[str]]:
        """Rows of cleaned text."""
        columns = (as_text(column[start:stop]).to_pylist() for column in self.columns)
        return [[clean(cell) for cell in row] for row in zip(*columns, strict=True)]

    def distinct(self, at: int) -> tuple[list[str], np.ndarray]:
        """The different texts of a column, cleaned, and which of them each cell holds."""
        if at not in self._distinct:
            encoded = self.columns[at].dictionary_encode(null_encoding="encode")
            texts = [clean(text) for text in as_text(encoded.dictionary).to_pylist()]
            self._distinct[at] = texts, encoded.indices.to_numpy()
        return self._distinct[at]

    def rows_with(self, at: int, wanted: object) -> np.ndarray:
        """Which rows of a column hold a value, or any of a list, in any letter case."""
        texts, codes = self.distinct(at)
        options = wanted if isinstance(wanted, list) else [wanted]
        folded = {str(option).strip().casefold() for option in options}
        return np.array([text.casefold() in folded for text in texts], bool)[codes]

    def error(self, rows: np.ndarray, cause: str) -> InputError:
        """A refusal of the rows in a mask."""
        return InputError(f"{self.place}, {row_list(self.rows[rows])}: {cause}")


def row_list(numbers: Sequence[int] | np.ndarray) -> str:
    """Row numbers for a message.

    >>> row_list([4]), row_list([4, 4, 9])
    ('row 4', 'rows 4, 9')
    """
    distinct = np.unique(numbers)
    return f"row{'s' * (len(distinct) > 1)} {listed(distinct, 5)}"


def to_columns(rows: Sequence[Sequence[str]]) -> list[pa.Array]:
    """Rows of any lengths as columns, padded with blanks."""
    return [pa.array(column, pa.string()) for column in zip_longest(*rows, fillvalue="")]


def clean(text: str) -> str:
    """Text without padding or invisible characters, with its accents composed."""
    if text.isascii() and "\0" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def as_text(column: pa.Array) -> pa.Array:
    """A column as strings, blank where it has no value."""
    return column if pa.types.is_string(column.type) else column.cast(pa.string()).fill_null("")


def matching(column: pa.Array, pattern: str) -> np.ndarray:
    """Which cells match a pattern from end to end, ignoring case and padding."""
    padded = rf"(?is)^[\s\pZ]*(?:{pattern})[\s\pZ]*$"
    return pc.match_substring_regex(as_text(column), padded).to_numpy(zero_copy_only=False)


_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(message: str) -> None:
    """Record a step that involved no guess, for whoever is `explaining`."""
    notes = _notes.get()
    if notes is not None and message not in notes:
        notes.append(message)


@contextmanager
def explaining() -> Iterator[list[str]]:
    """Gather an account of how the tables read inside were understood."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)
