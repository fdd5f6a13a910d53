"""The [zones] section."""

from cohort.small_area.settings import ZoneSettings
from geodata.settings import setting
from geodata.source import Source


class Zones(ZoneSettings):
    """Small areas that nest in the areas. Only areas that have zones are downscaled."""

    population: Source = setting(
        ...,
        "People by `zone, area, year, sex, age`, in single ages or any bands. The year nearest "
        "the base year is fitted to the areas.",
    )
    history: Source | None = setting(
        None,
        "People by `zone, year, population` in earlier years, such as the census before. With any "
        "earlier years of `population` and `dwellings`, it gives the growth for `momentum`.",
    )
    boundaries: Source | None = setting(None, "Zone shapes, with columns `zone` and `name`.")
    dwellings: Source | None = setting(
        None,
        "The stock by `zone, year, dwellings`. Years before the base show recent building, and "
        "years after it are a known trajectory.",
    )
    trajectory: Source | None = setting(
        None, "Homes completed in each year, by `zone, year, dwellings`; losses are negative."
    )
    communal: Source | None = setting(
        None, "Communal residents by `zone, sex, age, population`. They do not age in place."
    )
    household_size: float = setting(
        2.4,
        "People per home, where neither `dwellings` nor [households] gives the homes.",
        unit="people",
        reason="The mean of England and Wales in the 2011 census, rounded.",
        gt=0,
    )
