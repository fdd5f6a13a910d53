"""One year: age, survive, migrate, bear children."""

from dataclasses import dataclass, replace

import numpy as np

from cohort.engine.internal import internal_moves
from cohort.engine.model import Component, Model
from cohort.engine.network import Movers
from cohort.tables.axes import Array, aged, all_ages, spread
from geodata.arithmetic import ratio
from geodata.errors import InputError


@dataclass
class Year:
    """A year's accounts, open to adjustment. Arrays are (area, sex, age) unless noted."""

    year: int
    step: int
    #: At the start and the end of the year, without special populations.
    start: Array
    people: Array
    special: Array | None
    #: (area,)
    births: Array
    deaths: Array
    other: Array
    #: The four flows, by name.
    flows: dict[str, Array]
    movers: Movers
    #: (place, place): all-age internal moves; None while nothing needs them.
    pairs: Array | None
    #: (area, age): the births that one more woman at the end of the year would have brought.
    marginal_births: Array
    #: (area, sex): the infants alive at the end of the year, per birth.
    infants_per_birth: Array
    #: (area, age): births by the mother's age, and the year's mean women, before any adjustment.
    mothers: tuple[Array, Array]
    #: Deaths, and those who could have died, before any adjustment.
    dying: tuple[Array, Array]

    @property
    def everyone(self) -> Array:
        """The people at the end of the year, special populations too."""
        return self.people if self.special is None else self.people + self.special

    @property
    def net_migration(self) -> Array:
        """Arrivals less departures, of both kinds."""
        return net_of(self.flows)

    def impose(self, change: Array) -> None:
        """Add people from nowhere, as `other`. No cell falls below zero."""
        change = np.maximum(change, -self.people)
        self.people += change
        self.other += all_ages(change)

    def migrate(self, changes: dict[str, Array]) -> None:
        """Change some flows, and the births with them. A negative flow is turned round."""
        net = np.zeros_like(self.people)
        for name, change in changes.items():
            self.flows[name] = self.flows[name] + change
            (np.add if name.endswith("_in") else np.subtract)(net, change, out=net)
        for kind in {name.split("_")[0] for name in changes}:
            inflow, outflow = self.flows[f"{kind}_in"], self.flows[f"{kind}_out"]
            negative = np.minimum(np.minimum(inflow, outflow), 0)
            if negative.any():
                self.flows[f"{kind}_in"] = inflow - negative
                self.flows[f"{kind}_out"] = outflow - negative
        self.people += net
        births = (self.marginal_births * net[:, 0]).sum(axis=1)
        room = ratio(np.maximum(self.people[..., 0], 0), self.infants_per_birth, np.inf).min(axis=1)
        births = np.maximum(births, -np.minimum(room, self.births))
        infants = births[:, None] * self.infants_per_birth
        self.people[..., 0] += infants
        self.births += births
        self.deaths += births - infants.sum(axis=1)
        if self.people.min() < 0:
            self.impose(np.zeros_like(net))

    def with_births(self, rates: Array) -> Array:
        """What one more migrant adds to a measure, counting the children that she bears."""
        per_birth = (rates[..., 0] * self.infants_per_birth).sum(axis=1)
        if not per_birth.any():
            return rates
        rates = rates.copy()
        rates[:, 0] += per_birth[:, None] * self.marginal_births
        return rates


def net_of(flows: dict[str, Array], *kinds: str) -> Array:
    """Arrivals less departures: "internal", "international", or by default both."""
    first, *rest = kinds or ("internal", "international")
    net = flows[f"{first}_in"] - flows[f"{first}_out"]
    return net + net_of(flows, *rest) if rest else net


