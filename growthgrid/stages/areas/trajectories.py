"""The homes and jobs that a study plans for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from cohort.derived.levels import Steps, planned_steps, target_levels
from cohort.derived.trajectory import Trajectory
from geodata.errors import InputError, Problems, listed, located, warn
from growthgrid.stages.areas import standard_method
from growthgrid.stages.areas.official import DOUBTFUL_BASE
from growthgrid.stages.areas.planned_levels import MEASURE_OF, levels_of
from growthgrid.stages.areas.trajectory_files import read_trajectories
from growthgrid.stages.reuse import reused

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from growthgrid.stages.areas.derived import DerivedInputs
    from growthgrid.stages.areas.population import PopulationInputs
    from growthgrid.stages.geography import Geography
    from growthgrid.study.balancing import Balancing, Target
    from growthgrid.study.schema import Study

#: For each kind of target, the section that makes the measure which meets it.
SECTION_OF = {"homes": "households", "jobs": "labour"}
#: One year's additions above this share of the base suggest a file of levels.
DOUBTFUL_ADDITION = 0.5


@dataclass(frozen=True)
class TargetInputs:
    """Checked trajectories, with files already read."""

    settings: Balancing
    homes: list[Trajectory]
    jobs: list[Trajectory]
    #: The groups that have a jobs target.
    groups: dict[str, list[str]]
    #: All the study's groups.
    known_groups: dict[str, list[str]]


def load(
    study: Study, geography: Geography, population: PopulationInputs, derived: DerivedInputs
) -> TargetInputs:
    """Read and check the trajectories of [balancing]."""
    base = {
        factor: pd.Series(
            derived.measures[measure].at(study.base_year, population.base), population.areas
        )
        for factor, measure in MEASURE_OF.items()
        if measure in derived.measures
    }
    inputs = _load(study.balancing, geography, study.years, base, derived.standard_need)
    _note_unled(study)
    _note_closed_pool(study, len(population.areas))
    return inputs


def _planned_factors(study: Study) -> list[str]:
    changed = {change.factor for change in study.changes}
    return [name for name in MEASURE_OF if getattr(study.balancing, name) or name in changed]


def _note_unled(study: Study) -> None:
    """Point out a plan that moves nobody because `lead` was forgotten, or names the other kind."""
    lead, planned = study.balancing.lead, _planned_factors(study)
    is_set = "lead" in study.balancing.model_fields_set
    if is_set and lead in ("none", "both", *planned):
        return
    if study.migration is not None:
        # The gravity model answers to changes, and not to trajectories.
        planned = [factor for factor in planned if getattr(study.balancing, factor)]
    state = f'"{lead}"' if is_set else "not set"
    for factor in planned:
        warn(
            f"The planned {factor} move nobody, as `balancing.lead` is {state}. Set it to "
            f'"{factor}" for migration to meet them, or to "none" if that is meant.'
        )


def _note_closed_pool(study: Study, areas: int) -> None:
    """Point out that a county's districts would fill their homes from each other alone."""
    section, weights = study.population, study.balancing.weights
    known = study.migration or section.flows or section.external_share is not None
    led = study.balancing.lead != "none" and _planned_factors(study)
    if led and areas > 1 and not known and weights.internal_in + weights.internal_out > 0:
        warn(
            "Nothing says how many moves cross the edge of the modelled areas, so targets draw "
            "their migrants mostly from the other areas. Give `population.flows`, or set "
            "`population.external_share`: 0 is right only for a whole country."
        )


def levels(inputs: TargetInputs, trend: Projection) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The homes and the jobs targets by year and area (or group). NaN is no target."""

    def planned(factor: str, trajectories: list[Trajectory]) -> pd.DataFrame:
        if not trajectories:
            return pd.DataFrame(index=trend.years, dtype=float)
        course = levels_of(trend, factor)
        with located(f"balancing.{factor}"):
            return target_levels(
                course, trajectories, inputs.known_groups, share_groups=factor == "homes"
            )

    return planned("homes", inputs.homes), planned("jobs", inputs.jobs)


@reused
def _load(
    section: Balancing,
    geography: Geography,
    years: range,
    base: dict[str, pd.Series],
    need: pd.Series | None,
) -> TargetInputs:
    problems = Problems()
    found: dict[str, list[Trajectory]] = {"homes": [], "jobs": []}
    for factor, needed in SECTION_OF.items():
        targets = getattr(section, factor)
        if factor not in base:
            if targets or section.lead in (factor, "both"):
                problems.add(f"balancing: {factor} targets need a [{needed}] section: add one.")
            continue
        for target in targets:
            with problems, located(target.file or f"balancing.{factor}"):
                found[factor] += _checked(target, factor, geography, years, base[factor], need)
    problems.raise_any()
    named = {name for trajectory in found["jobs"] for name in trajectory.areas}
    groups = {name: areas for name, areas in geography.groups.items() if name in named}
    return TargetInputs(section, found["homes"], found["jobs"], groups, geography.groups)


def _checked(
    target: Target,
    factor: str,
    geography: Geography,
    years: range,
    base: pd.Series,
    need: pd.Series | None,
) -> list[Trajectory]:
    trajectories: list[Trajectory] = [target]
    if target.file is not None:
        trajectories = read_trajectories(target, factor, geography, base)
    elif target.standard_method:
        if factor != "homes":
            raise InputError("The standard method gives homes: move it to `balancing.homes`.")
        trajectories = [
            Trajectory(areas=[area], add=homes, start=target.start, end=target.end)
            for area, homes in standard_method.yearly(need, target.areas, geography).items()
        ]
    plans = planned_steps(base, years, trajectories, geography.groups)
    if not plans:
        raise InputError(
            f"No {factor} are planned from {years[1]} to {years[-1]}: check the years, "
            "or carry past ones on with `extend`."
        )
    place = target.file or f"balancing.{factor}"
    start = {n: base[n] if n in base else base[geography.groups[n]].sum() for n in plans}
    for doubt in _doubts(target, trajectories, plans, start, years):
        warn(f"{place}: {doubt}")
    return trajectories


def _doubts(
    target: Target,
    trajectories: list[Trajectory],
    plans: dict[str, Steps],
    start: dict[str, float],
    years: range,
) -> list[str]:
    short = [f"{name} in {max(steps)}" for name, steps in plans.items() if max(steps) < years[-1]]
    huge = [
        f"{name} in {year}"
        for name, steps in plans.items()
        for year, (kind, figure) in steps.items()
        if kind == "add" and figure > DOUBTFUL_ADDITION * start[name]
    ]
    adrift = [
        f"{name} ({level:,.0f} against {start[name]:,.0f})"
        for trajectory in trajectories
        for name in trajectory.areas
        if name in start and (level := (trajectory.level or {}).get(years[0])) is not None
        if abs(level - start[name]) > DOUBTFUL_BASE * start[name]
    ]
    doubts = {
        f"the figures end early for {listed(short, 3)}, and the trend takes over. "
        "Set `extend` to carry them on, or `end` if that is meant.": short and not target.end,
        f"over half of the base-year total is added in one year for {listed(huge, 3)}. "
        'If these are levels, set `kind = "level"`.': huge and target.file,
        f"the level in {years[0]} is not the model's for {listed(adrift, 3)}, so the next year "
        "will jump. Set `households.base_dwellings` or `labour.base_jobs`.": adrift,
    }
    return [doubt for doubt, holds in doubts.items() if holds]
