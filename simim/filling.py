"""Moving people until homes or jobs targets are met, for all the targeted areas together."""

from dataclasses import dataclass

import numpy as np

from geodata.errors import warn
from simim.pairs import Array
from simim.solver import ratio

MAX_STEPS = 60
TOLERANCE = 1e-11
NO_SUPPLY = (
    "Every area that could supply migrants has a target of its own, so migration cannot meet them "
    "all. The shortfall or surplus is shared among those areas in proportion to their people. "
    "To meet the targets, leave some areas without one or add external areas."
)
OUT_OF_REACH = (
    "Some homes or jobs targets cannot be reached by changing the moves that exist, and were "
    "approached as nearly as they could be. Check the targets and the flows of those areas."
)


@dataclass(frozen=True)
class Needs:
    """What the targeted areas want of this year's moves, in dwellings or jobs."""

    #: The positions of the targeted areas.
    areas: Array
    #: What all moves together must add to each of them.
    net: Array
    #: What a mover adds on arrival, (origin, targeted area), and takes on leaving, the other way.
    gain: Array
    loss: Array
    population: Array


def net_effect(flows: Array, gain: Array, loss: Array, areas: Array) -> Array:
    """The dwellings or jobs that some moves add to the areas at these positions."""
    return np.einsum("od,od->d", flows[:, areas], gain) - np.einsum("od,od->o", flows[areas], loss)


def closed_groups(flows: Array, needs: Needs) -> Array:
    """A column for each set of targeted areas that exchanges nobody with an untargeted one.

    It holds each member's share of the set's people, and has a row for each targeted area.
    """
    free = np.ones(len(flows))
    free[needs.areas] = 0
    if (flows @ free + free @ flows)[needs.areas].all():
        return np.zeros((len(needs.areas), 0))
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(flows > 0, directed=False)[1]
    members = labels[needs.areas, None] == np.setdiff1d(labels, labels[free > 0])
    people = members * np.maximum(needs.population[needs.areas, None], 1e-9)
    return people / people.sum(axis=0)


def fill_targets(flows: Array, needs: Needs, inflow_share: float) -> Array:
    """Flows that meet the targets, by scaling each targeted area's arrivals and departures.

    Of an area's extra migrants, `inflow_share` are more arrivals and the rest fewer departures.
    Where that would take one below zero, it stops at zero and the remainder goes to the other.
    """
    system = _System(flows, needs, inflow_share)
    unknowns = np.zeros(system.size)
    residual = system.residual(unknowns)
    factors = None
    for _ in range(MAX_STEPS):
        error = np.linalg.norm(residual)
        if error <= system.enough:
            break
        fresh = factors is None
        if factors is None:
            factors = system.factorised(unknowns)
        step = system.solved(factors, residual)
        for share in 0.5 ** np.arange(20 if fresh else 1):
            tried = system.residual(unknowns - share * step)
            if np.linalg.norm(tried) < error:
                unknowns, residual = unknowns - share * step, tried
                break
        else:
            if fresh:
                break
        if np.linalg.norm(residual) > error / 4:
            factors = None
    if np.linalg.norm(residual) > 1e4 * system.enough:
        warn(OUT_OF_REACH)
    elif np.abs(unknowns[len(needs.areas) :]).sum() > 1e4 * system.enough:
        warn(NO_SUPPLY)
    arrivals, departures = system.scales(unknowns)[:2]
    filled = flows * arrivals
    filled[needs.areas] *= departures[needs.areas, None]
    return filled


class _System:
    """The unknowns are each targeted area's extra migrants, then each closed set's shortfall."""

    def __init__(self, flows: Array, needs: Needs, inflow_share: float) -> None:
        self.at, self.net, self.count = needs.areas, needs.net, len(flows)
        self.gained = (flows[:, self.at] * needs.gain).T
        self.lost = flows[self.at] * needs.loss
        self.inflow, self.outflow = flows.sum(axis=0)[self.at], flows.sum(axis=1)[self.at]
        self.share = np.select([self.outflow == 0, self.inflow == 0], [1.0, 0.0], inflow_share)
        self.closed = closed_groups(flows, needs)
        self.size = len(self.at) + self.closed.shape[1]
        self.enough = TOLERANCE * (np.linalg.norm(self.net) + np.linalg.norm(self.gained.sum(1)))

    def scales(self, unknowns: Array) -> tuple[Array, Array, Array]:
        """Factors on every area's arrivals and departures; the share of one more that arrives."""
        extra = unknowns[: len(self.at)]
        into = self.inflow + self.share * extra
        out = self.outflow - (1 - self.share) * extra
        arrivals, departures = np.ones(self.count), np.ones(self.count)
        arrivals[self.at] = ratio(np.maximum(into, 0) - np.minimum(out, 0), self.inflow)
        departures[self.at] = ratio(np.maximum(out, 0) - np.minimum(into, 0), self.outflow)
        return arrivals, departures, np.where(out < 0, 1.0, self.share * (into >= 0))

    def residual(self, unknowns: Array) -> Array:
        arrivals, departures, _ = self.scales(unknowns)
        extra, shortfall = unknowns[: len(self.at)], unknowns[len(self.at) :]
        effect = arrivals[self.at] * (self.gained @ departures)
        effect -= departures[self.at] * (self.lost @ arrivals)
        # In a closed set one area's extra migrants are the others' losses.
        balance = extra @ (self.closed > 0)
        return np.concatenate([effect + self.closed @ shortfall - self.net, balance])

    def factorised(self, unknowns: Array) -> tuple[Array, Array]:
        from scipy.linalg import lu_factor

        arrivals, departures, share = self.scales(unknowns)
        more, fewer = ratio(share, self.inflow), ratio(1 - share, self.outflow)
        slopes = -arrivals[self.at, None] * self.gained[:, self.at] * fewer
        slopes -= departures[self.at, None] * self.lost[:, self.at] * more
        own = more * (self.gained @ departures) + fewer * (self.lost @ arrivals)
        # The small ridge keeps an area that no move can help from stopping the others.
        slopes[np.diag_indices_from(slopes)] += own + 1e-9
        sets = self.closed.shape[1]
        whole = np.block([[slopes, self.closed], [(self.closed > 0).T, np.zeros((sets, sets))]])
        return lu_factor(whole, overwrite_a=True, check_finite=False)

    @staticmethod
    def solved(factors: tuple[Array, Array], residual: Array) -> Array:
        from scipy.linalg import lu_solve

        return lu_solve(factors, residual, check_finite=False)
