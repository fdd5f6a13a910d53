"""Areas to zones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.small_area.base import Floats
from cohort.small_area.homes import Homes, completed_by_year, spread_homes
from cohort.small_area.households import base_households, homes_for_people, households_by_zone
from cohort.small_area.people import project_zones
from geodata.errors import warn
from growthgrid.stages.results import ZoneResult

if TYPE_CHECKING:
    from cohort.derived import Measure
    from cohort.engine.projection import Projection
    from growthgrid.stages.zones.inputs import ZoneInputs


@dataclass(frozen=True, eq=False)
class Shared:
    """The zones' result, with the arrays (year, zone) that the land takes."""

    result: ZoneResult
    people: Floats
    homes: Homes


def run(
    inputs: ZoneInputs,
    areas: Projection,
    capacity: pd.DataFrame | None,
    site_dwellings: pd.DataFrame | None,
    households: Measure | None,
) -> Shared:
    """Share a scenario's people, households and dwellings among the zones."""
    base, settings, years = inputs.base, inputs.settings, areas.years
    at = {area: areas.areas.get_loc(area) for area in base.members()}
    people = {area: areas.population[:, column] for area, column in at.items()}
    known, stock = inputs.known, inputs.base_dwellings.to_numpy()
    if site_dwellings is not None and len(site_dwellings):
        known = known + completed_by_year(site_dwellings, base.codes, years)
    if households is None:
        formed = dwellings = homes_for_people(base, people, stock, known, settings.household_size)
    else:
        formed, dwellings = (
            {area: areas.measures[name][:, column] for area, column in at.items()}
            for name in ("households", "dwellings")
        )
        if settings.dwellings is None:
            stock = base_households(base, households)
    if settings.method == "shares":
        if known.any():
            warn('zones.method is "shares", so sites and trajectories do not move people.')
        known, capacity = np.zeros_like(known), None
    homes = spread_homes(base, stock, known, dwellings, capacity, settings)
    population = project_zones(base, np.array(years), people, homes.dwellings, settings)
    totals = population.sum((2, 3))
    table = pd.DataFrame(
        {
            "zone": base.codes.repeat(len(years)),
            "area": base.area_of.array.repeat(len(years)),
            "year": np.tile(years, len(base.codes)),
            "population": totals.T.ravel(),
            "households": households_by_zone(base, formed, homes.dwellings).T.ravel(),
            "dwellings": homes.dwellings.T.ravel(),
        }
    )
    infill = homes.infill_share if settings.method == "homes" else None
    return Shared(ZoneResult(base.codes, years, population, table, infill), totals, homes)
