"""A study run over a grid of settings."""

from collections.abc import Collection, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

import pandas as pd

from geodata.errors import InputError, collect_warnings, expect, located
from growthgrid.ensemble.workers import each_result, expect_workers
from growthgrid.outputs.tables.headlines import headlines
from growthgrid.pipeline import chain
from growthgrid.progress import Step, silent
from growthgrid.stages.results import Results, ScenarioResult
from growthgrid.stages.reuse import Store
from growthgrid.study.file import StudyLike, read_study
from growthgrid.study.schema import BASELINE

MAX_RUNS = 10_000


def sweep(
    study: StudyLike,
    settings: Mapping[str, Sequence[Any]],
    scenarios: str | Sequence[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    step: Step = silent,
) -> pd.DataFrame:
    """The headline figures of each scenario under every combination of the settings.

    Parameters
    ----------
    study : path, dict or Study
        Anything that `read_study` takes or returns.
    settings : dict
        The values to try for each dotted study key, such as `{"balancing.fill": [0.5, 1.0]}`.
        They override the study's own in every scenario.
    scenarios : str or list of str, optional
        The scenarios to run; by default, all.
    workers : int, optional
        The processes that share the runs; by default, one for each core.
    scheduler : str, optional
        The address of a Dask cluster to run on instead.
    step : callable, optional
        Told of progress, as `step(what, done, total)`.

    Returns
    -------
    pandas.DataFrame
        A row for each combination and scenario: the settings, `scenario`, and the columns of
        `headlines`.

    Examples
    --------
    >>> import growthgrid
    >>> population = {"history": "demo/inputs/population.csv"}
    >>> study = {"format": 2, "base_year": 2025, "horizon": 2030, "population": population}
    >>> variants = {"population.variant": ["low-fertility", "high-fertility"]}
    >>> growthgrid.sweep(study, variants, workers=1)["population"].is_monotonic_increasing
    True
    """
    expect("settings", settings, Mapping, 'a dict, such as {"balancing.fill": [0.5, 1.0]}')
    for key, values in settings.items():
        if isinstance(values, str) or not isinstance(values, Collection):
            raise InputError(f"`settings` gives one value for {key}. Give a list: [{values!r}].")
    expect_workers(workers, scheduler, step)
    study_file = read_study(study)
    names = chain.chosen(study_file, scenarios)
    runs = len(names) * prod(len(values) for values in settings.values())
    if not 0 < runs <= MAX_RUNS:
        raise InputError(f"The sweep has {runs:,} runs. Give values for 1 to {MAX_RUNS:,}.")
    points = [dict(zip(settings, values, strict=True)) for values in product(*settings.values())]
    labels = [", ".join(f"{key} = {value!r}" for key, value in one.items()) for one in points]
    variants = []
    for point, label in zip(points, labels, strict=True):
        with located(f"With {label}"):
            variants.append(study_file.with_settings(point))
    jobs: dict[tuple[int, str], tuple[str, chain.Job, list[str]]] = {}
    with Store().active():
        for number, (variant, label) in enumerate(zip(variants, labels, strict=True)):
            step("Reading the inputs", number, len(points))
            with located(f"With {label}"):
                prepared = chain.prepare(variant, names)
            focus = prepared[BASELINE].inputs.focus
            jobs |= {(number, name): (label, prepared[name], focus) for name in names}
    rows: dict[tuple[int, str], dict[str, Any]] = {}
    for task, row in each_result(_outcome, jobs, list(jobs), workers, scheduler):
        rows[task] = row
        step("Runs", len(rows), len(jobs))
    return pd.DataFrame(
        [points[number] | {"scenario": name} | rows[number, name] for number, name in jobs]
    )


def _outcome(
    jobs: dict[Any, tuple[str, chain.Job, list[str]]], task: tuple[int, str]
) -> dict[str, Any]:
    (label, job, focus), name = jobs[task], task[1]
    with collect_warnings(), located(f"With {label}, scenario {name}"):
        outcome = chain.compute(job)
    inputs = job.inputs
    scenario = ScenarioResult(
        name, "", "", inputs.study, outcome.areas, outcome.zones, outcome.land
    )
    row = headlines(Results(inputs.study, inputs.geography, focus, {name: scenario}))
    return row.drop(columns="title").to_dict("index")[name]
