"""Matching a table's headings to the columns that were asked for."""

import re
from difflib import get_close_matches

import numpy as np
import pyarrow as pa

from geodata.errors import listed
from geodata.source import Source
from geodata.tabular.across import parts_of
from geodata.tabular.figures import is_number
from geodata.tabular.geography import find_other_end, find_unheaded_places, settle_geography
from geodata.tabular.headings import (
    VAGUE_VALUE,
    axis_pairs,
    candidates,
    meant,
    squeezed,
)
from geodata.tabular.plan import Plan
from geodata.tabular.point_text import point_of
from geodata.tabular.sheet import COUNTS, DIMENSIONS, Request, Sheet
from geodata.tabular.wide import find_across, find_categories, find_fixed

# The likeness of a heading to a name above which it may be a slip of a letter or so.
_ALIKE = 0.9
# The first column of a census table is its total, whatever the table is of.
_CENSUS_TOTAL = re.compile(
    r"(?i)([^:;]+: )?(all categories|all usual residents|all households|total(?=[:;]))"
    r"[^;]*(; measures: value)?"
    r"|[a-z]{2}\d{3}(ew)?0001"
)
_POSITION = re.compile("(?i)grid|ngr|geom|wkt|shape|locat|coord|posit|centr|lat.*lon|east.*north")
_NOT_OF = {
    "population": "(?i)^(?!.*(resident|person)).*(household|dwelling|tenure)",
    "households": "(?i)residents|persons",
}


def plan_for(sheet: Sheet, request: Request, source: Source) -> Plan:
    """Work out how to read a table. What stands in the way is listed, not raised."""
    plan = Plan(sheet)
    own = {squeezed(heading) for heading in sheet.headings}
    if request.register and not source.columns.keys() & {"easting", "northing"}:
        for pair in axis_pairs(sheet.headings)[:1]:
            plan.places["easting"], plan.places["northing"] = pair
    for name in sorted(
        request.names, key=lambda n: (n not in source.columns, squeezed(n) not in own)
    ):
        if name not in plan.places:
            _place(plan, name, source.columns.get(name), first=request.register)
    if request.register:
        _settle_register(plan, request, source)
    settle_geography(plan, request, source)
    find_other_end(plan, request, source)
    find_across(plan, request, source)
    find_categories(plan, request)
    find_fixed(plan, request, source)
    lacking = [name for name in request.values if name not in (*plan.found, *request.optional)]
    if len(lacking) == 1 and lacking[0] not in source.columns:
        _place(plan, lacking[0], None, like="value")
        _place_total(plan, lacking[0])
    find_unheaded_places(plan, request)
    missing = [
        name
        for name in request.names
        if name not in plan.found and (name not in request.optional or name in source.columns)
    ]
    missing += [group[0] for group in request.needs if not plan.found & {*group, *missing}]
    _note_near_misses(plan, request)
    if missing and not plan.problems:
        plan.problems.append(describe_missing(sheet, missing, source))
    return plan


def _settle_register(plan: Plan, request: Request, source: Source) -> None:
    """Find the standard headings that are mistyped, and prefer them to one such as `Number`."""
    for at, heading in enumerate(plan.free):
        if (name := meant(heading)) and name not in (*plan.places, *source.columns):
            plan.places[name] = at
            plan.guesses[name] = f"took {heading!r} as {name}."
    if not plan.places.keys() & {"easting", "northing", "point"}:
        _place_points(plan)
    given = [name for name in request.ranges if name in plan.places]
    vague = given and VAGUE_VALUE.fullmatch(squeezed(plan.sheet.headings[plan.places[given[0]]]))
    if vague and len(given) > 1 and given[0] not in source.columns:
        del plan.places[given[0]]


def _place_points(plan: Plan) -> None:
    """With no pair of columns for them, positions may each be written in one cell."""
    for at, heading in enumerate(plan.free):
        if _POSITION.search(heading):
            texts = [text for text in plan.sheet.distinct(at)[0][:20] if text]
            if 2 * sum(np.isfinite(point_of(text)[0]) for text in texts) > len(texts):
                plan.places["point"] = at
                return


