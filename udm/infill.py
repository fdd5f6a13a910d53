"""How much of an area's building goes on land that is built up already."""

from dataclasses import dataclass

import numpy as np

from geodata.arithmetic import ratio
from geodata.settings import Settings, setting
from udm.landscape import Landscape, built_density, of_area
from udm.zone_grid import Array

_FITTED = "Fitted to where new postcodes fell in England's councils, 2013-2020."
#: Homes per built hectare in an area of middling density.
USUAL_DENSITY = 20


class InfillCurve(Settings):
    """An area's infill, estimated each year from its land, where `zones.infill` is left out."""

    usual: float = setting(
        0.62,
        "The infill of an area with as much free land as built, and 20 homes to a built hectare.",
        unit="share",
        reason=_FITTED,
        gt=0,
        lt=1,
    )
    scarcity: float = setting(
        0.31,
        "How infill rises as free land runs short. Its odds are multiplied by built hectares over "
        "free hectares, to this power.",
        reason=_FITTED,
        ge=0,
        le=4,
    )
    density: float = setting(
        1.1,
        "How infill rises in denser areas. Its odds are multiplied by homes per built hectare over "
        "20, to this power.",
        reason=_FITTED,
        ge=0,
        le=4,
    )
    most: float = setting(
        0.008,
        "The most infill in a year, as a share of the base year's homes. The rest needs free land.",
        unit="share a year",
        reason="Only one in forty of England's councils built more infill than this in 2013-2020.",
        ge=0,
    )

    def share(self, free: Array, built: Array, density: Array) -> Array:
        """The share of infill, from free and built hectares and homes per built hectare.

        >>> InfillCurve().share(np.array([1600, 100, 0]), np.array(100), 20).round(2).tolist()
        [0.41, 0.62, 1.0]
        """
        odds = self.usual / (1 - self.usual) * (density / USUAL_DENSITY) ** self.density
        within = odds * built**self.scarcity
        return ratio(within, within + free**self.scarcity) * np.greater(built, 0)


@dataclass(frozen=True, eq=False)
class Infill:
    """The estimate for the areas of one landscape. Arrays are by zone."""

    curve: InfillCurve
    landscape: Landscape
    #: The base year's homes.
    homes: Array
    #: The most homes that the zone's area has shown that it can build in a year, on any land.
    record: Array

    def share(self, free_cells: Array) -> Array:
        """The share of infill in each zone's area, while so many cells are free."""
        land = self.landscape
        hectares = land.zones.grid.cell_hectares
        free, built = (hectares * of_area(land, cells) for cells in (free_cells, land.built_cells))
        return self.curve.share(free, built, built_density(land, self.homes))

    def most(self, free_cells: Array) -> Array:
        """The most infill of each zone's area in a year, given the cells free at the start.

        An area that is thought to have built more infill than the usual most may go on doing so.
        """
        usual = self.curve.most * of_area(self.landscape, self.homes)
        return np.maximum(usual, self.record * self.share(free_cells))
