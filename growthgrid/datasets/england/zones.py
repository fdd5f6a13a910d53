"""The [zones] section of the real examples: MSOAs of 2011."""

from geodata.writing import write_table
from growthgrid.datasets.england import small_area_data as published
from growthgrid.datasets.england.context import Context

FILES = [
    published.ESTIMATES,
    published.CENSUS_PEOPLE,
    published.HOUSEHOLD_PEOPLE,
    published.SIZE,
    *published.METERS.values(),
]

SECTION = """[zones]
population = "inputs/zone_population.csv"   # mid-2019, in five-year bands; fitted to the areas
boundaries = "inputs/zones.gpkg"
dwellings = "inputs/zone_dwellings.csv"     # 2011 census households, grown with electricity meters
communal = "inputs/zone_communal.csv"       # halls, barracks and care homes, as in 2011
infill = 0.3                                # assumed share of homes built on built-up land
"""


def prepare(context: Context) -> str:
    """Write the zones' people, homes and communal residents."""
    zones = context.zones[["zone", "area"]].assign(year=context.base_year)
    codes = zones["zone"]
    people = published.tidy(published.estimates(context.path)[0].loc[codes], "population")
    write_table(zones.merge(people), context.inputs / "zone_population.csv")

    meters = published.meters(context.path).loc[codes]
    households = published.bulk_table(context.path, published.SIZE).filter(like="All categories")
    stock = households.iloc[:, 0].loc[codes] * meters[2019] / meters[2011]
    dwellings = zones[["zone", "year"]].assign(dwellings=stock.round().astype(int).to_numpy())
    write_table(dwellings, context.inputs / "zone_dwellings.csv")

    communal = published.tidy(published.communal_residents(context.path).loc[codes], "population")
    write_table(communal[communal["population"] > 0], context.inputs / "zone_communal.csv")
    return SECTION
