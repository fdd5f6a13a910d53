"""The [households] and [balancing] sections: the council tax stock, and recent building."""

import pandas as pd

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
]
"""
NOTES = [
    "Homes are the council tax count of March 2024. Households are those of Census 2021, grown in "
    "step with it. Headship rates are old: they are from the ONS's 2018-based projection.",
    "The standard method here uses the council tax stock and the residence-based affordability "
    "ratio. The government uses its own stock and the workplace-based ratio, so its figure "
    "differs, most where residents earn more than local jobs pay.",
]
_SCILLY = "E06000053"
_NO_RATIO = {
    _SCILLY: "The Isles of Scilly have no affordability ratio, and take Cornwall's.",
    "E09000001": "The City of London's affordability ratio is filled in for years that have none.",
}


def prepare(context: Current) -> str:
    """Write the inputs of [households] and [balancing]."""
    communal = census.tidy(context.by_area(census.communal(context)).round(1))
    context.write(
        headship=_headship(context),
        communal=communal,
        base_homes=_base_homes(context),
        affordability=_affordability(context),
        homes_built=households.homes_built(context, BUILDING_YEARS),
    )
    context.notes.extend(
        [*NOTES, *(_NO_RATIO[area] for area in _NO_RATIO if area in context.focus)]
    )
    return SECTION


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
