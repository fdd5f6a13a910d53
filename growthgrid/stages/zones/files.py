"""The tables of people by zone that a study and the zone commands both read."""

import pandas as pd

from cohort.small_area.base import areas_of
from geodata.errors import InputError, located
from geodata.readers import read_population
from geodata.source import SourceLike
from geodata.tables import read_table


def read_zones(source: SourceLike) -> pd.DataFrame:
    """People by zone, each zone in one area."""
    with located(source):
        table = read_population(source)
        areas_of(table)
    return table


def read_communal(source: SourceLike) -> pd.DataFrame:
    """Communal residents by zone, sex and age."""
    return read_table(source, text=["zone", "sex", "age"], numbers=["population"])


def read_zone_history(source: SourceLike) -> pd.DataFrame:
    """People by zone and year, in whatever sexes and ages the file has."""
    with located(source):
        table = read_population(source)
        if "zone" not in table:
            raise InputError("There is no zone column. Give zone, year and population.")
    return table
