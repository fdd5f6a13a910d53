"""The cells that tell rows apart: codes, names, years, sexes and ages."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geodata.ages import ALL_AGES, OLDEST, AgeRange, age_label, band_from_date, parse_age
from geodata.errors import listed, warn
from geodata.tabular import limits
from geodata.tabular.headings import squeezed
from geodata.tabular.sheet import PLACES, Sheet, note
from geodata.writing import FORMULA

GSS_CODE = re.compile(r"[EWSNK]\d{8}", re.IGNORECASE)
# Nomis's website labels a place as "ladu2023:Oxford" or "E07000178 : Oxford".
_NOMIS_KIND = re.compile(r"^(?:(?:la[cd]u?|uac?|uacounty|ualad|[ml]soa|oa|ward)\d*|gor|country):")
_CODE_AND_NAME = re.compile(r"^([EWSNK]\d{8})(?: ?[:-] ?| )[^\W\d](?!\d{8}).*")
SEXES = {
    "female": "f|females?|wom[ae]n|girls",
    "male": "m|males?|m[ae]n|boys",
    "all": "p|t|all|total|both|both ?sexes|all ?(?:sexes|births)|(?:all ?)?(?:persons?|people)",
}
_SEX_CODES = {"0": "all", "1": "male", "2": "female"}
_SPAN = re.compile(r"(\d{4}) ?(?:[-/_\u2013]|to) ?(?:mid.?)?(\d{4}|\d\d)")
_ABOUT_YEAR = r"^(mid(.year)?|year|fy|ye?|x)[- _]*(?=\d)| ?(\[.*\]|\(.*\)|(?<=\d) ?[pr])$"
_EXAMPLES = {
    "year": f"a year from {limits.FIRST_YEAR} to {limits.LAST_YEAR}, such as 2019 or 2019-20",
    "sex": "a sex: write female or male",
    "age": "an age, such as 7, 5-9 or 85+",
}
_NOMIS_AGE_ZERO, _NOMIS_TOP, _NOMIS_ALL = 101, 191, 200
LEFT_OUT = "\0"
"""The label of rows that only repeat others."""
UNKNOWN_AGE = "\0unknown"
_UNKNOWN = re.compile(r"(?i)unk|(age )?(unknown|not stated|not known)")
_OPEN_CLASS = re.compile(r"(?i)y_open|open.ended age class")


def parse_year(text: str) -> int | None:
    """The year of a label. A financial year takes the year in which it ends.

    >>> [parse_year(text) for text in ("2019", "Mid-2019", "2019/20", "30 June 2019", "2019-25")]
    [2019, 2019, 2020, 2019, None]
    """
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    text = re.sub(_ABOUT_YEAR, "", text)
    year = None
    if match := re.fullmatch(r"(\d)[,. ]?(\d{3})([.,]0+)?", text):
        year = int(match[1] + match[2])
    elif match := _SPAN.fullmatch(text):
        year = int(match[1]) + 1 if str(int(match[1]) + 1).endswith(match[2]) else None
    elif match := re.fullmatch(r"(\d{4})[-/](\d\d)[-/](\d\d)([ t][\d:.]+)?", text):
        # A spreadsheet turns the financial year 2001-02 into the first of February 2001.
        year = int(match[1]) + (match[3] == "01" and int(match[2]) == int(match[1]) - 1999 > 1)
    elif match := re.fullmatch(r"(?:\d\d?[-/. ])?(?:\d\d?|[a-z]{3,9})[-/. ](\d{4})", text):
        year = (
            int(match[1])
            if re.match(r"\d|jan|feb|ma[ry]|apr|ju|aug|sep|oct|nov|dec", text)
            else None
        )
    return year if year and limits.FIRST_YEAR <= year <= limits.LAST_YEAR else None


def parse_sex(text: str) -> str | None:
    """The sex that a word stands for, or "all"."""
    word = squeezed(unicodedata.normalize("NFKC", text))
    return next((sex for sex, words in SEXES.items() if re.fullmatch(words, word)), None)


def parse_label(name: str, text: str) -> Any:
    """The tidy form of a year, a sex or an age; None if it is not one."""
    if name == "age":
        ages = parse_age(text) or band_from_date(text)
        return ages and age_label(*ages)
    return parse_year(text) if name == "year" else parse_sex(text)


def categorical(labels: Sequence[Any], codes: np.ndarray) -> pd.Categorical:
    """The label of each code. Labels may repeat."""
    merged, categories = pd.factorize(pd.Index(labels))
    return pd.Categorical.from_codes(merged.astype(np.int32)[codes], categories, validate=False)


def read_labels(sheet: Sheet, at: int, name: str, *, gaps: bool) -> pd.Categorical:
    """A column of keys in its tidy spelling."""
    texts, codes = sheet.distinct(at)
    heading = sheet.headings[at] or name
    if "" in texts and not (gaps and name not in _EXAMPLES):
        blank = np.array([not text for text in texts])[codes]
        raise sheet.error(blank, f"{heading!r} is blank. Fill it in on every row.")
    if name not in _EXAMPLES:
        texts = restored(texts, sheet)
        return categorical(_one_spelling(texts, codes, sheet) if name in PLACES else texts, codes)
    labels = {"year": _years, "sex": _sexes, "age": _ages}[name](texts, heading, sheet.place)
    if None in labels:
        bad = np.array([label is None for label in labels])[codes]
        text = texts[labels.index(None)]
        raise sheet.error(bad, f"{text[:60]!r} under {heading!r} is not {_EXAMPLES[name]}.")
    return categorical(labels, codes)


def restored(texts: list[str], sheet: Sheet) -> list[str]:
    """Text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    defused = re.compile(f"'{FORMULA}").match
    return [text[1:] if sheet.separator and defused(text) else text for text in texts]


