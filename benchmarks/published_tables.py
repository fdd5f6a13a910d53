"""Whether published tables, read with no options, add up to the totals that come with them."""

import sys
from collections import defaultdict
from typing import NamedTuple

import pandas as pd
from common import DATA, table

from geodata import readers
from geodata.errors import InputError, collect_warnings

VALUES = {"flows": "flow", "sites": "dwellings", "components": "births"}
ENGLAND, EW = "area < 'F'", "((origin < 'F') | (origin > 'W'))"


class Case(NamedTuple):
    """Files, and what the rows chosen by a query add up to."""

    kind: str
    files: str
    total: int
    rows: str = ""
    slack: int = 0
    why: str = ""
    """Why the parts that the file prints do not add up to its total."""


_TENS = "Each LSOA is rounded to 10"
CASES = [
    Case("population", "estimates/mye22*", 67_596_281, "year == 2022"),
    Case("population", "estimates/mye23*", 60_854_727),
    Case("population", "estimates/mye24*", 69_281_437),
    Case("population", "estimates/*mid2020*", 67_081_234),
    Case(
        "population",
        "estimates/*mid2021*",
        67_026_292,
        "",
        15,
        "Northern Ireland's councils add up to more than its own row",
    ),
    Case("population", "demography/mye-age-sex/uk*", 65_648_054),
    Case("population", "demography/mye-age-sex/NM*", 55_977_178, ENGLAND),
    Case("population", "demography/components/*geog20*", 66_796_807, "year == 2019"),
    Case("population", "demography/snpp/snpp2018*", 55_977_178, "year == 2018"),
    Case("population", "demography/originals/12pop*", 5_313_600, "year == 2012"),
    Case(
        "population",
        "demography/originals/Wales*",
        3_063_758,
        "year == 2011 and variant == 'Higher variant'",
    ),
    Case("population", "projections2022/*_EN.xlsx", 57_112_542, "year == 2022"),
    Case("population", "projections2022/*_SC.xlsx", 5_447_000, "year == 2022"),
    Case("population", "projections2022/*_WA.xlsx", 3_132_676, "year == 2022"),
    Case("population", "census2001/England_LSOA_2001.csv", 52_041_654),
    Case("population", "census2001/England_LSOA_2011.csv", 56_075_912),
    Case("population", "census2001/age-*", 52_041_916, "year == 2001"),
    Case("population", "census2021/*ts009*", 59_597_529),
    Case("population", "census2021/lsoa21*", 56_490_091),
    Case("population", "census2021/msoa*", 59_596_847),
    Case("population", "census2021/oa/ts001.csv", 58_555_933 + 1_041_814),
    Case("population", "census2021/oa/ts008.csv", 30_420_024 + 29_177_302),
    Case("population", "lookups/lsoa21-data.csv", 59_597_514),
    Case("population", "smallarea/population/SAPE22*", 59_439_840),
    Case("population", "smallarea/population/*QS103EW*", 56_075_912),
    Case("population", "smallarea/population/*ageband*", 56_075_912),
    Case("population", "smallarea/census2011/KS201EW*", 56_075_912),
    Case("population", "smallarea/census2011/household_comp*", 55_071_113),
    Case("population", "smallarea/towerhamlets2011/sexAgeEth.csv", 254_096),
    Case("population", "smallarea/towerhamlets2011/sexAgeYear.csv", 254_096),
    Case("population", "smallarea/towerhamlets2011/communal.csv", 250_343 + 3_753),
    Case("households", "demography/households/2018*", 26_953_266, "year == 2043", 1, "Decimals"),
    Case("households", "census2001/*tenure*", 20_451_600, "year == 2001 and zone < 'F'"),
    Case("households", "census2021/oa/ts017*", 24_783_116),
    Case("households", "census2021/oa/ts041*", 24_783_304),
    Case("households", "census2021/oa/ts044*", 24_782_785),
    Case("households", "census2021/oa/ts050*", 24_783_198),
    Case("households", "census2021/oa/ts054*", 24_782_883),
    *(
        Case("households", f"smallarea/census2011/QS{number}EW*", 23_366_044)
        for number in (113, 402, 405, 406)
    ),
    *(
        Case("households", f"smallarea/towerhamlets2011/tenure{name}.csv", 101_257)
        for name in ("ChType", "PeopleBeds", "PeopleRooms", "PpbComp")
    ),
    Case("dwellings", "demography/dwellings/LT_125*", 21_206_812, "year == 2001", 1, "Decimals"),
    Case("dwellings", "demography/dwellings/net*", 221_071, "year == 2024", 1, "Decimals"),
    Case("dwellings", "housing/CTSOP1_1_2021*", 26_336_420, "", 20_000, _TENS),
    Case("dwellings", "housing/CTSOP1_1_2023*", 26_824_120, "", 20_000, _TENS),
    Case(
        "dwellings",
        "housing/all_properties.csv",
        25_562_320,
        f"year == 2024 and {ENGLAND}",
        300,
        "Each council is rounded to 10",
    ),
    Case("dwellings", "housing/subnational*", 24_871_916, "year == 2021"),
    Case("components", "projections2022/ons_asfr.xlsx", 594_677, "", 137, "Mothers living abroad"),
    Case("flows", "flows/ODMG01EW*", 2_752_607, f"origin != destination and {EW}"),
    Case("flows", "flows/ODWP01EW*", 15_094_828),
    Case("flows", "flows/WU01EW*", 21_625_060),
    Case("sites", "smallarea/brownfield/hunt*", 2_655),
    Case("sites", "smallarea/brownfield/milton*", 3_144),
    Case("sites", "smallarea/brownfield/oxford*", 2_424),
    Case("sites", "smallarea/brownfield/peterborough*", 7_125),
    Case("sites", "smallarea/brownfield/south*", 17_287),
]


def total_read(case: Case) -> int:
    """What `growthgrid read` makes of a case's files."""
    reader = getattr(readers, f"read_{case.kind}")
    undated = {} if case.kind in VALUES else {"partial": True}
    with collect_warnings():
        rows = pd.concat(reader(path, **undated) for path in sorted(DATA.glob(case.files)))
    rows = rows.query(case.rows) if case.rows else rows
    return round(rows[VALUES.get(case.kind, case.kind)].sum())


def main() -> None:
    print("## Published tables\n")
    print("Each is read with no options, and held to a total that was given with it.\n")
    counts: dict[str, list[int]] = defaultdict(lambda: [0, 0, 0])
    differing = []
    for case in CASES:
        try:
            gap = total_read(case) - case.total
        except InputError as error:
            sys.exit(str(error))
        counts[case.kind][0 if not gap else 1 if abs(gap) <= case.slack else 2] += 1
        if gap:
            why = case.why if abs(gap) <= case.slack else "**Misread**"
            name = next(DATA.glob(case.files)).name
            differing.append([f"`{name}`", f"{case.total:,}", f"{gap:+,}", why])
    rows = ([kind, *numbers] for kind, numbers in counts.items())
    table(["Kind", "Exact", "Differ as their own rows do", "Misread"], rows)
    table(["File", "Total given", "Rows read, less that", "Why"], differing)
    if any(misread for *_, misread in counts.values()):
        sys.exit("Some tables were misread.")


if __name__ == "__main__":
    main()
