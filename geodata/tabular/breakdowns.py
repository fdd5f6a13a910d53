"""Adding up a long table that splits its counts further, as the census does by tenure."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from geodata.errors import listed, warn
from geodata.tabular.headings import is_breakdown
from geodata.tabular.melt import ROW
from geodata.tabular.reading import Reading
from geodata.tabular.stacking import PART
from geodata.tabular.totals import group_numbers

_WHOLE = re.compile(
    r"(?i)(grand )?total|persons|people|all categories.*"
    r"|(total: )?all( (usual residents|persons|people|households|dwellings|tenures|\w+ groups))?"
)
_MOST_CLASSES = 300
_HIGHEST_CODE = 30


def without_breakdowns(reading: Reading, count: str) -> Reading:
    """One figure for each place, year, sex and age: the printed total, or else the classes' sum.

    Only columns that are known to share people or homes out are summed over. Rows that differ in
    anything else, such as a scenario or a measure, stay apart, and are refused later.
    """
    headings = [h for h in dict.fromkeys(reading.plans[0].free) if is_breakdown(h)]
    if not headings or any(set(headings) - set(plan.free) for plan in reading.plans):
        return reading
    groups = group_numbers(reading.frame, reading.keys)
    if not pd.Series(groups).duplicated().any():
        return reading
    classes = pd.DataFrame({heading: _cells(reading, heading) for heading in headings})
    kept, taken, summed = np.ones(len(groups), bool), [], []
    for heading, cells in classes.items():
        labels = list(cells.unique())
        wholes = [label for label in labels if _WHOLE.fullmatch(label)]
        if len(labels) > 1 and len(wholes) == 1:
            kept &= (cells == wholes[0]).to_numpy()
            taken.append(f"{heading} is {wholes[0]!r}")
        elif len(labels) > 1:
            if not _are_apart(labels):
                return reading
            summed.append(f"{heading} ({listed(labels, 4)})")
    repeated = classes.assign(**{ROW: groups})[kept].duplicated().any()
    if repeated or not np.isin(groups, groups[kept]).all():
        return reading
    if taken:
        warn(f"{reading.place}: kept the rows where {' and '.join(taken)}, not their parts.")
    if summed:
        warn(f"{reading.place}: added up {count} over {'; '.join(summed)}. To choose, set where.")
    frame, (codes, _) = reading.frame[kept], pd.factorize(groups[kept])
    # A suppressed class leaves its sum unknown, and its own row stands for the sum in messages.
    order = np.argsort(frame[count].notna().to_numpy(), kind="stable")
    firsts = order[np.unique(codes[order], return_index=True)[1]]
    sums = np.bincount(codes, frame[count].to_numpy())
    return replace(reading, frame=frame.take(firsts).assign(**{count: sums}))


def _cells(reading: Reading, heading: str) -> np.ndarray:
    """The text under a heading, for each row of the long table."""
    cells = np.empty(len(reading.frame), object)
    for part, plan in enumerate(reading.plans):
        texts, codes = plan.sheet.distinct(plan.free.index(heading))
        own = (reading.frame[PART] == part).to_numpy()
        rows = np.searchsorted(plan.sheet.rows, reading.frame[ROW][own])
        cells[own] = np.array(texts, object)[codes[rows]]
    return cells


def _are_apart(labels: list[str]) -> bool:
    """Whether labels can be of classes, none of which holds another.

    >>> _are_apart(["Owned", "Rented"]), _are_apart(["Owned", "Owned outright"])
    (True, False)
    """
    if len(labels) > _MOST_CLASSES or not all(labels):
        return False
    if all(re.fullmatch(r"-?[\d.]+", label) for label in labels):
        # Nought is often the code of the total, and large numbers are figures.
        return all(re.fullmatch(r"-8|[1-9]\d?", t) and int(t) <= _HIGHEST_CODE for t in labels)
    words = [" ".join(re.findall(r"\w+", label.casefold())) for label in labels]
    if any(re.search(r"^all\b|total", text) for text in words):
        return False
    return not any(f" {one} " in f" {other} " for one, other in permutations(words, 2))
