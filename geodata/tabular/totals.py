"""Dropping rows that add up others: all ages, persons, regions and countries."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from geodata.ages import OLDEST, age_range
from geodata.errors import InputError, listed, warn
from geodata.tabular.melt import ROW
from geodata.tabular.places import without_larger
from geodata.tabular.sheet import PLACES, note, row_list


def group_numbers(frame: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """A number for each combination of categorical keys, rising in the order of the categories."""
    numbers = np.zeros(len(frame), np.int64)
    size = 1
    for key in keys:
        count = len(frame[key].cat.categories)
        if size * count > 2**62:
            numbers, size = np.unique(numbers, return_inverse=True)[1], len(frame)
        numbers = numbers * count + frame[key].cat.codes.to_numpy()
        size *= count
    return numbers


def _groups(frame: pd.DataFrame, keys: Sequence[str], *without: str) -> np.ndarray:
    return pd.factorize(group_numbers(frame, [key for key in keys if key not in without]))[0]


def _present(frame: pd.DataFrame, key: str) -> list[str]:
    column = frame[key].cat
    return list(column.categories[np.bincount(column.codes, minlength=len(column.categories)) > 0])


def without_totals(
    frame: pd.DataFrame, headings: Mapping[str, str], count: str | None, place: str
) -> pd.DataFrame:
    """Drop each total whose parts are there. If a column is a `count`, check that they add up.

    `headings` has the file's own heading for each key.
    """
    keys = list(headings)
    if "age" in keys:
        frame = _finest_ages(frame, keys, count, place)
    if "sex" in keys and {"all", "female", "male"} <= set(_present(frame, "sex")):
        groups = _groups(frame, keys, "sex", "age")
        sexes = [(frame["sex"] == sex).to_numpy() for sex in ("female", "male")]
        both = np.all([np.bincount(groups, rows) for rows in sexes], axis=0)
        if count is not None and (filled := frame[count].notna().to_numpy()).sum() < len(frame):
            # Persons stand where the sexes are listed, but have no figures.
            parts = sexes[0] | sexes[1]
            blank = np.bincount(groups, filled & parts) < np.minimum(np.bincount(groups, filled), 1)
            if (unsplit := parts & blank[groups]).any():
                warn(f"{place}, {row_list(frame[ROW][unsplit])}: no figures by sex; took persons.")
                frame, groups, both = frame[~unsplit], groups[~unsplit], both & ~blank
        persons = (frame["sex"] == "all").to_numpy() & both[groups]
        _check_sums(frame, groups, persons, ~persons, count, place)
        note(f"{place}: left out persons, as females and males are given.")
        frame = frame[~persons]
    for key in PLACES:
        if key in keys and not (key == "area" and "zone" in keys):
            by_place = count if key in ("area", "zone") else None
            frame = without_larger(frame, key, by_place, place, headings[key])
    return frame


def _finest_ages(
    frame: pd.DataFrame, keys: Sequence[str], count: str | None, place: str
) -> pd.DataFrame:
    if not _overlap(_spans(_present(frame, "age"))):
        return frame
    labels = list(frame["age"].cat.categories)
    groups, codes = _groups(frame, keys, "age"), frame["age"].cat.codes.to_numpy()
    # For each group and age: 0 if it has no row, 1 if the row is blank, and 2 if it has a figure.
    has = np.zeros((groups.max() + 1, len(labels)), np.int8)
    has[groups, codes] = 2 if count is None else 1 + frame[count].notna().to_numpy()
    patterns = pd.factorize(np.array([row.tobytes() for row in has], object))[0]
    kept = np.zeros((patterns.max() + 1, len(labels)), bool)
    for pattern, group in enumerate(np.unique(patterns, return_index=True)[1]):
        given = [label for label, there in zip(labels, has[group], strict=True) if there]
        filled = [label for label, there in zip(labels, has[group], strict=True) if there > 1]
        finest = _finest(filled) if filled else None
        if not finest or not _covers(finest, given):
            finest = _finest(given)
        if finest is None:
            raise InputError(
                f"{place}, {row_list(frame[ROW][groups == group])}: the ages {listed(given, 12)} "
                "overlap. Keep one set of bands."
            )
        kept[pattern] = [label in finest for label in labels]
    keep = kept[patterns[groups], codes]
    if not keep.all():
        note(f"{place}: left out ages {listed(_present(frame[~keep], 'age'))}, as parts are given.")
        _check_sums(frame, groups, ~keep & (frame["age"] == "0+").to_numpy(), keep, count, place)
    return frame[keep]


def _spans(labels: Sequence[str]) -> dict[str, tuple[int, int]]:
    """Each label's first age and the age after its last."""
    ranges = {label: age_range(label) for label in labels}
    return {
        k: (first, (OLDEST if last is None else last) + 1) for k, (first, last) in ranges.items()
    }


def _overlap(spans: dict[str, tuple[int, int]]) -> bool:
    ordered = sorted(spans.values())
    return any(later[0] < earlier[1] for earlier, later in pairwise(ordered))


def _covers(bands: list[str], labels: list[str]) -> bool:
    """Whether some bands leave out none of the ages of some labels."""
    ages = [
        {age for span in _spans(each).values() for age in range(*span)}
        for each in (bands, [label for label in labels if label != "0+"])
    ]
    return bands != ["0+"] and ages[0] >= ages[1]


def _finest(labels: list[str]) -> list[str] | None:
    """The longest run of bands that covers the ages once, or None if there is none.

    >>> _finest(["0+", "0-15", "0-4", "5-9", "10+"])
    ['0-4', '5-9', '10+']
    """
    spans = _spans([label for label in labels if label != "0+"] or labels)
    if not _overlap(spans):
        return list(spans)
    oldest = max(spans, key=spans.__getitem__)
    end = max(stop for _, stop in spans.values())
    if oldest.isdecimal():
        spans[oldest] = spans[oldest][0], end
    runs: dict[int, list[str]] = {min(spans.values())[0]: []}
    for label, (start, stop) in sorted(spans.items(), key=lambda item: item[1]):
        if start in runs and len(runs[start]) >= len(runs.get(stop, [])):
            runs[stop] = [*runs[start], label]
    return runs.get(end)


def _check_sums(
    frame: pd.DataFrame,
    groups: np.ndarray,
    totals: np.ndarray,
    parts: np.ndarray,
    count: str | None,
    place: str,
) -> None:
    """Warn of totals that differ from the sum of their parts by more than rounding explains."""
    if count is None:
        return
    values = frame[count].to_numpy()
    if not len(values):
        return
    given, added = (np.bincount(groups, np.where(rows, values, 0)) for rows in (totals, parts))
    unit = next((unit for unit in (1000, 100, 10) if not np.any(values[parts] % unit > 0)), 1)
    slack = 0.005 * given + unit * np.sqrt(np.bincount(groups)) * 1.5
    wrong = totals & (np.abs(given - added) > slack)[groups]
    if wrong.any():
        first = groups[wrong.argmax()]
        warn(
            f"{place}, {row_list(frame[ROW][wrong])}: a total of {given[first]:,.0f} has parts "
            f"that add up to {added[first]:,.0f}. The parts were used: check that none is missing."
        )