def advance(model: Model, step: int, start: Array) -> Year:
    """The year that ends `step` years after the base, before any control or target."""
    year, parts = model.years[step], model.components
    exposed = aged(start)
    # Infants are first guessed, so that a count for all ages can be shared over all ages.
    guess = _births(model, step, (start + exposed) / 2).sum(axis=1)
    exposed[..., 0] = guess[:, None] * model.sexes
    deaths = parts["deaths"].expected(step, exposed)
    deaths = parts["deaths"].override(deaths, step, year, exposed, exposed)
    survivors = exposed - deaths
    flows, movers = _migrants(model, step, survivors)

    people = survivors + flows["internal_in"]
    people -= flows["internal_out"]
    people += flows["international_in"]
    people -= flows["international_out"]
    mean_people = (start + people) / 2
    by_mother = _births(model, step, mean_people)
    births = by_mother.sum(axis=1)
    born = births[:, None] * model.sexes
    dying = ratio(deaths[..., 0], exposed[..., 0]) * ~_counted(parts["deaths"], step)
    deaths[..., 0] += dying * (born - exposed[..., 0])
    alive = np.maximum(born - deaths[..., 0], 0)
    deaths[..., 0], exposed[..., 0] = born - alive, born
    movers = _move_infants(model, step, flows, movers, ratio(alive, survivors[..., 0], 1))
    people[..., 0] = alive + sum(
        flow[..., 0] * (1 if name.endswith("_in") else -1) for name, flow in flows.items()
    )

    other, special = np.zeros(len(start)), None
    if model.special is not None:
        special = model.special[step]
        other += all_ages(special - model.special[step - 1])
    result = Year(
        year, step, start, people, special, births, all_ages(deaths), other, flows, movers,
        None, _marginal_births(parts["births"], step), model.sexes * (1 - dying),
        (by_mother, mean_people[:, 0]), (deaths, exposed),
    )  # fmt: skip
    if people.min() < 0:
        result.impose(np.zeros_like(people))
    return result


def _births(model: Model, step: int, mean_people: Array) -> Array:
    births = model.components["births"]
    events = births.expected(step, mean_people)
    return births.override(events, step, model.years[step], mean_people)[:, 0]


def _marginal_births(births: Component, step: int) -> Array:
    rates = births.expected(step, np.ones(births.base.shape))[:, 0] / 2
    return rates * ~births.counted(step)[:, 0] if births.as_counts or births.counts else rates


def _counted(component: Component, step: int) -> Array:
    """(area, sex): whether the infants' events are fixed by a count."""
    if component.counts or component.rates:
        return component.counted(step)[..., 0]
    return np.full(component.base.shape[:2], component.as_counts)


def _migrants(model: Model, step: int, survivors: Array) -> tuple[dict[str, Array], Movers]:
    year, parts = model.years[step], model.components
    immigration, emigration = parts["international_in"], parts["international_out"]
    arriving, abroad = immigration.expected(step, survivors), emigration.expected(step, survivors)
    leaving = parts["internal_out"].expected(step, survivors)
    if emigration.rates and parts["internal_out"].rates:
        _require_possible(model, year, abroad + leaving, survivors)
    arriving = immigration.override(arriving, step, year, survivors)
    abroad = emigration.override(abroad, step, year, survivors, survivors)
    if model.net_zero:
        came, went = all_ages(arriving), all_ages(abroad)
        abroad *= spread(ratio((came + went) / 2 * (came > 0), went))
        np.minimum(abroad, survivors, out=abroad)
        arriving *= spread(ratio(all_ages(abroad), came))
    movers, moved_in, moved_out = internal_moves(
        model, step, leaving, survivors, survivors - abroad
    )
    flows = {
        "internal_in": moved_in,
        "internal_out": moved_out,
        "international_in": arriving,
        "international_out": abroad,
    }
    return flows, movers


def _require_possible(model: Model, year: int, leaving: Array, survivors: Array) -> None:
    for area, _, age in np.argwhere(leaving > survivors * (1 + 1e-9) + 1e-9)[:1]:
        raise InputError(
            f"area {model.areas[area]}, year {year}: the rates of internal_out and "
            f"international_out at age {age} sum to more than 1; lower them"
        )


def _move_infants(
    model: Model, step: int, flows: dict[str, Array], movers: Movers, change: Array
) -> Movers:
    """Bring the infants' moves into step with the births, now that those are known."""
    if model.net_zero:
        return movers
    parts = model.components
    for name in ("international_in", "international_out"):
        flows[name][..., 0] *= np.where(_counted(parts[name], step), 1, change)
    inward = parts["internal_in"]
    if model.net_zero_internal or _counted(inward, step).any() or inward.rates:
        return movers
    change = np.where(_counted(parts["internal_out"], step), 1, change)
    movers.send[: len(change), :, 0] *= change
    infants = replace(movers, send=movers.send[..., 0], pull=movers.pull[..., 0])
    flows["internal_out"][..., 0] *= change
    flows["internal_in"][..., 0] = infants.arriving()[: len(change)]
    return movers
