"""People by area: the cohort model, its targets and the gravity model, joined."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

from cohort.targeting.built import Built, built_beyond
from cohort.targeting.targets import Targets
from geodata.errors import Problems, located
from growthgrid.stages.areas import changes, derived, population, trajectories
from growthgrid.stages.areas.planned_levels import (
    MEASURE_OF,
    Plan,
    changed_plan,
    changed_targets,
    delivered,
    planned,
)
from growthgrid.stages.migration import response
from growthgrid.stages.results import AreaResult
from growthgrid.stages.reuse import reused

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from cohort.targeting.targets import BalancingSettings
    from growthgrid.stages.draw import Draw
    from growthgrid.stages.geography import Geography
    from growthgrid.study.schema import Study

MEASURES = ("households", "dwellings", "labour_force", "jobs")


@dataclass(frozen=True, eq=False)
class PeopleInputs:
    """All that a scenario's projection needs."""

    population: population.PopulationInputs
    derived: derived.DerivedInputs
    targets: trajectories.TargetInputs
    changes: changes.ChangeInputs
    migration: response.MigrationInputs | None
    balance: BalancingSettings


def load(
    study: Study,
    geography: Geography,
    base: population.PopulationInputs,
    time_shares: dict[int, pd.DataFrame] | None = None,
) -> PeopleInputs:
    """Read and check all that stands on the population."""
    problems = Problems()
    with problems:
        geography.check_areas(base.areas)
    with problems:
        measures = derived.load(study, geography, base)
        aims = trajectories.load(study, geography, base, measures)
    with problems:
        changed = changes.load(study, geography, base.areas)
        gravity = response.load(study, geography, base, changed, time_shares)
    problems.raise_any()
    return PeopleInputs(base, measures, aims, changed, gravity, study.balancing)


def plan(inputs: PeopleInputs, additional: pd.DataFrame | None = None) -> Plan:
    """The scenario's homes and jobs, with its changes and any `additional` homes on sites."""
    before = _planned(inputs.population, inputs.derived, inputs.targets)
    led = None
    if before.has_targets and (inputs.changes.rows["kind"] != "add").any():
        led = project(replace(inputs, migration=_unchanged(inputs.migration)), before)
    return changed_plan(before, inputs.changes, additional, led)


def unchanged(inputs: PeopleInputs, plan: Plan) -> Projection:
    """The projection without the scenario's changes, to which its targets add them."""
    return _under(replace(inputs, migration=_unchanged(inputs.migration)), replace(plan, extra={}))


def _unchanged(gravity: response.MigrationInputs | None) -> response.MigrationInputs | None:
    """The gravity model without the scenario's changes to factors and costs."""
    return gravity and replace(gravity, changed=gravity.reference, changed_costs={})


@reused
def _planned(
    base: population.PopulationInputs,
    measures: derived.DerivedInputs,
    aims: trajectories.TargetInputs,
) -> Plan:
    trend = population.project(base, measures=measures.measures)
    levels = dict(zip(MEASURE_OF, trajectories.levels(aims, trend), strict=True))
    return planned(trend, levels, aims.groups)


def project(
    inputs: PeopleInputs, plan: Plan, draw: Draw | None = None, total: pd.Series | None = None
) -> Projection:
    """The projection under a plan, held to a yearly `total` if one is given.

    Unless homes lead and are filled, those of additional sites are added to a run without them.
    """
    first = _under(inputs, _led(inputs, plan), draw, total)
    return _beyond(inputs, plan, first, _unled(inputs, plan), draw, total)


def adjusted(
    inputs: PeopleInputs,
    plan: Plan,
    planned: Projection,
    extra: pd.DataFrame,
    draw: Draw | None,
    total: pd.Series | None,
) -> Projection:
    """What `project` gave, with `extra` homes by year and area; NaN before they begin."""
    return _beyond(
        inputs, plan, planned, extra.combine_first(0 * _unled(inputs, plan)), draw, total
    )


def _beyond(
    inputs: PeopleInputs,
    plan: Plan,
    earlier: Projection,
    extra: pd.DataFrame,
    draw: Draw | None,
    total: pd.Series | None,
) -> Projection:
    """A run again, with migration filling the earlier run's homes and the `extra`."""
    if extra.isna().all(axis=None):
        return earlier
    measure = derived.drawn(inputs.derived, draw)["dwellings"]
    built = built_beyond(earlier.population, earlier.measures["dwellings"], measure, extra)
    return _under(inputs, _led(inputs, plan), draw, total, built)


