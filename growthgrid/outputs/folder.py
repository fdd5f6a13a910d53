"""A run's result folder."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geodata.download import sha256_of
from geodata.frames import label_of
from growthgrid.outputs.tables.files import TableWriter
from growthgrid.progress import Clock
from growthgrid.study.file import StudyFile
from growthgrid.version import FORMAT, __version__

if TYPE_CHECKING:
    from growthgrid.stages.results import Results, ScenarioResult


def write_results(
    results: Results,
    study_file: StudyFile,
    checksums: dict[str, str],
    folder: Path,
    tables_only: bool = False,
    tables: TableWriter | None = None,
) -> None:
    """Write the tables, the GIS files, the report and run.json into an empty folder.

    `tables` may already have begun on some of the scenarios.
    """
    with tables or TableWriter(folder) as tables:
        clock = Clock()
        for scenario in results.scenarios.values():
            tables.begin(scenario)
        if not tables_only:
            _write_maps_and_report(results, folder, clock)
        tables.finish()
    seconds = tables.clock.seconds | clock.seconds
    record = _record(results, study_file, checksums, results.timings | seconds)
    text = json.dumps(record, indent=1, ensure_ascii=False)
    (folder / "run.json").write_text(text + "\n", encoding="utf-8")


def _write_maps_and_report(results: Results, folder: Path, clock: Clock) -> None:
    from growthgrid.outputs.gis.files import write_gis

    def files() -> None:
        with clock("gis"):
            write_gis(results, folder)

    # GDAL lets go of the interpreter while it works, so the report is drawn meanwhile.
    with ThreadPoolExecutor(1) as pool:
        written = pool.submit(copy_context().run, files)
        with clock("report"):
            from growthgrid.outputs.report.page import write_report

            write_report(results, folder)
        written.result()


def input_checksums(study_file: StudyFile) -> dict[str, str]:
    """The SHA-256 of the study file and of each file that it names, by relative path."""
    files = filter(Path.is_file, study_file.files)
    return {_relative(file, study_file.path.parent): sha256_of(file) for file in files}


def _record(
    results: Results, study_file: StudyFile, checksums: dict[str, str], timings: dict[str, float]
) -> dict[str, Any]:
    ensembles = (one.ensemble for one in results.scenarios.values() if one.ensemble)
    return {
        "format": FORMAT,
        "version": __version__,
        "name": results.study.name,
        "invented": results.study.invented,
        "seed": results.study.seed,
        "draws": next((one.draws for one in ensembles), 0),
        "scenarios": list(results.scenarios),
        "contents": {name: _contents(one) for name, one in results.scenarios.items()},
        "focus": results.focus,
        "area_names": results.geography.area_names,
        "settings": settings_of(study_file, results.scenarios),
        "inputs": checksums,
        "fit": results.fit.to_dict() if results.fit is not None else None,
        "warnings": results.warnings,
        "timings": {stage: round(seconds, 3) for stage, seconds in timings.items()},
    }


def _contents(scenario: ScenarioResult) -> dict[str, Any]:
    """What opening a scenario again needs to know, and its files do not say."""
    parts = {"areas": scenario.areas, "scenario": scenario, "ensemble": scenario.ensemble}
    tables = {name: list(part.tables) for name, part in parts.items() if part is not None}
    return {"title": scenario.title, "description": scenario.description, "tables": tables}


def settings_of(study_file: StudyFile, names: Iterable[str]) -> dict[str, Any]:
    """Every setting in force in each scenario, defaults too, with paths relative to the study."""

    def plain(path: Path) -> str:
        return _relative(path, study_file.path.parent)

    settings = {name: study_file.study(name).model_dump() for name in names}
    return json.loads(json.dumps(settings, default=plain))


def _relative(file: Path, folder: Path) -> str:
    if label_of(file):  # A data frame's copy is in a temporary folder.
        return file.name
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On another Windows drive.
        return file.as_posix()
