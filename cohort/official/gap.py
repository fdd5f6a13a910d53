"""Why a projection differs from an official one."""

import numpy as np

from cohort.tables.axes import Array, aged, all_ages
from geodata.arithmetic import ratio


def implied_components(people: Array, mortality: Array) -> dict[str, Array]:
    """The births, deaths and net migration by (year, area) that lead from year to year of `people`.

    They are worked out as if the chances of dying were `mortality`. Births are those that leave
    the infants, and net migration is all other change. The first year's are NaN.

    >>> people = np.array([[10.0, 20.0], [8.0, 25.0]]).reshape(2, 1, 1, 2)
    >>> found = implied_components(people, np.full(people.shape, 0.2))
    >>> {name: float(values[1, 0]) for name, values in found.items()}
    {'births': 10.0, 'deaths': 8.0, 'net_migration': 1.0}
    """
    before = np.concatenate([np.full_like(people[:1], np.nan), people[:-1]])
    exposed = aged(before)
    exposed[..., 0] = people[..., 0] * ratio(1, 1 - mortality[..., 0], np.nan)
    births, deaths = exposed[..., 0].sum(axis=-1), all_ages(exposed * mortality)
    net = all_ages(people) - all_ages(before) - births + deaths
    return {
        "births": np.where(np.isnan(net), np.nan, births),
        "deaths": deaths,
        "net_migration": net,
    }


def split_gap(ours: dict[str, Array], theirs: dict[str, Array]) -> dict[str, Array]:
    """Our `population` less theirs, and the parts that sum to it, by (year, area).

    `base` is the gap in the first year that both have. `births`, `deaths` and `net_migration` are
    what the difference in each has added since, so more deaths count as less than nothing. `other`
    is the rest. All are NaN where they have no population.
    """
    gap = ours["population"] - theirs["population"]
    held = ~np.isnan(gap)
    first = held.argmax(axis=0)
    since = np.arange(len(gap))[:, None] > first
    parts = {"base": gap[first, np.arange(gap.shape[1])] * np.ones_like(gap)}
    for name, sign in (("births", 1), ("deaths", -1), ("net_migration", 1)):
        parts[name] = np.cumsum(np.where(since, sign * (ours[name] - theirs[name]), 0), axis=0)
    parts["other"] = gap - np.sum(list(parts.values()), axis=0)
    return {"gap": gap} | {name: np.where(held, part, np.nan) for name, part in parts.items()}
