"""The figures by which a demographer judges a projection."""

from dataclasses import dataclass

import numpy as np

from cohort.engine.by_age import ByAge
from cohort.tables.axes import SEXES, Array, aged, all_ages
from geodata.arithmetic import ratio

#: The first ages of children, of those of working age, and of the old.
STAGES_OF_LIFE = (0, 16, 65)
#: The first ages of the bands for migrants, and for the heads of households.
MIGRANT_BANDS = (0, 16, 25, 45, 65)
HEAD_BANDS = (0, 25, 35, 45, 55, 65, 75, 85)


def total_fertility_rate(fertility: Array) -> Array:
    """Children per woman: the sum of births per woman over single ages, the last axis.

    >>> float(total_fertility_rate(np.array([0, 0.5, 0.75, 0.25, 0])))
    1.5
    """
    return fertility.sum(axis=-1)


def life_expectancy(mortality: Array) -> Array:
    """Years of life at birth: the people whom one birth a year would keep alive at these rates.

    The last axis of `mortality` is the chance of dying in a year, by age at its end. Age 0 is of
    those born in the year, and the top age is open. The answer is NaN if nobody dies at that age.

    >>> float(life_expectancy(np.array([0.0, 0.5, 0.2])))  # 1 + 0.5 + 0.5 x 0.8 / 0.2
    3.5
    """
    alive = np.cumprod(1 - mortality, axis=-1)
    return alive[..., :-1].sum(axis=-1) + ratio(alive[..., -1], mortality[..., -1], np.nan)


def in_bands(name: str, by_age: Array, starts: tuple[int, ...]) -> dict[str, Array]:
    """Sums over bands of the last axis, as `<name>_0_15` and so on to `<name>_65_plus`."""
    firsts = [age for age in starts if age < by_age.shape[-1]]
    lasts = [*(age - 1 for age in firsts[1:]), "plus"]
    sums = np.add.reduceat(by_age, firsts, axis=-1)
    return {
        f"{name}_{first}_{last}": sums[..., at]
        for at, (first, last) in enumerate(zip(firsts, lasts, strict=True))
    }


def dependency(people: Array) -> dict[str, Array]:
    """Children, the old, and both, for each person of working age. `people` ends in (sex, age)."""
    _, adult, retired = STAGES_OF_LIFE
    young, working, old = (all_ages(part) for part in np.split(people, [adult, retired], axis=-1))
    return {
        "child_dependency": ratio(young, working, np.nan),
        "old_age_dependency": ratio(old, working, np.nan),
        "dependency": ratio(young + old, working, np.nan),
    }


def vital(fertility: Array, mortality: Array) -> dict[str, Array]:
    """The fertility rate and each sex's life expectancy, from rates ending (age) and (sex, age)."""
    lives = life_expectancy(mortality)
    return {"total_fertility_rate": total_fertility_rate(fertility)} | {
        f"life_expectancy_{sex}": lives[..., at] for at, sex in enumerate(SEXES)
    }


def migration(net: Array) -> dict[str, Array]:
    """Net migration in all and by age, from an array that ends in (sex, age)."""
    by_band = in_bands("net_migration", net.sum(axis=-2), MIGRANT_BANDS)
    return {"net_migration": all_ages(net)} | by_band


@dataclass(frozen=True)
class Exposed:
    """Those at risk in each year, from the people (year, area, sex, age) at its start and end."""

    #: (year, area, age)
    women: Array
    #: (year, area, sex, age), by age at the end of the year.
    lives: Array

    @classmethod
    def between(cls, start: Array, end: Array) -> "Exposed":
        """Infants at the end of the year stand for its births."""
        lives = aged(start)
        lives[..., 0] = end[..., 0]
        return cls((start[:, :, 0] + end[:, :, 0]) / 2, lives)

    def pooled(self, fertility: Array, mortality: Array) -> tuple[Array, Array]:
        """The rates of all the areas together."""
        return (
            ratio((fertility * self.women).sum(axis=1), self.women.sum(axis=1)),
            ratio((mortality * self.lives).sum(axis=1), self.lives.sum(axis=1)),
        )


def pooled(by_age: ByAge, people: Array, areas: Array) -> ByAge:
    """Some areas as one. `people` are all the areas', without special populations."""
    own = people[:, areas]
    exposed = Exposed.between(np.concatenate([own[:1], own[:-1]]), own)
    fertility, mortality = exposed.pooled(by_age.fertility[:, areas], by_age.mortality[:, areas])
    fertility[0] = mortality[0] = np.nan
    net = by_age.net_migration[:, areas].sum(axis=1)
    return ByAge(fertility[:, None], mortality[:, None], net[:, None])


def observed(
    exposed: Exposed, births: Array, deaths: Array, fertility: Array, mortality: Array
) -> dict[str, Array]:
    """Past years' `vital` figures, from totals of `births` (year) and `deaths` (year, sex).

    The rates of one year, by area, give the shape by age. They are scaled until they bring each
    year's totals. `deaths` may have one column, for both sexes.
    """
    bearing, dying = exposed.pooled(fertility, mortality)
    born = (fertility * exposed.women).sum(axis=(1, 2))
    died = (mortality * exposed.lives).sum(axis=(1, 3))
    died = died if deaths.shape[1] > 1 else died.sum(axis=1, keepdims=True)
    return vital(
        bearing * ratio(births, born, np.nan)[:, None],
        np.minimum(dying * ratio(deaths, died, np.nan)[..., None], 1),
    )
