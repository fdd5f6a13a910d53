"""A year's internal moves. Whatever is imposed on them, every arrival has left somewhere."""

from dataclasses import replace

import numpy as np

from cohort.engine.model import Component, Model
from cohort.engine.network import Movers
from cohort.tables.axes import TRACE, Array, all_ages, spread
from geodata.arithmetic import ratio

_ROUNDS = 200
_CLOSE_ENOUGH = 1e-4


def internal_moves(
    model: Model, step: int, leaving: Array, survivors: Array, most: Array
) -> tuple[Movers, Array, Array]:
    """The movers, with the modelled areas' arrivals and departures. At most `most` may leave."""
    inward, outward = model.components["internal_in"], model.components["internal_out"]
    n = len(leaving)
    leaving = outward.override(leaving, step, model.years[step], survivors, most)
    movers = model.network.movers(leaving, step)
    if model.net_zero or model.net_zero_internal:
        movers = _net_zero(movers, most)
    elif inward.is_assumed(step):
        movers = _meet_arrivals(model, step, movers, leaving, survivors, most)
    else:
        reachable = model.network.per_pull[:n] > 0
        return movers, np.maximum(movers.arriving()[:n], 0), leaving * reachable
    return movers, np.maximum(movers.arriving()[:n], 0), np.maximum(movers.leaving()[:n], 0)


def _arrivals_wanted(
    inward: Component, step: int, year: int, natural: Array, survivors: Array
) -> tuple[Array, Array]:
    """The arrivals that the assumptions ask for, and the cells in which they ask for any."""
    own = inward if inward.as_counts else replace(inward, base=natural, as_counts=True)
    wanted = inward.override(own.expected(step, survivors), step, year, survivors)
    return wanted, inward.counted(step) | (np.abs(wanted - natural) > 1e-9)


def _meet_arrivals(
    model: Model, step: int, movers: Movers, leaving: Array, survivors: Array, most: Array
) -> Movers:
    """Scale destinations to their arrivals. Origins give way, unless they were given too."""
    inward, outward = model.components["internal_in"], model.components["internal_out"]
    year, n = model.years[step], len(leaving)
    wanted, fixed_in = _arrivals_wanted(inward, step, year, movers.arriving()[:n], survivors)
    fixed_out = outward.counted(step)
    for blocks in outward.rates:
        fixed_out = fixed_out | ~np.isnan(blocks.at(step))
    send, pull = movers.send.copy(), movers.pull.copy()
    send[:n] += TRACE * survivors
    send[n:] += TRACE
    movers = Movers(send, movers.links, pull)
    for _ in range(_ROUNDS):
        pull[:n] *= np.where(fixed_in, ratio(wanted, movers.arriving()[:n], 1), 1)
        left = movers.leaving()[:n]
        allowed = np.where(fixed_out, leaving, np.minimum(left, most))
        send[:n] *= ratio(allowed, left, 1)
        if np.abs(allowed - left).sum() < _CLOSE_ENOUGH or pull.max() > 1e100:
            break
        # Counts for all ages bind only in total, so their shape by age may give way.
        wanted = _reshaped(inward, step, movers.arriving()[:n], wanted)
        leaving = np.minimum(_reshaped(outward, step, left, leaving), most)
    inward.require_met(movers.arriving()[:n], step, year)
    outward.require_met(movers.leaving()[:n], step, year)
    return movers


def _reshaped(component: Component, step: int, reached: Array, wanted: Array) -> Array:
    for blocks in component.counts:
        scaled = blocks.scaled(reached, blocks.values[step])
        wanted = np.where(np.isnan(blocks.at(step)), wanted, scaled)
    return wanted


def _net_zero(movers: Movers, most: Array) -> Movers:
    """Raise each area's smaller flow and lower its larger one until they are equal."""
    n = len(most)
    pairs = movers.flows() if movers.links.matrix is not None else None
    for _ in range(_ROUNDS):
        factor = _equalising(movers, pairs, n)
        send, pull = movers.send * spread(factor), movers.pull / spread(factor)
        left = Movers(send, movers.links, pull).leaving()[:n]
        send[:n] *= np.minimum(ratio(most, left, 1), 1)
        movers = Movers(send, movers.links, pull)
        if (left - most).max() < _CLOSE_ENOUGH:
            break
        pairs = None if pairs is None else movers.flows()
    return movers


def _equalising(movers: Movers, pairs: Array | None, n: int) -> Array:
    """Factors f such that moves times f[origin] / f[destination] balance in every area."""
    factor = np.ones(len(movers.send))
    for _ in range(5 * _ROUNDS):
        if pairs is None:
            scaled = Movers(
                movers.send * spread(factor), movers.links, movers.pull / spread(factor)
            )
            came, went = all_ages(scaled.arriving()), all_ages(scaled.leaving())
        else:
            came, went = (factor @ pairs) / factor, factor * (pairs @ (1 / factor))
        if np.abs(came - went)[:n].max() < 1e-3:
            break
        # A full step of the square root would swing to and fro between two areas.
        factor *= np.clip(ratio(came + TRACE, went + TRACE, 1), 1e-3, 1e3) ** 0.4
        factor = np.clip(factor, 1e-30, 1e30)
    return factor
