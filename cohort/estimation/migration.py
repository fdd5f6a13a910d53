"""The four flows by sex and age, from whatever the history counts.

Flows that are not counted by age take a standard shape, and those not counted at all the level
of the origin-destination flows, or a standard one. They are then shifted so that net migration
matches the change seen in each cohort.
"""

from dataclasses import dataclass

import numpy as np

from cohort.assumptions import FLOWS, Assumptions
from cohort.engine.network import Network, calibrate
from cohort.engine.step import net_of
from cohort.estimation.external_areas import Outside
from cohort.estimation.long_run import long_run_net
from cohort.estimation.schedules import YOUNG_ADULTS, opposite
from cohort.estimation.smoothing import smoothed
from cohort.estimation.vital import Vital, shrunk
from cohort.tables.axes import TRACE, Array, all_ages, spread
from cohort.tables.history import Past
from geodata.arithmetic import ratio

_SHIFT_ROUNDS = 8
#: Shares out a residual of the whole system at an age where no one area shows it.
_EVENLY = 0.01


@dataclass(frozen=True)
class Migration:
    """An average year of the window. Arrays are (area, sex, age)."""

    flows: dict[str, Array]
    #: Those who could have left.
    survivors: Array
    network: Network
    #: (area,): the net migration that is assumed for every year.
    net: Array

    def among(self, at: Array, outside: Outside) -> "Migration":
        """Only some areas, whose moves to and from the rest now cross the edge."""
        flows = {name: flow[at] for name, flow in self.flows.items()}
        network = _connect(flows, outside)
        _cap(flows, self.survivors[at])
        return Migration(flows, self.survivors[at], network, self.net[at])


def shifted(inflow: Array, outflow: Array, net: Array) -> tuple[Array, Array]:
    """One flow raised and the other lowered by the same factor, until they differ by `net`.

    >>> [float(flow) for flow in shifted(np.array(4.0), np.array(4.0), np.array(6.0))]
    [8.0, 2.0]
    """
    gross = np.sqrt(net**2 + 4 * inflow * outflow)
    return np.maximum(gross + net, 0) / 2, np.maximum(gross - net, 0) / 2


def concentrated(flow: Array, people: Array, power: float) -> Array:
    """The same number of movers, with more of them in the areas that are rich in young adults."""
    young = ratio(all_ages(people[..., YOUNG_ADULTS]), all_ages(people))
    weighted = flow * spread(young**power)
    return weighted * (flow.sum() / weighted.sum()) if weighted.any() else flow


def fit_migration(
    past: Past,
    vital: Vital,
    schedules: dict[str, Array],
    outside: Outside,
    assumptions: Assumptions,
) -> Migration:
    """Fit the flows to the years of `past`, which may be fewer than those of `vital`."""
    survivors = np.maximum(vital.exposed - vital.mortality.events, 0)[-len(past.end) :].mean(axis=0)
    flows = {
        name: _first_guess(name, past, survivors, schedules, assumptions.shrinkage)
        for name in FLOWS
    }
    for name in {"internal_in", "internal_out"} - past.counted.keys():
        if outside.movers is not None:
            scale = np.where(outside.movers > 0, ratio(outside.movers, all_ages(flows[name])), 1)
            flows[name] = flows[name] * spread(scale)
    for name in {"international_in", "international_out"} - past.counted.keys():
        flows[name] = concentrated(flows[name], survivors, assumptions.international_concentration)
    if past.has_change:
        wanted = _net_wanted(past, flows, past.end.mean(axis=0) - survivors, assumptions)
        if all(past.counted[name].detail is None for name in FLOWS if name in past.counted):
            wanted = smoothed(wanted, survivors, assumptions)
        wanted = _at_long_run(wanted, flows, past, vital, assumptions)
        _match(flows, wanted, outside.share)
    _cap(flows, survivors)
    if outside.external.empty:
        _trim(flows)
    network = _connect(flows, outside)
    _cap(flows, survivors)
    return Migration(flows, survivors, network, all_ages(net_of(flows)))


def _at_long_run(
    net: Array, flows: dict[str, Array], past: Past, vital: Vital, assumptions: Assumptions
) -> Array:
    """Net migration by age, raised or lowered to each area's long-run level."""
    years, people = len(past.end), past.end[-1]
    deaths = vital.mortality.events[-years:]
    yearly = all_ages(past.end - vital.exposed[-years:] + deaths)
    natural = vital.exposed[-years:, ..., 0].sum(axis=-1) - all_ages(deaths)
    # The years differ as cohort change shows, about the mean that is to be believed.
    yearly += all_ages(net) - yearly.mean(axis=0)
    now = vital.natural_change(people)
    change = long_run_net(yearly, natural, now, all_ages(people), assumptions) - all_ages(net)
    movers = np.sum(list(flows.values()), axis=0) + TRACE * people
    # Half like residents and half like movers, as whole households go or stay.
    shape = ratio(people, spread(all_ages(people))) + ratio(movers, spread(all_ages(movers)))
    return net + shape * spread(assumptions.blend * change / 2)


