"""Square tables of flows, rewritten as lists of pairs."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from geodata.errors import listed, warn
from geodata.tabular.figures import figures_of, is_number
from geodata.tabular.headings import TOTAL, candidates
from geodata.tabular.sheet import Sheet, matching, note

_ORIGINS = re.compile(
    r"(?i)orig|from\b|out(la|region|area|\b)|(usual )?residence|currently resid|address one"
)
_DESTINATIONS = re.compile(r"(?i)dest|to\b|in(la|region|area|\b)|place of work|workplace")


def as_pairs(sheet: Sheet, head: list[list[str]], value: str) -> Sheet:
    """A table with the same places down the side and along the top, or else the sheet as it is."""
    if any(candidates("origin", row) and candidates("destination", row) for row in head):
        return sheet
    start = next((p for p in range(len(head[0])) if any(row[p] for row in head)), 0)
    sides = range(start, min(start + 3, len(head[0])))
    found = ((at, side) for side in sides for at in range(len(head)) if _is_top(head, at, side))
    at, side = next(found, (-1, 0))
    if at < 0:
        return sheet
    top, body = head[at], sheet.take(slice(at + 1, None))
    tops = {p: top[p] for p in _along(top, side)}
    figures = np.any([is_number(body.columns[p]) for p in tops], axis=0)
    filled = np.any([~matching(body.columns[p], "") for p in tops], axis=0)
    body = body.take(figures | (filled & ~matching(body.columns[side], "")))
    ends = ["origin", "destination"]
    # A census of migrants puts their usual residence against their address one year ago.
    moved_to = any(re.match("(?i)address one year", cell) for row in head[:at] for cell in row[1:])
    if moved_to or _DESTINATIONS.match(top[side]):
        ends.reverse()
    say = note if _ORIGINS.match(top[side]) or _DESTINATIONS.match(top[side]) else warn
    say(f"{sheet.place}: took rows as {ends[0]}s and columns as {ends[1]}s.")
    body, tops = _without_margins(replace(body, headings=top), side, tops)
    parts = (
        [body.columns[side]] * len(tops),
        [pa.repeat(top, len(body)) for top in tops.values()],
        [body.columns[place] for place in tops],
    )
    columns = [pa.concat_arrays(part) for part in parts]
    rows = np.tile(body.rows, len(tops))
    return replace(body, columns=columns, headings=[*ends, value], rows=rows, widths=None)


def _along(top: list[str], side: int) -> list[int]:
    return [p for p in range(side + 1, len(top)) if top[p] and not candidates("name", [top[p]])]


def _is_top(head: list[list[str]], at: int, side: int) -> bool:
    top = head[at]
    if sum(map(bool, top[side + 1 :])) < 2 or top[side] in set(top[side + 1 :]) - {""}:
        return False
    names = {row[side] for row in head[at + 1 :]} - {""}
    if len(names & set(top[side + 1 :])) < 2:
        return False
    places = _along(top, side)
    return len(names & {top[p] for p in places}) >= max(2, 0.6 * min(len(names), len(places)))


def _without_margins(body: Sheet, side: int, tops: dict[int, str]) -> tuple[Sheet, dict[int, str]]:
    """Drop the rows and columns that add up the others, whatever they are called."""
    texts, codes = body.distinct(side)
    labels = np.array(texts, object)[codes], np.array([*tops.values()], object)
    figures = np.nan_to_num([figures_of(body, place, ".")[0] for place in tops]).T
    named = [np.array([bool(TOTAL.fullmatch(text)) for text in each], bool) for each in labels]
    lone = [named[axis] | ~np.isin(labels[axis], labels[1 - axis]) for axis in (0, 1)]
    for end in (0, -1) if min(figures.shape) > 2 else ():
        # One name may head both margins.
        row, column = figures[end], figures[:, end]
        sums = (
            np.allclose(2 * row, figures.sum(axis=0)),
            np.allclose(2 * column, figures.sum(axis=1)),
        )
        if all(sums) and row.any():
            lone[0][end] = lone[1][end] = True
    kept = []
    for axis, table in enumerate((figures, figures.T)):
        table, keep = table[:, ~lone[1 - axis]], ~named[axis]
        for at in np.flatnonzero(lone[axis]):
            others = ~named[axis] & (np.arange(len(keep)) != at)
            sums = table[others].sum(axis=0), table[~lone[axis]].sum(axis=0)
            if table[at].any() and any(np.allclose(table[at], each, 0.002, 0) for each in sums):
                keep[at] = False
            elif named[axis][at]:
                warn(
                    f"{body.place}: {labels[axis][at]!r} adds up to {table[at].sum():,.0f}, and "
                    f"the flows beside it to {table[others].sum():,.0f}. See if any are missing."
                )
        if not keep.all():
            warn(f"{body.place}: left out the totals {listed(labels[axis][~keep])}.")
        kept.append(keep)
    if not kept[0].any() or not kept[1].any():
        return body, tops
    return body.take(kept[0]), {p: tops[p] for p, keep in zip(tops, kept[1], strict=True) if keep}
