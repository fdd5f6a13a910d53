"""The [households] and [balancing] sections: the council tax stock, and recent building."""

import json

import pandas as pd

from geodata.errors import listed
from growthgrid.datasets.england import households, migration
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current import census
from growthgrid.datasets.england.current.context import BASE_YEAR, CENSUS, Current
from growthgrid.datasets.england.published import national

STOCK = "housing/all_properties.csv"
LSOA_STOCK = {year: f"housing/CTSOP1_1_{year}_03_31.csv" for year in (2021, 2023)}
AFFORDABILITY = "housing/housing-affordability-ratio.csv"
FILES = [
    *(STOCK, *LSOA_STOCK.values(), AFFORDABILITY),
    *(households.PROJECTION, households.PEOPLE, households.ADDITIONS),
]

#: The years of building that the inputs show, and how many of the last the baseline carries on.
BUILDING_YEARS, RECENT = range(BASE_YEAR - 9, BASE_YEAR + 1), 5

SECTION = """\
[households]
headship = "inputs/headship.csv"          # ONS 2018-based rates, scaled to base_households
communal = "inputs/communal.csv"          # halls, barracks, prisons and care homes
base_households = "inputs/base_homes.csv" # Census 2021, grown with the stock
base_dwellings = "inputs/base_homes.csv"  # council tax count, March 2024
standard_method.affordability = "inputs/affordability.csv"

[balancing]
lead = "homes" # migration rises or falls to fill the homes that are built
homes = [
    { file = "inputs/homes_built.csv", extend = ["2019-20", "2023-24"] }, # this mean carries on
"""
NET_GAP_NOTE = (
    "These councils are most of England. Where together they build more or less than their trend "
    "needs, households become smaller or larger, and migration only moves people among them."
)
#: Where more homes than this share had no household on census day, the notes say so.
MANY_EMPTY = 0.1
NOTES = [
    "Homes are the council tax count of March 2024. Households are those of Census 2021, grown in "
    "step with it. Headship rates are old: they are from the ONS's 2018-based projection.",
    "Households become smaller as people age and fewer children are born, so many new homes go to "
    "people who live here already. That is why a new home adds fewer people than live in it.",
    "The standard method here uses the council tax stock and the residence-based affordability "
    "ratio. The government uses its own stock and the workplace-based ratio, so its figure "
    "differs, most where many people commute.",
]
_SCILLY = "E06000053"
_NO_RATIO = {
    _SCILLY: "The Isles of Scilly have no affordability ratio, and take Cornwall's.",
    "E09000001": "The City of London's affordability ratio is filled in for years that have none.",
}


def prepare(context: Current) -> str:
    """Write the inputs of [households] and [balancing]."""
    communal = census.tidy(context.by_area(census.communal(context)).round(1))
    base, built = _base_homes(context), households.homes_built(context, BUILDING_YEARS)
    context.write(
        headship=_headship(context),
        communal=communal,
        base_homes=base,
        affordability=_affordability(context),
        homes_built=built,
    )
    context.notes.extend([*NOTES, *(_NO_RATIO[one] for one in _NO_RATIO if one in context.focus)])
    base = base.set_index("area")
    _note_empty_homes(context, base.loc[context.focus])
    text = SECTION
    recent = built.groupby("area").tail(RECENT).groupby("area")["homes"].mean()
    if shrinking := list(recent.index[recent < 0]):
        text += f"    {{ areas = {json.dumps(shrinking)}, add = 0 }}, # a recent loss does not\n"
    text += "]\n"
    if base["dwellings"][context.focus].sum() > base["dwellings"].sum() / 2:
        context.notes.append(NET_GAP_NOTE)
        text += households.NET_GAP
    return text


def _note_empty_homes(context: Current, base: pd.DataFrame) -> None:
    empty = (1 - base["households"] / base["dwellings"]).sort_values(ascending=False)
    if many := [f"{context.names[a]} ({one:.0%})" for a, one in empty[empty > MANY_EMPTY].items()]:
        context.notes.append(
            f"Many homes had no resident household at the census in {listed(many, 4)}. They were "
            "second homes, holiday lets, or empty in the pandemic. New homes are taken to be the "
            "same, which lowers the people that they bring: correct base_homes.csv if you can."
        )


@national
def stock(context: Context) -> pd.DataFrame:
    """Homes on the council tax lists by area, with a column for each year."""
    table = pd.read_csv(context.path(STOCK)).pivot(
        index="geography_code", columns="date", values="value"
    )
    return table.loc[context.areas].rename_axis("area").rename(columns=str)


@national
def lsoa_stock(context: Current) -> pd.DataFrame:
    """Homes by LSOA, with a column for each year that is published and for the base year.

    The last year's building in each area is shared as that of the two years before was.
    """
    columns = {}
    for year, name in LSOA_STOCK.items():
        table = pd.read_csv(context.path(name), usecols=["ecode", "all_properties"], dtype=str)
        counts = table.set_index("ecode")["all_properties"].loc[context.all_lsoas.index]
        columns[str(year)] = pd.to_numeric(counts)
    first, last = columns.values()
    area = context.all_lsoas["area"]
    total = stock(context)[str(BASE_YEAR)]
    more = area.map(total - last.groupby(area).sum())
    built = (last - first).clip(lower=0)
    weight = built.where((more > 0) & (built.groupby(area).transform("sum") > 0), last)
    latest = last + more * weight / weight.groupby(area).transform("sum")
    return pd.DataFrame(columns | {str(BASE_YEAR): latest}).rename_axis("lsoa")


def _base_homes(context: Current) -> pd.DataFrame:
    homes = stock(context)
    counted = context.by_area(census.counts(context))["households"]
    dwellings = homes[str(BASE_YEAR)]
    grown = counted * dwellings / homes[str(CENSUS)]
    table = pd.DataFrame({"year": BASE_YEAR, "households": grown, "dwellings": dwellings})
    return table.round().astype(int).reset_index()


@national
def _headship(context: Context) -> pd.DataFrame:
    _, heads, residents = households.projected(context)
    return households.headship_and_communal(context, heads, residents)[0]


@national
def _affordability(context: Context) -> pd.DataFrame:
    table = pd.read_csv(context.path(AFFORDABILITY))
    table = pd.DataFrame(
        {
            "area": context.area_of(table["areacd"]),
            "year": table["period"].str[:4].astype(int),
            "ratio": table["observation"],
        }
    )
    table = table[table["area"].isin(context.areas) & table["year"].isin(BUILDING_YEARS)]
    ratios = table.pivot(index="year", columns="area", values="ratio").reindex(
        columns=context.areas
    )
    ratios = ratios.interpolate(limit_direction="both").round(2)
    ratios[_SCILLY] = ratios[migration.COUNTED_IN[_SCILLY]]
    return ratios.unstack().rename("ratio").reset_index()
