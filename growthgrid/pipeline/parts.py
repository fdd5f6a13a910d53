"""What each part of a scenario did: the way from the baseline to it, one part at a time."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import pandas as pd
from pydantic import BaseModel

from geodata.errors import InputError
from growthgrid.stages.areas.changes import PartOfChange
from growthgrid.stages.areas.planned_jobs import planned_jobs
from growthgrid.stages.areas.planned_levels import levels_of

if TYPE_CHECKING:
    from growthgrid.pipeline.chain import Job, Outcome
    from growthgrid.pipeline.inputs import Inputs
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
    ends: tuple[Outcome, Outcome],
    prepare: Callable[[Study, Job], Job],
    compute: Callable[..., Outcome],
) -> pd.DataFrame | None:
    """A row for each part in which a scenario differs from the baseline, and then the whole.

    `ends` are the outcomes of the two. Parts share a row if they are not to be split, or if one
    cannot be run without the next. The land is built only before and after a part that changes it.
    """
    studies = _steps(first.inputs, last.inputs)
    if not studies:
        return None
    focus, origin = first.inputs.focus, (first.inputs.people, first.plan, ends[0].areas)
    jobs, outcomes, waiting = {"": first}, {first: ends[0], last: ends[1]}, []
    for part, study in studies.items():
        waiting.append(part)
        if study is last.inputs.study:
            jobs["+".join(waiting)] = last
        elif last.inputs.study.split_by_parts:
            with suppress(InputError):
                job = prepare(study, first)
                outcomes[job] = compute(job, areas_only=True)
                jobs["+".join(waiting)], waiting = job, []
    pairs = dict(zip(list(jobs)[1:], pairwise(jobs.values()), strict=True))
    if len(pairs) > 1:
        for pair in pairs.values():
            if pair[0].inputs.land is not pair[1].inputs.land:
                outcomes |= {job: compute(job) for job in pair if not outcomes[job].land}
        pairs[WHOLE] = first, last
    by_area = {
        job: _by_area(outcomes[job], planned_jobs(job.inputs.people, job.plan, origin), focus)
        for job in jobs.values()
    }
    rows = {}
    for part, (before, after) in pairs.items():
        change = (by_area[after] - by_area[before]).dropna(axis="columns", how="all")
        rows[part] = change.sum().to_dict() | {"people_moved": _moved(change["people"])}
        rows[part] |= _on_land(outcomes[before], outcomes[after], focus)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("part").reset_index()


def _by_area(outcome: Outcome, jobs: pd.DataFrame | None, focus: list[str]) -> pd.DataFrame:
    """The focus areas at the horizon."""
    found = {"people": outcome.projection.totals().iloc[-1]}
    if "dwellings" in outcome.projection.measures:
        found["dwellings"] = levels_of(outcome.projection, "homes").iloc[-1]
    if jobs is not None:
        found["planned_jobs"] = jobs.iloc[-1]
    return pd.DataFrame(found).reindex(focus)


def _on_land(before: Outcome, after: Outcome, focus: list[str]) -> dict[str, float]:
    """The change in the focus areas' zones, if both were built on the land."""
    by_zone = []
    for outcome in (before, after):
        if not (outcome.zones and outcome.land):
            return {}
        zones, land = outcome.zones.table, outcome.land
        zones = zones[(zones["year"] == zones["year"].max()) & zones["area"].isin(focus)]
        table = zones[["zone", "dwellings"]].merge(land.overflow, on="zone").set_index("zone")
        table["hectares"] = table["cells_built"] * land.grid.cell_hectares
        by_zone.append(table[["dwellings", "hectares", "unplaced"]])
    change = by_zone[1].sub(by_zone[0], fill_value=0.0)
    return {"homes_moved": _moved(change.pop("dwellings")), **change.sum()}


def _moved(change: pd.Series) -> float:
    """What some places gained and others lost."""
    return min(change.clip(lower=0).sum(), abs(change.clip(upper=0).sum()))


def _steps(baseline: Inputs, scenario: Inputs) -> dict[str, Study]:
    """The study after each part in which the two differ. The last is the scenario's own."""
    whole = scenario.study
    study = baseline.study.model_copy(update={"split_by_parts": whole.split_by_parts})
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
    return _values(one) != _values(other)


def _values(item: Any) -> Any:
    """Settings as plain values, whether or not they were given."""
    if isinstance(item, BaseModel | dict):
        return {key: _values(value) for key, value in dict(item).items()}
    return [_values(one) for one in item] if isinstance(item, list | tuple) else item
