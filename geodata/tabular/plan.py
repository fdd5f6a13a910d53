"""Where each wanted column of a table is."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geodata.tabular.across import Parts
from geodata.tabular.figures import Unread
from geodata.tabular.sheet import Sheet, as_text, clean


@dataclass
class Plan:
    """Where each wanted column of a table is."""

    sheet: Sheet
    places: dict[str, int] = field(default_factory=dict)
    across: dict[int, Parts] = field(default_factory=dict)
    """The columns to melt. Their `words` are the name of the value that they hold."""
    fixed: dict[str, Any] = field(default_factory=dict)
    """Labels that hold for the whole table."""
    guesses: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    """Words in place of figures, which matter only if their rows turn out to be needed."""

    @property
    def free(self) -> list[str]:
        """The headings, blank where a column has been taken."""
        taken = set(self.places.values())
        return ["" if at in taken else heading for at, heading in enumerate(self.sheet.headings)]

    @property
    def found(self) -> set[str]:
        """The names that the table can supply."""
        melted = {name for parts in self.across.values() for name in (*parts.labels, parts.words)}
        return {*self.places, *self.fixed, *melted}


def holds(sheet: Sheet, at: int, pattern: re.Pattern[str]) -> bool:
    """Whether most of a column's cells match a pattern, by a sample from top to bottom."""
    sample = sheet.columns[at].take(np.arange(0, len(sheet), len(sheet) // 200 + 1))
    cells = [cell for cell in map(clean, as_text(sample).to_pylist()) if cell]
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)
