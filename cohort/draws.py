"""Draws: models whose fertility, mortality and migration stray as they have in the past."""

import numpy as np

from cohort.assumptions import Spread
from cohort.engine.model import Model
from cohort.estimation.schedules import model_schedules
from cohort.tables.axes import Array, aged, all_ages
from geodata.arguments import checked
from geodata.arithmetic import ratio

#: The horizon at which the spreads of fertility and mortality are stated.
_STATED_AT = 10
#: Keeps the equations for departures solvable when nobody can leave the system.
_DAMPING = 0.95


@checked
def draw_model(model: Model, spread: Spread, rng: np.random.Generator) -> Model:
    """One draw. It keeps the model's held adjustments, so its errors are added to the trend.

    The same generator gives the same luck to any model of the same areas, whatever its horizon.

    Parameters
    ----------
    model : Model
        The principal model.
    spread : Spread
        How far a draw may stray.
    rng : numpy.random.Generator
        The source of the luck.

    Returns
    -------
    Model
        A model with its births, deaths and migration disturbed.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort import Spread, build_model, draw_model, project
    >>> keys = [["A", "B"], range(2015, 2021), ["female", "male"], range(91)]
    >>> rows = pd.MultiIndex.from_product(keys, names=["area", "year", "sex", "age"])
    >>> history = rows.to_frame(index=False).assign(population=100.0)
    >>> model, rng = build_model(history, 2030), np.random.default_rng(0)
    >>> draws = [project(draw_model(model, Spread(), rng)).totals() for _ in range(3)]
    >>> len({totals.loc[2030, "A"] for totals in draws})
    3
    """
    shape = len(model.years), len(model.areas)
    births, deaths, abroad, internal = rng.spawn(4)
    shared, lasting = spread.area_correlation, spread.year_correlation
    immigration = spread.international * _lasting(_shared(abroad, shape, shared), lasting)
    return model.times(
        births=np.exp(spread.fertility * _wandering(_shared(births, shape, shared))),
        deaths=np.exp(spread.mortality * _wandering(_shared(deaths, shape, shared))),
        international_in=np.exp(immigration),
        internal_out=_departures(model, spread, internal.standard_normal(shape)),
    )


def wandering_factors(
    shape: tuple[int, int], spread: float, correlation: float, rng: np.random.Generator
) -> Array:
    """Factors by (year, area) that start at 1, and whose logs have this spread ten years on."""
    return np.exp(spread * _wandering(_shared(rng, shape, correlation)))


def _shared(rng: np.random.Generator, shape: tuple[int, int], correlation: float) -> Array:
    """Standard normal noise by year and area, with a part that all areas have in common."""
    noise = rng.standard_normal((shape[0], shape[1] + 1))
    return np.sqrt(correlation) * noise[:, :1] + np.sqrt(1 - correlation) * noise[:, 1:]


def _wandering(noise: Array) -> Array:
    """A random walk from the base year."""
    return (np.cumsum(noise, axis=0) - noise[0]) / np.sqrt(_STATED_AT)


def _lasting(noise: Array, correlation: float) -> Array:
    """Noise of the same variance in which each year remembers the last."""
    series = noise.copy()
    for step in range(1, len(series)):
        series[step] = correlation * series[step - 1] + np.sqrt(1 - correlation**2) * noise[step]
    return series


def _departures(model: Model, spread: Spread, noise: Array) -> Array:
    """Factors (year, area) on internal departures, which give each area its drawn net error."""
    n, people = len(model.areas), all_ages(model.base)
    leaving = model.components["internal_out"].expected(1, aged(model.base))
    leavers = all_ages(leaving)
    scale = spread.migration * people * _volatility(model.base)
    onward = None
    if model.network.links.matrix is not None:
        onward = ratio(model.network.movers(leaving).flows()[:n, :n], leavers[:, None])
        noise = _among_neighbours(noise, onward, spread.neighbour_correlation)
    fewer: Array = _lasting(noise, spread.year_correlation) * scale
    if onward is not None:
        # Leavers who stay do not arrive next door, so neighbours must keep more of their own.
        fewer -= np.outer(fewer.sum(axis=1), ratio(people, people.sum())) * (onward.sum() / n)
        fewer = np.linalg.solve(np.eye(n) - _DAMPING * onward.T, fewer.T).T
    return np.clip(1 - ratio(fewer, leavers), 0, 2)


def _volatility(people: Array) -> Array:
    """Each area's errors relative to the median area's.

    Past errors rise with about the square of the mobility that an area's ages imply.
    """
    schedule = model_schedules(people.shape[-1])["internal_out"]
    mobility = ratio(all_ages(people * schedule), all_ages(people))
    return ratio(mobility, np.median(mobility), 1) ** 2


def _among_neighbours(noise: Array, onward: Array, share: float) -> Array:
    """Mix each area's noise with that of the areas that its leavers go to."""
    around = ratio(onward, np.linalg.norm(onward, axis=1, keepdims=True))
    mixed = np.sqrt(1 - share) * np.eye(len(onward)) + np.sqrt(share) * around
    return noise @ ratio(mixed, np.linalg.norm(mixed, axis=1, keepdims=True)).T