def _unled(inputs: PeopleInputs, plan: Plan) -> pd.DataFrame:
    """The homes of additional sites that no target would bring, from their first year."""
    filled = inputs.balance.lead == "homes" and inputs.balance.fill == 1
    if filled or not isinstance(plan.on_sites, pd.DataFrame):
        return pd.DataFrame(dtype=float)
    return plan.on_sites.where(plan.on_sites > 0)


def _led(inputs: PeopleInputs, plan: Plan) -> Plan:
    return plan if _unled(inputs, plan).empty else plan.without_sites


def _under(
    inputs: PeopleInputs,
    plan: Plan,
    draw: Draw | None = None,
    total: pd.Series | None = None,
    built: Built | None = None,
) -> Projection:
    if draw is not None:
        plan = delivered(plan, draw)
    parts = inputs.population, inputs.derived, inputs.migration, inputs.balance
    return _project(*parts, plan, draw, total, built)


@reused
def _project(
    base: population.PopulationInputs,
    measures: derived.DerivedInputs,
    gravity: response.MigrationInputs | None,
    balance: BalancingSettings,
    plan: Plan,
    draw: Draw | None,
    total: pd.Series | None,
    built: Built | None,
) -> Projection:
    @cache
    def without() -> Projection:
        before = replace(plan, extra={})
        return _project(base, measures, _unchanged(gravity), balance, before, draw, None, None)

    levels, paused = {}, {}
    for factor in MEASURE_OF:
        if balance.lead in (factor, "both"):
            levels[factor], paused[factor] = changed_targets(plan, factor, without, balance.between)
    aims = Targets(levels.get("homes"), levels.get("jobs"), plan.groups, balance, paused, built)
    hook = response.hook(gravity, plan.reference, plan.changed, draw) if gravity else None
    return population.project(
        base,
        measures=derived.drawn(measures, draw),
        targets=aims,
        redistribute=hook,
        draw=draw,
        total=total,
    )


def result(projection: Projection) -> AreaResult:
    """A projection as the later stages take it."""
    table = projection.components.sort_values(["area", "year"], ignore_index=True)
    for name in MEASURES:
        if name in projection.measures:
            values = pd.DataFrame(projection.measures[name], columns=projection.areas)
            table[name] = values.sort_index(axis="columns").to_numpy().T.ravel()
    return AreaResult(
        projection.areas, projection.years, projection.population, table, flows=projection.flows
    )


def people_per_home(
    inputs: PeopleInputs, plan: Plan, baseline: PeopleInputs, baseline_plan: Plan
) -> pd.DataFrame | None:
    """Extra people for each extra home at the horizon, in the areas whose homes differ.

    Once by attraction alone, with no lead, and once with the homes filled. Each time the baseline
    is run the same way. None if the scenario has the baseline's homes.
    """
    if "homes" not in plan.changed or "homes" not in baseline_plan.changed:
        return None
    extra = plan.changed["homes"].iloc[-1] - baseline_plan.changed["homes"].iloc[-1]
    planning = [*plan.targets["homes"], *plan.changed_areas("homes")]
    areas = extra.index[(extra.abs() >= 1) & extra.index.isin(planning)]
    if abs(homes := extra[areas].sum()) < 1:
        return None
    rules: dict[str, dict[str, object]] = {"filled": {"lead": "homes", "fill": 1.0}}
    if inputs.migration is not None:
        rules = {"attraction": {"lead": "none"}, **rules}
    rows = []
    for kind, rule in rules.items():
        with located(f"People per extra home ({kind})"):
            own = plan.as_change_from(baseline_plan) if kind == "attraction" else plan
            people = _final(inputs, own, rule) - _final(baseline, baseline_plan, rule)
        gained = people[areas].sum()
        rows.append((kind, homes, gained, gained / homes))
    return pd.DataFrame(
        rows, columns=["response", "extra_homes", "extra_people", "people_per_home"]
    )


def _final(inputs: PeopleInputs, plan: Plan, rule: dict[str, object]) -> pd.Series:
    ruled = replace(inputs, balance=inputs.balance.model_copy(update=rule))
    return _under(ruled, plan).totals().iloc[-1]
