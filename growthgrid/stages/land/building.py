"""The land stage: how much room each zone has, and the cells that its growth takes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import udm
from geodata.arithmetic import ratio
from growthgrid.stages.draw import Draw
from growthgrid.stages.results import LandResult
from growthgrid.stages.reuse import reused

if TYPE_CHECKING:
    from growthgrid.stages.land.inputs import LandInputs
    from growthgrid.stages.land.sites import SiteInputs
    from growthgrid.stages.zones.sharing import Shared


@reused
def capacity(inputs: LandInputs, sites: SiteInputs) -> pd.DataFrame:
    """Each zone's free, suitable and built hectares off the sites, and the dwellings that fit."""
    land, base = inputs.settings, inputs.base
    table = udm.capacity(
        inputs.landscape,
        base[land.demand],
        inputs.years[1:],
        land,
        reserved=sites.cells.loc[sites.cells["new"], "cell"].to_numpy(),
        selectivity=land.selectivity,
    )
    if land.demand == "people":
        occupancy = ratio(base["people"].to_numpy(), base["dwellings"].to_numpy())
        table["capacity"] /= np.where(occupancy > 0, occupancy, land.people_per_dwelling)
    return table


def run(
    inputs: LandInputs, sites: SiteInputs, zones: Shared, draw: Draw | None = None
) -> LandResult:
    """Build each zone's growth. A draw varies the attractors' weights and the order of ties."""
    landscape, codes = inputs.landscape, inputs.landscape.zones.codes
    people, dwellings = (
        pd.DataFrame(values, inputs.years, codes)
        for values in (zones.people, zones.homes.dwellings)
    )
    weights, seed = None, inputs.seed
    if draw is not None:
        weights = {
            name: layer.weight * draw.rng(f"land {name}").lognormal(0, draw.spread.suitability)
            for name, layer in landscape.attractors.items()
        }
        seed = int(draw.rng("land ties").integers(1 << 32))
    result = udm.allocate(
        landscape,
        people,
        dwellings,
        rules=inputs.settings,
        sites=sites.cells,
        infill=_infill(inputs, sites, zones),
        weights=weights,
        seed=seed,
        # An ensemble has a worker on each core already, and more threads would only contend.
        threads=None if draw is None else 1,
    )
    built = result.sites.set_index("site").reindex(sites.table["site"], fill_value=0.0)
    named = sites.table.assign(**{name: built[name].to_numpy() for name in built})
    return LandResult(
        grid=inputs.grid,
        codes=codes,
        zone=landscape.zones.zone,
        development=result.development,
        year_built=result.year_built,
        suitability=result.suitability,
        base_population=result.base_population,
        population=result.population,
        dwellings=result.dwellings,
        overflow=result.overflow,
        land_take=result.land_take,
        sites=named[
            ["site", "easting", "northing", "dwellings", "hectares", "planned", "zone", "area"]
        ],
    )


def _infill(inputs: LandInputs, sites: SiteInputs, zones: Shared) -> pd.Series | float:
    """The share of growth off the sites that is infill: as stated, or as the zones placed it."""
    if inputs.settings.infill is not None or zones.result.infill is None:
        return inputs.settings.infill or 0.0
    grid, homes = inputs.landscape.zones, zones.homes
    laid = sites.cells[sites.cells["cell"] >= 0]
    rest = homes.dwellings[-1] - homes.dwellings[0]
    rest = rest - grid.gather(laid["cell"].to_numpy(), laid["dwellings"].to_numpy())
    return pd.Series(np.where(rest > 1e-6, ratio(homes.infill[-1], rest), 1).clip(0, 1), grid.codes)
