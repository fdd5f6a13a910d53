"""Dropping the places that add up others, and holding the rest to them."""

from collections import defaultdict

import numpy as np
import pandas as pd

from geodata.errors import listed, warn
from geodata.tabular.headings import squeezed
from geodata.tabular.nesting import code_of, larger_codes
from geodata.tabular.place_sums import PlaceSums
from geodata.tabular.sheet import note


def without_larger(
    frame: pd.DataFrame, key: str, count: str | None, place: str, heading: str = ""
) -> pd.DataFrame:
    """Drop the places whose people are in other rows, year by year, and hold the rest to them."""
    names, codes = frame[key].cat.categories, frame[key].cat.codes.to_numpy()
    order = pd.unique(codes)
    if count is None:
        larger = larger_codes(names[order].tolist())
        _say_left_out(place, larger)
        return frame[~frame[key].isin(larger)] if larger else frame
    dated = "year" in frame and isinstance(frame["year"].dtype, pd.CategoricalDtype)
    years = frame["year"].cat.categories if dated else pd.Index([""])
    when = frame["year"].cat.codes.to_numpy() if dated else np.zeros(len(frame), int)
    values = frame[count].to_numpy()
    cell, shape = codes.astype(np.int64) * len(years) + when, (len(names), len(years))
    sums, known, rows = (
        np.bincount(cell, weights, shape[0] * shape[1]).reshape(shape)
        for weights in (np.nan_to_num(values), ~np.isnan(values), None)
    )
    # What rounding each figure could do to a sum of them, with room to spare. Whole numbers that
    # are rounded half up gain a half each.
    units = np.array([rounding(values[when == year]) for year in range(len(years))])
    noise = np.stack(
        [rows * np.where(units > 1, 1.5 * units, 0.6) ** 2, rows * 0.5 * (units > 1)], axis=-1
    )
    dropped = np.zeros(shape, bool)
    alike = defaultdict(list)
    for year in range(len(years)):
        alike[(known[:, year] > 0).tobytes()].append(year)
    misfits: list[tuple[float, str]] = []
    matches: list[tuple[float, str]] = []
    footnotes: set[str] = set()
    for group in alike.values():
        given = order[known[order, group[0]] > 0]
        table = PlaceSums(names[given], sums[np.ix_(given, group)], noise[np.ix_(given, group)])
        table.find_larger(european=squeezed(heading) == "geo")
        dropped[np.ix_(given[~table.kept], group)] = True
        for whole, parts in table.held():
            wrong = ~table.agrees(whole, parts)
            year = int(wrong.argmax()) if wrong.any() else -1
            printed = table.sums[whole, year].sum()
            text = (
                f"{listed((table.names[at] for at in whole), 2)} is given as {printed:,.0f}"
                f"{f' in {years[group[year]]}' * dated}, and the rows read within it add up to "
                f"{table.sums[parts, year].sum():,.0f}"
            )
            (misfits if wrong.any() else matches).append((printed, text))
        footnotes.update(table.footnotes)
        for doubt in table.doubts:
            warn(f"{place}: {doubt}")
    # A larger place is not needed in a year for which it has no figure, or no smaller one has.
    if ((known == 0) & (rows > 0)).any() or len(alike) > 1:
        large = names.isin(larger_codes(names[order].tolist())) | dropped.any(axis=1)
        small = known[~large].any(axis=0)
        dropped |= large[:, None] & ((known == 0) | (~small & small.any()))
    gone = sorted({*names[(dropped & (rows > 0)).any(axis=1)]} - footnotes)
    _say_left_out(place, gone, sure=bool(matches) and not misfits and all(map(code_of, gone)))
    if footnotes:
        warn(
            f"{place}: took {listed((repr(text[:30]) for text in sorted(footnotes)), 3)} as notes."
        )
    if misfits:
        more = f" Other totals differ too ({len(misfits) - 1})." * (len(misfits) > 1)
        warn(f"{place}: {max(misfits)[1]}.{more} The rows were used: see if any are missing.")
    elif matches:
        note(f"{place}: {max(matches)[1]}.")
    return frame[~dropped[codes, when]] if dropped.any() else frame


def rounding(values: np.ndarray) -> int:
    """The unit to which some figures seem to be rounded, if there are enough of them to tell."""
    sample = values[:: len(values) // 50_000 + 1]
    units = (1000, 100, 10) if len(np.unique(sample)) > 20 else ()
    return next((unit for unit in units if not np.any(sample % unit > 0)), 1)


def _say_left_out(place: str, names: list[str], *, sure: bool = False) -> None:
    if names:
        say = note if sure else warn
        say(f"{place}: left out {listed(names, 4)}, which other rows are part of.")
