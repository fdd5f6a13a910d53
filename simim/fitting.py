"""Fitting a gravity model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import listed, warn
from simim.design import HOLDS_DESTINATIONS, HOLDS_ORIGINS, Design, active_factors, build
from simim.result import Fit
from simim.settings import GravitySettings
from simim.solver import Solution, solve
from simim.spint_engine import solve_with_spint

#: The variance inflation above which factors are called collinear: the usual rule of thumb.
COLLINEAR = 5.0


@checked
def fit(
    flows: pd.DataFrame,
    *,
    costs: str | pd.DataFrame = "cost",
    factors: pd.DataFrame | None = None,
    pair_terms: Mapping[str, str | pd.DataFrame] | None = None,
    within: bool = False,
    **settings: Any,
) -> Fit:
    """Fit T_od = k x prod(emitter_o ^ mu) x prod(attractor_d ^ alpha) x decay(cost_od).

    The fit is by Poisson maximum likelihood. A production-constrained model has an effect for
    each origin in place of the emitters, an attraction-constrained model one for each destination
    in place of the attractors, and a doubly-constrained model both.

    Parameters
    ----------
    flows : pandas.DataFrame
        Tidy (`origin, destination, flow`), or a matrix with the origins as its index. A pair with
        no flow, or NaN, is not fitted, but is predicted if it has a cost.
    costs : str or pandas.DataFrame, default 'cost'
        A column of `flows`, or a table of its own.
    factors : pandas.DataFrame, optional
        Indexed by area. Emitters and attractors are its columns, or those of `flows`.
    pair_terms : Mapping[str, str or pandas.DataFrame], optional
        Further terms by name, such as shared borders, each given as `costs` is. They are not
        logged.
    within : bool, default False
        Whether to fit the moves within an area too.
    settings
        Those of `GravitySettings`.

    Returns
    -------
    Fit
        The coefficients, the fitted flows and the scores.

    Examples
    --------
    >>> import pandas as pd
    >>> from simim import fit
    >>> flows = pd.DataFrame({"origin": "a", "destination": ["b", "c", "d"]})
    >>> flows = flows.assign(cost=[1, 2, 4], flow=[160, 40, 10])
    >>> fit(flows, model="production", decay="power").coefficients.round(6).to_dict()
    {'decay': -2.0}
    """
    chosen = GravitySettings(**settings)
    design = build(flows, costs, factors, pair_terms or {}, within, chosen)
    _warn_of_unused(chosen)
    solution = solve_with_spint(design) if chosen.engine == "spint" else solve(design)
    _warn_of_collinearity(design, solution)
    _warn_of_signs(design, solution)
    return _result(design, solution)


def _result(design: Design, solution: Solution) -> Fit:
    names = pd.Index([term.name for term in design.terms], name="term")
    origins = design.pairs.origins.rename("origin")
    destinations = design.pairs.destinations.rename("destination")
    parameters = 1 + np.count_nonzero(~solution.held)
    for axis, holds in ((1, HOLDS_ORIGINS), (0, HOLDS_DESTINATIONS)):
        if design.settings.model in holds:
            parameters += np.count_nonzero(design.used.any(axis=axis)) - 1
    np.copyto(design.flows, np.nan, where=~design.used)
    np.copyto(solution.fitted, np.nan, where=~design.known)
    return Fit(
        settings=design.settings,
        coefficients=pd.Series(solution.coefficients, names, name="coefficient"),
        observed=pd.DataFrame(design.flows, origins, destinations, copy=False),
        fitted=pd.DataFrame(solution.fitted, origins, destinations, copy=False),
        knots=design.knots,
        held=tuple(names[solution.held]),
        _covariance=solution.covariance,
        _parameters=int(parameters),
    )


def _warn_of_unused(settings: GravitySettings) -> None:
    active = active_factors(settings)
    for role, names in (("emitter", settings.emitters), ("attractor", settings.attractors)):
        if unused := [name for name in names if (name, role) not in active]:
            end = "origin" if role == "emitter" else "destination"
            warn(
                f"The {settings.model} model holds each {end}'s total, which leaves no room for "
                f"{role}s: {listed(unused)} left out."
            )


def _warn_of_collinearity(design: Design, solution: Solution) -> None:
    """Judge the factors by how much the other terms inflate the variance of their coefficients."""
    free = np.flatnonzero(~solution.held)
    covariance = solution.covariance[np.ix_(free, free)]
    inflation = np.diag(covariance) * np.diag(np.linalg.inv(covariance))
    found = [
        f"{design.terms[k].name} ({times:.0f} times)"
        for k, times in zip(free, inflation, strict=True)
        if times > COLLINEAR and design.terms[k].role in ("emitter", "attractor")
    ]
    if found:
        warn(
            f"Collinear terms in the gravity model inflate the variance of {listed(found)}. "
            "Their joint effect is sound, but treat the size of each with caution."
        )


def _warn_of_signs(design: Design, solution: Solution) -> None:
    for term, value, held in zip(design.terms, solution.coefficients, solution.held, strict=True):
        if held:
            warn(f"The coefficient of {term.name} is held at zero, so changes to it move nobody.")
        elif term.role in ("emitter", "attractor") and value < 0:
            effect = "would repel people" if term.role == "attractor" else "would send fewer out"
            warn(
                f"{term.name} has the wrong sign: its coefficient is negative ({value:.3g}), so "
                f"more of it {effect}. Leave it out, or ask for a non-negative fit."
            )
        elif term.role == "decay" and value > 0:
            warn(
                f"{term.name} has the wrong sign ({value:.3g}): flows rise with cost. "
                "Check that the costs are costs."
            )
