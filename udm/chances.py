"""A land model's rates of building, as time and a study's attractors change them."""

import math
from dataclasses import dataclass

import numpy as np

from geodata.arithmetic import ratio
from udm.zone_grid import Array

#: The logarithm of the most by which attractors tell cells apart, within single precision.
_STRONGEST = 60


@dataclass(frozen=True, eq=False)
class Chances:
    """Each cell's rate, packed: its chance of being built on is 1 - exp(-rate)."""

    rates: Array
    #: The rates after the year `end`, when recent building is forgotten.
    later: Array | None = None
    end: int = 0
    #: An attractor of weight 1 makes its best cells this many times as likely as its worst.
    pull: float = 10

    def in_force(self, year: int) -> bool:
        """Whether the first rates still hold."""
        return self.later is None or year <= self.end

    def in_year(self, year: int) -> Array:
        """The rates that hold."""
        return self.rates if self.later is None or self.in_force(year) else self.later

    def drawn(self, rates: Array, mean: Array, weight: float, area: Array) -> Array:
        """Rates moved toward attractors of this `mean` and total `weight`. Each area keeps its sum.

        >>> rates, mean = np.array([0.1, 0.1]), np.array([0, 1])
        >>> Chances(rates, pull=3).drawn(rates, mean, 1, np.array([0, 0])).astype(float).round(3)
        array([0.05, 0.15])
        """
        drawn = rates * np.exp(min(weight * math.log(self.pull), _STRONGEST) * (mean - 1))
        scale = ratio(np.bincount(area, rates), np.bincount(area, drawn))
        return (drawn * scale[area]).astype(np.float32)
