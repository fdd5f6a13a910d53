"""Ages and age bands, however they are written."""

import re
from functools import lru_cache
from numbers import Real

from geodata.errors import InputError

AgeRange = tuple[int, int | None]
OLDEST = 130
ALL_AGES: AgeRange = (0, None)

_ALL = re.compile(
    r"all|all ?ages?|tot(al)?( population)?|all categories.*|all usual residents|(all )?persons"
)
_FILLER = re.compile(r"\b(aged?|ages|years?|yrs?|old|of)\b|^age|^y(?=\d)|^from |(?<=\d)(y|yrs?)\b")
_BAND = re.compile(r"(\d{1,3}) ?(?:-|to|and|&| ) ?(\d{1,3})")
_OPEN = re.compile(
    r"(\d{1,3}) ?(?:[+&]|plus|(?:and|or|&)? ?(?:over|above|older|more))|>= ?(\d{1,3})"
)
_UNDER = re.compile(r"(?:under|less than|<) ?(\d{1,3})")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ t]00:00(?::00)?)?")
_SLASHED_DATE = re.compile(r"(\d\d?)[/.](\d\d?)[/.](\d{4})(?: 00:00(?::00)?)?")
_NAMED_DATE = re.compile(r"(\d\d?)[- ]([a-z]{3})|([a-z]{3})[- ](\d\d?)")


def age_range(label: object) -> AgeRange:
    """The first and last age of a label.

    Parameters
    ----------
    label
        A number, or a label as statistical offices write them.

    Returns
    -------
    tuple
        The first age and the last, which is None for an open band.

    Examples
    --------
    >>> from geodata import age_range
    >>> age_range("Aged 5 to 9"), age_range("85+"), age_range(7)
    ((5, 9), (85, None), (7, 7))
    """
    found = parse_age(f"{float(label):g}" if isinstance(label, Real) else str(label))
    if found is None:
        raise InputError(f"{label!r} is not an age. Write ages like 7, 5-9 or 85+.")
    return found


def age_label(first: int, last: int | None) -> str:
    """The tidy spelling of a range of ages.

    >>> age_label(5, 9), age_label(85, None), age_label(7, 7)
    ('5-9', '85+', '7')
    """
    if last is None:
        return f"{first}+"
    return str(first) if first == last else f"{first}-{last}"


@lru_cache(maxsize=4096)
def parse_age(text: str) -> AgeRange | None:
    """The ages that a label covers, or None if it is not an age."""
    text = re.sub(r"[\u2010-\u2015\u2212]", "-", text.lower()).replace("_", " ").strip()
    text = re.sub(r"^(?:children|(?:working|pensionable) ages?) ?\((.*)\)$", r"\1", text)
    if _ALL.fullmatch(text):
        return ALL_AGES
    text = re.sub(r"^y (lt|ge)(?=\d)", lambda code: "<" if code[1] == "lt" else ">=", text)
    text = " ".join(_FILLER.sub(" ", text).strip(" :").split())
    found: AgeRange | None = None
    if match := re.fullmatch(r"(\d{1,3})(?:[.,]0+)?", text):
        found = int(match[1]), int(match[1])
    elif match := _BAND.fullmatch(text):
        found = int(match[1]), int(match[2])
    elif match := _OPEN.fullmatch(text):
        found = int(match[1] or match[2]), None
    elif match := _UNDER.fullmatch(text):
        found = 0, int(match[1]) - 1
    elif match := re.fullmatch(r"(\d{1,3}) ?(?:and|or|&)? ?(?:under|younger|less)", text):
        found = 0, int(match[1])
    if found is None or not found[0] <= (OLDEST if found[1] is None else found[1]) <= OLDEST:
        return None
    return found


def band_from_date(text: str) -> AgeRange | None:
    """The band that a spreadsheet mistook for a date.

    A band such as 5-9 becomes a day and a month, in either order; one such as 10-14 may become
    the first of a month in 2014.

    >>> [band_from_date(date) for date in ("2015-09-05", "05-Sep", "2014-10-01", "Oct-14")]
    [(5, 9), (5, 9), (10, 14), (10, 14)]
    """
    text = text.strip().lower()
    if match := _NAMED_DATE.fullmatch(text):
        name, number = match[2] or match[3], int(match[1] or match[4])
        if name not in _MONTHS:
            return None
        first, last = sorted((_MONTHS.index(name) + 1, number))
    elif match := _ISO_DATE.fullmatch(text) or _SLASHED_DATE.fullmatch(text):
        year = int(max(match.groups(), key=len))
        first, last = sorted(int(part) for part in match.groups() if len(part) < 4)
        if first == 1 and last > 5:
            first, last = last, year % 100
    else:
        return None
    return (first, last) if 0 < last - first < 10 else None
