"""A scenario's land, read and checked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import udm
from geodata.errors import InputError, listed, located, warn
from geodata.grid import Grid
from growthgrid.stages.geography import Geography
from growthgrid.stages.land import layers, model
from growthgrid.stages.reuse import reused
from growthgrid.study.land import Land
from udm.density import holdings
from udm.zone_grid import Array, ZoneGrid

if TYPE_CHECKING:
    from growthgrid.stages.zones.inputs import ZoneInputs
    from growthgrid.study.schema import Study


@dataclass(frozen=True, eq=False)
class LandInputs:
    """A scenario's layers on the grid, and its rules."""

    settings: Land
    landscape: udm.Landscape
    #: Columns `people, dwellings`, by zone.
    base: pd.DataFrame
    years: range
    seed: int
    #: The groups within which unmet homes may move.
    groups: dict[str, list[str]]
    #: For each zone, the most homes that its area has built in a year; 0 if that is not given.
    record: Array

    @property
    def grid(self) -> Grid:
        """The cells."""
        return self.landscape.zones.grid

    @property
    def blocked(self) -> Array:
        """The cells that cannot be built on in any year, those already built among them."""
        periods = self.landscape.periods(self.years[1:])
        return np.logical_and.reduce([self.landscape.blocked(period[0]) for period in periods])


def load(study: Study, geography: Geography, zone_inputs: ZoneInputs) -> LandInputs:
    """Lay the grid over the zones, and align every layer to it."""
    land = study.land
    if land is None:
        raise InputError("The study has no [land] section: add one.")
    zones = layers.zone_grid(geography, list(zone_inputs.codes), land.grid, land.cell_size)
    if unknown := sorted(set(land.move_within) - set(geography.groups)):
        raise InputError(
            f"land.move_within: there is no group {listed(unknown)}. Add it to areas.groups."
        )
    groups = {name: geography.groups[name] for name in land.move_within}
    return _load(land, zones, zone_inputs, study.years, study.seed, groups)


@reused
def _load(
    land: Land,
    zones: ZoneGrid,
    zone_inputs: ZoneInputs,
    years: range,
    seed: int,
    groups: dict[str, list[str]],
) -> LandInputs:
    from udm.growth import disc

    _note_idle_layers(land, years[1:])
    base = pd.DataFrame(
        {"people": zone_inputs.base_population, "dwellings": zone_inputs.base_dwellings}
    ).reindex(zones.codes)
    landscape = layers.landscape(land, zones, zone_inputs.area_of)
    area_of = zone_inputs.area_of.reindex(zones.codes)
    with located("land.estimated_infill.record"):
        record = model.record(land.estimated_infill.record, area_of)
    if land.model and land.model.enabled:
        with located("land.model"):
            model.add_to(landscape, land.model, land, base, years[0])
    with located("land"):
        holdings(landscape, base[land.demand].to_numpy(float), land)
        if land.feedback:
            disc(zones.grid, land)
    if not any(layer.built and layer.enabled for layer in land.constraints.values()):
        warn("land.constraints: none has built = true, so today's towns count as open land.")
    return LandInputs(land, landscape, base, years, seed, groups, record)


def _note_idle_layers(land: Land, years: range) -> None:
    for kind in "attractors", "constraints":
        for name, layer in getattr(land, kind).items():
            if layer.enabled and ((layer.start or 0) > years[-1] or (layer.end or 9999) < years[0]):
                warn(
                    f"land.{kind}.{name}: is not in force in {years[0]}-{years[-1]}, so it has no "
                    "effect. Check its start and end."
                )
    for kind in "closed", "released":
        for name, piece in getattr(land, kind).items():
            if (piece.start or 0) > years[-1]:
                warn(f"land.{kind}.{name}: starts after {years[-1]}, so it has no effect.")
