"""England's censuses of 2001, 2011 and 2021 on the zones of 2011, to fit and score zones on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from growthgrid.datasets.england import small_area_data as published
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.small_area_data import Locate, tidy

PEOPLE_2001 = "census2001/England_LSOA_2001.csv"
PEOPLE_2011 = "census2001/England_LSOA_2011.csv"
HOUSEHOLDS = "census2001/census_HH_tenure_lookup.csv"
LSOAS_2011 = "lookups/lsoa11-data.csv"
LSOA_CHANGES = "lookups/Exact_LSOA11_to_LSOA21_to_LAD22_EW.csv"
MSOA_CHANGES = "lookups/MSOA11_MSOA21_LAD22_r4ps.csv"
OUTPUT_AREAS = "lookups/oa_crosswalk.csv.gz"
HOUSEHOLDS_2021 = "census2021/oa/ts041.csv"
AGES_2021 = "census2021/msoa_age_by_single_year_2021_data.csv"

_BANDS = [*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+"]


@dataclass(frozen=True)
class Censuses:
    """Tidy tables of the zones that are the same in 2011 and 2021, or were only split."""

    #: `zone, area, year, sex, age, population`, for 2011 and 2021.
    people: pd.DataFrame
    #: `zone, year, population`, for 2001.
    history: pd.DataFrame
    #: `zone, year, dwellings`: the households of all three years.
    households: pd.DataFrame


def msoas(context: Context) -> Censuses:
    """The MSOAs: by sex and age in 2011, and by age in 2021."""
    path = context.path
    counts = lsoa_counts(context)
    past = counts.groupby("msoa")[["people2001", "households2001", "households2011"]].sum()
    old = _kept(path, MSOA_CHANGES, "MSOA")
    ages = pd.read_csv(path(AGES_2021), index_col="msoa21cd").filter(like="Aged")
    ages = ages.T.groupby(np.minimum(np.arange(ages.shape[1]) // 5, len(_BANDS) - 1)).sum().T
    ages = ages.groupby(old).sum().set_axis(pd.Index(_BANDS, name="age"), axis=1)
    ages = ages.rename_axis("zone")
    past = past.loc[ages.index].assign(
        households2021=_of_2021(path, "msoa_code")["households2021"].groupby(old).sum()
    )
    people = [
        tidy(published.census_people(path).loc[ages.index], "population").assign(year=2011),
        tidy(ages, "population").assign(year=2021, sex="all"),
    ]
    return _tables(pd.concat(people), context.all_zones.set_index("zone")["area"], past)


def lsoas(context: Context) -> Censuses:
    """The LSOAs, for totals only. Each has its MSOA's mix of sexes and ages in 2011."""
    path = context.path
    later = _of_2021(path, "lsoa_code").groupby(_kept(path, LSOA_CHANGES, "LSOA")).sum()
    counts = lsoa_counts(context).join(later, how="inner").rename_axis("zone")
    mix = published.census_people(path).loc[counts["msoa"]].set_axis(counts.index)
    mix = mix.mul(counts["people2011"] / mix.sum(axis=1), axis=0)
    totals = counts["people2021"].rename("population").reset_index()
    people = [
        tidy(mix, "population").assign(year=2011),
        totals.assign(year=2021, sex="all", age="0+"),
    ]
    return _tables(pd.concat(people), counts["area"], counts)


def counts_2011(path: Locate) -> pd.DataFrame:
    """`people2011` and `households2011` of each English LSOA of 2011."""
    people = pd.read_csv(path(PEOPLE_2011), index_col="code")["all"]
    table = pd.DataFrame({"people2011": people[people.index.str.startswith("E")]})
    return table.assign(households2011=_households(path, 2011))


def lsoa_counts(context: Context) -> pd.DataFrame:
    """The `msoa` and `area` of each LSOA of 2011, and its people and households of 2001 and 2011.

    One LSOA in 28 was redrawn after 2001. Those lost are shared among the new ones of their MSOA,
    known by their names, or else of their authority. A new one that gets none is held level.
    """
    path = context.path
    table = counts_2011(path)
    table["msoa"] = pd.read_csv(path(LSOAS_2011), index_col=0)["msoa11cd"]
    table["area"] = table["msoa"].map(context.all_zones.set_index("zone")["area"])
    old = pd.read_csv(path(PEOPLE_2001), index_col="code").join(table[["msoa", "area"]])
    old = old.assign(people=old["All_people"], households=_households(path, 2001))
    new, lost = table[~table.index.isin(old.index)], old["msoa"].isna()
    # A name is the authority's, then three digits for the MSOA and a letter.
    msoa = old["msoa"].groupby(old["Name"].str[:-1]).transform("first")[lost]
    area = old["area"].groupby(old["Name"].str[:-5]).transform("first")[lost]
    source = msoa.where(msoa.isin(new["msoa"]), area)
    pool = new["msoa"].where(new["msoa"].isin(source), new["area"])
    for name in ("people", "households"):
        now = table[f"{name}2011"]
        rate = old[name][lost].groupby(source).sum() / now.groupby(pool).sum()
        table[f"{name}2001"] = old[name].reindex(table.index).fillna(now * pool.map(rate))
        table[f"{name}2001"] = table[f"{name}2001"].fillna(now)
    return table


def _households(path: Locate, year: int) -> pd.Series:
    table = pd.read_csv(path(HOUSEHOLDS), index_col="zone")
    table = table[(table["census"] == year) & table.index.str.startswith("E01", na=False)]
    return table["allHH"]


def _kept(path: Locate, changes: str, kind: str) -> pd.Series:
    """The zone of 2011 that holds each English zone of 2021, where it holds all of it."""
    table = pd.read_csv(path(changes), index_col=f"{kind}21CD")
    table = table[table["CHGIND"].isin(["U", "S"]) & table.index.str.startswith("E")]
    return table[f"{kind}11CD"]


def _of_2021(path: Locate, level: str) -> pd.DataFrame:
    """`people2021` and `households2021`, summed from output areas."""
    table = pd.read_csv(path(OUTPUT_AREAS), index_col=0, usecols=["oa_code", level, "population"])
    table["households2021"] = pd.read_csv(path(HOUSEHOLDS_2021), index_col=0).iloc[:, 0]
    return table.rename(columns={"population": "people2021"}).groupby(level).sum()


def _tables(people: pd.DataFrame, area_of: pd.Series, counts: pd.DataFrame) -> Censuses:
    people = people.assign(area=people["zone"].map(area_of)).reset_index(drop=True)
    counts = counts.rename_axis("zone")
    homes = pd.DataFrame({year: counts[f"households{year}"] for year in (2001, 2011, 2021)})
    return Censuses(
        people[["zone", "area", "year", "sex", "age", "population"]],
        counts["people2001"].rename("population").reset_index().assign(year=2001),
        tidy(homes.rename_axis(columns="year"), "dwellings"),
    )
