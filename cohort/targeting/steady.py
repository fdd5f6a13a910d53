"""Holding net migration at an assumed level, by the rates at which people leave.

Fixed rates drift: as an area grows, its leavers grow and its arrivals do not. So each year has a
factor on emigration, one on each area's departures, and one on arrivals from external areas.
They are worked out once and kept, so that variants, targets and draws run on top of them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cohort.engine.model import Model
from cohort.engine.network import Movers
from cohort.engine.step import Year, advance, net_of
from cohort.tables.axes import TRACE, Array, all_ages
from geodata.arithmetic import ratio

#: No rate is raised or lowered by more than this factor.
_MOST = 4.0
#: Net migration is held if it is missed by no more than this share of those who leave.
_HELD = 2e-4
_YEAR_ROUNDS, _ROUNDS = 4, 300
#: A whole step would swing to and fro between two places.
_STEP = 0.7


@dataclass(frozen=True)
class Wanted:
    """One year's net migration."""

    #: (area,): of both kinds together.
    areas: Array
    #: The areas' net internal migration in all. With None it is whatever the areas need.
    edge: float | None = None


@dataclass(frozen=True)
class Course:
    """What a steadied model does."""

    #: (year, area): net migration.
    net: Array
    #: (year, sex, age): internal arrivals in the areas that were watched.
    arrivals: Array


def steadied(
    model: Model, want: Callable[[Year], Wanted], watched: Array | None = None
) -> tuple[Model, Course]:
    """The model with the net migration that `want` asks for, on seeing each year without it."""
    model, steps = _with_levers(model), len(model.years)
    course = Course(np.zeros((steps, len(model.areas))), np.zeros((steps, *model.base.shape[1:])))
    people = model.base if model.special is None else model.base - model.special[0]
    for step in range(1, steps):
        year = advance(model, step, people)
        wanted = want(year)
        for _ in range(_YEAR_ROUNDS):
            if not _correct(model, year, wanted):
                break
            year = advance(model, step, people)
        course.net[step] = all_ages(year.net_migration)
        if watched is not None:
            course.arrivals[step] = year.flows["internal_in"][watched].sum(axis=0)
        people = year.people
    return model, course


def _with_levers(model: Model) -> Model:
    """The model with factors of its own, which may be changed in place."""
    steps, parts = len(model.years), dict(model.components)
    for name in ("internal_out", "international_out"):
        old = parts[name].steadying
        fresh = np.ones((steps, len(model.areas))) if old is None else old.copy()
        parts[name] = replace(parts[name], steadying=fresh)
    network = replace(model.network, steadying=np.ones(steps))
    return replace(model, components=parts, network=network)


def _correct(model: Model, year: Year, wanted: Wanted) -> bool:
    """Move the year's factors toward what is wanted, and say whether any had far to go."""
    leavers, emigrants = (model.components[f"{kind}_out"] for kind in ("internal", "international"))
    assert leavers.steadying is not None and emigrants.steadying is not None
    assert model.network.steadying is not None
    gap, moved = wanted.areas - all_ages(year.net_migration), False
    abroad = all_ages(year.flows["international_out"])
    if wanted.edge is not None and not emigrants.as_counts:
        fewer = gap.sum() - (wanted.edge - net_of(year.flows, "internal").sum())
        factor = _within(1 - ratio(fewer, abroad.sum()), emigrants.steadying[year.step])
        emigrants.steadying[year.step] *= factor
        gap, moved = gap - (1 - factor) * abroad, bool(np.abs(factor - 1).max() > _HELD)
    if leavers.as_counts:
        return moved
    sent = all_ages(year.movers.leaving())
    sent = np.append(sent[: len(gap)], sent[len(gap) :].sum())
    so_far = np.append(leavers.steadying[year.step], model.network.steadying[year.step])
    if model.components["internal_in"].as_counts:
        factor = _within(1 - ratio(np.append(gap, 0), sent), so_far)
    else:
        factor = _departures(year.movers, sent, gap, so_far)
    leavers.steadying[year.step] *= factor[:-1]
    model.network.steadying[year.step] *= factor[-1]
    return moved or bool(np.abs(factor - 1).max() > _HELD)


def _within(factor: Array, so_far: Array) -> Array:
    return np.clip(factor, 1 / _MOST / so_far, _MOST / so_far)


def _departures(movers: Movers, sent: Array, gap: Array, so_far: Array) -> Array:
    """Factors on those `sent` by each area, and last by all external areas, that close the gaps.

    Each area's leavers are others' arrivals, so all are found together. Their sum is unchanged.
    """
    n, arriving = len(gap), _arrivals(movers)
    gap = np.append(gap, -gap.sum() * (sent[-1] > 0))
    gap -= gap.sum() * ratio(sent, sent.sum())
    factor, place = np.ones(n + 1), np.minimum(np.arange(len(movers.send)), n)
    low, high, pace = 1 / _MOST / so_far, _MOST / so_far, ratio(_STEP, sent)
    for _ in range(_ROUNDS):
        came = arriving(factor[place] - 1)
        gained = np.append(came[:n], came[n:].sum()) - (factor - 1) * sent
        step = np.clip(factor + pace * (gained - gap), low, high) - factor
        # What a place at its limit cannot do is shared, or all the rest would chase it for ever.
        step -= (sent > 0) * (step @ sent) / max(sent.sum(), TRACE)
        before, factor = factor, np.clip(factor + step, low, high)
        if np.abs(factor - before).max() < _HELD / 20:
            break
    return factor


def _arrivals(movers: Movers) -> Callable[[Array], Array]:
    """Each place's arrivals of all ages, given a factor on each place's departures."""
    if movers.links.matrix is not None:
        pairs = movers.flows()
        return lambda factor: factor @ pairs
    send, pull = (part.reshape(len(part), -1) for part in (movers.send, movers.pull))
    own = (send * pull).sum(axis=1)
    return lambda factor: pull @ (factor @ send) - own * factor
