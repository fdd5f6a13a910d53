"""Which UK areas lie in which, as far as their codes show."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

# The kinds of larger area, and the kinds of code that their parts have.
_PARTS = {
    "K0[234]": r"[EWSN]\d\d",
    "K02": "K0[34]",
    "K03": "K04",
    "E92": "E[0-4]",
    "W92": "W[0-4]",
    "S92": "S[0-4]",
    "N92": "N[0-4]",
    "E12": "E0|E1[013]",
    "E47": "E0",
    "E10": "E0[01257]",
    "E11": "E0[01258]",
    "E13": "E0[01259]",
    "S08": "S12|S0[012]",
    "W11": "W0",
    "E0[6-9]": "E0[0125]",
    "W06": "W0[0125]",
    "S12": "S0[012]|S13",
    "N09": "N(00|08|2[01])",
    **{f"{country}02": f"{country}0[01]" for country in "EWS"},
    **{f"{country}01": f"{country}00" for country in "EWS"},
}
_CODES = re.compile(r"[A-Z]\d{8}(?:[,/&] ?[A-Z]\d{8})*")
DISTRICT = re.compile("E0[6-9]|W06|S12|N09")
# The first letters of the codes within each country or union, by its code and by its name.
_LETTERS = {"K02": "EWSN", "K03": "EWS", "K04": "EW", **{f"{c}92": c for c in "EWSN"}}
COUNTRIES = {
    **dict.fromkeys(["unitedkingdom", "uk"], "EWSN"),
    **dict.fromkeys(["englandandwales", "englandwales"], "EW"),
    "greatbritain": "EWS",
    **{name: name[0].upper() for name in ("england", "wales", "scotland", "northernireland")},
}
# The districts since 2009 of England's regions and counties, as runs of codes.
_RUNS = {
    "E12000001": "E06 1-5 47-48 57; E08 20-24 37",
    "E12000002": "E06 6-9 49-50 63-64; E07 26-31 117-128; E08 1-15",
    "E12000003": "E06 10-14 65; E07 163-169; E08 16-19 32-36 38-39",
    "E12000004": "E06 15-18 61-62; E07 32-39 129-142 150-156 170-176",
    "E12000005": "E06 19-21 51; E07 192-199 218-222 234-239; E08 25-31",
    "E12000006": "E06 31-34 55-56; E07 8-12 66-77 95-104 143-149 200-206 240-245",
    "E12000007": "E09 1-33",
    "E12000008": "E06 35-46 60; E07 4-7 61-65 84-94 105-116 177-181 207-217 223-229",
    "E12000009": "E06 22-30 52-54 58-59 66; E07 40-53 78-83 187-191 246",
    "E10000002": "E07 4-7",
    "E10000003": "E07 8-12",
    "E10000006": "E07 26-31",
    "E10000007": "E07 32-39",
    "E10000008": "E07 40-47",
    "E10000009": "E07 48-53",
    "E10000011": "E07 61-65",
    "E10000012": "E07 66-77",
    "E10000013": "E07 78-83",
    "E10000014": "E07 84-94",
    "E10000015": "E07 95-104 240-243",
    "E10000016": "E07 105-116",
    "E10000017": "E07 117-128",
    "E10000018": "E07 129-135",
    "E10000019": "E07 136-142",
    "E10000020": "E07 143-149",
    "E10000021": "E07 150-156",
    "E10000023": "E07 163-169",
    "E10000024": "E07 170-176",
    "E10000025": "E07 177-181",
    "E10000027": "E07 187-191 246",
    "E10000028": "E07 192-199",
    "E10000029": "E07 200-206 244-245",
    "E10000030": "E07 207-217",
    "E10000031": "E07 218-222",
    "E10000032": "E07 223-229",
    "E10000034": "E07 234-239",
    "E11000001": "E08 1-10",
    "E11000002": "E08 11-15",
    "E11000003": "E08 16-19 38-39",
    "E11000004": "E08 20-24 37",
    "E11000005": "E08 25-31",
    "E11000006": "E08 32-36",
    "E11000007": "E08 20-24 37",
    "E13000001": "E09 1-33",
    "E13000002": "E09 1-33",
}


def _spelt_out(runs: str) -> set[str]:
    """The codes in some runs.

    >>> sorted(_spelt_out("E06 1-2; E08 37"))
    ['E06000001', 'E06000002', 'E08000037']
    """
    codes: set[str] = set()
    for kind, *spans in map(str.split, runs.split(";")):
        for ends in (span.split("-") for span in spans):
            codes.update(f"{kind}{n:06}" for n in range(int(ends[0]), int(ends[-1]) + 1))
    return codes


_DISTRICTS = {code: _spelt_out(runs) for code, runs in _RUNS.items()}
_DISTRICTS |= {code: {code} for codes in _DISTRICTS.values() for code in codes}


def code_of(name: str) -> str:
    """The code of a place, the first if it joins several, or nothing if it is not a code."""
    return name[:9] if _CODES.fullmatch(name) else ""


def parts_among(codes: Sequence[str]) -> Callable[[str], np.ndarray | None]:
    """A test of which codes make up a country, region or county; None if it cannot tell."""
    letters = np.array([code[:1] for code in codes], str)
    known = all(code in _DISTRICTS for code in codes if code[:1] == "E")

    def within(whole: str) -> np.ndarray | None:
        if known and whole in _RUNS and not whole.startswith("E13"):
            return np.array([code[:1] == "E" and _may_hold(whole, code) for code in codes], bool)
        return np.isin(letters, [*_LETTERS[whole[:3]]]) if whole[:3] in _LETTERS else None

    return within


def may_be_parts(kind: str, codes: Sequence[str]) -> np.ndarray:
    """Which codes are of a kind that lies within another kind."""
    parts = re.compile(
        "|".join(part for whole, part in _PARTS.items() if re.match(whole, kind)) or "!"
    )
    return np.array([bool(parts.match(code)) for code in codes], bool)


def larger_codes(names: Iterable[str]) -> list[str]:
    """The codes that hold another in the list, or may do.

    >>> larger_codes(["E07000178", "E10000003", "E10000025"])  # Oxford, and two counties
    ['E10000025']
    """
    by_kind = defaultdict(list)
    for name in names:
        if len(name) == 9 and _CODES.fullmatch(name):
            by_kind[name[:3]].append(name)
    larger: set[str] = set()
    for whole, part in _PARTS.items():
        wholes, parts = (
            [code for kind in by_kind if re.match(pattern, kind) for code in by_kind[kind]]
            for pattern in (whole, part)
        )
        larger.update(code for code in wholes if any(_may_hold(code, one) for one in parts))
    return sorted(larger)


def _may_hold(whole: str, part: str) -> bool:
    if whole in _DISTRICTS and part in _DISTRICTS:
        return not _DISTRICTS[whole].isdisjoint(_DISTRICTS[part])
    return True
