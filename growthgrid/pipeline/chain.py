"""A scenario from its study file to its results.

    run       for each scenario asked for:
      prepare   read and check its inputs (`pipeline.inputs`), and lay its plan of homes and jobs
      compute   project the areas; build each year's homes on the land then free; project again
                if the land moved or dropped any; then share the people among zones and cells
      describe  add further tables, planned jobs, commuting and access; compare with the baseline
      explain   project again, to find what each part of the scenario did (`pipeline.parts`)

`compute` opens no file. `growthgrid.running` writes what `run` returns.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd
from threadpoolctl import threadpool_limits

from geodata.errors import collect_warnings, listed, located, warn
from growthgrid.pipeline import parts
from growthgrid.pipeline.inputs import Inputs, load, load_all
from growthgrid.pipeline.unshared import unshared
from growthgrid.progress import Clock, Step, silent
from growthgrid.stages import map_layers
from growthgrid.stages.areas import derived_tables, homes_needed, indicators, projection, sense
from growthgrid.stages.areas.planned_jobs import beside, planned_jobs
from growthgrid.stages.land import building, catchments, supply
from growthgrid.stages.migration.comparison import compare
from growthgrid.stages.results import AreaResult, LandResult, Results, ScenarioResult, ZoneResult
from growthgrid.stages.reuse import Store, reused
from growthgrid.stages.transport import tables as transport
from growthgrid.stages.zones import homes, sharing
from growthgrid.study.file import chosen_names
from growthgrid.study.schema import BASELINE

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from growthgrid.stages.areas.planned_levels import Plan
    from growthgrid.stages.draw import Draw
    from growthgrid.study.file import Scenario, StudyFile
    from growthgrid.study.schema import Study


@dataclass(frozen=True, eq=False)
class Job:
    """A scenario that is ready to compute, here or on another machine."""

    inputs: Inputs
    plan: Plan
    #: The baseline, if the scenario is held to its total.
    held_to: Job | None = None


@dataclass(frozen=True)
class Outcome:
    """What one pass along the chain gives."""

    projection: Projection
    areas: AreaResult
    zones: ZoneResult | None
    land: LandResult | None
    #: By file stem.
    catchments: dict[str, pd.DataFrame]
    land_tables: dict[str, pd.DataFrame]
    #: A draw has none.
    shown: map_layers.MapLayers | None = None


def run(
    study_file: StudyFile,
    scenarios: Sequence[str] | None = None,
    step: Step = silent,
    store: Store | None = None,
    explained: bool = True,
    ready: Callable[[ScenarioResult], object] | None = None,
) -> Results:
    """Run scenarios, by default all. With a `store` from earlier runs, less is done again.

    Unless they are to be `explained`, the tables that need further projections are left out.
    `ready` is shown each scenario as soon as it is finished.
    """
    names, clock = chosen(study_file, scenarios), Clock()
    with (store or Store()).active(), collect_warnings() as warnings:
        step("Reading the inputs", 0, len(names) + 1)
        stamps = {name: stamp(study_file, name) for name in names}
        jobs = prepare(study_file, names, clock)
        results, said_by, baseline = {}, defaultdict(list), None

        @reused
        def whole(name: str, explained: bool, _: object) -> tuple[ScenarioResult, Outcome]:
            outcome = compute(jobs[name], clock=clock)
            with clock("comparisons"), threadpool_limits(1, user_api="blas"):
                first = outcome if name == BASELINE else baseline or _unasked(jobs[BASELINE])
                result = describe(study_file.scenarios[name], jobs, outcome, first)
                if explained and name != BASELINE:
                    result.tables.update(explain(jobs[name], jobs[BASELINE], outcome, first))
            return result, first

        for done, name in enumerate(names, start=1):
            step(f"Running {name}", done, len(names) + 1)
            with located(f"{study_file.path}, scenario {name}"), collect_warnings() as own:
                results[name], baseline = whole(name, explained, stamps[name])
            if ready is not None:
                ready(results[name])
            for message in own:
                said_by[message].append(name)
        for message, some in said_by.items():
            general = message in warnings or len(some) == len(study_file.scenarios)
            label = f"Scenario{'s' * (len(some) > 1)} {listed(some, 20)}"
            warn(message if general else f"{label}: {message}")
    for message in warnings:
        warn(message)
    first = jobs[BASELINE].inputs
    fit = first.people.migration.fit if first.people.migration else None
    seconds = {**clock.seconds}
    results = unshared(results)
    return Results(first.study, first.geography, first.focus, results, fit, warnings, seconds)


def stamp(study_file: StudyFile, name: str) -> object:
    """Within a store, the same object until a scenario, the baseline or a file of theirs changes.

    It is taken before the files are read, so that one saved during a run is read in the next.
    """
    scenario = study_file.scenarios[name]
    return _stamp(scenario.title, scenario.description, scenario.study, study_file.study())


@reused
def _stamp(*_: object) -> object:
    return object()


def chosen(study_file: StudyFile, scenarios: Sequence[str] | None) -> list[str]:
    """The scenarios asked for, or else all, in the study's order."""
    return chosen_names(study_file.path, study_file.scenarios, scenarios)