def _place_total(plan: Plan, name: str) -> None:
    """Take a count from the total of a table that breaks it down by something else."""
    if name in plan.found or name not in COUNTS:
        return
    for at, heading in enumerate(plan.free):
        proxy = name == "dwellings" and re.fullmatch("numberof(domestic)?meters", squeezed(heading))
        if proxy or _CENSUS_TOTAL.fullmatch(heading):
            if not re.search(_NOT_OF.get(name, "^$"), heading):
                plan.places[name] = at
                plan.guesses[name] = f"took {name} from {heading!r}. Check that it counts them."
            return


def _note_near_misses(plan: Plan, request: Request) -> None:
    """Point out a column that may be an optional one, misspelt."""
    lacking = [name for name in request.values if name in request.optional]
    lacking = [name for name in lacking if name not in plan.found]
    for at, heading in enumerate(plan.free):
        if at not in plan.across:
            for name in get_close_matches(heading.lower(), lacking, 1, _ALIKE):
                plan.guesses[name] = f"{heading!r} was not read as {name}. If it is, rename it."


def describe_missing(sheet: Sheet, names: list[str], source: Source) -> str:
    """The message for columns that a table lacks."""
    wanted = [repr(source.columns[name]) if name in source.columns else name for name in names]
    mend = f'Rename it, or give its heading: columns = {{ {names[0]} = "..." }}.'
    if names == ["year"]:
        mend = "If the table is for one year, give it: year = 2019."
    headings = listed((heading[:40] for heading in sheet.headings if heading), 12)
    if not headings:
        return f"{sheet.place}: there are no headings. Add a row that names {listed(wanted)}."
    return f"{sheet.place}: no column for {listed(wanted)}. The headings are {headings}. {mend}"


def _place(plan: Plan, name: str, told: str | None, like: str = "", *, first: bool = False) -> None:
    sheet = plan.sheet
    if told is None:
        found = candidates(like or name, plan.free)
    else:
        found = [at for at, heading in enumerate(sheet.headings) if heading == told.strip()]
        found = found or [
            at for at, h in enumerate(sheet.headings) if squeezed(h) == squeezed(told)
        ]
    headings = [sheet.headings[at] for at in found]
    if len(found) > 1 and name in headings and headings.count(name) == 1:
        found = [found[headings.index(name)]]
    if len(found) > 1 and first and (name == "site" or len(set(map(squeezed, headings))) == 1):
        found = [max(found, key=lambda at: len(sheet.distinct(at)[0]))]
        plan.guesses[name] = (
            f"took {name} from column {found[0] + 1}, the fullest of {listed(headings)}."
        )
    if len(found) > 1 and name == "zone" and not _are_vintages(headings):
        sizes = sorted((len(sheet.distinct(at)[0]), at) for at in found)
        if sizes[-1][0] > 2 * sizes[-2][0] and not any("wd" in h.lower() for h in headings):
            found = [sizes[-1][1]]
            plan.guesses[name] = (
                f"took zone from {sheet.headings[found[0]]!r}, the smallest places."
            )
    if len(found) > 1 and not _all_alike(sheet, found):
        if name not in ("area", "zone") or not _are_vintages(headings):
            if name in ("area", "zone", *DIMENSIONS) or not any(map(_is_dated, headings)):
                plan.problems.append(
                    f"{sheet.place}: {name} could be any of the columns {listed(headings)}. "
                    f'Rename one, or choose: columns = {{ {name} = "{headings[0]}" }}.'
                )
            return
        found = [max(found, key=lambda at: re.findall(r"\d+", sheet.headings[at]))]
        plan.guesses[name] = f"took {name} from {sheet.headings[found[0]]!r}, the latest codes."
    if found:
        plan.places[name] = found[0]


def _is_dated(heading: str) -> bool:
    return bool(parts_of(heading, DIMENSIONS).labels)


def _all_alike(sheet: Sheet, places: list[int]) -> bool:
    """Whether some columns agree, but for footnotes: printed tables repeat names at the right."""
    first, *others = (sheet.columns[at] for at in places)
    if all(first.equals(other) for other in others):
        return True
    data = np.any([is_number(column) for column in sheet.columns], axis=0)
    rows = pa.array(data)
    return bool(data.any()) and all(first.filter(rows).equals(one.filter(rows)) for one in others)


def _are_vintages(headings: list[str]) -> bool:
    stems = {re.sub(r"\d+", "", squeezed(heading)) for heading in headings}
    return len(stems) == 1 and len(set(map(squeezed, headings))) == len(headings)
