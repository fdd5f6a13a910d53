"""What a land model sees of a cell: the land, people, stations and new homes around it."""

from dataclasses import dataclass, field

import numpy as np

from geodata.grid import Grid
from udm.zone_grid import Array

#: What can be measured, and in what unit. All but `station` are means within a reach.
DRIVERS = {
    "built": "share of the land",
    "people": "people per hectare",
    "crowding": "people per built hectare",
    "protected": "share of the land, for a cell that is not itself protected",
    "station": "metres to the nearest",
    "recent": "homes built per hectare a year",
}
#: Added to the built share under `crowding`, so that a lone farm does not count as a city.
_LEAST_BUILT = 0.02


@dataclass(frozen=True, eq=False)
class Ground:
    """Layers on a grid, which should run on past the `cells` by the longest reach."""

    grid: Grid
    #: The cells to describe, numbered row by row.
    cells: Array
    built: Array
    #: The people on each cell.
    people: Array
    #: Metres from each of the `cells` to a station.
    station: Array | None = None
    #: The homes lately built on each cell, a year.
    recent: Array | None = None
    #: The land that is kept open for what it is, such as flood plains and habitats.
    protected: Array | None = None
    _means: dict[tuple[str, float], Array] = field(default_factory=dict, init=False, repr=False)

    def measure(self, driver: str, reach: float) -> Array:
        """A driver's value at each of the cells."""
        if driver == "station":
            return np.full(self.cells.size, np.inf) if self.station is None else self.station
        if driver == "crowding":
            return self.measure("people", reach) / (self.measure("built", reach) + _LEAST_BUILT)
        if (layer := getattr(self, driver)) is None:
            return np.zeros(self.cells.size)
        if (driver, reach) not in self._means:
            means = around(layer, self.grid, reach).ravel()[self.cells]
            if driver == "protected":  # Whether such a cell may be built on is the study's policy.
                means *= ~layer.ravel()[self.cells]
            elif driver != "built":
                means /= np.float32(self.grid.cell_hectares)
            self._means[driver, reach] = means
        return self._means[driver, reach]


def around(values: Array, grid: Grid, reach: float) -> Array:
    """The mean about each cell, by weights that fall evenly to nothing at `reach` metres.

    >>> around(np.array([[0, 0, 8, 0, 0]]), Grid(0, 0, 100, 200, 1, 5), 200).tolist()
    [[0.0, 2.0, 4.0, 2.0, 0.0]]
    """
    from scipy.ndimage import uniform_filter1d

    means = values.astype(np.float32)
    for axis, side in enumerate((grid.cell_height, grid.cell_width)):
        size = max(round(reach / side), 1)
        # An even window is off centre, so the second pass leans the other way.
        for origin in 0, size % 2 - 1:
            uniform_filter1d(means, size, axis, means, "constant", origin=origin)
    return np.maximum(means, 0, out=means)


def spread_over(zone: Array, amounts: Array, built: Array, grid: Grid) -> Array:
    """Each zone's amount on its cells, in and beside built land. `zone` is -1 outside the zones."""
    inside = zone >= 0
    of = zone[inside]
    weight = around(built, grid, 500)[inside] + np.float32(1e-3)
    each = amounts / np.maximum(np.bincount(of, weight, len(amounts)), 1e-9)
    values = np.zeros(grid.shape, np.float32)
    values[inside] = each.astype(np.float32)[of] * weight
    return values
