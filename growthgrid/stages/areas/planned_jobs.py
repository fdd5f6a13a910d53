"""The jobs that a scenario plans, as against those that its residents support."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from growthgrid.stages.areas import changes, projection
from growthgrid.stages.areas.planned_levels import levels_of

if TYPE_CHECKING:
    from growthgrid.stages.areas.planned_levels import Plan
    from growthgrid.stages.areas.projection import PeopleInputs
    from growthgrid.stages.results import AreaResult


def planned_jobs(
    inputs: PeopleInputs, plan: Plan, baseline: tuple[PeopleInputs, Plan, AreaResult]
) -> pd.DataFrame | None:
    """By year and area: the trajectories, elsewhere the baseline's jobs, and then the changes.

    So more homes plan no more jobs. Where jobs lead, changes are added to the run without them,
    as they are in its targets.
    """
    if "jobs" not in plan.reference:
        return None
    levels = _before_changes(inputs, plan, baseline)
    trajectories = plan.targets["jobs"]
    own = trajectories.columns.intersection(levels.columns)
    levels[own] = plan.reference["jobs"][own]
    for group in trajectories.columns.difference(own):
        members = list(plan.groups[group])
        total = levels[members].sum(axis="columns")
        wanted = trajectories[group].astype(float)
        wanted.iloc[0] = total.iloc[0]
        scale = (wanted.interpolate(limit_area="inside") / total).ffill()
        levels[members] = levels[members].mul(scale, axis="index")
    return changes.apply(inputs.changes, "jobs", levels)


def beside(table: pd.DataFrame, jobs: pd.DataFrame | None) -> pd.DataFrame:
    """The rows of areas.csv, with the column `planned_jobs`."""
    if jobs is None:
        return table
    return table.assign(planned_jobs=jobs.sort_index(axis="columns").to_numpy().T.ravel())


def _before_changes(
    inputs: PeopleInputs, plan: Plan, baseline: tuple[PeopleInputs, Plan, AreaResult]
) -> pd.DataFrame:
    for some, planned in ((inputs, plan), baseline[:2]):
        if some.balance.lead in ("jobs", "both") and planned.changed_areas("jobs"):
            return levels_of(projection.unchanged(some, planned), "jobs").copy()
    table = baseline[2].table
    if "jobs" not in table:
        return plan.reference["jobs"].copy()
    return table.pivot(index="year", columns="area", values="jobs").reindex_like(
        plan.reference["jobs"]
    )
