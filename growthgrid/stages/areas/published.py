"""The tables for publication: the focus areas and their groups, with years across."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.assumptions import COMPONENTS
from cohort.derived.publication import for_publication
from cohort.tables.axes import SEXES, Array
from geodata.ages import age_label

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from growthgrid.stages.geography import Geography

BAND = 5


@dataclass(frozen=True)
class Place:
    """An area or a group that has rows of its own."""

    code: str
    name: str
    areas: tuple[str, ...]


def published_places(geography: Geography, modelled: pd.Index) -> tuple[Place, ...]:
    """The focus areas, then the groups made up of them: rounded parts cannot be summed."""
    shown = modelled[modelled.isin(geography.focus or modelled)]
    areas = [Place(area, geography.area_names.get(area, area), (area,)) for area in shown]
    groups = [
        Place(name, name, tuple(members))
        for name, members in geography.groups.items()
        if members and name not in modelled and set(members) <= set(shown)
    ]
    return (*areas, *groups)


def published_tables(
    projection: Projection, places: Sequence[Place], round_to: int
) -> dict[str, pd.DataFrame]:
    """By file stem: totals, people by sex and age, and components of change."""
    if not places:
        return {}
    members = [projection.areas.isin(place.areas) for place in places]

    def laid_out(keys: list[str], rows: dict[tuple[str, ...], Array], years: range) -> pd.DataFrame:
        by_area = np.array(list(rows.values()))
        labels = [(place.code, place.name, *row) for place in places for row in rows]
        wide = pd.DataFrame(
            np.concatenate([by_area[..., own].sum(axis=-1) for own in members]),
            pd.MultiIndex.from_tuples(labels, names=["area", "name", *keys]),
            years,
        )
        return for_publication(wide, round_to)

    years, people = projection.years, projection.population
    totals = {"population": people.sum(axis=(2, 3))} | projection.measures
    changes: dict[tuple[str, ...], Array] = {
        (name,): projection.components[name].to_numpy().reshape(-1, len(years)).T[1:]
        for name in (*COMPONENTS, "other")
    }
    return {
        "published_totals": laid_out(["measure"], {(k,): v for k, v in totals.items()}, years),
        "published_ages": laid_out(["sex", "age"], _bands(people), years),
        "published_components": laid_out(["component"], changes, years[1:]),
    }


def _bands(people: Array) -> dict[tuple[str, ...], Array]:
    """People (year, area) by sex and age band, both sexes together first."""
    starts = range(0, people.shape[-1], BAND)
    labels = [age_label(first, first + BAND - 1) for first in starts[:-1]]
    labels.append(age_label(starts[-1], None))
    banded = np.add.reduceat(people, list(starts), axis=-1)
    sexes = {"all": banded.sum(axis=2)} | {sex: banded[:, :, at] for at, sex in enumerate(SEXES)}
    return {
        (sex, label): bands[..., at]
        for sex, bands in sexes.items()
        for at, label in enumerate(labels)
    }
