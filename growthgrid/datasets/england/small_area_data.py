"""The published MSOA tables of England and Wales, as wide frames indexed by zone."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

ESTIMATES = "smallarea/population/SAPE22DT15-mid-2019-msoa-quinary-estimates-unformatted.xlsx"
CENSUS_PEOPLE = "smallarea/population/census2011_msoa_sex_by_ageband.csv"
HOUSEHOLD_PEOPLE = "smallarea/census2011/household_composition_by_sex_by_age_msoa.csv"
SIZE = "smallarea/census2011/QS406EW_household_size_msoa.csv"
METERS = {year: f"smallarea/dwellings-proxy/MSOA_DOM_ELEC_{year}.csv" for year in (2011, 2019)}

Locate = Callable[[str], Path]
_SEXES = {"F": "female", "M": "male"}
#: The bands in which the census gives people in households, by their first age.
_BROAD_BANDS = {0: "0-15", 16: "16-24", 25: "25-34", 35: "35-49", 50: "50+"}


def estimates(path: Locate) -> tuple[pd.DataFrame, pd.Series]:
    """People in mid-2019 by (sex, age), and each zone's authority in that year."""
    names = {"Mid-2019 Females": "female", "Mid-2019 Males": "male"}
    sheets = pd.read_excel(path(ESTIMATES), list(names), header=4, index_col=0, engine="calamine")
    parts = {sex: sheets[name].loc[:, "0-4":"90+"] for name, sex in names.items()}
    people = pd.concat(parts, axis=1, names=["sex", "age"]).rename_axis("zone")
    return people, sheets["Mid-2019 Males"]["LA Code (2019 boundaries)"]


def census_people(path: Locate) -> pd.DataFrame:
    """People in the 2011 census by (sex, age)."""
    table = bulk_table(path, CENSUS_PEOPLE).drop(columns="total")
    labels = [(_SEXES[sex], age) for age, sex in map(str.split, table.columns)]
    return table.set_axis(pd.MultiIndex.from_tuples(labels, names=["sex", "age"]), axis=1)


def communal_residents(path: Locate) -> pd.DataFrame:
    """All residents in the 2011 census, less those in households, by (sex, age)."""
    housed = bulk_table(path, HOUSEHOLD_PEOPLE).drop(columns="total").T
    words = housed.index.str.split()
    housed = housed.groupby([words.str[0].map(_SEXES), words.str[1]]).sum()
    everyone = census_people(path).T
    first_ages = everyone.index.get_level_values("age").str.extract(r"(\d+)")[0].astype(int)
    band = pd.Series(_BROAD_BANDS).reindex(first_ages, method="ffill").to_numpy()
    everyone = everyone.groupby([everyone.index.get_level_values("sex"), band]).sum()
    return (everyone - housed).rename_axis(["sex", "age"]).T


def meters(path: Locate) -> pd.DataFrame:
    """Domestic electricity meters by year."""
    columns = {}
    for year, name in METERS.items():
        table = pd.read_csv(path(name), encoding="latin1", usecols=[3, 4])
        columns[year] = table.groupby(table.columns[0])[table.columns[1]].sum()
    return pd.DataFrame(columns).rename_axis(index="zone", columns="year")


def bulk_table(path: Locate, name: str) -> pd.DataFrame:
    """A Nomis bulk download, with its headings as published but for their common ending."""
    table = pd.read_csv(path(name), index_col="geography code").rename_axis("zone")
    return table.rename(columns=lambda heading: heading.removesuffix("; measures: Value"))


def tidy(wide: pd.DataFrame, value: str) -> pd.DataFrame:
    """A row for each zone and column."""
    table = wide.melt(ignore_index=False, value_name=value).reset_index()
    return table.sort_values("zone", kind="stable", ignore_index=True)
