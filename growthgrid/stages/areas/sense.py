"""Checks that a projection of the focus areas makes sense. Each doubt is a warning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.tables.axes import Array, all_ages
from geodata.arithmetic import ratio
from geodata.errors import listed, warn

if TYPE_CHECKING:
    from cohort.derived.homes import Formation
    from cohort.engine.projection import Projection
    from growthgrid.stages.areas.projection import PeopleInputs

#: Household size is doubted if it rises or falls by more than these shares of its base. Ageing
#: alone lowers it, so it may fall further than it may rise.
SIZE_RISE, SIZE_FALL = 0.1, 0.2
#: The first year's growth is a step if it is this share of the total from each of the next years'.
STEP, NEXT_YEARS = 0.01, 3
#: Infants step if they change by this share in a year, and by this many times their chance spread.
INFANT_STEP, CHANCE = 0.15, 4
#: Growth turns if it goes from beyond this share of the people on one side of zero to the other.
CLEAR_GROWTH = 0.001
#: A turn is put down to migration if that shifts by more than this share of the people.
SHIFT = 0.005
#: Students are too many if those whom the projection lacks are this share of its people.
LACKING = 0.001
#: Building is steady if it differs by less than this share.
STEADY = 0.1

#: By area: the year of the first doubt, and its figures in words.
Doubts = dict[int, tuple[int, str]]


def check(
    inputs: PeopleInputs,
    projection: Projection,
    tables: dict[str, pd.DataFrame],
    focus: Sequence[str],
    names: dict[str, str],
) -> None:
    """Warn of results that a demographer would not believe, naming the areas and years.

    `tables` has the scenario's `indicators`, and its `land_supply` if it has land.
    """
    steps, areas = len(projection.years), projection.areas
    columns = dict(projection.components.items()) | dict(tables["indicators"].items())
    found = {name: each.to_numpy().reshape(-1, steps).T for name, each in columns.items()}
    found |= projection.measures
    explained = found["births"] - found["deaths"]
    if "national" in inputs.population.tables:
        explained = explained + found["international_in"] - found["international_out"]
    turns = _turned(found, explained[1:])
    for at in areas.get_indexer(_moved_by_land(tables.get("land_supply"))):
        turns.pop(at, None)
    doubts = {
        "There are more households than dwellings in {}. Check `households.base_households` "
        "against `base_dwellings`, or set `sharing` if households do share.": _crowded(
            found, inputs.derived.sharing
        ),
        "Household size is far from that of the base year in {}. Check the headship rates, and "
        "that the homes can hold the people whom the jobs or other targets bring.": _resized(found),
        "Students and communal residents outnumber the people of their ages in {}, so households "
        "are wrong from then on. Lower `households.student_growth`, or give the students as "
        "`population.special` too, so that the people grow with them.": _outgrown(
            inputs.derived.formation, projection.population
        ),
        "The first projected year is a step in {}. Check that the base year agrees with the "
        "rates, controls and targets that follow it.": _stepped(found, projection.population),
        "Growth changes sign in {}, and births and deaths do not explain it. Check any targets, "
        "controls or migration that change by then.": turns,
    }
    for message, by_area in doubts.items():
        places = [
            f"{_named(areas[at], names)} in {projection.years[step]} ({figures})"
            for at, (step, figures) in sorted(by_area.items())
            if areas[at] in focus
        ]
        if places:
            warn(message.replace("{}", listed(places, 5)))


def _named(code: str, names: dict[str, str]) -> str:
    name = names.get(code, code)
    return code if name == code else f"{name} ({code})"


def _firsts(wrong: Array) -> list[tuple[int, int]]:
    """The first step, and the position, of each area for which `wrong` (year, area) ever holds."""
    return [(int(wrong[:, at].argmax()), int(at)) for at in np.flatnonzero(wrong.any(axis=0))]


def _telling(share: float, count: Array) -> Array:
    """A share of a count, but in a very small place no less than chance would move it by."""
    return np.maximum(share * count, np.sqrt(count))


def _crowded(found: dict[str, Array], sharing: Array | float) -> Doubts:
    if "households" not in found:
        return {}
    formed, stock = found["households"], found["dwellings"]
    return {
        at: (step, f"{formed[step, at]:,.0f} against {stock[step, at]:,.0f}")
        for step, at in _firsts(formed * (1 - sharing) > stock + 0.5)
    }


def _resized(found: dict[str, Array]) -> Doubts:
    if "household_size" not in found:
        return {}
    size = found["household_size"]
    change = ratio(size, size[0], 1) - 1
    far = (change > SIZE_RISE) | (change < -SIZE_FALL)
    worst = np.where(far, np.abs(change), 0).argmax(axis=0)
    return {
        at: (int(worst[at]), f"{size[worst[at], at]:.2f} people, from {size[0, at]:.2f}")
        for _, at in _firsts(far)
    }


def _outgrown(formation: Formation | None, people: Array) -> Doubts:
    if formation is None or formation.non_students is None:
        return {}
    lacking = formation.non_students.lacking(people)
    return {
        at: (step, f"by {lacking[step, at]:,.0f}")
        for step, at in _firsts(lacking > LACKING * all_ages(people))
    }


def _stepped(found: dict[str, Array], people: Array) -> Doubts:
    doubts: Doubts = {}
    for name in ("jobs", "households", "population"):
        if name in found and len(found[name]) > 2:
            first, *later = np.diff(found[name][: NEXT_YEARS + 2], axis=0)
            apart = np.abs(first - np.array(later)).min(axis=0)
            for at in np.flatnonzero(apart > _telling(STEP, found[name][0])).tolist():
                doubts[at] = 1, f"{name} {first[at]:+,.0f}, then {later[0][at]:+,.0f}"
    before, after = people[:2, :, :, 0].sum(axis=-1)
    allowed = np.maximum(INFANT_STEP * before, CHANCE * np.sqrt(before + after))
    for at in np.flatnonzero(np.abs(after - before) > allowed).tolist():
        doubts.setdefault(at, (1, f"{after[at]:,.0f} infants, from {before[at]:,.0f}"))
    return doubts


def _moved_by_land(supply: pd.DataFrame | None) -> list[str]:
    """The areas that build more or fewer homes than planned, which the land's own tables say."""
    if supply is None:
        return []
    return list(
        supply["area"][supply[["moved", "dropped", "received"]].any(axis="columns")].unique()
    )


