"""The base year: zones by sex and single age, from a table in any bands."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohort.synthesis.rounding import Ints
from cohort.tables.axes import SEXES
from geodata.ages import age_range
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn

Floats = NDArray[np.float64]
_SPLITTING_ROUNDS = 8
#: People added to each band of an area, so that a zone's empty band is not infinitely rare.
_PRIOR_PEOPLE = 10
#: Zones are scaled to their area's people. A larger gap than this share suggests a mistake.
_NOTABLE_GAP = 1 / 3


@dataclass(frozen=True)
class Base:
    """Zones in their base year. Arrays are indexed (zone, sex, age), female first."""

    year: int
    #: Each zone's area, on the sorted zone codes.
    area_of: pd.Series
    people: Floats
    #: Those of `people` who live in communal establishments, if known.
    communal: Floats | None = None
    #: The share of each zone that is new in the ten years to the base year, if known.
    grown: Floats | None = None

    @property
    def codes(self) -> pd.Index:
        """The zones, in order."""
        return self.area_of.index

    @property
    def housed(self) -> Floats:
        """Those of `people` who live in households."""
        return self.people if self.communal is None else self.people - self.communal

    def members(self) -> dict[str, Ints]:
        """The positions of each area's zones."""
        return members_of(self.area_of)

    def with_communal(self, table: pd.DataFrame) -> "Base":
        """The same, with communal residents from a table of `zone, sex, age, population`."""
        refuse_unknown(table["zone"], self.codes, "Communal residents are")
        counts, covers = banded(table, "zone", self.codes, self.people.shape[2], open_top=False)
        communal = split_bands(counts, covers, self.people)
        return replace(self, communal=np.minimum(communal, self.people))


def refuse_unknown(named: pd.Series | pd.Index, codes: pd.Index, what: str) -> None:
    """Refuse zones that have no population."""
    unknown = pd.Index(named.unique()).difference(codes)
    if len(unknown):
        raise InputError(
            f"{what} given for zones that the zone population lacks: {listed(unknown)}. "
            "Correct the codes, or add the zones."
        )


def areas_of(table: pd.DataFrame) -> pd.Series:
    """The area of each zone of a table, in which every zone must lie in just one."""
    missing = [name for name in ("zone", "area") if name not in table]
    if missing:
        raise InputError(
            f"There is no {' or '.join(missing)} column. "
            "A zone population has zone, area, year, sex, age and population."
        )
    pairs = table[["zone", "area"]].drop_duplicates()
    split = pairs["zone"][pairs["zone"].duplicated()].unique()
    if len(split):
        raise InputError(
            f"Zones lie in more than one area: {listed(split)}. "
            "Give each one area, or split it into zones that nest."
        )
    return pairs.set_index("zone")["area"].sort_index()


def members_of(area_of: pd.Series) -> dict[str, Ints]:
    """The positions of each area's zones, given each zone's area."""
    return {str(area): np.asarray(rows) for area, rows in area_of.groupby(area_of).indices.items()}


def check_complete(table: pd.DataFrame, place: str) -> None:
    """Refuse a population by zone or area that lacks an age or a sex, and tell of lesser gaps.

    Tables of small places often leave out their rows of nobody, so those are taken as zero.
    """
    labels = pd.Index(table["age"].unique())
    bands = age_bands(labels)
    ages = np.zeros(max(first for first, _ in bands) + 1, bool)
    for first, last in bands:
        ages[first : None if last is None else last + 1] = True
    if not ages.all():
        raise InputError(
            f"No {place} has a row for the ages {listed(np.flatnonzero(~ages))}. "
            "Add them, with 0 if there is nobody."
        )
    sexes = table["sex"].unique().tolist()
    if len(sexes) == 1 and sexes[0] in SEXES:
        raise InputError(f"The {place}s have only {sexes[0]}s. Add the other sex.")
    rows = table.groupby([place, "year"], observed=True).size()
    if len(short := rows[rows < len(labels) * len(sexes)].reset_index()):
        where = short[place].astype(str) + " in " + short["year"].astype(str)
        warn(
            f"Some sexes or ages have no row, and are taken as zero, for the {place} "
            f"{listed(where, 4)}."
        )


def far_from_areas(base: Base, totals: pd.Series) -> str | None:
    """A warning, if any area's zones hold far more or fewer people than its total."""
    zones = pd.Series(base.people.sum((1, 2)), base.codes).groupby(base.area_of).sum()
    far = [
        f"{area} ({people:,.0f} against {totals[area]:,.0f})"
        for area, people in zip(zones.index, zones, strict=True)
        if abs(people - totals[area]) > _NOTABLE_GAP * totals[area]
    ]
    if not far:
        return None
    return (
        f"the zones' people are far from their area's in {listed(far, 4)}. "
        "They were scaled to it: check that no zone is missing."
    )


