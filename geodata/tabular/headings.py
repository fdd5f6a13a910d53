"""The headings under which publishers and planners put each of our columns."""

import re
from collections.abc import Sequence
from functools import lru_cache

_DISTRICT = (
    r"(lad?|ltla|lgd|lpa|ca|(lowertier)?localauthorit(y|ies)(district)?|council(area)?|district"
    r"|authority)"
)
_SMALL = r"(msoa|lsoa|oa|iz|dz|soa|wd|ward|datazone|intzone|intermediatezone|.*outputarea.*)"
_CODE = r"\d*(cd|code)(\d+(boundaries)?)?"
_ANY_CODE = r"(geography|geo|gss|ons|area)(codes?|cd|id)|code|mnemonic|administrativegeography"
_ANY_NAME = r"(geography|geo)(name|label)?|name"
_END = r"(geography|area|lad?|zone)?(code|id)?"
_VALUE = r"obsvalue|value|count|observation|number|v4\d"

# Patterns for `squeezed` headings, the likeliest first. A column's own name comes before them all.
ALIASES: dict[str, list[str]] = {
    "area": [
        "areacodes?|(new|current)onscode",
        _DISTRICT + _CODE,
        _ANY_CODE,
        _DISTRICT + r"\d*|localauthority(district|county)unitary",
        rf"(area|{_DISTRICT}\d*)(name|nm)\d*",
        _ANY_NAME,
        "(ons)?region(name)?",
    ],
    "zone": ["zone(code|id)", _SMALL + _CODE, _SMALL + r"\d*"],
    "name": [r"(area|zone|geography|geo)(name|label)", rf"({_DISTRICT}|{_SMALL})\d*(nm|name)\d*"],
    "year": [
        "projectedyearname",
        "projectedyear|midyear|financialyear|calendaryears?|yr",
        "datename",
        "date|time|period",
    ],
    "sex": ["(gender|csex|sex)name", r"gender|csex|sex\d+categories"],
    "age": ["c?agename", r"cage|ages|age(group|band|range|years|inyears|\d+categories)s?"],
    "population": [
        "pop|popn|(total|estimated|projected|resident)population|populationestimates?|mye",
        _VALUE,
        "people|persons|(all)?(usual)?residents|allages|allpersons|total",
    ],
    "households": ["hh|numberofhouseholds", _VALUE],
    "type": ["householdtype(name)?"],
    "status": ["(relationship|marital)(status)?"],
    "dwellings": [
        "homes|units|(net|numberof|noof|total)(dwellings|homes|units)|dwellingstock|stock",
        "netadditions|netadditionaldwellings|completions|capacity",
        _VALUE,
    ],
    "origin": [f"(o|orig|origin|from){_END}|outla|usualresidencecode", "(origin|from)name"],
    "destination": [
        r"(d|dest|destination|to)(geography|area|la|zone)?(code)?|inla|placeofworkcode"
    ],
    "flow": ["flows|migrations?|migrants|moves|movers|trips|commuters", _VALUE, "people|persons"],
    "cost": ["dist(ance)?(km)?|km|(travel|journey)time"],
    "site": [
        "site(reference|ref|id|code)|reference|ref",
        "sitename",
        "name|sitenameaddress",
        "policy(ref|num|no|number)?",
        "id",
    ],
    "minimum_dwellings": ["min(imum)?(net)?dwellings"],
    "dwellings_from": ["(net)?dwellings(range)?from"],
    "homes": ["households|dwellings|net(additions|dwellings)|completions"],
    "jobs": ["employment"],
    "factor": ["variable"],
    "value": [_VALUE, "change"],
    "variant": ["variantname|projectionvariant"],
    "component": ["componentofchange"],
    "easting": ["eastings|geox|x|xcoord(inate)?", "longitude|long?|lng"],
    "northing": ["northings|geoy|y|ycoord(inate)?", "latitude|lat"],
    "hectares": ["ha|(site)?areaha|sizeha"],
    "start": ["startyear|firstyear"],
    "end": ["endyear|lastyear"],
    "old": ["oldcode|oldarea|from|fromcode|ladcd"],
    "new": ["newcode|newarea|to|tocode|ladcdactive"],
    "weight": ["share|proportion|fraction|percent(age)?"],
    "births": ["livebirths"],
    "internal_in": ["internal(migration)?in(flows?)?"],
    "internal_out": ["internal(migration)?out(flows?)?"],
    "international_in": ["international(migration)?in(flows?)?|immigration"],
    "international_out": ["international(migration)?out(flows?)?|emigration"],
    "other": ["otherchanges?|otheradjust(ments?)?"],
    "special": ["specialchanges?"],
    "unattributable": ["unattrib(utable)?"],
    "cross_border_in": ["crossborder(migration)?in(flows?)?"],
    "cross_border_out": ["crossborder(migration)?out(flows?)?"],
}
ANY_CODE = re.compile(_ANY_CODE)
ANY_NAME = re.compile(_ANY_NAME)


@lru_cache(maxsize=4096)
def squeezed(heading: str) -> str:
    """A heading without case, spaces or punctuation.

    >>> squeezed(" Area_Code ")
    'areacode'
    """
    return re.sub(r"[\W_]+", "", heading.casefold())


def candidates(name: str, headings: Sequence[str]) -> list[int]:
    """The places of the headings that best match one of our column names.

    >>> candidates("area", ["Name", "LAD23CD", "2023"])
    [1]
    """
    whole = [squeezed(heading) for heading in headings]
    bare = [
        squeezed(re.sub(r"\(.*?\)|\[.*?\]|(?i:\b(in )?thousands)", "", heading))
        for heading in headings
    ]
    for pattern in [re.escape(squeezed(name)), *ALIASES.get(name, [])]:
        matches = re.compile(pattern).fullmatch
        for spellings in (whole, bare):
            if found := [place for place, text in enumerate(spellings) if text and matches(text)]:
                return found
    return []
