"""Choosing the sheets of a workbook, or the members of a zip file, that hold the table."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from geodata.errors import InputError, listed, warn
from geodata.source import Source
from geodata.tabular.across import stated
from geodata.tabular.columns import plan_for
from geodata.tabular.figures import THOUSANDS, is_number, plain
from geodata.tabular.header import find_tables
from geodata.tabular.layouts import USUAL_SHEETS, straightened
from geodata.tabular.plan import Plan
from geodata.tabular.sheet import COUNTS, Request, Sheet, note

_NOT_COUNTS = re.compile(
    r"(?i)percentage|per ?cent|%|proportion|median age|density|\bratios?\b|assumptions|uncertainty"
)
_EXAMPLE = re.compile(r"(?i)example|\bsample|dummy|guidance|instructions")
# What a title says that its table counts. The first to be mentioned is the one.
_SUBJECT = re.compile(
    r"(?i)(?P<components>components|migra(tion|nts))|(?P<births>births|fertility)"
    r"|(?P<deaths>deaths|mortality)"
    r"|(?P<population>(household )?population|people|persons|residents)"
    r"|(?P<households>households?)|(?P<dwellings>dwellings?|homes)"
)


class _Rank(NamedTuple):
    """How well a sheet would do. Earlier fields count for more."""

    is_table: bool
    on_subject: bool
    usual: bool
    detail: int
    ages: int
    by_sex: bool


def choose(sheets: list[Sheet], request: Request, source: Source) -> list[Plan]:
    """Plans for the sheet that gives most of what is wanted, or for one sheet per sex or year."""
    options = [
        [plan_for(table, request, source) for table in find_tables(sheet, request, source)]
        for sheet in (straightened(sheet, request) for sheet in sheets)
    ]
    for plan in (plans[0] for plans in options if not plans[0].problems):
        if doubt := _doubt(plan, request, source, alone=len(sheets) == 1):
            if len(sheets) > 1:
                plan.problems.append(f"{plan.sheet.place}: {doubt}. Set sheet to the one to read.")
            plan.guesses["figures"] = f"{doubt}. Check that this is the right table."
    fitting = [plans for plans in options if not any(plan.problems for plan in plans)]
    if not fitting:
        nearest = max(options, key=lambda plans: _rank(plans[0], request)[:4])
        raise InputError(*dict.fromkeys(text for plan in nearest for text in plan.problems))
    if len(sheets) == 1:
        return fitting[0]
    ranks = [_rank(plans[0], request) for plans in fitting]
    best = [plans for plans, rank in zip(fitting, ranks, strict=True) if rank == max(ranks)]
    if len(best) > 1 and not _are_parts([plans[0] for plans in best], request):
        whole = [plans for plans in best if all(_holds_all(plans, other) for other in best)]
        if len(whole) < (1 if request.register else len(best)):
            raise InputError(
                f"{source}: the table could be in any of {_names(best)}. "
                f'Choose one: sheet = "{best[0][0].sheet.name}".'
            )
        best = whole[:1]
    others = [
        plans
        for plans in options
        if not any(plans is chosen for chosen in best)
        and (any(plans is one for one in fitting) or "figures" in plans[0].guesses)
    ]
    if len(best) == len(sheets):
        note(f"{source}: read {_names(best)}.")
    else:
        passed = f"not {_names(others, 5)}" if others else f"of its {len(sheets)} sheets"
        warn(f"{source}: read {_names(best)}, {passed}. Set sheet to read another.")
    if not max(ranks).on_subject:
        warn(f"{best[0][0].sheet.place}: by its title, this may not be the table that is wanted.")
    return [plan for plans in best for plan in plans]


def _names(options: list[list[Plan]], most: int = 20) -> str:
    return listed((repr(plans[0].sheet.name) for plans in options), most)


def _value_places(plan: Plan, names: tuple[str, ...]) -> list[int]:
    across = [at for at, parts in plan.across.items() if parts.words in names]
    return [at for name, at in plan.places.items() if name in names] + across


def _doubt(plan: Plan, request: Request, source: Source, *, alone: bool) -> str:
    """Why a table's figures cannot be the counts that were asked for, if they cannot."""
    sheet = plan.sheet
    if not alone and _EXAMPLE.search(sheet.name):
        return "by its name, this holds examples"
    places = _value_places(plan, ("population", "households"))
    if not places or request.values[-1] not in COUNTS or source.multiply is not None:
        return ""
    texts = [*sheet.titles, *(sheet.headings[at] for at in places)]
    if "population" in plan.found and any(re.match("(?i)units ?: households", t) for t in texts):
        return "its figures are households, not people"
    columns = (sheet.columns[at][:300] for at in places[:100])
    read = [plain(column.filter(pa.array(is_number(column)))) for column in columns]
    if any(part is None for part in read) or any(map(THOUSANDS.search, texts)):
        return ""
    figures = np.concatenate([part for part in read if part is not None])
    most = 100 if any(map(_NOT_COUNTS.search, [sheet.name, *texts])) else 1
    if (figures % 1 > 0).any() and np.abs(figures).max() <= most:
        return "its figures seem to be shares or rates, not counts"
    return ""