def base_zones(table: pd.DataFrame, year: int, areas: pd.Index, pattern: Floats) -> Base:
    """Split a zone population into single ages, following `pattern` (area, sex, age) in each band.

    A zone's share of its area runs smoothly from one band to the next, so a campus with few
    children and many aged 20-24 has more people of 19 than of 15.
    """
    area_of = areas_of(table)
    check_complete(table, "zone")
    counts, covers = banded(table, "zone", area_of.index, pattern.shape[2])
    base = Base(year, area_of, np.zeros((len(area_of), *pattern.shape[1:])))
    for area, rows in base.members().items():
        guide = pattern[areas.get_loc(area)] + 1e-9
        base.people[rows] = _single_ages(counts[rows], covers, guide)
    return base


def age_bands(labels: pd.Index, open_top: bool = True) -> list[tuple[int, int | None]]:
    """The first and last age of each label. The last age of the oldest is None."""
    bands = [age_range(label) for label in labels]
    order = sorted(range(len(bands)), key=lambda at: bands[at][0])
    for lower, upper in pairwise(order):
        last = bands[lower][1]
        if last is None or last >= bands[upper][0]:
            raise InputError(
                f"The ages {labels[lower]} and {labels[upper]} overlap. "
                "Use one set of bands throughout, with no subtotals."
            )
    if open_top:
        bands[order[-1]] = bands[order[-1]][0], None
    return bands


def banded(
    table: pd.DataFrame, place: str, codes: pd.Index, ages: int, open_top: bool = True
) -> tuple[Floats, Floats]:
    """People (place, sex, band), and the single ages that each band covers (band, age).

    The sex axis has length 1 for a table that does not tell the sexes apart.
    """
    values = table["population"].to_numpy(float)
    if not len(values) or not np.isfinite(values).all() or (values < 0).any():
        raise InputError("The population is empty, or has blank or negative figures: mend them.")
    band, labels = pd.factorize(table["age"])
    covers = np.zeros((len(labels), ages))
    for row, (first, last) in zip(covers, age_bands(pd.Index(labels), open_top), strict=True):
        row[min(first, ages - 1) : None if last is None else last + 1] = 1
    sexes = pd.Index(["all"] if (table["sex"] == "all").all() else SEXES)
    sex = sexes.get_indexer(pd.Index(table["sex"]))
    if (sex < 0).any():
        raise InputError(
            f"Sex must be female or male, not {listed(table['sex'][sex < 0].unique())}."
        )
    counts = np.zeros((len(codes), len(sexes), len(labels)))
    np.add.at(counts, (codes.get_indexer(pd.Index(table[place])), sex, band), values)
    return counts, covers


def split_bands(counts: Floats, covers: Floats, weights: Floats) -> Floats:
    """Share each band's people among its ages, and sexes if need be, by weight."""
    totals = weights @ covers.T
    if counts.shape[-2] == 1:
        totals = totals.sum(-2, keepdims=True)
    return weights * (ratio(counts, totals) @ covers)


def _single_ages(counts: Floats, covers: Floats, guide: Floats) -> Floats:
    area = split_bands(counts.sum(0), covers, guide)
    middles = covers @ np.arange(covers.shape[1]) / covers.sum(1)
    order = np.argsort(middles)
    ages = np.arange(covers.shape[1])
    between = np.array([np.interp(ages, middles[order], row[order]) for row in np.eye(len(order))])
    overall = ratio(counts.sum((1, 2), keepdims=True), counts.sum()) + 1e-9
    share = (counts + _PRIOR_PEOPLE * overall) / (counts.sum(0) + _PRIOR_PEOPLE)
    weights = guide * np.exp(np.log(share) @ between)
    for _ in range(_SPLITTING_ROUNDS):
        weights *= ratio(area, split_bands(counts, covers, weights).sum(0), 1)
    return split_bands(counts, covers, weights)


def by_age(bands: dict[str, float], ages: int, otherwise: float) -> Floats:
    """A setting given by age band, for each single age.

    >>> by_age({"1-2": 5, "4+": 7}, 6, 0).tolist()
    [0.0, 5.0, 5.0, 0.0, 7.0, 7.0]
    """
    values = np.full(ages, float(otherwise))
    for band, value in bands.items():
        first, last = age_range(band)
        values[first : None if last is None else last + 1] = value
    return values
