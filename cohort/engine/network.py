"""Internal moves by origin, destination, sex and age, without ever holding them all.

    movers[o, d, g] = send[o, g] * links[o, d] * pull[d, g]

for each group g of one sex and age. Every sum of that is a matrix product.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohort.tables.axes import Array
from geodata.arithmetic import ratio

#: The external area that stands for all places not named.
ELSEWHERE = "elsewhere"
#: A few places converge slowly but cheaply, so they get more rounds.
_LEAST_ROUNDS, _PLACE_ROUNDS = 40, 4000


@dataclass(frozen=True)
class Links:
    """How strongly each place is tied to each other. With no matrix all ties are equal: a pool."""

    matrix: Array | None = None

    def onward(self, at_destinations: Array) -> Array:
        """For each origin, the sum over its destinations, weighted by their ties."""
        return self._sum(self.matrix, at_destinations)

    def back(self, at_origins: Array) -> Array:
        """For each destination, the sum over its origins, weighted by their ties."""
        return self._sum(None if self.matrix is None else self.matrix.T, at_origins)

    def dense(self, places: int) -> Array:
        """The ties as a matrix."""
        return 1 - np.eye(places) if self.matrix is None else self.matrix

    @staticmethod
    def _sum(matrix: Array | None, values: Array) -> Array:
        if matrix is None:
            return values.sum(axis=0) - values
        return (matrix @ values.reshape(len(values), -1)).reshape(values.shape)


@dataclass(frozen=True)
class Movers:
    """One year's internal moves. Arrays are (place, sex, age): areas, then external areas."""

    send: Array
    links: Links
    pull: Array

    def leaving(self) -> Array:
        """Departures from each place."""
        return self.send * self.links.onward(self.pull)

    def arriving(self) -> Array:
        """Arrivals at each place."""
        return self.pull * self.links.back(self.send)

    def flows(self) -> Array:
        """Movers of all ages, origins in rows."""
        places = len(self.send)
        pairs = self.send.reshape(places, -1) @ self.pull.reshape(places, -1).T
        pairs *= self.links.dense(places)
        return pairs


@dataclass(frozen=True)
class Network:
    """Where leavers go, and who comes from outside."""

    external: pd.Index
    links: Links
    #: (place, sex, age): the draw of each destination.
    pull: Array
    #: (place, sex, age): 1 over the draw of all destinations together, seen from each origin.
    per_pull: Array
    #: (external area, sex, age): yearly movers into the modelled areas.
    incomers: Array
    #: (year, sex, age): multiplied into the incomers, as the places that they come from change.
    trend: Array | None = None
    #: (year,): multiplied into them too, to hold net migration as assumed.
    steadying: Array | None = None

    def movers(self, leavers: Array, step: int | None = None) -> Movers:
        """The moves of the modelled areas' leavers and of the incomers, in a year or on average."""
        send = np.concatenate([leavers, self.incomers])
        for factor in (self.trend, self.steadying):
            if factor is not None and step is not None:
                send[len(leavers) :] *= factor[step]
        send *= self.per_pull
        return Movers(send, self.links, self.pull)

    def closed(self) -> "Network":
        """With nobody coming from outside."""
        return replace(self, incomers=0 * self.incomers)


def calibrate(external: pd.Index, links: Links, leaving: Array, arriving: Array) -> Network:
    """Find the draw of each place that turns these departures into these arrivals."""
    # The floor leaves every leaver somewhere to go, even at ages at which nobody has moved.
    wanted = arriving + 1e-7 * (arriving.mean(axis=0) + 1e-3)
    pull = wanted / wanted.sum(axis=0)
    for _ in range(max(_LEAST_ROUNDS, _PLACE_ROUNDS // len(pull))):
        reached = pull * links.back(ratio(leaving, links.onward(pull)))
        if np.abs(reached - wanted).sum() < 1e-6 * wanted.sum():
            break
        pull = pull * ratio(wanted, reached, 1)
        pull = np.maximum(pull / pull.sum(axis=0), 1e-7)
    incomers = leaving[len(leaving) - len(external) :]
    return Network(external, links, pull, ratio(1, links.onward(pull)), incomers)
