"""The zones' past: their people at the last two censuses, and their homes since 2011."""

import pandas as pd

from growthgrid.datasets.england import censuses
from growthgrid.datasets.england.current import census, homes
from growthgrid.datasets.england.current.context import CENSUS, Current, output_areas
from growthgrid.datasets.england.published import national
from growthgrid.datasets.england.small_area_data import tidy

FILES = [censuses.PEOPLE_2011, censuses.HOUSEHOLDS, censuses.LSOA_CHANGES, census.HOUSEHOLDS]

LINE = 'history = "inputs/zone_history.csv"       # zones that have grown draw more new homes'
NOTE = (
    "Homes with no site go most to zones that have grown since 2014, by the censuses and council "
    "tax counts. Zones' homes in 2011 are modelled: those of 2021, less the growth in households. "
    "Where a large site is now finished, or about to start, add your own sites."
)


def prepare(context: Current) -> str:
    """Write the history, and put the earlier years into the zones' dwellings."""
    counts, stock = _counts(context), homes.lsoa_stock(context)
    stock = stock[[str(year) for year in homes.LSOA_STOCK]]
    stock.insert(0, "2011", stock[str(CENSUS)] * counts["households_before"])
    people = counts[["2011", str(CENSUS)]]
    latest = pd.read_csv(context.inputs / "zone_dwellings.csv")
    dwellings = pd.concat([_tidy(context, stock, "dwellings"), latest])
    context.write(
        zone_history=_tidy(context, people, "population"),
        zone_dwellings=dwellings.sort_values(["zone", "year"]),
    )
    context.notes.append(NOTE)
    return LINE


def _tidy(context: Current, by_year: pd.DataFrame, value: str) -> pd.DataFrame:
    wide = context.by_zone(by_year).round().astype(int).rename(columns=int)
    return tidy(wide.rename_axis(columns="year"), value)


@national
def _counts(context: Current) -> pd.DataFrame:
    """By LSOA of 2021: people in 2011 and 2021, and households in 2011 over those in 2021.

    An LSOA that was split or redrawn is shared among its successors by their size in 2021.
    """
    people = output_areas(context).groupby("lsoa")["population"].sum()
    households = census.by_lsoa(context, census.HOUSEHOLDS)[1]
    links = pd.read_csv(context.path(censuses.LSOA_CHANGES), usecols=["LSOA11CD", "LSOA21CD"])
    old, new = links["LSOA11CD"], links["LSOA21CD"]
    before = censuses.counts_2011(context.path)

    def moved(then: pd.Series, now: pd.Series) -> pd.Series:
        share = new.map(now) / new.map(now).groupby(old).transform("sum")
        return (old.map(then) * share).groupby(new).sum()[now.index]

    return pd.DataFrame(
        {
            "2011": moved(before["people2011"], people),
            str(CENSUS): people,
            "households_before": moved(before["households2011"], households) / households,
        }
    )
