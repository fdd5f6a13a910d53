"""Saying which columns of a table were not read."""

import re

from geodata.errors import listed, warn
from geodata.source import Source
from geodata.tabular.figures import is_number
from geodata.tabular.headings import candidates, is_breakdown, squeezed
from geodata.tabular.plan import Plan
from geodata.tabular.sheet import COUNTS, DIMENSIONS, Request, Sheet, note

# Numbers that label or describe rows, and figures that follow from the columns that were read.
_NOT_DATA = re.compile(
    r".*(code|cd|id|type|sortorder|order|offset|status|conf|flag)|row|index|unnamed\d*|measures"
    r"|geography|recordcount|total|allages|(birthsminusdeaths|nat(ural)?change)\d*"
)
# One file may serve several keys of a study, with a column for each.
_OURS = {*COUNTS[:3], "jobs", "labour_force", "gva"}


def say_unused(plan: Plan, sheet: Sheet, request: Request, source: Source) -> None:
    """Warn of columns of figures that were not read, and note the columns of words.

    One who names the column to read has chosen, so is not warned of the others.
    """
    used = {*plan.places.values(), *plan.across}
    figures, words = [], []
    guesses = " ".join(plan.guesses.values())
    for at, heading in enumerate(sheet.headings):
        if at in used or f"column {at}" in plan.guesses or f"{heading!r} was not" in guesses:
            continue
        numbers = is_number(sheet.columns[at][:500])
        if 2 * numbers.sum() > len(numbers) and _is_data(heading, at, plan, source):
            figures.append(repr(heading[:40]) if heading else f"column {at + 1}")
        elif heading:
            words.append(repr(heading[:40]))
    if not request.values or source.columns.keys() & set(request.values):
        figures, words = [], figures + words
    if figures:
        warn(
            f"{sheet.place}: the figures under {listed(figures, 5)} were not read. If they are "
            "needed, check their headings; if not, remove them."
        )
    if words:
        note(f"{sheet.place}: did not read {listed(words, 12)}.")


def _is_data(heading: str, at: int, plan: Plan, source: Source) -> bool:
    name = squeezed(heading)
    if _NOT_DATA.fullmatch(name) or name in map(squeezed, source.where) or not (name or at):
        return False
    if heading in _OURS or (is_breakdown(heading) and _are_codes(plan.sheet, at)):
        return False
    if net := re.fullmatch(r"(internal|international)(migration)?net\d*", name):
        return f"{net[1]}_in" not in plan.found
    return not any(key in plan.found and candidates(key, [heading]) for key in DIMENSIONS)


def _are_codes(sheet: Sheet, at: int) -> bool:
    texts = sheet.distinct(at)[0]
    return 2 * len(texts) <= len(sheet) and max(map(len, texts)) <= 2
