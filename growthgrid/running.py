"""A study from its file to its result folder."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path

from geodata.errors import InputError, collect_warnings, listed, warn
from geodata.publish import beside, publishing
from growthgrid.ensemble.checkpoint import Checkpoint
from growthgrid.ensemble.spread import run_draws, with_spread
from growthgrid.memory import within_memory
from growthgrid.outputs.folder import input_checksums, settings_of, write_results
from growthgrid.pipeline import chain
from growthgrid.progress import Clock, Step, silent
from growthgrid.stages.results import Results
from growthgrid.stages.reuse import Store
from growthgrid.study.file import StudyLike, read_study
from growthgrid.version import __version__

MAX_DRAWS = 100_000


def run(
    study: StudyLike,
    out: str | PathLike[str] | None = None,
    scenarios: Sequence[str] | None = None,
    *,
    draws: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    step: Step = silent,
) -> Results:
    """Run a study's scenarios, by default all, and write them to the folder `out` if given.

    With `draws`, an ensemble follows the plain run, on `workers` processes (by default one for
    each core) or on the Dask cluster at `scheduler`. It needs `out`, beside which finished draws
    are kept until the end: a later call resumes from them, unless told to `restart`.
    `step(what, done, total)` is told of progress.
    """
    study_file = read_study(study)
    names = chain.chosen(study_file, scenarios)
    if not 0 <= draws <= MAX_DRAWS or (draws and out is None):
        raise InputError(f"An ensemble needs 1 to {MAX_DRAWS:,} draws, and a result folder.")
    if out is None:
        with within_memory(study_file):
            return chain.run(study_file, names, step)

    checksums, store = input_checksums(study_file), Store()
    others = [name for name in study_file.scenarios if name not in names]
    with (
        within_memory(study_file),
        ExitStack() as afterwards,
        publishing(out, study_file.files, leave=others) as staging,
    ):
        if draws:
            origin = {
                "growthgrid's version": __version__,
                "the settings or scenarios": settings_of(study_file, names),
            }
            # The study file counts by its settings, so that its comments may be edited.
            origin |= {name: one for name, one in checksums.items() if name != study_file.path.name}
            checkpoint = Checkpoint(beside(Path(out), "draws"), origin, restart)
        results = chain.run(study_file, names, step, store)
        if draws:
            with store.active(), collect_warnings():
                jobs = chain.prepare(study_file, names)
            clock = Clock()
            with clock("draws"):
                run_draws({n: jobs[n] for n in names}, draws, checkpoint, workers, scheduler, step)
                results = with_spread(results, draws, checkpoint)
            results = replace(results, timings=results.timings | clock.seconds)
            afterwards.push(lambda failure, *_: None if failure else checkpoint.remove())
        del store
        step("Writing the results", len(names), len(names) + 1)
        write_results(results, study_file, checksums, staging)
    if left := [name for name in others if Path(out, name, "areas.csv").exists()]:
        warn(
            f"{out} still holds an earlier run's folders for {listed(left)}, which may be out of "
            "date. The report, the QGIS project and run.json cover only the scenarios just run."
        )
    return results