def prepare(
    study_file: StudyFile, names: Sequence[str], clock: Clock | None = None
) -> dict[str, Job]:
    """Read and check the inputs of these scenarios and the baseline, then lay their plans."""
    clock = clock or Clock()
    with clock("reading"):
        loaded = load_all(study_file, list(dict.fromkeys([BASELINE, *names])))
    jobs: dict[str, Job] = {}
    for name, inputs in loaded.items():
        with clock("areas"), located(f"{study_file.path}, scenario {name}"), threadpool_limits(1):
            jobs[name] = _job(inputs, jobs.get(BASELINE))
    return jobs


def _job(inputs: Inputs, baseline: Job | None) -> Job:
    plan = projection.plan(inputs.people, inputs.sites.additional if inputs.sites else None)
    held = inputs.study.migration is not None and inputs.study.migration.hold_total
    return Job(inputs, plan, baseline if held else None)


def compute(
    job: Job, draw: Draw | None = None, clock: Clock | None = None, areas_only: bool = False
) -> Outcome:
    """Run a scenario along the chain, or one draw of it. No file is touched."""
    inputs, clock = job.inputs, clock or Clock()
    # With several threads, BLAS adds in another order and the last digits differ.
    with threadpool_limits(1, user_api="blas"):
        people, placed = _settle(job, draw, clock, areas_only)
        areas = projection.result(people)
        if areas_only or not (inputs.zones and inputs.sites and placed):
            return Outcome(people, areas, None, None, {}, {})
        with clock("zones"):
            shared = reused(sharing.run)(inputs.zones, people, placed)
        if not inputs.land:
            return Outcome(people, areas, shared.result, None, {}, {})
        with clock("land"):
            built = reused(building.run)(inputs.land, inputs.sites, placed, shared, draw)
            by_year = supply.tables(inputs.zones, inputs.land, placed, built)
            shown = None if draw else map_layers.of(inputs.study, inputs.land, inputs.sites, built)
    summed = {}
    for name, polygons in inputs.catchments.items():
        with clock("catchments"):
            summed[f"catchments_{name}"] = reused(catchments.run)(polygons, shared.result, built)
    return Outcome(people, areas, shared.result, built.result, summed, by_year, shown)


def _settle(
    job: Job, draw: Draw | None, clock: Clock, areas_only: bool = False
) -> tuple[Projection, homes.Placed | None]:
    """Project the areas and build their homes. If the land moves or drops any, project again."""
    inputs, total = job.inputs, None
    if job.held_to:
        total = _settle(job.held_to, draw, clock, areas_only=True)[0].totals().sum(axis="columns")
    with clock("areas"):
        people = projection.project(inputs.people, job.plan, draw, total)
    pushes_back = inputs.land and inputs.land.settings.unmet_homes != "report"
    if not (inputs.zones and inputs.sites) or (areas_only and not pushes_back):
        return people, None
    with clock("land"):
        parts = inputs.zones, inputs.land, inputs.sites, inputs.people.population
        placed = reused(homes.place)(*parts, people, inputs.people.derived, draw)
    if placed.homes.shift.any():
        with clock("areas"):
            extra = placed.extra(people.years)
            people = projection.adjusted(inputs.people, job.plan, people, extra, draw, total)
    return people, placed


def describe(
    scenario: Scenario, jobs: dict[str, Job], outcome: Outcome, baseline: Outcome
) -> ScenarioResult:
    """A scenario's outcome with its further tables, and how it differs from the baseline's."""
    job, first = jobs[scenario.name], jobs[BASELINE]
    people, tables = job.inputs.people, outcome.catchments | outcome.land_tables
    further = reused(derived_tables.tables)(people.derived, outcome.projection)
    further = further | homes_needed.tables(scenario.study, people.population, people.derived)
    focus, names = first.inputs.focus, job.inputs.geography.area_names
    further |= indicators.tables(people.population, people.derived, outcome.projection, focus)
    sense.check(people, outcome.projection, further | tables, focus, names)
    planned = planned_jobs(people, job.plan, (first.inputs.people, first.plan, baseline.areas))
    if travel := job.inputs.transport:
        tables |= transport.tables(travel, outcome.projection, planned, job.inputs.focus)
    if job is not first:
        tables |= compare(outcome.areas, baseline.areas)
    return ScenarioResult(
        scenario.name,
        scenario.title,
        scenario.description,
        scenario.study,
        replace(outcome.areas, table=beside(outcome.areas.table, planned), tables=further),
        outcome.zones,
        outcome.land,
        tables,
        network=job.inputs.network,
        map_layers=outcome.shown,
    )


def explain(job: Job, first: Job, outcome: Outcome, baseline: Outcome) -> dict[str, pd.DataFrame]:
    """The people that each extra home brings, and what each part of a scenario did."""
    # These runs serve a comparison. What they warn of is not true of the scenario.
    with collect_warnings():
        found = {
            "people_per_home": projection.people_per_home(
                job.inputs.people, job.plan, first.inputs.people, first.plan
            ),
            "parts": parts.table(first, job, (baseline, outcome), _part_way, compute),
        }
    return {stem: table for stem, table in found.items() if table is not None}


def _part_way(study: Study, baseline: Job) -> Job:
    """A study that has only some parts of a scenario."""
    return _job(load(study, baseline.inputs.study), baseline)


def _unasked(baseline: Job) -> Outcome:
    """The baseline's areas, for comparison alone, so without its warnings."""
    with collect_warnings():
        return compute(baseline, areas_only=True)
