"""A year's internal moves, as shown to a function that may redirect them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cohort.engine.network import Links, Movers
from cohort.engine.step import Year
from cohort.tables.axes import Array
from geodata.arithmetic import ratio
from geodata.display import Summarised
from geodata.errors import InputError


@dataclass(frozen=True)
class Moves(Summarised):
    """What `redistribute` is given. Places are the modelled areas, then the external ones.

    Attributes
    ----------
    year : int
        The year in which the moves end.
    areas : pandas.Index
        The places.
    population : numpy.ndarray
        (place,): people at the start of the year. External areas have a constant, nominal number.
    flows : numpy.ndarray
        (origin, destination): movers of all ages. The diagonal is zero.
    gap : numpy.ndarray
        (place,): the target less what these flows would bring, in dwellings or jobs; NaN for none.
    fill : float
        The share of the gap that is to be closed.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort import build_model, project
    >>> keys = [["A", "B"], range(2015, 2021), ["female", "male"], range(91)]
    >>> rows = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    >>> history = rows.to_frame(index=False).assign(population=100.0)
    >>> years = []
    >>> def watch(moves):
    ...     years.append(moves.year)
    ...     return moves.flows
    >>> _ = project(build_model(history, 2022), redistribute=watch)
    >>> years
    [2021, 2022]
    """

    year: int
    areas: pd.Index
    population: Array
    flows: Array
    gap: Array
    fill: float
    _movers: Movers = field(repr=False)
    _rates: Array = field(repr=False)

    @cached_property
    def gain(self) -> Array:
        """(origin, destination): the dwellings or jobs that one more mover adds on arrival."""
        movers = replace(self._movers, pull=self._movers.pull * self._rates)
        return ratio(movers.flows(), self.flows)

    @cached_property
    def loss(self) -> Array:
        """(origin, destination): the dwellings or jobs that one more mover takes on leaving."""
        movers = replace(self._movers, send=self._movers.send * self._rates)
        return ratio(movers.flows(), self.flows)

    def effects(self, places: Array) -> tuple[Array, Array]:
        """The columns of `gain` and the rows of `loss` at these positions, without the rest."""
        count = len(self.areas)
        send, pull, rates = (
            part.reshape(count, -1) for part in (self._movers.send, self._movers.pull, self._rates)
        )
        ties = self._movers.links.dense(count)
        gained = send @ (pull[places] * rates[places]).T * ties[:, places]
        lost = (send[places] * rates[places]) @ pull.T * ties[places]
        return ratio(gained, self.flows[:, places]), ratio(lost, self.flows[places])


Redistribute = Callable[[Moves], Array]


def redirect(year: Year, old: Array, new: Array) -> None:
    """Scale each pair's movers from the old flows to the new, keeping their sexes and ages."""
    new = np.asarray(new, float)
    if new.shape != old.shape or not np.isfinite(new).all() or new.min() < -1e-6:
        raise InputError(
            f"year {year.year}: redistribute must return a {len(old)} by {len(old)} array of "
            "flows, none negative or NaN"
        )
    if np.array_equal(new, old):
        return
    n, flows = len(year.people), year.flows
    ties = year.movers.links.dense(len(old)) * ratio(np.maximum(new, 0), old, 1)
    movers = replace(year.movers, links=Links(ties))
    leaving = movers.leaving()[:n]
    most = flows["internal_out"] + np.maximum(year.people - flows["internal_in"], 0)
    year.pairs = np.where(old > 0, np.maximum(new, 0), 0)
    if (leaving > most + 1e-9).any():
        send = movers.send.copy()
        send[:n] *= np.minimum(ratio(most, leaving, 1), 1)
        movers, leaving = replace(movers, send=send), np.minimum(leaving, most)
        year.pairs = movers.flows()
    year.movers = movers
    year.migrate(
        {
            "internal_in": movers.arriving()[:n] - flows["internal_in"],
            "internal_out": leaving - flows["internal_out"],
        }
    )
