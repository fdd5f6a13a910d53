"""The zones in the base year, read and checked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.small_area.base import (
    Base,
    Floats,
    areas_of,
    base_zones,
    far_from_areas,
    refuse_unknown,
)
from cohort.small_area.homes import completed_by_year, stock_by_year
from cohort.small_area.past import with_past
from geodata.arithmetic import ratio
from geodata.errors import InputError, Problems, listed, located, warn
from geodata.readers import read_dwellings
from geodata.source import Source
from geodata.tables import read_table
from growthgrid.stages.reuse import reused
from growthgrid.stages.zones.files import read_communal, read_zone_history, read_zones

if TYPE_CHECKING:
    from growthgrid.stages.areas.population import PopulationInputs
    from growthgrid.stages.geography import Geography
    from growthgrid.study.schema import Study
    from growthgrid.study.zones import Zones


@dataclass(frozen=True)
class ZoneInputs:
    """The zones in the base year, and the homes known to be coming."""

    settings: Zones
    base: Base
    base_dwellings: pd.Series
    #: (year, zone): homes finished since the base year, by the zones' own trajectories.
    known: Floats

    @property
    def codes(self) -> pd.Index:
        """The zones, sorted."""
        return self.base.codes

    @property
    def area_of(self) -> pd.Series:
        """Each zone's area."""
        return self.base.area_of

    @property
    def base_population(self) -> pd.Series:
        """Each zone's people, scaled to its area's."""
        return pd.Series(self.base.people.sum((1, 2)), self.codes, name="population")


def load(study: Study, geography: Geography, population_inputs: PopulationInputs) -> ZoneInputs:
    """Read and check the [zones] section."""
    if study.zones is None:
        raise InputError("The study has no [zones] section: add one.")
    areas = tuple(population_inputs.areas)
    return _load(study.zones, geography, areas, population_inputs.base, study.years)


@reused
def _load(
    section: Zones, geography: Geography, areas: tuple[str, ...], people: Floats, years: range
) -> ZoneInputs:
    base, so_far = _base(section.population, geography, areas, people, years[0])
    problems = Problems()
    with problems, located("zones.special"):
        refuse_unknown(pd.Index(section.special), base.codes, "It is")
    with problems, located(section.boundaries):
        geography.check_zones(base.area_of)
    if section.communal:
        with problems, located(section.communal):
            base = base.with_communal(read_communal(section.communal))
    stock = np.tile(base.housed.sum((1, 2)) / section.household_size, (len(years), 1))
    homes = None
    if section.dwellings:
        with problems, located(section.dwellings):
            homes = read_dwellings(section.dwellings)
            stock = stock_by_year(homes, base, years, section.household_size)
    known = stock - stock[0]
    if section.trajectory:
        with problems, located(section.trajectory):
            table = read_table(section.trajectory, text=["zone"], numbers=["year", "dwellings"])
            known += completed_by_year(table, base.codes, years)
    history = None
    if section.history:
        with problems:
            history = read_zone_history(section.history)
    problems.raise_any()
    with located(section.history or section.population):
        base = with_past(base, so_far, history, homes)
    return ZoneInputs(section, base, pd.Series(stock[0], base.codes, name="dwellings"), known)


def _base(
    source: Source, geography: Geography, areas: tuple[str, ...], people: Floats, year: int
) -> tuple[Base, pd.DataFrame]:
    """The zones' people in single ages, scaled to their areas', and their table up to then."""
    codes = pd.Index(areas)
    with located(source):
        table = read_zones(source)
        given = np.unique(table["year"])
        nearest = given[np.abs(given - year).argmin()]
        so_far, table = table[table["year"] <= nearest], table[table["year"] == nearest]
        area_of = _recoded(table, geography)
        table = table.assign(area=table["zone"].map(area_of))
        if len(unknown := pd.Index(table["area"].unique()).difference(codes)):
            raise InputError(
                f"Zones lie in areas that the study does not project: {listed(unknown)}. "
                "Correct the codes, recode them with areas.lookup, or leave those zones out."
            )
        base = base_zones(table, year, codes, people)
    totals = pd.Series(people.sum((1, 2)), codes)
    if doubt := far_from_areas(base, totals):
        warn(f"{source}: {doubt}")
    for area, rows in base.members().items():
        base.people[rows] *= ratio(totals[area], base.people[rows].sum())
    return base, so_far


def _recoded(table: pd.DataFrame, geography: Geography) -> pd.Series:
    """Each zone's area, in the study's codes."""
    pairs = areas_of(table).reset_index().assign(part=1.0)
    return areas_of(geography.recode(pairs, codes=["area"], values=["part"]))