def _first_guess(
    name: str, past: Past, survivors: Array, schedules: dict[str, Array], prior: float
) -> Array:
    counted = past.counted.get(name)
    if counted is None:
        # Equal flows each way, so that nothing is assumed about the net.
        usual = (schedules[name] + schedules[opposite(name)]) / 2
        return usual * survivors * past.has_change
    years = counted.known.sum()
    people = survivors if name.endswith("_out") else survivors.mean(axis=0, keepdims=True)
    shape = (schedules[name] + 1e-12) * (people + 1e-9)
    totals = counted.totals.sum(axis=0)
    guess = shape * spread(ratio(totals, all_ages(shape)))
    if counted.detail is not None:
        detail = counted.detail.sum(axis=0)
        guess = guess * shrunk(detail.sum(axis=0), guess.sum(axis=0), prior)
        weight = ratio(detail + guess, detail + guess + prior, 1)
        guess = weight * detail + (1 - weight) * guess
        guess = guess * spread(ratio(totals, all_ages(guess)))
    return guess / years


def _net_wanted(
    past: Past, flows: dict[str, Array], seen: Array, assumptions: Assumptions
) -> Array:
    """Net migration as cohort change shows it, trusted less at ages where movers are few."""
    net, gross = net_of(flows), np.sum(list(flows.values()), axis=0)
    counted = [past.counted[name] for name in FLOWS if name in past.counted]
    unexplained = seen - net
    total = all_ages(unexplained)
    if counted and not assumptions.match_change:
        if all(flow.detail is not None for flow in counted):
            return net
        total = 0 * total
    events = (gross + np.abs(unexplained)) * len(past.end)
    shares = ratio(gross + 1e-12, spread(all_ages(gross + 1e-12)))
    parent = gross * ratio(unexplained.sum(axis=0), gross.sum(axis=0)) * (len(net) > 1)
    weight = ratio(events, events + assumptions.shrinkage, 1)
    kept = weight * unexplained + (1 - weight) * parent
    return net + kept + shares * spread(total - all_ages(kept))


def _match(flows: dict[str, Array], wanted: Array, external_share: float) -> None:
    """What the whole system gains must cross its edge; the rest moves between its areas."""
    gross = {
        kind: flows[f"{kind}_in"] + flows[f"{kind}_out"] for kind in ("internal", "international")
    }
    abroad = gross["international"].sum(axis=0)
    edge = abroad + external_share * gross["internal"].sum(axis=0)
    own = wanted - net_of(flows)
    unexplained = own.sum(axis=0)
    if external_share < 0.5:
        # Among most of a country, internal moves should all but cancel at every age.
        internal = net_of(flows, "internal").sum(axis=0)
        shape = ratio(gross["internal"].sum(axis=0), gross["internal"].sum())
        unexplained = unexplained + internal - shape * internal.sum()
    theirs = unexplained * ratio(abroad, edge, 1 - external_share)
    # It goes to the areas that show it, or one city's students would pass through every village.
    showing = np.maximum(own * np.sign(theirs), 0) + _EVENLY * gross["international"]
    weights = np.sqrt(gross["international"] * showing) + 1e-12
    net = net_of(flows, "international") + theirs * weights / weights.sum(axis=0)
    _shift(flows, "international", net)
    _shift(flows, "internal", wanted - net)


def _shift(flows: dict[str, Array], kind: str, net: Array) -> None:
    """Give a pair of flows this net, keeping each area's gross total as near as may be."""
    inflow, outflow = flows[f"{kind}_in"], flows[f"{kind}_out"]
    gross, scale = all_ages(inflow + outflow), np.ones(len(net))
    for _ in range(_SHIFT_ROUNDS):
        new = shifted(inflow * spread(scale), outflow * spread(scale), net)
        scale = scale * ratio(gross, all_ages(new[0] + new[1]), 1)
    flows[f"{kind}_in"], flows[f"{kind}_out"] = new


def _cap(flows: dict[str, Array], survivors: Array) -> None:
    """No more can leave than were there; arrivals fall to match."""
    leaving = flows["internal_out"] + flows["international_out"]
    excess = 1 - np.minimum(ratio(survivors, leaving, 1), 1)
    arriving = flows["internal_in"] + flows["international_in"]
    fewer = np.minimum(ratio(excess * leaving, arriving), 1)
    for kind in ("internal", "international"):
        flows[f"{kind}_out"] = flows[f"{kind}_out"] * (1 - excess)
        flows[f"{kind}_in"] = flows[f"{kind}_in"] * (1 - fewer)


def _trim(flows: dict[str, Array]) -> None:
    """In a closed system, moves that the other areas could not be the other end of go abroad."""
    arriving, leaving = flows["internal_in"], flows["internal_out"]
    total = np.maximum(arriving.sum(axis=0), leaving.sum(axis=0))
    unmatched = np.clip(arriving + leaving - total, 0, np.minimum(arriving, leaving))
    for name in FLOWS:
        flows[name] = flows[name] + (-unmatched if name.startswith("internal") else unmatched)


def _connect(flows: dict[str, Array], outside: Outside) -> Network:
    """Tie departures to arrivals. Arrivals that no departures explain become international."""
    arriving, leaving = flows["internal_in"], flows["internal_out"]
    arrived, left = arriving.sum(axis=0), leaving.sum(axis=0)
    crossing = outside.share * np.minimum(arrived, left)
    coming = crossing + np.maximum(arrived - left, 0)
    going = crossing + np.maximum(left - arrived, 0)
    network = calibrate(
        outside.external,
        outside.links,
        np.concatenate([leaving, spread(outside.sending) * coming]),
        np.concatenate([arriving, spread(outside.receiving) * going]),
    )
    movers, n = network.movers(leaving), len(leaving)
    net = net_of(flows)
    flows["internal_in"], flows["internal_out"] = movers.arriving()[:n], movers.leaving()[:n]
    flows["international_in"], flows["international_out"] = shifted(
        flows["international_in"], flows["international_out"], net - net_of(flows, "internal")
    )
    return network
