"""Rates from counts, as statistical offices publish them."""

import numpy as np
import pandas as pd

from cohort.derived.basis import Basis, Floats, need_columns
from cohort.derived.layout import KEYS, Layout
from geodata.ages import age_label
from geodata.arithmetic import ratio
from geodata.errors import InputError

#: People per household outside this range mean that the figures are not counts of households.
POSSIBLE_SIZES = (1, 10)
#: No age is taken to be more communal than this.
MOST_COMMUNAL = 0.6


def headship_rates(
    heads: pd.DataFrame, residents: Floats, basis: Basis, usual: Floats
) -> pd.DataFrame:
    """Rates by `area, year, age` and any of `sex, type`, from `households` by age of head.

    `residents` are the people in households, by (year of the table, area, sex, age). Within each
    band of the table, the rates are in step with the `usual` ones, by single age.

    >>> basis = Basis(pd.Index(["A"]), range(2020, 2021), np.full((1, 2, 4), 50.0))
    >>> heads = pd.DataFrame({"area": "A", "year": 2020, "age": ["0+"], "households": 150})
    >>> headship_rates(heads, basis.people[None], basis, np.array([0, 0.2, 0.4, 0.4]))
      area  year age  rate
    0    A  2020   0   0.0
    1    A  2020   1   0.3
    2    A  2020  2+   0.6
    """
    need_columns(heads, "area", "year", "age")
    if "status" in heads:
        raise InputError("Counts of households cannot be by `status`: give rates, or sum them.")
    layout = Layout(heads, "households", basis)
    layout.check_range(0, np.inf)
    _refuse_impossible(layout, residents)
    keys, parts = layout.table[[key for key in KEYS if key in heads]], []
    for rows, sexes, first, last in layout.parts():
        if first >= basis.ages:
            raise InputError(
                f"There are households from age {first}, but the people stop at "
                f"{basis.ages - 1}+: merge the oldest bands."
            )
        stop = basis.ages if last is None else min(last + 1, basis.ages)
        people = residents[layout.year[rows], layout.area[rows], sexes, first:stop]
        level = ratio(layout.values[rows], (people * usual[first:stop]).sum(axis=(1, 2)))
        starts = [age for age in range(first, stop) if age == first or usual[age] != usual[age - 1]]
        for start, end in zip(starts, [*(age - 1 for age in starts[1:]), last], strict=True):
            rate = np.minimum(level * usual[start], 1)
            parts.append(keys.iloc[rows].assign(age=age_label(start, end), rate=rate))
    return pd.concat(parts, ignore_index=True)


def _refuse_impossible(layout: Layout, residents: Floats) -> None:
    formed = np.zeros(residents.shape[:2])
    np.add.at(formed, (layout.year, layout.area), layout.values)
    size = ratio(residents.sum(axis=(2, 3)), formed, np.nan)
    least, most = POSSIBLE_SIZES
    for year, area in np.argwhere((size < least) | (size > most))[:1]:
        raise InputError(
            f"Read as counts of households, the figures give {size[year, area]:.3g} people to "
            f"each in {layout.place(year, area)}. Give counts, or rates as shares from 0 to 1."
        )


def status_shares(counts: pd.DataFrame) -> pd.DataFrame:
    """Each `status`'s share of the `population` of its area, year, sex and age, as `rate`.

    Where there is nobody, the statuses share alike.

    >>> status_shares(pd.DataFrame({"status": ["single", "couple"], "population": [30, 90]}))
       status  rate
    0  single  0.25
    1  couple  0.75
    """
    need_columns(counts, "status")
    people = counts["population"]
    alike = people.groupby([counts.get(key, people * 0) for key in KEYS[:4]])
    shares = (people / alike.transform("sum")).fillna(1 / alike.transform("size"))
    return counts.drop(columns="population").assign(rate=shares)


def communal_by_age(totals: Floats, basis: Basis, usual: Floats, old_from: int) -> pd.DataFrame:
    """Columns `area, age, population`: each area's total of communal residents, given ages.

    The old take their `usual` share, if the total allows it. The rest go to younger ages in step
    with theirs, so that a university town's excess is mostly students.
    """
    people = basis.people.sum(axis=1)
    expected, is_old = people * usual, np.arange(basis.ages) >= old_from
    old = expected * is_old * np.minimum(ratio(totals, expected.sum(axis=1)), 1)[:, None]
    young = expected * ~is_old
    young *= ratio(totals - old.sum(axis=1), young.sum(axis=1))[:, None]
    counts = np.clip(old + young, 0, MOST_COMMUNAL * people)
    index = pd.MultiIndex.from_product([basis.areas, range(basis.ages)], names=["area", "age"])
    return pd.Series(counts.ravel(), index, name="population").reset_index()
