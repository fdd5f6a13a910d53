"""Years, sexes and ages that stand in the headings or the title instead of in a column."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from geodata.tabular.labels import SEXES, parse_label, parse_sex, parse_year

_YEAR = re.compile(
    r"(?i)(?:\b(?:mid(?:.year)?|year|fy|[xy])[- ]*)?(?<!\d)"
    r"((?:19|2[012])\d\d(?:\s*[-/\u2013]\s*(?:\d{4}|\d\d)(?!\d))?)(?!\d)(?: ?[pr]\b)?"
)
_SEX = re.compile(rf"(?i)(?<![a-z])({SEXES['female']}|{SEXES['male']}|(all )?persons)(?![a-z])")
_NOT_THE_YEAR = re.compile(r"(?i)©|copyright|export|publish|release|download|updat|creat|generat")


class Parts(NamedTuple):
    """What a heading says: its year, sex and age, and the words that are left."""

    labels: dict[str, Any]
    words: str


@lru_cache(maxsize=4096)
def parts_of(heading: str, wanted: tuple[str, ...]) -> Parts:
    """Take the wanted dimensions out of a heading.

    >>> parts_of("births_2002", ("year", "age"))
    Parts(labels={'year': 2002}, words='births')
    >>> parts_of("Sex: Males; Age: Age 5 to 9; measures: Value", ("sex", "age"))
    Parts(labels={'sex': 'male', 'age': '5-9'}, words='')
    """
    for name in ("age", "year", "sex"):
        if name in wanted and (whole := parse_label(name, heading)):
            return Parts({name: whole}, "")
    text = re.sub(r"(?i)measures: value|\[.*?\]|\b(sex|gender|age)( \(.*?\))?:", " ", heading)
    text = re.sub(r"(?i)[^;:]*: (all categories|total)[^;]*", " ", text).replace("_", " ")
    labels: dict[str, Any] = {}
    if "year" in wanted and (match := _YEAR.search(text)) and parse_year(match[1]):
        labels["year"] = parse_year(match[1])
        text = text.replace(match[0], " ", 1)
    if "sex" in wanted and (match := _SEX.search(text)):
        labels["sex"] = parse_sex(match[0])
        text = text[: match.start()] + " " + text[match.end() :]
    text = " ".join(text.replace(";", " ").split()).strip(" :,-.")
    words, ages = re.fullmatch(r"(?is)(pop(?:ulation)?\b)?(.*)", text).groups("")  # type: ignore[union-attr]
    if "age" in wanted and (age := parse_label("age", ages)):
        labels["age"], text = age, words
    return Parts(labels, text)


def stated(name: str, sheet_name: str, titles: Sequence[str]) -> Any:
    """The one year, sex or age that a sheet's name or title gives to the whole table, or None.

    >>> stated("year", "Males", ["2012-based projections for mid-2016"])
    2016
    >>> stated("sex", "MYE2 - F", []), stated("sex", "Data", ["Males and females"])
    ('female', None)
    """
    field = {"year": "year|date", "sex": "sex|gender", "age": "age class|age"}[name]
    for title in titles:
        match = re.fullmatch(rf"(?i)(?:{field})\b[ :]+(.+)", title)
        if match and (label := parse_label(name, match[1])):
            return label
    if name == "age":
        return None
    lines = [title for title in titles if not _NOT_THE_YEAR.search(title)]
    for found in (_sexes if name == "sex" else _years)(sheet_name, " ".join(lines)):
        if found:
            return found.pop() if len(found) == 1 else None
    return None


def _sexes(sheet_name: str, title: str) -> list[set[Any]]:
    words = r"(?i)(?<![a-z])(females?|males?|women|men|persons)(?![a-z])"
    letter = re.findall(r"(?i)(?:^|- )([mf]|all)$", sheet_name.strip())
    found = re.findall(words, sheet_name) + letter, re.findall(words, title)
    sexes = [{parse_sex(word) for word in each} for each in found]
    return [each - {"all"} or each for each in sexes]


def _years(sheet_name: str, title: str) -> list[set[Any]]:
    mid = r"(?i)(?:mid|census)[- _]?(\d{4})(?!\d|.based)"
    bare = r"(?i)(?<![\w/.-])(\d{4}(?:[-/]\d\d)?)(?![\w/-]|.based|.boundar)"
    dated = r"(?<!\d)(\d{4})[-_](?:03[-_]31|06[-_]30)(?!\d)"
    # The digits in a file's name may be anything, such as the number of a data set.
    tab = "" if re.search(r"\.[a-zA-Z]{2,7}$", sheet_name) else sheet_name
    searches = (
        (mid, tab),
        (mid, title),
        (bare, tab),
        (bare, title),
        (mid, sheet_name),
        (dated, sheet_name),
    )
    return [set(map(parse_year, re.findall(*search))) - {None} for search in searches]
