"""The headings under which publishers and planners put each of our columns."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache

_DISTRICT = (
    r"(lad?|[lu]tla|lgd|lpa|ca|((lower|upper)tier)?localauthorit(y|ies)(district)?"
    r"|council(area)?|district|authority)"
)
_SMALL = r"(msoa|lsoa|oa|iz|dz|soa|wd|ward|datazone|intzone|intermediatezone|.*outputarea.*)"
_CODE = r"\d*(cd|code)(\d+(boundaries)?)?"
_ANY_CODE = (
    r"(geography|geo|gss|ons|area)(codes?|cd|id)|e?code|mnemonic|administrativegeography|geo"
)
_ANY_NAME = r"(geography|geo)(name|label)?|name"
_END = r"(geography|area|lad?|zone)?(code|id)?"
_KIND = rf"(area|region|zone|{_DISTRICT}|{_SMALL})"
_RESIDENCE = r"(areaof|placeof)?(usual)?residence|currentlyresidingin"
_VALUE = r"obsvalue|value|count|observation|number|v4\d"

# Patterns for `squeezed` headings, the likeliest first. A column's own name comes before them all.
ALIASES: dict[str, list[str]] = {
    "area": [
        r"area(ofusualresidence)?codes?\d?|featurecode|(new|current)onscode",
        _DISTRICT + _CODE,
        _ANY_CODE,
        _DISTRICT + r"\d*|localauthority(district|county)unitary",
        rf"(area|{_DISTRICT}\d*)(name|nm)\d*",
        rf"{_ANY_NAME}|area\d",
        "regions?code",
        "(ons)?region(name)?",
        "geopoliticalentityreporting|geolabels",
    ],
    "zone": ["zone(code|id)", _SMALL + _CODE, _SMALL + r"\d*"],
    "name": [r"(area|zone|geography|geo)(name|label)", rf"({_DISTRICT}|{_SMALL})\d*(nm|name)\d*"],
    "year": [
        "projectedyearname",
        "projectedyear|midyear|financialyear|calendaryears?|yr",
        "datename",
        "date(code)?|time|period|timeperiod|census(year)?",
    ],
    "sex": ["(gender|csex|sex)name", r"gender|csex|sex\d+categories"],
    "age": [
        "c?agename",
        r"cage|ages|age(group|band|range|class|years|inyears|\d+categories)s?",
        "singleyearofage|(fiveyear|broad)age(band|group)s?.*",
    ],
    "population": [
        "pop|popn|(total|estimated|projected|resident)population|populationestimates?|mye",
        _VALUE,
        "people|persons|(all)?(usual)?residents|allages|allpersons|total",
    ],
    "households": [
        "(all|total)?hh|(all|total|numberof)households",
        "(numberof)?householdswithatleastoneusualresident|(numberofhouseholds)+measuresvalue",
        _VALUE,
    ],
    "type": ["householdtype(name)?"],
    "status": ["(relationship|marital)(status)?"],
    "dwellings": [
        "homes|units|(net|numberof|noof|total)(dwellings|homes|units)|dwellingstock|stock",
        "netadditions|netadditionaldwellings|completions|capacity",
        "allproperties|(all|netno|netnumberof)(dwellings|homes)|(net|site|dwelling|housing)(capacity|yield)",
        _VALUE,
    ],
    "origin": [
        "(migrant|address).*oneyearagocode",
        "(migrant|address).*oneyearago",
        f"(o|orig|origin|from){_END}|outla|({_RESIDENCE})code",
        f"(origin|from|out){_KIND}?(code|cd)",
        f"(origin|from)name|(origin|from|out){_KIND}(name)?|{_RESIDENCE}",
    ],
    "destination": [
        r"(d|dest|destination|to)(geography|area|la|zone)?(code)?|inla|(placeofwork|.*workplace)code",
        f"(dest|destination|to|in){_KIND}?(code|cd)",
        f"(dest|destination|to)name|(dest|destination|to|in){_KIND}(name)?|placeofwork|(areaof)?workplace",
    ],
    "residence": [f"({_RESIDENCE})code", _RESIDENCE],
    "flow": ["flows|migrations?|migrants|moves|movers|trips|commuters", _VALUE, "people|persons"],
    "cost": ["dist(ance)?(km)?|km|(travel|journey)time"],
    "site": [
        "site(reference|ref|id|code)|reference|ref",
        "(la|shlaa|helaa|blr|bfr|(brownfield)?(land)?register)(site)?(reference|ref|id)|(site)?ref(erence)?(no|number)|site(no|number)",
        "sitename",
        "name|sitenameaddress",
        "policy(ref|num|no|number)?",
        "id",
        "(site)?address",
    ],
    "minimum_dwellings": ["(net)?min(imum)?(net)?(no|number)?(of)?(dwellings?|homes|units)"],
    "dwellings_from": ["(net)?dwellings?(range)?(from|min)"],
    "dwellings_to": [
        "(net)?dwellings?(range)?(to|max)|max(imum)?(net)?(dwellings?|homes|units)|netdwell1"
    ],
    "homes": ["households|dwellings|net(additions|dwellings)|completions"],
    "jobs": ["employment"],
    "factor": ["variable"],
    "value": [_VALUE, "change"],
    "variant": ["variantname|projectionvariant"],
    "component": ["componentofchange"],
    "easting": ["eastings|geox|x|xcoord(inate)?", "longitude|long?|lng"],
    "northing": ["northings|geoy|y|ycoord(inate)?", "latitude|lat"],
    "hectares": [
        "ha|(site)?areaha|sizeha",
        "(total|gross)?(site)?(area|size)(ofland)?(in)?(ha|hectares)|hectare",
    ],
    "start": ["startyear|firstyear"],
    "end": ["endyear|lastyear"],
    "old": ["oldcode|oldarea|from|fromcode|ladcd"],
    "new": ["newcode|newarea|to|tocode|ladcdactive"],
    "weight": ["share|proportion|fraction|percent(age)?"],
    "births": ["(numberof)?livebirths"],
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
VAGUE_VALUE = re.compile(_VALUE)
TOTAL = re.compile(
    r"(?i)(grand |sub-?|column |row )?totals?:?|.+[ _]total"
    r"|all (areas|zones|sites|authorities|years)"
)
# The pairs of headings that place a point, the likeliest first.
_AXES = [
    ("easting", "northing"),
    (".{0,16}eastings?.{0,10}", ".{0,16}northings?.{0,10}"),
    ("geox.*", "geoy.*"),
    ("(point|centroid|os)?x(coord(inate)?s?)?", "(point|centroid|os)?y(coord(inate)?s?)?"),
    ("(geo)?(longitude|long?|lng)", "(geo)?(latitude|lat)"),
    ("east|.*eastwest", "north|.*northsouth"),
]
# The standard headings of a register, which councils mistype and shapefiles cut to ten letters.
_STANDARD = {
    "sitereference": "site",
    "minnetdwellings": "minimum_dwellings",
    "netdwellingsrangefrom": "dwellings_from",
    "netdwellingsrangeto": "dwellings_to",
    "hectares": "hectares",
}
# What censuses share people and homes out by, so that each is in one class alone.
_BREAKDOWN = re.compile(
    r".+\d+categories(label)?|c?(ethnic(ity|group)?|religion|tenure|countryofbirth|economicactivity"
    r"|(relationship|marital)(status)?|communal|residencetype|(household)?composition|householdsize"
    r"|(accommodation|dwelling)type|people|(numberof)?(bed)?rooms|p(ersons)?perbed(room)?"
    r"|cent(ral)?heat(ing)?|counciltaxband)(name)?"
)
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


def is_breakdown(heading: str) -> bool:
    """Whether a column's classes add up to the whole, as tenures do and scenarios do not."""
    return bool(_BREAKDOWN.fullmatch(squeezed(heading)))


def axis_pairs(headings: Sequence[str]) -> list[tuple[int, int]]:
    """The places of each pair of headings that give a point, the likeliest first.

    >>> axis_pairs(["GeoX", "GeoY", "Easting", "Northings"])
    [(2, 3), (0, 1)]
    """
    free = dict(enumerate(map(squeezed, headings)))
    pairs = []
    for patterns in _AXES:
        across, up = ([at for at in free if re.fullmatch(p, free[at])] for p in patterns)
        for pair in zip(across, up, strict=False):
            if pair[0] != pair[1] and free.keys() >= set(pair):
                pairs.append(pair)
                del free[pair[0]], free[pair[1]]
    return pairs


def meant(heading: str) -> str | None:
    """Our name for a register's heading that is mistyped or cut short.

    >>> meant("MINNETDWEL"), meant("NetDwellingsRangeForm"), meant("Notes")
    ('minimum_dwellings', 'dwellings_from', None)
    """
    text = squeezed(heading)[:40]
    longer = [whole for whole in _STANDARD if len(text) >= 6 and whole.startswith(text)]
    found = longer or get_close_matches(text, _STANDARD, 1, 0.88)
    return _STANDARD[found[0]] if found else None