def _turned(found: dict[str, Array], natural: Array) -> Doubts:
    """Growth that would have kept its sign, had all but its `natural` part gone on as before.

    That part is births less deaths, and any migration that follows a national projection.
    """
    people = found["population"][:-1]
    growth = np.diff(found["population"], axis=0)
    building = np.diff(found["dwellings"], axis=0) if "dwellings" in found else None
    columns = np.arange(growth.shape[1])
    doubts: Doubts = {}
    for sign in (1, -1):
        # The year to compare with is the one of fastest growth, or of fastest loss, so far.
        record = np.maximum.accumulate(sign * growth, axis=0)
        years = np.arange(len(growth))[:, None]
        peak = np.maximum.accumulate(np.where(sign * growth == record, years, 0), axis=0)
        then = (growth - natural)[peak, columns]
        turned = (record > CLEAR_GROWTH * people) & (-sign * growth > CLEAR_GROWTH * people)
        turned &= (sign * (natural + then) > 0) & (
            sign * (then - growth + natural) > _telling(SHIFT, people)
        )
        if building is not None:
            # Where homes are built steadily, it is the ages of their people that move migration.
            turned &= np.abs(building - building[peak, columns]) > STEADY * np.abs(building)
        for step, at in _firsts(turned):
            ago = step - int(peak[step, at])
            words = f"{growth[step, at]:+,.0f} people, from {growth[step - ago, at]:+,.0f}"
            doubts.setdefault(at, (step + 1, f"{words} {ago} year{'s' * (ago > 1)} before"))
    return doubts
