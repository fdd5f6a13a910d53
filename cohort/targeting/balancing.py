"""Closing a gap in dwellings or jobs with migrants.

With f the dwellings or jobs per person, m_i flow i by sex and age, and weights w_i:

    u = sum of w_i m_i / total(m_i)     the representative migrant
    n = gap / f(u)                      migrants needed, of either sign

Flow i changes by n w_i m_i / total(m_i), which is added to inflows and taken from outflows.
"""

from collections import defaultdict

import numpy as np

from cohort.engine.model import Model
from cohort.engine.step import Year
from cohort.tables.axes import TRACE, Array, all_ages, spread, weighed
from geodata.arithmetic import ratio
from geodata.errors import InputError, warn

#: Areas without a target supply all of an area's extra internal migrants as long as they carry
#: this share of its moves. Below that they supply less in proportion, or a few would be emptied.
ENOUGH_PARTNERS = 0.1


def migrant_shares(
    model: Model, year: Year, weights: dict[str, float], at: Array
) -> dict[str, Array]:
    """w_i m_i / total(m_i) for some areas. A flow that is nil takes the standard shape."""
    shares, residents = {}, year.people[at] + TRACE
    for name, weight in weights.items():
        if weight > 0:
            flow = (
                year.flows[name][at] + TRACE * (model.components[name].schedule + TRACE) * residents
            )
            shares[name] = flow * spread(weight / all_ages(flow))
    return shares


def close_gap(
    model: Model, year: Year, gap: Array, rates: Array, weights: dict[str, float], units: Array
) -> None:
    """Change the flows so that each area gains its `gap`. NaN marks the areas with no target."""
    at = np.flatnonzero(~np.isnan(gap))
    shares = migrant_shares(model, year, weights, at)
    typical = np.sum(list(shares.values()), axis=0)
    people, rates = year.people[at], rates[at]
    possible = (gap[at] >= -weighed(rates, people) - 0.5) & (
        (weighed(rates, typical) > 0) | (np.abs(gap[at]) < 0.5)
    )
    for area in at[~possible][:1]:
        why = "more people to leave than live there" if gap[area] < 0 else "migrants who add none"
        raise InputError(
            f"area {model.areas[area]}, year {year.year}: the target cannot be met, as a change "
            f"of {gap[area]:+,.0f} {units[area]} needs {why}; check the target and its rates"
        )
    net = _net_migrants(gap[at], rates, typical, people)
    changes = {name: net * ratio(share, typical) for name, share in shares.items()}
    year.migrate(_with_partners(model, year, changes, at))


def _net_migrants(gap: Array, rates: Array, typical: Array, people: Array) -> Array:
    """n u, but where that would empty an age the other ages make up for it."""
    emptied = np.zeros(people.shape, bool)
    while True:
        rest = gap + weighed(rates, people * emptied)
        net = typical * spread(ratio(rest, weighed(rates, typical * ~emptied)))
        newly = (net < -people) & ~emptied
        if not newly.any():
            return np.where(emptied, -people, net)
        emptied |= newly


def _with_partners(
    model: Model, year: Year, gains: dict[str, Array], at: Array
) -> dict[str, Array]:
    """The changes to all areas' flows that give the areas `at` these gains through each flow."""
    changes: dict[str, Array] = defaultdict(lambda: np.zeros_like(year.people))
    for name, gain in gains.items():
        kind, way = name.split("_")
        change = gain if way == "in" else -gain
        if kind == "international":
            changes[name][at] += change
            continue
        sourced, other_end = _partners(year, change, at, inward=way == "in")
        changes[name][at] += sourced
        changes["internal_out" if way == "in" else "internal_in"] += other_end
        if not np.array_equal(change, sourced):
            changes[f"international_{way}"][at] += change - sourced
        if np.abs(change - sourced).sum() > 1:
            warn(
                "Too few areas are without a target to supply the migrants that the targets need, "
                "so some are counted as international. Set balancing.weights to choose otherwise."
            )
    if year.pairs is not None and year.pairs.min() < 0:
        year.pairs = np.maximum(year.pairs, 0) + np.maximum(-year.pairs, 0).T
    if "internal_in" in changes:
        _require_supply(model, year, changes["internal_in"] - changes["internal_out"], at)
    return changes


def _partners(year: Year, change: Array, at: Array, *, inward: bool) -> tuple[Array, Array]:
    """Share a change in some areas' arrivals or departures among the places with no target.

    Gives the part that they can supply, and the change at its other end in the modelled areas.
    """
    movers, n = year.movers, len(year.people)
    partners = (movers.send if inward else movers.pull) + TRACE
    partners[:n] += TRACE * year.people
    sizes = all_ages(partners)
    partners[at] = 0
    ties = None
    if movers.links.matrix is not None:
        ties = (movers.links.matrix if inward else movers.links.matrix.T)[:, at]
        reach, everywhere = np.tensordot(ties.T, partners, 1), sizes @ ties
    else:
        reach, everywhere = partners.sum(axis=0), sizes.sum() - sizes[at]
    supplied = np.minimum(ratio(all_ages(reach), everywhere) / ENOUGH_PARTNERS, 1)
    sourced = change * spread(supplied) * (reach > 0)
    own = ratio(sourced, reach)
    if year.pairs is not None:
        extra = np.tensordot(partners, own, ((1, 2), (1, 2))) * (1 if ties is None else ties)
        (year.pairs if inward else year.pairs.T)[:, at] += extra
    return sourced, partners[:n] * (
        own.sum(axis=0) if ties is None else np.tensordot(ties[:n], own, 1)
    )


def _require_supply(model: Model, year: Year, net: Array, targeted: Array) -> None:
    short = -all_ages(np.minimum(year.people + net, 0))
    short[targeted] = 0
    for area in np.flatnonzero(short > np.maximum(1, 0.01 * all_ages(year.people)))[:1]:
        raise InputError(
            f"area {model.areas[area]}, year {year.year}: other areas' targets need more people "
            "to leave it than live there; lower them, or give weight to international flows"
        )
