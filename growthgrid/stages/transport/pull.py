"""New roads and railways draw building to the land that they bring closer to jobs."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from growthgrid.stages.reuse import reused
from simim.pairs import Array
from simim.reach import gain_in_reach

if TYPE_CHECKING:
    from growthgrid.stages.areas.projection import PeopleInputs
    from growthgrid.stages.land.inputs import LandInputs
    from growthgrid.stages.transport.inputs import TransportInputs
    from growthgrid.stages.transport.network import Modes
    from growthgrid.stages.transport.places import Places
    from udm.zone_grid import ZoneGrid

#: Access is found at points this far apart, in metres, and interpolated between them.
SPACING = 1000
#: Over a larger region than so many points cover, they are further apart.
_MOST_POINTS = 8000


def drawn_to_jobs(land: LandInputs, travel: TransportInputs, people: PeopleInputs) -> LandInputs:
    """The land, with suitability raised from each year in which the network changes.

    The jobs are those of the base year; a study with no [labour] counts people in their place.
    """
    if len(travel.networks) == 1 or not travel.settings.access_strength:
        return land
    base, measure = people.population.base, people.derived.measures.get("jobs")
    jobs = base.sum(axis=(1, 2)) if measure is None else measure.at(land.years[0], base)
    return _lifted(land, travel, jobs)


@reused
def _lifted(land: LandInputs, travel: TransportInputs, jobs: Array) -> LandInputs:
    # A zone's share goes with suitability to the power `selectivity`, which is undone here.
    power = travel.settings.access_strength / max(land.settings.selectivity, 1)
    (_, before), *later = travel.networks.items()
    landscape = copy.copy(land.landscape)
    shared = travel.places, jobs, travel.settings.reach, landscape.zones
    landscape.lifts = {year: _gain(before, after, *shared) ** power for year, after in later}
    return replace(land, landscape=landscape)


@reused
def _gain(
    before: Modes, after: Modes, places: Places, jobs: Array, reach: float, zones: ZoneGrid
) -> Array:
    """For each cell of the zones, the jobs in reach over those that were."""
    from scipy.ndimage import map_coordinates

    grid = zones.grid
    step = max(SPACING / grid.cell_width, np.sqrt(grid.rows * grid.columns / _MOST_POINTS), 1)
    rows, columns = np.meshgrid(*(np.arange(0, n + step, step) for n in grid.shape), indexing="ij")
    west, _, _, north = grid.bounds
    x, y = west + (columns + 0.5) * grid.cell_width, north - (rows + 0.5) * grid.cell_height
    points = np.column_stack([x.ravel(), y.ravel()])
    gain = gain_in_reach(before, after, points, places.points, places.jobs @ jobs, reach)
    cells = np.divmod(zones.pack(np.arange(zones.zone.size).reshape(grid.shape)), grid.columns)
    spread = map_coordinates(gain.reshape(x.shape) - 1, np.divide(cells, step), order=1)
    return (1 + spread).astype(np.float32)
