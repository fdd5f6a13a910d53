"""The gravity model in the chain: how each year's movers answer to a scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

import simim
from geodata.errors import InputError, listed, located, warn
from growthgrid.stages.areas import changes
from growthgrid.stages.areas.changes import ChangeInputs
from growthgrid.stages.geography import Geography
from growthgrid.stages.migration.factors import ACCESSIBILITY, PER_HOME, behind
from growthgrid.stages.migration.gravity import Gravity, fitted
from growthgrid.stages.migration.travel import changed_costs
from growthgrid.stages.reuse import reused
from growthgrid.study.migration import Migration
from simim.draws import draw_fit

if TYPE_CHECKING:
    from growthgrid.stages.areas.population import PopulationInputs
    from growthgrid.stages.draw import Draw
    from growthgrid.study.schema import Study
    from simim.scenario import Response


@dataclass(frozen=True)
class MigrationInputs:
    """A fitted model, and what the scenario does to its factors and costs."""

    settings: Migration
    fit: simim.Fit
    #: The model's terms by year and area, without the scenario and with it.
    reference: dict[str, pd.DataFrame]
    changed: dict[str, pd.DataFrame]
    costs: pd.DataFrame
    changed_costs: dict[int, pd.DataFrame]
    #: The share of the extra internal migrants who are arrivals.
    inflow_share: float


def load(
    study: Study,
    geography: Geography,
    population: PopulationInputs,
    change_inputs: ChangeInputs,
    time_shares: dict[int, pd.DataFrame] | None = None,
) -> MigrationInputs | None:
    """Fit the model, and refuse a scenario that it cannot respond to.

    `time_shares` are the travel times from each of some years on, over the base year's.
    """
    settings = study.migration
    if settings is None:
        return None
    people = pd.Series(population.base.sum(axis=(1, 2)), population.areas)
    shared = settings.model_copy(update={"routes": {}, "cost_changes": {}, "hold_total": False})
    gravity = fitted(shared, geography, people, study.years)
    costs_change = bool(settings.routes or settings.cost_changes or time_shares)
    _check_it_can_respond(study, costs_change, gravity.fit, change_inputs)
    weights = study.balancing.weights
    internal = weights.internal_in + weights.internal_out
    share = weights.internal_in / internal if internal else 0.5
    return _load(settings, gravity, geography, change_inputs, study.years, share, time_shares or {})


def _check_it_can_respond(
    study: Study, costs_change: bool, fit: simim.Fit, change_inputs: ChangeInputs
) -> None:
    balancing, changed = study.balancing, change_inputs.factors
    leads = {"none": set(), "both": {"homes", "jobs"}}.get(balancing.lead, {balancing.lead})
    leads = leads if balancing.fill > 0 else set()
    answered = {*leads, *behind([*fit.settings.emitters, *fit.settings.attractors])}
    if not changed - answered:
        return
    idle = listed(sorted(changed - answered))
    if fit.model in ("unconstrained", "production"):
        warn(f"Changes to {idle} move nobody: add it to migration.attractors, or let it lead.")
        return
    reason = f"the {fit.model}-constrained model holds each destination's inflow"
    if changed & answered or costs_change:
        warn(f"Changes to {idle} move nobody, since {reason} unless a target sets it.")
        return
    raise InputError(
        f"migration.model: the scenario changes {idle}, but {reason}, and no changed target or "
        "cost can move anyone. Let homes or jobs lead (balancing.lead, with fill above 0), change "
        'some costs, or use model = "production".'
    )


@reused
def _load(
    settings: Migration,
    gravity: Gravity,
    geography: Geography,
    change_inputs: ChangeInputs,
    years: range,
    inflow_share: float,
    time_shares: dict[int, pd.DataFrame],
) -> MigrationInputs:
    costs = changed_costs(settings, geography, gravity.costs, years, time_shares)
    before = dict(gravity.levels)
    after = {name: changes.apply(change_inputs, name, before[name]) for name in before}
    terms = {*gravity.fit.settings.emitters, *gravity.fit.settings.attractors}
    base = {years[0]: gravity.costs}
    for levels, in_force in ((before, base), (after, base | costs)):
        if terms & {ACCESSIBILITY, PER_HOME}:
            levels[ACCESSIBILITY] = _accessibility(levels["jobs"], in_force, settings.commute)
        if PER_HOME in terms:
            rivals = _accessibility(gravity.levels["homes"], in_force, settings.commute)
            levels[PER_HOME] = levels[ACCESSIBILITY] / rivals
    before, after = ({name: part[name] for name in sorted(terms)} for part in (before, after))
    inputs = MigrationInputs(
        settings, gravity.fit, before, after, gravity.costs, costs, inflow_share
    )
    with located("migration"):
        hook(inputs, {}, {})  # Refuses factors and costs that the changes take to zero.
    return inputs


def _accessibility(
    jobs: pd.DataFrame, costs: Mapping[int, pd.DataFrame], commute: float
) -> pd.DataFrame:
    """By year and area, under the costs in force from each of some years."""
    reach = jobs.copy()
    for start in sorted(costs):
        reach.loc[start:] = simim.accessibility(jobs.loc[start:], costs[start], commute)
    return reach


def hook(
    inputs: MigrationInputs,
    reference: Mapping[str, pd.DataFrame],
    changed: Mapping[str, pd.DataFrame],
    draw: Draw | None = None,
) -> Response:
    """The hook for the cohorts' year step.

    The projection's own homes, before and after the changes, stand in for those of the factors
    table. Jobs stay the table's, which counts them at the workplace as the fit did.
    """
    before, after = dict(inputs.reference), dict(inputs.changed)
    if "homes" in before and "homes" in changed:
        before["homes"], after["homes"] = reference["homes"], changed["homes"]
    fit = inputs.fit
    if draw is not None:
        fit = draw_fit(fit, draw.spread.gravity, draw.rng("gravity"))
    return simim.response(
        fit,
        before,
        after,
        costs=inputs.costs,
        changed_costs=inputs.changed_costs,
        inflow_share=inputs.inflow_share,
    )
