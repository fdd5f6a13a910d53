"""Finding the years, sexes and ages that have no column of their own."""

import re
from collections import Counter
from dataclasses import replace

import pyarrow as pa

from geodata.source import Source
from geodata.tabular.across import Parts, parts_of, stated
from geodata.tabular.headings import (
    candidates,
    squeezed,
)
from geodata.tabular.labels import parse_label
from geodata.tabular.plan import Plan, holds
from geodata.tabular.sheet import DIMENSIONS, Request


def find_across(plan: Plan, request: Request, source: Source) -> None:
    """Choose the columns to melt: those whose headings give the most dimensions."""
    wanted = tuple(name for name in DIMENSIONS if name in request.keys and name not in plan.places)
    if not wanted or not request.values:
        return
    keys = {
        at for name, at in plan.places.items() if name in request.keys or name in source.columns
    }
    lacking = [name for name in request.values if name not in (*plan.places, *request.optional)]
    only = request.values if len(request.values) == 1 else lacking
    options = {}
    for at, heading in enumerate(plan.sheet.headings):
        labels, words = parts_of(heading, wanted)
        if not labels or at in keys:
            continue
        named = [
            name for name in request.values if candidates(source.columns.get(name, name), [words])
        ]
        if named or (len(only) == 1 and not squeezed(words)):
            options[at] = Parts(labels, (named or only)[0])
        elif "type" in request.keys and "type" not in plan.places and len(only) == 1:
            options[at] = Parts({**labels, "type": words}, only[0])
    kinds = Counter(frozenset(parts.labels) for parts in options.values())
    if not kinds:
        return
    kind = max(kinds, key=lambda kind: (kinds[kind] > 1, len(kind - {"type"}), kinds[kind]))
    across = {at: parts for at, parts in options.items() if set(parts.labels) == kind}
    values = {parts.words for parts in across.values()}
    if len(across) > 1 or not values & plan.places.keys():
        plan.across = across
        if kind == {"sex", "age"} and len(values) == 1:
            _add_total(plan)
        plan.places = {name: at for name, at in plan.places.items() if name not in values}
        _mend_stray_years(plan)
        if not request.rest:
            _check_neighbours(plan, wanted)


def _mend_stray_years(plan: Plan) -> None:
    """Mend a mistyped year, such as `internal_in_2054` among the other columns for 2014."""
    columns = list(plan.across.items())
    for (_, before), (at, parts), (_, after) in zip(
        columns, columns[1:], columns[2:], strict=False
    ):
        if set(parts.labels) == {"year"} and before.labels == after.labels != parts.labels:
            meant = Parts(before.labels, parts.words)
            alone = sum(other.labels == parts.labels for other in plan.across.values()) == 1
            if alone and meant not in plan.across.values():
                plan.across[at] = meant
                heading, year = plan.sheet.headings[at], meant.labels["year"]
                plan.guesses[heading] = f"took {heading!r} to be for {year}, like its neighbours."


def _check_neighbours(plan: Plan, wanted: tuple[str, ...]) -> None:
    """Figures among or beside the melted columns may be an age or year with a garbled heading."""
    sheet, first, last = plan.sheet, min(plan.across), max(plan.across)
    for at in range(max(first - 1, 1), min(last + 2, len(sheet.headings))):
        heading = sheet.headings[at]
        if at in plan.places.values() or parts_of(heading, DIMENSIONS).labels:
            continue
        if holds(sheet, at, re.compile(r"[\d.,]*[1-9][\d.,]*")):
            kinds = " or ".join(name for name in wanted if name in plan.across[first].labels)
            cause = f"column {at + 1} has figures, but its heading {heading!r} gives no {kinds}"
            if first < at < last and len({parts.words for parts in plan.across.values()}) == 1:
                plan.problems.append(f"{sheet.place}: {cause}. Mend the heading.")
            else:
                plan.guesses[f"column {at}"] = f"{cause}, so it was not read."


def _add_total(plan: Plan) -> None:
    """Read the one total beside columns by sex and age, so that they are held to it."""
    words = ("total", "allpersons", "allages", "persons")
    totals = [at for at, heading in enumerate(plan.sheet.headings) if squeezed(heading) in words]
    if len(totals) == 1 and {p.labels["sex"] for p in plan.across.values()} == {"female", "male"}:
        value = next(iter(plan.across.values())).words
        plan.across[totals[0]] = Parts({"sex": "all", "age": "0+"}, value)


def find_categories(plan: Plan, request: Request) -> None:
    """Take ages, and any sexes, from a column of another name whose cells are like `female_0_4`."""
    wanted = tuple(
        name for name in ("sex", "age") if name in request.keys and name not in plan.found
    )
    sheet = plan.sheet
    for at, heading in enumerate(plan.free if "age" in wanted and request.values else []):
        if not re.fullmatch("category|group|variable|measure|sexage|agesex", squeezed(heading)):
            continue
        texts, codes = sheet.distinct(at)
        parts = [parts_of(text, wanted) for text in texts[:1000]]
        kinds = {(*each.labels, each.words) for each in parts}
        if len(parts) == len(texts) > 1 and kinds in ({("age", "")}, {("sex", "age", "")}):
            columns, headings = [*sheet.columns], [*sheet.headings]
            for name in parts[0].labels:
                plan.places[name] = at if name == "age" else len(columns)
                column = pa.array([each.labels[name] for each in parts]).take(codes)
                columns[plan.places[name] : plan.places[name] + 1] = [column]
            headings += [heading] * (len(columns) - len(headings))
            plan.sheet = replace(sheet, columns=columns, headings=headings)
            plan.guesses["age"] = f"took the {' and '.join(parts[0].labels)} from {heading!r}."
            return


def find_fixed(plan: Plan, request: Request, source: Source) -> None:
    for name in DIMENSIONS:
        if name not in request.keys or name in plan.found:
            continue
        if name == "year" and source.year is not None:
            plan.fixed[name] = parse_label(name, str(source.year))
            if plan.fixed[name] is None:
                plan.problems.append(f"{source}: year = {source.year} is not a possible year.")
        elif label := stated(name, plan.sheet.name, plan.sheet.titles):
            plan.fixed[name] = label
            if label not in ("all", "0+"):
                plan.guesses[name] = f"took the {name}, {label}, from the title or name."
