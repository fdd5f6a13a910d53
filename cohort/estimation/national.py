"""A national projection, as the trend of every area's fertility, mortality and migration."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cohort.assumptions import FLOWS
from cohort.engine.model import Component, Model
from cohort.tables.assumed import every_year
from cohort.tables.axes import TRACE, Array, Axes, Blocks, aged, require_all_ages, require_columns
from cohort.tables.history import by_mother, named_components
from geodata.arithmetic import ratio
from geodata.errors import InputError, warn

#: Areas whose people are within this share of the nation's are taken to be the nation.
_WHOLE = 0.05
_CROSS_BORDER = ("internal_in", "internal_out")


@dataclass(frozen=True)
class Nation:
    """A national projection's counts, over its own years and the model's."""

    years: range
    #: (year, sex, age); NaN before its first figures. So are the counts.
    people: Array
    counts: dict[str, Blocks]
    source: str

    def total(self, name: str) -> Array:
        """(year,): a component's count at all ages."""
        values = self.counts[name].values[:, :-1]
        return np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))


def given_nation(table: pd.DataFrame, axes: Axes, base: Array) -> Nation:
    """Check a table of a nation's people and components. A band is split like the `base`."""
    require_columns(table, ["year", "population"])
    if "area" in table and table["area"].nunique() > 1:
        raise InputError("a national projection is of one nation: keep the rows of one area")
    rows = table.drop(columns="area", errors="ignore")
    first = int(np.min(rows["year"].to_numpy(), initial=axes.years[0]))
    last = int(np.max(rows["year"].to_numpy(), initial=axes.years[-1]))
    one = Axes(pd.Index(["the nation"]), range(first, last + 1), axes.ages)
    found = {}
    for name in ("population", *named_components(rows)):
        part = by_mother(rows) if name == "births" else rows
        for blocks in every_year(part, name, one, counts=True):
            if name != "births":
                require_all_ages(blocks, name, one)
            found[name] = blocks
    if "population" not in found or len(found) == 1:
        raise InputError("there must be figures for population, and for at least one component")
    if len(found.keys() & set(_CROSS_BORDER)) == 1:
        raise InputError("give both internal_in and internal_out, or neither")
    people = _spread_out(found.pop("population"), base.sum(axis=0, keepdims=True) + TRACE)
    nation = Nation(one.years, people, found, table.attrs.get("source", "national"))
    _require_counts(nation)
    return nation


def _require_counts(nation: Nation) -> None:
    people = np.nanmean(nation.people.sum(axis=(1, 2)))
    for name in {"births", "deaths"} & nation.counts.keys():
        if not 1e-3 < (events := np.nanmean(nation.total(name))) / people < 0.1:
            raise InputError(
                f"{name} come to {events:,.1f} a year among {people:,.0f} people: give counts, in "
                "the units of the population; rates belong in `trends` or `rates`"
            )


def following(model: Model, nation: Nation) -> tuple[Model, dict[str, Array]]:
    """The model with the nation's trends, and the yearly totals of the flows that it sets."""
    at = nation.years.index(model.years[0])
    steps, whole = slice(at, at + len(model.years)), _is_whole(model, nation, at)
    parts, network = dict(model.components), model.network
    names = [name for name in nation.counts if whole or name not in FLOWS]
    if set(_CROSS_BORDER) <= set(names):
        network = replace(network, trend=_incomers(model, nation)[steps])
    for name in (name for name in names if name not in _CROSS_BORDER):
        part, blocks = parts[name], nation.counts[name]
        # A trace lets the nation have events at ages at which the areas had none.
        part = replace(part, base=part.base + TRACE * (model.base if part.as_counts else 1))
        sums = np.array([blocks.sums(each) for each in _expected(part, model.base, nation.people)])
        factor = blocks.values / np.where(sums > 0, sums, np.nan)
        given = ~np.isnan(nation.total(name))
        if name == "births":
            factor[given, -1] = 0
        if not whole:
            first = factor[max(at, int(given.argmax()))]
            factor = np.where(first > 0, ratio(factor, first), np.nan)
        trend = factor[steps][:, blocks.label]
        own = 1 if part.trend is None else part.trend.reshape(-1, 1, 1, 1)
        parts[name] = replace(part, trend=np.where(np.isnan(trend), own, trend))
    totals = {name: nation.total(name)[steps] for name in names if name in FLOWS}
    return replace(model, components=parts, network=network), totals


def _incomers(model: Model, nation: Nation) -> Array:
    """(year, sex, age): the factor on incomers that gives the nation's net cross-border moves."""
    leavers, people = model.components["internal_out"], _exposed(model.base[None])[0]
    movers = model.network.movers(leavers.expected(0, people))
    going = ratio(movers.arriving()[len(people) :].sum(axis=0), people.sum(axis=0))
    coming = model.network.incomers.sum(axis=0)
    arriving, leaving = (
        _spread_out(nation.counts[name], coming[None] + TRACE) for name in _CROSS_BORDER
    )
    wanted = np.maximum(going * _exposed(nation.people) + arriving - leaving, 0)
    return np.where(np.isnan(wanted), 1, ratio(wanted, coming, 1))


def _spread_out(blocks: Blocks, shape: Array) -> Array:
    """(year, sex, age): each block's count, shared like `shape`."""
    return shape * (blocks.values / (blocks.sums(shape) + TRACE**2))[:, blocks.label[0]]


def _exposed(people: Array) -> Array:
    """(year, sex, age): those alive a year before, by their age now, and the infants."""
    exposed = aged(_year_before(people))
    exposed[..., 0] = people[..., 0]
    return exposed


def _year_before(people: Array) -> Array:
    before = np.concatenate([people[:1], people[:-1]])
    return np.where(np.isnan(before), people, before)


def _is_whole(model: Model, nation: Nation, at: int) -> bool:
    theirs = nation.people.sum(axis=(1, 2))[at:]
    ours, theirs = model.base.sum(), theirs[~np.isnan(theirs)][0]
    if abs(ours / theirs - 1) <= _WHOLE:
        return True
    warn(
        f"{nation.source}: the nation has {theirs:,.0f} people and the history {ours:,.0f}, so "
        "fertility and mortality only move in step with the nation's, and migration stays the "
        "areas' own. To follow it whole, give a history of all the nation's areas, and choose "
        "yours with `population.areas` or --area."
    )
    return False


def _expected(part: Component, base: Array, people: Array) -> Array:
    """(year, sex, age): the events that the areas' pooled rates would give among the nation."""
    if part.as_counts:
        return np.broadcast_to(part.base.sum(axis=0), people.shape)
    if part.name == "births":
        ours, theirs = base + TRACE, (_year_before(people) + people) / 2
    else:
        ours, theirs = _exposed(base[None])[0] + TRACE, _exposed(people)
    return theirs * (part.base * ours).sum(axis=0) / ours.sum(axis=0)
