"""People and households by zone, from the zones' homes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.small_area.base import Floats
from cohort.small_area.households import by_zone
from cohort.small_area.people import project_zones
from growthgrid.stages.results import ZoneResult

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from growthgrid.stages.zones.homes import Placed
    from growthgrid.stages.zones.inputs import ZoneInputs


@dataclass(frozen=True, eq=False)
class Shared:
    """The zones' result, with the arrays (year, zone) that the land takes."""

    result: ZoneResult
    people: Floats
    dwellings: Floats


def run(inputs: ZoneInputs, areas: Projection, placed: Placed) -> Shared:
    """Share a scenario's people and households among the zones."""
    base, settings, years, nest = inputs.base, inputs.settings, areas.years, placed.nest
    at = areas.areas.get_indexer(nest.areas)
    people = {area: areas.population[:, i] for area, i in zip(nest.areas, at, strict=True)}
    households = dwellings = placed.homes.dwellings
    if "households" in areas.measures:
        households, dwellings = (
            by_zone(nest, areas.measures[name][:, at], dwellings)
            for name in ("households", "dwellings")
        )
    population = project_zones(base, np.array(years), people, dwellings, settings, placed.luck)
    totals = population.sum((2, 3))
    table = pd.DataFrame(
        {
            "zone": base.codes.repeat(len(years)),
            "area": base.area_of.array.repeat(len(years)),
            "year": np.tile(years, len(base.codes)),
            "population": totals.T.ravel(),
            "households": households.T.ravel(),
            "dwellings": dwellings.T.ravel(),
        }
    )
    infill = placed.homes.infill if settings.method == "homes" else None
    return Shared(ZoneResult(base.codes, years, population, table, infill), totals, dwellings)
