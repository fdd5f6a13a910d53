"""Each year's homes, put in zones and built on the land that is then free."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.small_area.draws import building_luck, people_luck
from cohort.small_area.homes import completed_by_year
from cohort.small_area.households import base_households, by_zone, homes_for_people
from cohort.small_area.spreading import Homes, Nesting, spread_homes
from cohort.small_area.unmet import Move, Unmet, drop, migration_ties
from geodata.errors import warn
from growthgrid.stages.land.building import supply

if TYPE_CHECKING:
    from cohort.engine.model import Model
    from cohort.engine.projection import Projection
    from cohort.small_area.base import Floats
    from growthgrid.stages.areas.derived import DerivedInputs
    from growthgrid.stages.areas.population import PopulationInputs
    from growthgrid.stages.draw import Draw
    from growthgrid.stages.land.inputs import LandInputs
    from growthgrid.stages.land.sites import SiteInputs
    from growthgrid.stages.zones.inputs import ZoneInputs
    from udm.building import Ledger


@dataclass(frozen=True, eq=False)
class Placed:
    """Where a projection's homes went."""

    nest: Nesting
    #: (year, area): the dwellings that were planned.
    planned: Floats
    homes: Homes
    #: The land that they took, if the zones grow by it.
    ledger: Ledger | None
    #: (year, zone): a draw's factors on the people in those homes.
    luck: Floats | None = None

    def extra(self, years: range) -> pd.DataFrame:
        """What the land added to each area's homes, by year; NaN until it first changes any."""
        shift = self.homes.shift
        begun = np.logical_or.accumulate(shift.any(axis=1))
        return pd.DataFrame(np.where(begun[:, None], shift, np.nan), years, self.nest.areas)


def place(
    inputs: ZoneInputs,
    land: LandInputs | None,
    sites: SiteInputs,
    population: PopulationInputs,
    areas: Projection,
    derived: DerivedInputs,
    draw: Draw | None = None,
) -> Placed:
    """Share the projection's dwellings among the zones, year by year."""
    base, settings, nest = inputs.base, inputs.settings, Nesting(inputs.base)
    at = areas.areas.get_indexer(nest.areas)
    known, stock = inputs.known, inputs.base_dwellings.to_numpy()
    if len(sites.by_zone):
        known = known + completed_by_year(sites.by_zone, base.codes, areas.years)
    if (households := derived.measures.get("households")) is None:
        people = areas.population[:, at].sum((2, 3))
        totals = homes_for_people(people, nest.sum(stock), nest.sum(known), settings.household_size)
    else:
        totals = areas.measures["dwellings"][:, at]
        if settings.dwellings is None:
            stock = base_households(base, households)
    if settings.method == "shares":
        if known.any():
            warn('zones.method is "shares", so sites and trajectories do not move people.')
        known, land = np.zeros_like(known), None
    start = by_zone(nest, totals[:1], stock[None])[0]
    offered = supply(land, sites, start, draw) if land else None
    unmet = _unmet(land, population.model, nest) if land else None
    in_building, in_people = _luck(inputs, len(known), draw)
    homes = spread_homes(base, start, known, totals, offered, settings, unmet, in_building)
    return Placed(nest, totals, homes, offered.builder.ledger() if offered else None, in_people)


def _luck(inputs: ZoneInputs, years: int, draw: Draw | None) -> tuple[Floats | None, Floats | None]:
    """A draw's factors (year, zone) on where homes are built, and on the people in them."""
    if draw is None:
        return None, None
    base, spread, half_life = inputs.base, draw.spread, inputs.settings.settling
    return (
        building_luck(base, years, spread.zone_homes, half_life, draw.rng("zones' homes")),
        people_luck(base, years, spread.zone_people, draw.rng("zones' people")),
    )


def _unmet(land: LandInputs, model: Model, nest: Nesting) -> Unmet | None:
    if land.settings.unmet_homes == "move":
        return Move(migration_ties(model, nest.areas, list(land.groups.values())))
    return drop if land.settings.unmet_homes == "drop" else None
