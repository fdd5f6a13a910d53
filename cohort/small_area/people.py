"""People by zone, sex and age, fitted to their area's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cohort.small_area.base import Base, Floats, by_age
from cohort.small_area.homes import shares
from cohort.small_area.settings import ZoneSettings
from cohort.synthesis.rounding import Ints, round_matrix, round_to_total
from geodata.arithmetic import ratio

_TOLERANCE = 1e-10
_MOST_ROUNDS = 300
#: People per home further than this factor from the area's are halls or empty homes, not families.
_MOST_UNLIKE = 2


@dataclass(frozen=True)
class _Change:
    """What time does to any zone, for each year wanted."""

    elapsed: NDArray[np.intp]
    #: (year, age): the age of these people in the base year, and the share who were here then.
    earlier_age: NDArray[np.intp]
    stayed: Floats
    #: (year, age): log growth per unit of a zone's excess share of this age.
    drift: Floats
    #: (year, year built): the occupancy of new homes. With a last axis of age: their age mix.
    occupancy: Floats
    age_mix: Floats
    #: (year): the power of `ageing`, which is 0 until the base year has passed.
    ageing: Floats
    local_size: float


def project_zones(
    base: Base,
    years: NDArray[np.intp],
    areas: dict[str, Floats],
    dwellings: Floats | None,
    settings: ZoneSettings,
    luck: Floats | None = None,
) -> Floats:
    """People (year, zone, sex, age) that sum to each area's (year, sex, age).

    `dwellings` (year, zone) runs from the base year to the last of `years`, with no gaps. In a
    draw, `luck` (year, zone) multiplies the people of each zone who are not held.
    """
    change = _change(np.maximum(years - base.year, 0), base.people.shape[2], settings)
    special = base.codes.isin(settings.special)
    result = np.empty((len(years), *base.people.shape))
    for area, rows in base.members().items():
        people, total = base.people[rows], areas[area]
        communal = np.zeros_like(people) if base.communal is None else base.communal[rows]
        fixed = np.where(special[rows, None, None], people, communal)
        held = _held(fixed, people, total, special[rows], settings) if fixed.any() else None
        free = total if held is None else np.maximum(total - held.sum(1), 0)
        homes = None if dwellings is None or settings.method == "shares" else dwellings[:, rows]
        start = free[years == base.year].sum(0) if base.year in years else (people - fixed).sum(0)
        seed = _seed(people - fixed, start, free, homes, change)
        fitted = _fit(seed if luck is None else seed * luck[:, rows, None, None], free)
        result[:, rows] = fitted if held is None else fitted + held
        if settings.whole_numbers:
            result[:, rows] = [whole_people(year) for year in result[:, rows]]
    return result


def whole_people(people: Floats) -> Ints:
    """Round one area's (zone, sex, age), keeping the rounded zone totals and sex-age totals."""
    table = people.reshape(len(people), -1)
    total = round(table.sum())
    margins = round_to_total(table.sum(1), total), round_to_total(table.sum(0), total)
    return round_matrix(table, *margins, np.random.default_rng(0)).reshape(people.shape)


def _change(elapsed: NDArray[np.intp], ages: int, settings: ZoneSettings) -> _Change:
    active = settings.method == "homes"
    staying = by_age(settings.staying if active else {}, ages, 0)
    stayed = np.zeros((elapsed.max() + 1, ages))
    stayed[0] = 1
    for year in range(1, len(stayed)):
        stayed[year, 1:] = stayed[year - 1, :-1] * staying[1:]
    standing = elapsed[:, None] - np.arange(1, len(stayed))
    fresh = 0.5 ** (np.maximum(standing, 0) / settings.settling)
    drift_years = (fresh * (standing >= 0)).sum(1)
    return _Change(
        elapsed=elapsed,
        earlier_age=np.maximum(np.arange(ages) - elapsed[:, None], 0),
        stayed=stayed[elapsed],
        drift=np.outer(drift_years, by_age(settings.life_cycle if active else {}, ages, 0)),
        occupancy=(standing >= 0) * (1 + (settings.new_occupancy - 1) * fresh),
        age_mix=by_age(settings.new_build, ages, 1) ** fresh[:, :, None],
        ageing=np.where(elapsed > 0, settings.ageing if active else 0.0, 0.0),
        local_size=settings.local_size,
    )


