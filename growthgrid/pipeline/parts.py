"""What each part of a scenario did: the way from the baseline to it, one part at a time."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from geodata.errors import InputError
from growthgrid.stages.areas.changes import PartOfChange
from growthgrid.stages.areas.planned_jobs import planned_jobs
from growthgrid.stages.areas.planned_levels import levels_of

if TYPE_CHECKING:
    from pydantic import BaseModel

    from cohort.engine.projection import Projection
    from growthgrid.pipeline.chain import Job
    from growthgrid.pipeline.inputs import Inputs
    from growthgrid.stages.results import AreaResult
    from growthgrid.stages.zones.homes import Placed
    from growthgrid.study.schema import Study

REMAINDER, WHOLE = "remainder", "whole"
#: Each part's keys, and the factors whose changes it takes. All else is the remainder.
PARTS = {
    "homes": (
        [
            *("balancing.homes", "balancing.lead", "balancing.fill", "sites"),
            *("zones.trajectory", "zones.dwellings", "households.standard_method"),
        ],
        {"homes"},
    ),
    "jobs_and_gva": (["balancing.jobs", "balancing.lead"], {"jobs", "gva"}),
    "transport": (["transport", "migration.routes", "migration.cost_changes"], set()),
    "land_policy": (["land"], set()),
}


def table(
    first: Job,
    last: Job,
    baseline: AreaResult,
    prepare: Callable[[Study, Job], Job],
    settle: Callable[[Job, bool], tuple[Projection, Placed | None]],
) -> pd.DataFrame | None:
    """A row for each part in which a scenario differs from the baseline, and then the whole.

    A part that cannot be run without the later ones is counted with them, in the remainder.
    """
    focus = first.inputs.focus

    @cache
    def by_area(job: Job) -> pd.DataFrame:
        people = settle(job, False)[0]
        found = {"people": people.totals().iloc[-1]}
        if "dwellings" in people.measures:
            found["dwellings"] = levels_of(people, "homes").iloc[-1]
        jobs = planned_jobs(
            job.inputs.people, job.plan, (first.inputs.people, first.plan, baseline)
        )
        return pd.DataFrame(found if jobs is None else found | {"planned_jobs": jobs.iloc[-1]})

    def effect(before: Job, after: Job, on_land: bool) -> dict[str, float]:
        change = (by_area(after) - by_area(before)).dropna(axis="columns", how="all")
        row = change.reindex(focus).sum().to_dict() | {"people_moved": max(_sums(change["people"]))}
        return row | (_on_land(settle(before, True)[1], settle(after, True)[1]) if on_land else {})

    rows, job = {}, first
    for part, study in _steps(first.inputs, last.inputs).items():
        try:
            after = last if study is last.inputs.study else prepare(study, first)
            rows[part] = effect(job, after, after.inputs.land is not job.inputs.land)
        except InputError:
            rows[REMAINDER] = effect(job, last, False)
            break
        job = after
    if not rows:
        return None
    rows[WHOLE] = effect(first, last, True)
    if len(rows) == 2:
        rows = dict.fromkeys(rows, rows[WHOLE])
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("part").reset_index()


def _steps(baseline: Inputs, scenario: Inputs) -> dict[str, Study]:
    """The study after each part in which the two differ. The last is the scenario's own."""
    study, whole = baseline.study, scenario.study
    own = whole.changes[len(study.changes) :]
    changed = set(scenario.people.changes.rows["factor"].iloc[len(baseline.people.changes.rows) :])
    found, taken = {}, set()
    for part, (keys, factors) in PARTS.items():
        before = study
        for key in keys:
            led_by_jobs = key == "balancing.lead" and whole.balancing.lead in ("jobs", "both")
            if not (led_by_jobs and part == "homes"):
                study = _with(study, whole, key.split("."))
        taken |= factors & changed
        if factors & changed and taken == changed:
            study = study.model_copy(update={"changes": whole.changes})
        elif factors & changed:
            some = [PartOfChange.model_construct(**dict(one), only=sorted(taken)) for one in own]
            study = study.model_copy(update={"changes": [*baseline.study.changes, *some]})
        if _differ(study, before):
            found[part] = study
    if not changed - taken:
        study = study.model_copy(update={"changes": whole.changes})
    if _differ(study, whole):
        return found | {REMAINDER: whole}
    return found | dict.fromkeys(list(found)[-1:], whole)


def _on_land(before: Placed | None, after: Placed | None) -> dict[str, float]:
    if not (before and after and before.ledger and after.ledger):
        return {}
    if before.homes.dwellings.shape != after.homes.dwellings.shape:
        return {}
    old, new = (
        ledger.built_cells[-1].sum() * ledger.landscape.zones.grid.cell_hectares
        for ledger in (before.ledger, after.ledger)
    )
    moved = min(_sums(after.homes.dwellings[-1] - before.homes.dwellings[-1]))
    return {"homes_moved": moved, "hectares": new - old}


def _sums(change: Any) -> tuple[float, float]:
    """The sum of the gains, and that of the losses."""
    return change[change > 0].sum(), abs(change[change < 0].sum())


def _with(model: Any, source: BaseModel, keys: list[str]) -> Any:
    """A copy with one key as it is in `source`, if both have the section that holds it."""
    first, *rest = keys
    value = getattr(source, first)
    if rest:
        if value is None or getattr(model, first) is None:
            return model
        value = _with(getattr(model, first), value, rest)
    return model.model_copy(update={first: value})


def _differ(one: Study, other: Study) -> bool:
    return one.model_dump(serialize_as_any=True) != other.model_dump(serialize_as_any=True)
