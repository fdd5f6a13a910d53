"""The [zones] section: Census 2021, brought forward to mid-2024 with the homes built since."""

import pandas as pd

from geodata.arithmetic import ratio
from growthgrid.datasets.england.current import census, homes
from growthgrid.datasets.england.current.context import BASE_YEAR, CENSUS, Current
from growthgrid.datasets.england.published import national

FILES = [*census.FILES, *homes.LSOA_STOCK.values(), homes.STOCK]

SECTION = """\
[zones]
boundaries = "inputs/zones.gpkg"
population = "inputs/zone_population.csv" # modelled from Census 2021: see the notes
dwellings = "inputs/zone_dwellings.csv"   # council tax counts
communal = "inputs/zone_communal.csv"
"""
NOTE = (
    "Zones' people are modelled: those of Census 2021, grown with their homes and fitted to their "
    "council's mid-2024 estimate. Sex by age in zones is modelled too, as are the ages of communal "
    "residents. Zones' homes are counted to March 2023, and brought up to the council's total."
)


def prepare(context: Current) -> str:
    """Write the zones' people, homes and communal residents."""
    people = census.tidy(context.by_zone(_people(context)).round(2))
    stock = context.by_zone(homes.lsoa_stock(context))[str(BASE_YEAR)]
    dwellings = stock.cumsum().round().diff().fillna(stock.round()).astype(int)
    communal = census.tidy(context.by_zone(census.communal(context)).round(1))
    context.write(
        zone_population=context.zones[["zone", "area"]].assign(year=BASE_YEAR).merge(people),
        zone_dwellings=pd.DataFrame({"year": BASE_YEAR, "dwellings": dwellings}).reset_index(),
        zone_communal=communal[communal["population"] > 0],
    )
    context.notes.append(NOTE)
    return SECTION


@national
def _people(context: Current) -> pd.DataFrame:
    """Each LSOA's people in the base year. Those in households grow with its homes.

    They are then scaled to the area's, band by band. A new home is not given more people than the
    area's mean, so that an LSOA of shared houses does not fill its new flats alike.
    """
    area, stock = context.all_lsoas["area"], homes.lsoa_stock(context)
    communal = census.communal(context)
    housed = census.residents(context) - communal
    before, after = stock[str(CENSUS)], stock[str(BASE_YEAR)]
    own = housed.sum(axis=1)
    usual = own.groupby(area).transform("sum") / before.groupby(area).transform("sum")
    grown = own + (after - before) * (own / before).clip(upper=usual)
    housed = housed.mul(grown / own, axis=0)
    totals = census.area_people(context)
    # The communal are scaled only where the estimate has too few in a band to hold them.
    room = (totals - context.by_area(communal)).clip(lower=0)
    people = communal + housed * _factors(room, context.by_area(housed), area)
    return people * _factors(totals, context.by_area(people), area)


def _factors(wanted: pd.DataFrame, found: pd.DataFrame, area: pd.Series) -> pd.DataFrame:
    factors = pd.DataFrame(ratio(wanted.to_numpy(), found.to_numpy()), found.index, found.columns)
    return factors.loc[area].set_axis(area.index)