def _held(
    fixed: Floats, people: Floats, total: Floats, special: NDArray[np.bool_], settings: ZoneSettings
) -> Floats:
    """Communal and special people in each year, cut back where the area has too few."""
    held = np.repeat(fixed[None], len(total), axis=0)
    old = slice(settings.communal_share_from, None)
    held[:, ~special, :, old] *= ratio(total, people.sum(0))[:, None, :, old]
    return held * np.minimum(ratio(total, held.sum(1)), 1)[:, None]


def _seed(
    people: Floats, start: Floats, total: Floats, homes: Floats | None, change: _Change
) -> Floats:
    """A first guess (year, zone, sex, age), whose zone totals are the zones' weights.

    `start` and `total` are the area's people in the base year and in each year wanted.
    """
    size = people.sum((1, 2))
    area = people.sum(0)
    share = np.where(area > 0, ratio(people, area), shares(size)[:, None, None])
    seed = np.moveaxis(share[:, :, change.earlier_age], 2, 0) - share
    seed *= change.stayed[:, None, None]
    seed += share
    seed *= total[:, None]
    excess = shares(people.sum(1)) - shares(area.sum(0))
    weight = size * np.exp(change.drift @ excess.T)
    if change.ageing.any():
        weight *= _growth_by_age(share, start, total) ** change.ageing[:, None]
    if homes is not None:
        weight *= np.minimum(ratio(homes[change.elapsed], homes[0], 1), 1)
    seed *= ratio(weight, seed.sum((2, 3)))[:, :, None, None]
    if homes is not None:
        each = _people_per_home(size, homes[0], homes[change.elapsed], change.local_size)
        seed += _in_new_homes(homes, total, change) * each[:, :, None, None]
    return seed


def _growth_by_age(share: Floats, start: Floats, total: Floats) -> Floats:
    """Each zone's growth (year, zone) over its area's, if it kept its share of each sex and age."""
    flat = share.reshape(len(share), -1)
    then, now = flat @ shares(start.ravel()), shares(total.reshape(len(total), -1)) @ flat.T
    return ratio(now, then, 1)


def _people_per_home(size: Floats, before: Floats, after: Floats, local_size: float) -> Floats:
    """People in a mature new home (year, zone): between the area's mean and the zone's own.

    The zone's own counts for less as new homes outnumber the old, so a new town is not sized by
    the village or the campus that it was built beside.
    """
    mean = float(ratio(size.sum(), before[size > 0].sum())) or 1.0
    own = np.clip(ratio(size, before * mean, 1), 1 / _MOST_UNLIKE, _MOST_UNLIKE)
    return mean * own ** (local_size * np.minimum(ratio(before * (size > 0), after), 1))


def _in_new_homes(homes: Floats, total: Floats, change: _Change) -> Floats:
    """Residents of the homes added since the base year, at one person to a mature home."""
    added = np.maximum(homes - homes[0], 0)
    built = np.maximum(np.diff(added, axis=0), 0)
    standing = ratio(added[1:], built.cumsum(0))
    standing = np.vstack([np.zeros(homes.shape[1]), standing])[change.elapsed]
    mix_total = (change.age_mix @ total.sum(1)[:, :, None])[:, :, 0]
    residents = built.T * ratio(change.occupancy, mix_total)[:, None] * standing[:, :, None]
    return (residents @ change.age_mix)[:, :, None] * total[:, None]


def _fit(seed: Floats, total: Floats) -> Floats:
    """Iterative proportional fitting, which ends on the area's margin.

    The years are fitted side by side. Each stops when it fits, so that none depends on another.
    """
    table = np.ascontiguousarray(seed).reshape(*seed.shape[:2], -1)
    columns = total.reshape(len(total), 1, -1)
    rows = shares(table.sum(2))[:, None] * columns.sum(2, keepdims=True)
    unseeded = (table.sum(1, keepdims=True) == 0) & (columns > 0)
    if unseeded.any():
        table = np.where(unseeded, rows.transpose(0, 2, 1), table)
    across = table.transpose(0, 2, 1)
    by_zone, allowed = np.ones(rows.shape), _TOLERANCE * rows.max(2, keepdims=True)
    for _ in range(_MOST_ROUNDS):
        by_cell = ratio(columns, by_zone @ table)
        reached = by_cell @ across
        fits = np.abs(reached * by_zone - rows).max(2, keepdims=True) <= allowed
        if fits.all():
            break
        by_zone = np.where(fits, by_zone, np.clip(ratio(rows, reached, 1), 1e-30, 1e30))
    table *= by_zone.transpose(0, 2, 1)
    table *= ratio(columns, table.sum(1, keepdims=True))
    return table.reshape(seed.shape)
