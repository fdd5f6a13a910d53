"""Census 2021 by LSOA, with what it lacks modelled: sex by age, and the ages of the communal."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cohort.tables.axes import SEXES
from geodata.ages import age_label
from geodata.arithmetic import ratio
from growthgrid.datasets.england import households, small_area_data
from growthgrid.datasets.england.current import people
from growthgrid.datasets.england.current.context import (
    BASE_YEAR,
    CENSUS,
    LSOA_AGES,
    Current,
    output_areas,
)
from growthgrid.datasets.england.households import BANDS
from growthgrid.datasets.england.published import national

RESIDENCE = "census2021/oa/ts001.csv"
SEX = "census2021/oa/ts008.csv"
HOUSEHOLDS = "census2021/oa/ts041.csv"
FILES = [
    *(LSOA_AGES, RESIDENCE, SEX, HOUSEHOLDS),
    *(small_area_data.CENSUS_PEOPLE, small_area_data.HOUSEHOLD_PEOPLE),
    *(households.RATES, households.RESIDENTS, households.COMMUNAL),
]

AGES = [age_label(first, None if first == BANDS[-1] else first + 4) for first in BANDS.tolist()]
COLUMNS = [f"{sex} {age}" for sex in SEXES for age in AGES]
#: The census of 2011 gives communal residents in broad bands. Each of ours lies mostly in this one.
_BROAD = np.repeat(["0-15", "16-24", "25-34", "35-49", "50+"], [3, 2, 2, 3, 8])
_ROUNDS = 40

Floats = NDArray[np.float64]


def by_output_area(context: Current, name: str) -> pd.DataFrame:
    """One of the output-area tables, with its columns numbered from 1 as in the ONS's table."""
    path = context.path(name)
    table = (
        pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path, engine="pyarrow")
    )
    table = table.set_index("OA") if "OA" in table else table
    return table.rename(columns=lambda code: int(code[-4:])).loc[output_areas(context).index]


def by_lsoa(context: Current, name: str) -> pd.DataFrame:
    """The same, summed to LSOAs."""
    return by_output_area(context, name).groupby(output_areas(context)["lsoa"]).sum()


def tidy(wide: pd.DataFrame, value: str = "population") -> pd.DataFrame:
    """A table with `COLUMNS`, as a row for each place, sex and age."""
    index = pd.MultiIndex.from_product(
        [wide.index, SEXES, AGES], names=[wide.index.name, "sex", "age"]
    )
    return pd.Series(wide.to_numpy().ravel(), index, name=value).reset_index()


@national
def counts(context: Current) -> pd.DataFrame:
    """Each LSOA's `households`, and its `communal` residents."""
    communal = by_lsoa(context, RESIDENCE)[3]
    return pd.DataFrame({"households": by_lsoa(context, HOUSEHOLDS)[1], "communal": communal})


@national
def area_people(context: Current) -> pd.DataFrame:
    """Each area's people in the base year, in `COLUMNS`."""
    return _banded(context, BASE_YEAR)


@national
def residents(context: Current) -> pd.DataFrame:
    """Each LSOA's people in `COLUMNS`: its area's sex by age, fitted to its own ages and sexes."""
    lsoas = context.all_lsoas
    ages = pd.read_csv(context.path(LSOA_AGES), index_col="LSOACode").loc[lsoas.index]
    by_age = ages.filter(regex=r"^Age\d").to_numpy(float)[:, None, :]
    by_sex = by_lsoa(context, SEX)[[2, 3]].to_numpy(float)[:, :, None]
    by_sex = by_sex * (by_age.sum(2, keepdims=True) / by_sex.sum(1, keepdims=True))
    fitted = _cube(_banded(context, CENSUS).loc[lsoas["area"]])
    for _ in range(_ROUNDS):
        fitted *= ratio(by_sex, fitted.sum(2, keepdims=True))
        fitted *= ratio(by_age, fitted.sum(1, keepdims=True))
    return pd.DataFrame(fitted.reshape(len(lsoas), -1), lsoas.index, COLUMNS)


@national
def communal(context: Current) -> pd.DataFrame:
    """Each LSOA's communal residents in `COLUMNS`.

    The total is counted. Its ages and sexes follow those of its MSOA's communal residents in 2011,
    which tell a hall from a prison or a care home, with England's usual shares added for what has
    opened since. Odds are scaled, so that no band holds more than its people.
    """
    everyone = residents(context)
    present, usual = _cube(everyone), households.schedules(context, CENSUS)[1]
    odds = _shares_of_2011(context, present, usual) + usual
    wanted = np.minimum(counts(context)["communal"].to_numpy(float), 0.99 * present.sum((1, 2)))
    some = wanted > 0
    present, odds, wanted = present[some], odds[some], wanted[some]
    for _ in range(_ROUNDS * 5):
        found = present * odds / (1 + odds)
        odds *= ratio(wanted, found.sum((1, 2)))[:, None, None]
    table = pd.DataFrame(found.reshape(len(found), -1), everyone.index[some], COLUMNS)
    return table.reindex(everyone.index, fill_value=0.0)


def _shares_of_2011(context: Current, present: Floats, usual: Floats) -> Floats:
    """The communal of each LSOA's MSOA in 2011, as shares of its people by (sex, band)."""
    lsoas = context.all_lsoas
    then = small_area_data.communal_residents(context.path).clip(lower=0)
    then = then[[(sex, band) for sex in SEXES for band in _BROAD]]
    then = _cube(then.reindex(lsoas["msoa11"]).fillna(0))
    expected = (present * usual) @ (_BROAD[:, None] == _BROAD)
    in_msoa = pd.DataFrame(expected.reshape(len(lsoas), -1)).groupby(lsoas["msoa"].to_numpy())
    return np.minimum(usual * ratio(then, _cube(in_msoa.transform("sum"))), 1)


def _banded(context: Current, year: int) -> pd.DataFrame:
    table = people.history(context).query("year == @year")
    band = np.searchsorted(BANDS, table["age"], side="right")
    wide = table.groupby(["area", "sex", band])["population"].sum().unstack([1, 2])
    return wide.sort_index(axis=1).set_axis(COLUMNS, axis=1)


def _cube(wide: pd.DataFrame) -> Floats:
    return wide.to_numpy(float, copy=True).reshape(len(wide), len(SEXES), len(AGES))
