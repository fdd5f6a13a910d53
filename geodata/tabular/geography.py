"""Finding the places of a table: in a column, along the top or in its title."""

import re

from geodata.errors import listed
from geodata.source import Source
from geodata.tabular.across import Parts
from geodata.tabular.figures import is_number
from geodata.tabular.headings import (
    ANY_CODE,
    ANY_NAME,
    candidates,
    squeezed,
)
from geodata.tabular.labels import GSS_CODE, bare_place
from geodata.tabular.plan import Plan, holds
from geodata.tabular.sheet import DIMENSIONS, Request, Sheet

SMALL_AREA = re.compile(r"([EW]0[0125]|S0[012]|S13|N(00|08|20|21))\d{6}")
# How Nomis's website names the one place of a table, above its headings.
_PLACE_CAPTION = re.compile(r"(?i)(?:area name|geography)(?:\s*:\s*|(?<=name) )(\S.*)")
_WORDS = re.compile(r"(?s).*[^\W\d].*")


def settle_geography(plan: Plan, request: Request, source: Source) -> None:
    """Tell areas from zones, and codes from names, by what the columns hold."""
    sheet, places = plan.sheet, plan.places
    if "zone" in request.keys and not {"zone"} & {*places, *source.columns}:
        small = [
            at
            for at, heading in enumerate(map(squeezed, plan.free))
            if re.search(r"(code|cd)\d*$", heading) and holds(sheet, at, SMALL_AREA)
        ]
        if len(small) == 1 and not ("area" in places and holds(sheet, places["area"], SMALL_AREA)):
            places["zone"] = small[0]
    if "area" in request.keys and "area" not in source.columns:
        if "area" not in places or not holds(sheet, places["area"], GSS_CODE):
            coded = [
                at
                for at, heading in enumerate(sheet.headings)
                if at not in places.values()
                and (not heading or ANY_CODE.fullmatch(squeezed(heading)))
                and holds(sheet, at, GSS_CODE)
            ]
            places.update({"area": coded[0]} if coded else {})
        heading = squeezed(sheet.headings[places["area"]]) if "area" in places else "area"
        vague = not heading or ANY_CODE.fullmatch(heading) or ANY_NAME.fullmatch(heading)
        if vague and "zone" in places:
            if not holds(sheet, places["area"], GSS_CODE):
                del places["area"]
        elif (
            vague
            and "zone" in request.keys
            and ("zone" not in request.optional or _is_small(sheet, places["area"], source))
        ):
            places["zone"] = places.pop("area")
    elif "zone" in request.keys and "zone" not in places and "zone" not in source.columns:
        coded = [at for at, h in enumerate(plan.free) if ANY_CODE.fullmatch(squeezed(h))]
        places.update({"zone": coded[0]} if len(coded) == 1 else {})


def _is_small(sheet: Sheet, at: int, source: Source) -> bool:
    """Whether the rows that `where` keeps are mostly of small areas."""
    for key, wanted in source.where.items():
        for column in candidates(key, sheet.headings)[:1] * (key.lower() not in DIMENSIONS):
            kept = sheet.rows_with(column, wanted)
            sheet = sheet.take(kept) if kept.any() else sheet
    return holds(sheet, at, SMALL_AREA)


def find_other_end(plan: Plan, request: Request, source: Source) -> None:
    """A census names one end of a flow, as workplace or old address. The other is the home."""
    ends = [end for end in ("origin", "destination") if end in request.keys]
    lacking = [end for end in ends if end not in plan.places and end not in source.columns]
    if len(ends) == 2 and len(lacking) == 1:
        homes = (candidates(name, plan.free) for name in ("residence", "zone", "area"))
        found = next(filter(None, homes), [])
        known = plan.sheet.headings[plan.places.get(ends[lacking == ends[:1]], 0)]
        if len(found) == 1 and re.search("(?i)year.?ago|work", known):
            plan.places[lacking[0]] = found[0]


def find_unheaded_places(plan: Plan, request: Request) -> None:
    """Look elsewhere for the places of a table that has no heading for them."""
    sheet = plan.sheet
    if {"area", "zone"} & plan.found:
        return
    stubs = [
        at
        for at in range(min(plan.across, default=0))
        if not sheet.headings[at] and holds(sheet, at, _WORDS)
    ]
    if "area" in request.keys and len(stubs) == 1:
        plan.places["area"] = stubs[0]
        plan.guesses["area"] = f"took column {stubs[0] + 1}, which has no heading, as the areas."
        return
    captions = filter(None, map(_PLACE_CAPTION.fullmatch, sheet.titles))
    places = {bare_place(caption[1].strip()) for caption in captions}
    needed = ("area", "zone") in request.needs
    if needed and not places and sheet.coverage:
        places = {sheet.coverage}
    if len(places) == 1:
        place = places.pop()
        name = "zone" if "zone" in request.keys and SMALL_AREA.fullmatch(place) else "area"
        if name in request.keys:
            plan.fixed[name] = place
            plan.guesses[name] = f"took the {name}, {place}, from the title."
    elif needed and plan.places and not plan.across and request.values[0] not in plan.found:
        _places_across(plan, request)


def _places_across(plan: Plan, request: Request) -> None:
    """Ages or years down the side, and a column of figures for each place."""
    sheet = plan.sheet
    labels = {at: bare_place(text) for at, text in enumerate(plan.free) if _WORDS.fullmatch(text)}
    if not labels or not len(sheet) or min(labels) < max(plan.places.values()):
        return
    below = sheet.cells(0, 1)[0]
    if all(GSS_CODE.fullmatch(below[at]) for at in labels):
        labels, sheet = {at: below[at] for at in labels}, sheet.take(slice(1, None))
    if all(is_number(sheet.columns[at][:50]).any() for at in labels):
        name = "zone" if all(map(SMALL_AREA.fullmatch, labels.values())) else "area"
        plan.across = {at: Parts({name: label}, request.values[0]) for at, label in labels.items()}
        plan.guesses[name] = f"took the headings {listed(labels.values(), 3)} as the {name}s."
        plan.sheet = sheet
