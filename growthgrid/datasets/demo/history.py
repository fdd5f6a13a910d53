"""An invented past: decades of births, deaths and moves, so that the tables agree."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

YEARS = range(2015, 2026)
SEXES = ("female", "male")
AGES = np.arange(91)
#: Years simulated before the first one that is kept, for the age structure to settle.
RUN_IN = 70
GROWTH, FERTILITY = 0.006, 1.65


def _bump(centre: float, width: float) -> NDArray[Any]:
    return np.exp(-(((AGES - centre) / width) ** 2) / 2)


_DYING = np.minimum(np.outer([0.7, 1], 0.0002 + 0.000019 * np.exp(0.101 * AGES)), 0.5)
_DYING[:, -1] = 0.21, 0.25
_BEARING = _bump(30.5, 5.8) * (AGES >= 15) * (AGES < 50)
_MOVING = 0.012 + 0.04 * np.exp(-AGES / 7) + 0.085 * _bump(26, 7.5)


def invent_history(
    sizes: pd.Series, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame, NDArray[Any]]:
    """People by area, year, sex and age; components by area and year; and the last year's people.

    The first area has a university, which the young of the others leave for. `sizes` are the
    populations to end near.
    """
    university = (np.arange(len(sizes)) == 0)[:, None, None]
    leaving = _MOVING + np.where(university, 0.2 * _bump(22.5, 1.3), 0.13 * _bump(19, 0.7))
    arriving = _MOVING * np.exp(-((AGES / 85) ** 4))
    arriving = arriving + np.where(university, 0.62 * _bump(19, 0.7), 0.03 * _bump(36, 14))
    trial = _simulate(np.ones(len(sizes)) * 1000, leaving, arriving, None)[-1][0]
    steps = _simulate(1000 * sizes.to_numpy() / trial.sum(axis=(1, 2)), leaving, arriving, rng)

    people = np.stack([people for people, _ in steps], axis=1)
    levels = {"area": sizes.index, "year": YEARS, "sex": SEXES, "age": AGES}
    index = pd.MultiIndex.from_product(levels.values(), names=levels)
    population = pd.DataFrame({"population": people.ravel().astype(int)}, index).reset_index()
    components = pd.concat(
        pd.DataFrame({"area": sizes.index, "year": year, **flows})
        for year, (_, flows) in zip(YEARS[1:], steps[1:], strict=True)
    )
    return population, components.sort_values(["area", "year"]), people[:, -1]


def _simulate(
    cohort_size: NDArray[Any], leaving: Any, arriving: Any, rng: np.random.Generator | None
) -> list[tuple[NDArray[Any], dict[str, Any]]]:
    """Each kept year's people and all-age flows: whole numbers by chance, or else their means."""

    def share(people: Any, rate: Any) -> Any:
        return people * rate if rng is None else rng.binomial(people.astype(int), rate)

    def count(mean: Any) -> Any:
        return mean if rng is None else rng.poisson(mean)

    size = cohort_size[:, None, None] * np.ones((2, 1))
    people = count(size * np.exp(-((AGES / 80) ** 6)))
    steps = []
    for year in range(RUN_IN + len(YEARS)):
        births = count(people[:, 0] @ (_BEARING * FERTILITY / _BEARING.sum()))
        girls = share(births, 0.487)
        people = np.dstack([np.column_stack([girls, births - girls]), people])
        people = np.dstack([people[..., :-2], people[..., -2:].sum(axis=2)])
        deaths = share(people, _DYING)
        out = share(people - deaths, leaving)
        into = count(size * arriving * (1 + GROWTH) ** year)
        people = people - deaths - out + into
        flows = {"births": births, "deaths": deaths.sum(axis=(1, 2))}
        for way, movers in (("in", into.sum(axis=(1, 2))), ("out", out.sum(axis=(1, 2)))):
            abroad = share(movers, 0.14 if way == "in" else 0.1)
            flows |= {f"internal_{way}": movers - abroad, f"international_{way}": abroad}
        steps.append((people, flows))
    return steps[-len(YEARS) :]