def bare_place(text: str) -> str:
    """A place's code, if its label starts with one, or else its name.

    >>> bare_place("E07000178 : Oxford"), bare_place("ladu2023:Oxford")
    ('E07000178', 'Oxford')
    """
    return _CODE_AND_NAME.sub(r"\1", _NOMIS_KIND.sub("", text))


def _one_spelling(texts: list[str], codes: np.ndarray, sheet: Sheet) -> list[str]:
    """Give names that differ only in case, width or a last full stop their commonest spelling."""
    for index, text in enumerate(texts):
        if "\n" in text and sheet.separator and text.count(sheet.separator) > 1:
            raise sheet.error(codes == index, "a stray quotation mark joins this row to the next.")
    texts = [bare_place(text) for text in texts]
    folded = [unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in texts]
    texts = [
        key.upper() if GSS_CODE.fullmatch(key) else text
        for text, key in zip(texts, folded, strict=True)
    ]
    if len(set(folded)) == len(set(texts)):
        return texts
    usual: dict[str, str] = {}
    odd = [t.isupper() or t.casefold() != key for t, key in zip(texts, folded, strict=True)]
    for index in np.lexsort((np.array(odd), -np.bincount(codes, minlength=len(odd)))).tolist():
        usual.setdefault(folded[index], texts[index])
    same = [usual[key] if len(key) > 2 else text for text, key in zip(texts, folded, strict=True)]
    if changed := [
        f"{old!r} as {new!r}" for old, new in zip(texts, same, strict=True) if old != new
    ]:
        warn(f"{sheet.place}: read {listed(changed)}.")
    return same


def _years(texts: list[str], heading: str, place: str) -> list[Any]:
    say_financial(texts, place)
    dates = [re.match(r"(\d{4})([-/]\d\d[-/]\d\d)", text) for text in texts]
    if len(dates) > 1 and all(dates) and len({date[2] for date in dates if date}) == 1:
        # The same day of every year is a true date, and no financial year that was taken for one.
        texts = [text[:4] for text in texts]
    return [parse_year(text) for text in texts]


def say_financial(texts: Sequence[str], place: str) -> None:
    """Note how years such as 2019-20 were read, if there are any."""
    if span := next(filter(None, map(_SPAN.fullmatch, texts)), None):
        note(f"{place}: {span[0]} is {int(span[1]) + 1}, the year in which it ends, and so on.")


def _sexes(texts: list[str], heading: str, place: str) -> list[Any]:
    codes = [re.sub(r"[.,]0+$", "", text) for text in texts]
    if not set(codes) & {"1", "2"} or ("0" in codes and "2" not in codes):
        return [parse_sex(text) for text in texts]
    # Nomis calls the column GENDER, and its codes are known. Census 2021 has them the other way.
    say = note if heading == "GENDER" else warn
    say(f"{place}: under {heading!r}, took 1 as male and 2 as female.")
    return [_SEX_CODES.get(code) or parse_sex(code) for code in codes]


def _ages(texts: list[str], heading: str, place: str) -> list[Any]:
    if all(text.isdecimal() and len(text) < 4 for text in texts):
        numbers = [int(text) for text in texts]
        nomis = squeezed(heading) == "cage"
        if min(numbers) >= _NOMIS_AGE_ZERO and (nomis or _NOMIS_TOP in numbers):
            note(f"{place}: took the Nomis codes 101 to 191 as ages 0 to 90+.")
            return [_nomis_age(number, min(numbers)) for number in numbers]
        if nomis and min(numbers) == 1 and max(numbers) > 85:
            warn(f"{place}: {heading} starts at 1, so took it as a Nomis code, with 1 for age 0.")
            texts = [str(number - 1) for number in numbers]
    say_dated(texts, place)
    labels = [
        UNKNOWN_AGE if _UNKNOWN.fullmatch(text) else parse_label("age", text) for text in texts
    ]
    # Eurostat's open class is whatever lies above the last single year.
    top = max((int(label) for label in labels if label and label.isdecimal()), default=None)
    return [
        f"{top + 1}+" if top is not None and top < OLDEST and _OPEN_CLASS.fullmatch(text) else label
        for text, label in zip(texts, labels, strict=True)
    ]


def say_dated(texts: Sequence[str], place: str) -> None:
    """Warn of age bands that were recovered from dates, if there are any."""
    if dated := [text for text in texts if not parse_age(text) and band_from_date(text)]:
        mended = (f"{text} as {parse_label('age', text)}" for text in dated)
        warn(f"{place}: a spreadsheet turned age bands into dates; read {listed(mended)}.")


def _nomis_age(code: int, lowest: int) -> str | None:
    ages: AgeRange = (
        code - _NOMIS_AGE_ZERO,
        None if code == _NOMIS_TOP else code - _NOMIS_AGE_ZERO,
    )
    if code <= _NOMIS_TOP:
        return age_label(*ages)
    if code == _NOMIS_ALL:
        return age_label(*ALL_AGES)
    return LEFT_OUT if lowest <= _NOMIS_TOP else None
