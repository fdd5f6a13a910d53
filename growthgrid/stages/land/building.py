"""The land stage: the land that is offered to each year's homes, and the cells that they take."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from growthgrid.stages.results import LandResult
from udm.accounts import by_year
from udm.allocation import allocated, builder_for, built_for
from udm.demand import site_rows, within_gain
from udm.infill import Infill
from udm.supply import Supply, demand_of_a_home

if TYPE_CHECKING:
    from growthgrid.stages.draw import Draw
    from growthgrid.stages.land.inputs import LandInputs
    from growthgrid.stages.land.sites import SiteInputs
    from growthgrid.stages.zones.homes import Placed
    from growthgrid.stages.zones.sharing import Shared
    from udm.building import Builder, Ledger
    from udm.housing import Part
    from udm.zone_grid import Array


@dataclass(frozen=True, eq=False)
class Built:
    """The land's result, with what its tables by year and the catchments are made from."""

    result: LandResult
    ledger: Ledger
    #: Where the people live in each year.
    residents: list[Part]
    #: The overflow since the base year, each (year, zone).
    overflow: dict[str, Array]


def supply(inputs: LandInputs, sites: SiteInputs, homes: Array, draw: Draw | None) -> Supply:
    """The land of zones that start with these homes."""
    land = inputs.settings
    base = homes if land.demand == "dwellings" else inputs.base["people"].to_numpy()
    usual = 1.0 if land.demand == "dwellings" else land.people_per_dwelling
    builder = _builder(inputs, sites, base, draw, land.selectivity)
    estimate = Infill(land.estimated_infill, inputs.landscape, homes, inputs.record)
    return Supply(builder, demand_of_a_home(base, homes, usual), estimate)


def run(
    inputs: LandInputs, sites: SiteInputs, placed: Placed, zones: Shared, draw: Draw | None = None
) -> Built:
    """The cells of each zone's growth.

    They are those that its homes took as they were shared out, unless it is people who need the
    land, or `land.infill` or constant shares say otherwise. Then the land is built again.
    """
    land, ledger = inputs.settings, placed.ledger
    if ledger is None or land.demand == "people" or land.infill is not None:
        infill: Array | float = land.infill or 0.0
        if ledger is not None and land.infill is None:
            infill = placed.homes.infill_off_sites
        levels = zones.people if land.demand == "people" else zones.dwellings
        unsited = zones.dwellings if ledger is None else None
        builder = _builder(inputs, sites, levels[0], draw, homes=unsited)
        ledger = built_for(builder, levels, zones.dwellings, infill)
    result, residents = allocated(ledger, zones.people, zones.dwellings)
    built = result.sites.set_index("site").reindex(sites.table["site"], fill_value=0.0)
    named = sites.table.assign(**{name: built[name].to_numpy() for name in built})
    cells = LandResult(
        grid=inputs.grid,
        codes=inputs.landscape.zones.codes,
        zone=inputs.landscape.zones.zone,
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
    return Built(cells, ledger, residents, by_year(ledger, zones.people, zones.dwellings))


def _builder(
    inputs: LandInputs,
    sites: SiteInputs,
    base: Array,
    draw: Draw | None,
    selectivity: float | None = None,
    homes: Array | None = None,
) -> Builder:
    """A draw varies the attractors' weights and the order of ties, and draws a model's lots.

    Given `homes` that took no notice of the sites, a site is built only as its zone gains them.
    """
    landscape, weights, seed = inputs.landscape, None, inputs.seed
    if draw is not None:
        weights = {
            name: layer.weight * draw.rng(f"land {name}").lognormal(0, draw.spread.suitability)
            for name, layer in landscape.attractors.items()
        }
        seed = int(draw.rng("land ties").integers(1 << 32))
    # An ensemble has a worker on each core already, and more threads would only contend.
    threads = None if draw is None else 1
    by_lot = draw is not None and draw.spread.suitability > 0
    years, rows = np.array(inputs.years), site_rows(sites.cells)
    if homes is not None:
        rows = within_gain(rows, landscape.zones, years, homes)
    return builder_for(
        landscape, inputs.settings, years, base, rows, weights, seed, threads, selectivity, by_lot
    )
