"""New roads and railways draw building to the land that they bring closer to jobs."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from growthgrid.stages.reuse import reused
from simim.pairs import Array
from simim.reach import jobs_in_reach, over_modes

if TYPE_CHECKING:
    from geodata.grid import Grid
    from growthgrid.stages.areas.projection import PeopleInputs
    from growthgrid.stages.land.inputs import LandInputs
    from growthgrid.stages.transport.inputs import TransportInputs
    from growthgrid.stages.transport.places import Places
    from simim.network import Network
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
    # A hectare's draw goes with suitability to the power `selectivity`, which is undone here.
    power = travel.settings.access_strength / max(land.settings.selectivity, 1)
    (_, before), *later = travel.networks.items()
    landscape = copy.copy(land.landscape)
    zones, landscape.lifts = landscape.zones, {}
    step, points = _lattice(zones.grid)
    shared = points.reshape(-1, 2), travel.places, jobs, travel.settings.reach
    for year, after in later:
        changed = after.changed_from(before, travel.settings.rail_weight)
        gain = np.ones(points.size // 2) * over_modes(
            (_in_reach(old, *shared), _in_reach(new, *shared), weight)
            for old, new, weight in changed
        )
        landscape.lifts[year] = _by_cell(gain.reshape(points.shape[:2]) ** power, step, zones)
    return replace(land, landscape=landscape)


def _lattice(grid: Grid) -> tuple[float, Array]:
    """The cells from one point to the next, and the points' (row, column, 2) coordinates."""
    step = max(SPACING / grid.cell_width, np.sqrt(grid.rows * grid.columns / _MOST_POINTS), 1)
    rows, columns = np.meshgrid(*(np.arange(0, n + step, step) for n in grid.shape), indexing="ij")
    return step, np.stack(grid.centre_of(rows, columns), axis=-1)


@reused
def _in_reach(mode: Network, points: Array, places: Places, jobs: Array, reach: float) -> Array:
    return jobs_in_reach(mode, points, places.points, places.jobs @ jobs, reach)


def _by_cell(lift: Array, step: float, zones: ZoneGrid) -> Array:
    """Interpolated to the zones' cells. Where nothing has changed it is exactly 1."""
    from scipy.ndimage import map_coordinates

    grid = zones.grid
    cells = np.divmod(zones.pack(np.arange(zones.zone.size).reshape(grid.shape)), grid.columns)
    return (1 + map_coordinates(lift - 1, np.divide(cells, step), order=1)).astype(np.float32)
