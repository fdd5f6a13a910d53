"""The land as the sharing of homes among zones sees it: a year at a time, and in homes."""

import numpy as np

from geodata.arithmetic import ratio
from udm.building import Builder
from udm.infill import Infill
from udm.zone_grid import Array


class Supply:
    """Offers each year's free land, and builds the homes that are put on it.

    `each` is the demand of one home in each zone: 1, or its people in the base year.
    """

    def __init__(self, builder: Builder, each: Array, estimate: Infill) -> None:
        self.builder, self.each, self._estimate = builder, each, estimate
        self._most = estimate.most(builder.grower.free_cells)
        #: By zone: the built cells that can take infill.
        self.built_up = builder.grower.landscape.built_cells
        #: (year, zone): the homes finished on the cells of sites.
        self.on_sites = builder.site_homes

    def offer(self, step: int) -> tuple[Array, Array]:
        """Each zone's suitable free land, and the most homes that it can have on new land."""
        limit = self.builder.open(step)
        return self.builder.grower.pull, limit / self.each

    def infill(self, step: int) -> tuple[Array, Array]:
        """For each zone, its area's share of infill this year, and the most since the base year."""
        self.builder.open(step)
        return self._estimate.share(self.builder.grower.free_cells), step * self._most

    def denser(self, step: int, infill: Array) -> Array:
        """The further homes that densifying would let each zone take."""
        return self.builder.denser(step, infill * self.each, self.each)[0] / self.each

    def build(self, step: int, added: Array, infill: Array) -> None:
        """Build for the homes added since the base year, of which some are infill."""
        level = np.maximum(self.builder.base + added * self.each, 0)
        self.builder.settle(step, level, self.each, infill * self.each)


def demand_of_a_home(demand: Array, dwellings: Array, otherwise: float) -> Array:
    """Each zone's demand over its dwellings, or `otherwise` where it lacks either."""
    each = ratio(demand, dwellings)
    return np.where(each > 0, each, otherwise)
