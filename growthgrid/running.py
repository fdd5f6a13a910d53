"""A study from its file to its result folder."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from numbers import Integral
from os import PathLike
from pathlib import Path

from geodata.errors import InputError, collect_warnings, expect, listed, warn
from geodata.publish import beside, publishing
from growthgrid.ensemble.checkpoint import Checkpoint
from growthgrid.ensemble.spread import run_draws, with_spread
from growthgrid.ensemble.workers import expect_workers
from growthgrid.memory import within_memory
from growthgrid.outputs.arrays import write_arrays
from growthgrid.outputs.folder import input_checksums, settings_of, write_results
from growthgrid.outputs.tables.files import TableWriter
from growthgrid.pipeline import chain
from growthgrid.progress import Clock, Step, silent
from growthgrid.stages.results import Results, expect_results
from growthgrid.stages.reuse import Store
from growthgrid.study.file import StudyFile, StudyLike, read_study
from growthgrid.version import __version__

MAX_DRAWS = 100_000


def run(
    study: StudyLike,
    out: str | PathLike[str] | None = None,
    scenarios: str | Sequence[str] | None = None,
    *,
    draws: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    tables_only: bool = False,
    step: Step = silent,
) -> Results:
    """Run a study's scenarios, and write their results to a folder if one is given.

    Parameters
    ----------
    study : path, dict or Study
        Anything that `read_study` takes or returns. In a dict, a data frame may stand for a file.
    out : path, optional
        The result folder. Without it nothing is written.
    scenarios : str or list of str, optional
        The scenarios to run; by default, all.
    draws : int, default 0
        The size of an ensemble to follow the plain run. It needs `out`, beside which finished
        draws are kept until the end, so that a later call can resume from them.
    workers : int, optional
        The processes that compute the draws; by default, one for each core.
    scheduler : str, optional
        The address of a Dask cluster to compute them on instead.
    restart : bool, default False
        Discard the draws of an interrupted ensemble.
    tables_only : bool, default False
        Write the tables and run.json, without the report, the workbook and the maps.
    step : callable, optional
        Told of progress, as `step(what, done, total)`.

    Returns
    -------
    Results
        Every scenario that was run.

    Examples
    --------
    >>> import growthgrid
    >>> import pandas as pd
    >>> history = pd.read_csv("demo/inputs/population.csv")
    >>> study = {"format": 2, "base_year": 2025, "horizon": 2030}
    >>> study["population"] = {"history": history}
    >>> study["scenarios"] = {"high": {"population": {"variant": "high-fertility"}}}
    >>> results = growthgrid.run(study, scenarios="high")
    >>> results.scenarios["high"].areas.years
    range(2025, 2031)
    """
    study_file = read_study(study)
    names = chain.chosen(study_file, scenarios)
    expect("out", out, str | PathLike | None, "a folder's path, or for scenarios, scenarios=[...]")
    expect("draws", draws, Integral, "a whole number")
    expect_workers(workers, scheduler, step)
    if not 0 <= draws <= MAX_DRAWS or (draws and out is None):
        raise InputError(
            f"An ensemble needs 1 to {MAX_DRAWS:,} draws, and a result folder. "
            'Give both: run(study, "results", draws=100).'
        )
    if isinstance(out, str) and out in study_file.scenarios and scenarios is None:
        warn(f'All scenarios go to the folder {out}. To run that one, give scenarios="{out}".')
    checksums, store = input_checksums(study_file), Store()
    if out is None:
        with within_memory(study_file):
            return replace(chain.run(study_file, names, step), _origin=(study_file, checksums))

    with (
        within_memory(study_file),
        ExitStack() as afterwards,
        _published(out, study_file, names) as staging,
        TableWriter(staging) as tables,
    ):
        if draws:
            origin = {
                "growthgrid's version": __version__,
                "the settings or scenarios": settings_of(study_file, names),
            }
            # The study file counts by its settings, so that its comments may be edited.
            origin |= {name: one for name, one in checksums.items() if name != study_file.path.name}
            checkpoint = Checkpoint(beside(Path(out), "draws"), origin, restart)
        # An ensemble adds tables, so with one they wait until the end.
        results = chain.run(study_file, names, step, store, ready=None if draws else tables.begin)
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
        write_results(results, study_file, checksums, staging, tables_only, tables)
    return replace(results, _origin=(study_file, checksums))


def save_results(results: Results, folder: str | PathLike[str]) -> None:
    """Write results to a folder, from which `open_results` gives them back.

    It is the folder that `run` writes, with the report and the maps. It also holds the arrays that
    `run` leaves out for their size, such as each zone's people by age.

    Parameters
    ----------
    results : Results
        What `run` returned.
    folder : path
        Earlier results there are replaced, and other files are left alone.

    Examples
    --------
    >>> import growthgrid
    >>> population = {"history": "demo/inputs/population.csv"}
    >>> study = {"format": 2, "base_year": 2025, "horizon": 2030, "population": population}
    >>> growthgrid.save_results(growthgrid.run(study), "saved")
    >>> list(growthgrid.open_results("saved").scenarios)
    ['baseline']
    """
    expect_results(results)
    expect("folder", folder, str | PathLike, "the path of a folder")
    if results._origin is None:
        raise InputError(
            "Only results that `run` returned can be saved. If these were opened from a folder, "
            "copy that folder."
        )
    study_file, checksums = results._origin
    with _published(folder, study_file, list(results.scenarios)) as staging:
        write_results(results, study_file, checksums, staging)
        write_arrays(results, staging)


@contextmanager
def _published(out: str | PathLike[str], study_file: StudyFile, names: list[str]) -> Iterator[Path]:
    """A folder to write these scenarios in, which leaves the study's others as they were."""
    others = [name for name in study_file.scenarios if name not in names]
    with publishing(out, study_file.files, leave=others) as staging:
        yield staging
    if left := [name for name in others if Path(out, name, "areas.csv").exists()]:
        warn(
            f"{out} still holds an earlier run's folders for {listed(left)}, which may be out of "
            "date. The report, the QGIS project and run.json cover only the scenarios just run."
        )