def _rank(plan: Plan, request: Request) -> _Rank:
    sheet = plan.sheet
    title = " ".join([sheet.name, *sheet.titles])
    usual = any(re.search(USUAL_SHEETS[v], title) for v in request.values[-1:] if v in USUAL_SHEETS)
    placed = not {"area", "zone"} & set(request.keys) or bool({"area", "zone"} & plan.found)
    counted = _value_places(plan, request.ranges or request.values)
    filled = not request.values or any(is_number(sheet.columns[at]).any() for at in counted)
    ages = {parts.labels.get("age") for parts in plan.across.values()}
    return _Rank(
        is_table=placed and filled and len(sheet) > 0 and len(plan.found) > 1,
        on_subject=_on_subject(sheet, request),
        usual=usual,
        detail=len(plan.found - {"type", "variant", *request.ranges}),
        ages=len(sheet.distinct(plan.places["age"])[0] if "age" in plan.places else ages),
        by_sex=plan.fixed.get("sex") != "all",
    )


def _on_subject(sheet: Sheet, request: Request) -> bool:
    """Whether nothing in a sheet's name and first title says that it counts something else."""
    title = " ".join([sheet.name.replace("_", " "), *sheet.titles[:1]])
    if not set(request.values) & set(COUNTS) or request.register:
        return True
    subject = _SUBJECT.search(title)
    alone = request.values in (("population",), ("households",), ("dwellings",))
    other = alone and subject is not None and subject.lastgroup not in request.values
    return not other and not _NOT_COUNTS.search(title)


def _holds_all(plans: list[Plan], others: list[Plan]) -> bool:
    """Whether every row that one sheet would give is in another too, as Part 2 is in Part 1."""
    if len(plans) > 1 or len(others) > 1:
        return plans is others
    plan, other = plans[0], others[0]
    same = plan.places.keys() == other.places.keys() and plan.fixed == other.fixed
    if not same or [*plan.across.values()] != [*other.across.values()]:
        return False
    return plan is other or _rows(other) <= _rows(plan)


def _rows(plan: Plan) -> set[tuple[object, ...]]:
    places = [at for _, at in sorted(plan.places.items())] + [*plan.across]
    rows = zip(*(plan.sheet.columns[at].to_pylist() for at in places), strict=True)
    return set(filter(any, rows))


def _are_parts(plans: list[Plan], request: Request) -> bool:
    """Whether sheets have the same columns, and each a sex or a year of its own."""
    names = [name for name in ("sex", "year") if name in request.keys]
    parts = {
        tuple(
            plan.fixed.get(name) or (stated(name, plan.sheet.name, []) if name == "sex" else None)
            for name in names
        )
        for plan in plans
    }
    alike = len({tuple(label is None for label in part) for part in parts}) == 1
    return alike and len(parts) == len(plans) and all(p.found == plans[0].found for p in plans)
