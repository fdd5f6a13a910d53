"""Keeping the rows that are data: not blanks, notes, units, totals or those filtered out."""

import re
from dataclasses import replace

import numpy as np

from geodata.errors import InputError, listed, warn
from geodata.source import Source
from geodata.tabular.figures import THOUSANDS, figures_of, is_number
from geodata.tabular.headings import TOTAL, candidates, squeezed
from geodata.tabular.labels import GSS_CODE
from geodata.tabular.layouts import USUAL_ROWS
from geodata.tabular.places import rounding
from geodata.tabular.plan import Plan
from geodata.tabular.sheet import (
    COUNTS,
    DIMENSIONS,
    PLACES,
    Request,
    Sheet,
    matching,
    note,
    row_list,
)

_UNIT = re.compile(
    r"(?i)^[(\[].*[)\]]$|%|£|000|\b(persons?|people|numbers?|no|counts?|thousands?|millions?|units?|dwellings|homes"
    r"|households|moves|jobs|years?|ha|hectares|k?m|metres|degrees"
    r"|min(ute)?s|per|rate|share|integer|numeric|value)\b"
)
_MARKED = re.compile(r"(?i)(sources?|(foot)?notes?|metadata)\b|[©#*`]|\(?\d[.)] ")
_SENTENCE = re.compile(r"(\S+\s+){4}")


def data_rows(plan: Plan, request: Request, source: Source) -> Sheet:
    """The table without the rows that are not wanted."""
    keys = {name: at for name, at in plan.places.items() if name in request.keys}
    values = [at for name, at in plan.places.items() if name in request.values] + [*plan.across]
    sheet = _without_notes(plan.sheet, list(keys.values()), values)
    sheet = _filtered(sheet, plan, request, source)
    if not len(sheet) and not source.where:
        raise InputError(f"{sheet.place}: there are no rows under the headings.")
    return _without_total_rows(sheet, plan, request, source) if len(sheet) > 1 else sheet


def _without_notes(sheet: Sheet, keys: list[int], values: list[int]) -> Sheet:
    """Drop blank rows, a row of units under the headings, and notes among or below the data."""
    sure = np.zeros(len(sheet), bool)
    for at in values:
        sure |= is_number(sheet.columns[at])
        if sure.all():
            return sheet
    if len(keys) > 1 or not values:
        asked = keys or range(len(sheet.columns))
        filled = [~matching(sheet.columns[at], "") for at in asked]
        sure |= np.all(filled, axis=0) if keys else np.sum(filled, axis=0) >= min(2, len(filled))
    blank = np.all([matching(column, "") for column in sheet.take(~sure).columns], axis=0)
    keep = sure.copy()
    keep[~sure] = ~blank
    _drop_notes(sheet, keep, sure)
    return _without_units(sheet.take(keep), keys, values)


def _drop_notes(sheet: Sheet, keep: np.ndarray, sure: np.ndarray) -> None:
    """Clear `keep` for the notes among the rows that are neither blank nor surely data."""
    doubtful = np.flatnonzero(keep & ~sure)
    rows = [[cell for cell in row if cell] or [""] for row in sheet.take(keep & ~sure).cells()]
    last = np.flatnonzero(sure).max(initial=-1)
    notes = []
    for index, (at, cells) in enumerate(zip(doubtful, rows, strict=True)):
        marked = _MARKED.match(cells[0]) or not cells[0]
        prose = marked or _SENTENCE.match(cells[0])
        if at > last >= 0 and (prose or not keep[at - 1]) and not GSS_CODE.fullmatch(cells[0]):
            say = note if marked else warn
            say(f"{sheet.place}: took row {sheet.rows[at]} and those below as notes.")
            below = " ".join(cell for row in rows[index:] for cell in row)
            if THOUSANDS.search(below) and not any(map(THOUSANDS.search, sheet.titles)):
                warn(f"{sheet.place}: a note speaks of thousands. Set multiply = 1000 if need be.")
            keep[at:] = False
            break
        if prose and len(cells) == 1:
            notes.append(at)
    if notes:
        warn(f"{sheet.place}: took {row_list(sheet.rows[notes])} as notes.")
        keep[notes] = False


def _without_units(sheet: Sheet, keys: list[int], values: list[int]) -> Sheet:
    """A first row with words in place of every figure, and no code or year, gives the units."""
    if len(sheet) < 2 or not values:
        return sheet
    row = sheet.cells(0, 1)[0]
    worded = any(_UNIT.search(row[at]) for at in values)
    unlabelled = not any(re.search(r"\w", row[at]) for at in keys)
    if not (worded or unlabelled) or any(re.search(r"\d", re.sub("000", "", cell)) for cell in row):
        return sheet
    below = sheet.cells(1, 2)[0]
    if not unlabelled and any(
        cell and cell == other for cell, other in zip(row, below, strict=True)
    ):
        return sheet
    warn(f"{sheet.place}: took row {sheet.rows[0]}, which has no figures, as a row of units.")
    headings = [
        f"{heading} ({unit})" if at in values and unit else heading
        for at, (heading, unit) in enumerate(zip(sheet.headings, row, strict=True))
    ]
    return replace(sheet.take(slice(1, None)), headings=headings)


def _filtered(sheet: Sheet, plan: Plan, request: Request, source: Source) -> Sheet:
    """Apply `where`. Years, sexes and ages wait until they have been read."""
    chosen = set()
    for key, wanted in source.where.items():
        if key.lower() in DIMENSIONS and key.lower() in plan.found:
            continue
        found = [plan.places[key]] if key in plan.places else candidates(key, sheet.headings)
        if not found:
            raise InputError(
                f"{sheet.place}: where names the column {key!r}, but the headings are "
                f"{listed(filter(None, sheet.headings), 12)}."
            )
        hits = sheet.rows_with(found[0], wanted)
        if not hits.any():
            texts = sheet.distinct(found[0])[0]
            raise InputError(f"{sheet.place}: no row has {key} = {wanted!r}, only {listed(texts)}.")
        sheet = sheet.take(hits)
        chosen.add(found[0])
    for at, heading in enumerate(sheet.headings):
        name = squeezed(heading)
        asked = name != "variant" and (at in plan.places.values() or request.rest)
        if name in USUAL_ROWS and at not in chosen and not asked:
            if name == "component" and "population" not in request.values:
                continue
            usual = matching(sheet.columns[at], USUAL_ROWS[name])
            if usual.any() and not usual.all():
                sheet = sheet.take(usual)
                value = sheet.columns[at][0].as_py()
                warn(f"{sheet.place}: kept the rows where {heading} is {value}.")
    return sheet


def _without_total_rows(sheet: Sheet, plan: Plan, request: Request, source: Source) -> Sheet:
    """Drop rows labelled as the total of the places, sites or years above or below them."""
    keys = {name: at for name, at in plan.places.items() if name in request.keys}
    total = np.zeros(len(sheet), bool)
    for name in (*PLACES, "site", "year", "type"):
        if name in keys:
            texts, codes = sheet.distinct(keys[name])
            hits = np.array([bool(TOTAL.fullmatch(text)) for text in texts])
            if hits.any() and not hits.all():
                total |= hits[codes]
    last = sheet.cells(len(sheet) - 1)[0]
    labelled = any(map(TOTAL.fullmatch, last[: None if request.register else 3]))
    if labelled and (request.register or not all(last[at] for at in keys.values())):
        total[-1] = True
    if total.any() and request.register and "easting" in plan.places:
        # A row with a place is a site, even if it is called "Former Total".
        east, _ = figures_of(sheet, plan.places["easting"], ".")
        total &= np.isnan(east) | np.isclose(east, np.nansum(east[~total]))
    if total.any() and not total.all():
        warn(f"{sheet.place}: left out the totals in {row_list(sheet.rows[total])}.")
        counts = (*COUNTS, *request.ranges)
        columns = [at for name, at in plan.places.items() if name in counts]
        columns += [at for at, parts in plan.across.items() if parts.words in counts]
        for at in columns[:1] + columns[1:][-1:]:
            _hold_to_totals(sheet, at, total, source.decimal or ".")
    return sheet.take(~total) if not total.all() else sheet


def _hold_to_totals(sheet: Sheet, at: int, total: np.ndarray, decimal: str) -> None:
    """Warn if the other rows do not add up to the totals: to one, or to each tier of them."""
    figures, unread = figures_of(sheet, at, decimal)
    given, added = figures[total], np.nansum(figures[~total])
    if np.isnan(given).all() or unread[total].any():
        return
    tiers = np.nansum(given) / np.arange(1, 5)
    slack = 0.001 * abs(added) + rounding(figures[~np.isnan(figures)]) * np.sqrt(len(sheet)) / 2
    if not (np.abs(np.r_[given, tiers] - added) <= slack).any():
        warn(
            f"{sheet.place}, {row_list(sheet.rows[total])}: under {sheet.headings[at]!r}, the "
            f"total is given as {np.nansum(given):,.0f}, and the other rows add up to "
            f"{added:,.0f}. The rows were used: check that none is missing."
        )
