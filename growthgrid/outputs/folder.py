"""A run's result folder."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cohort.tables.axes import SEXES
from geodata.download import sha256_of
from geodata.frames import label_of
from geodata.writing import write_table
from growthgrid.outputs.tables.nismod import nismod_table
from growthgrid.progress import Clock
from growthgrid.study.file import StudyFile
from growthgrid.version import FORMAT, __version__

if TYPE_CHECKING:
    from growthgrid.stages.results import AreaResult, Results, ScenarioResult


def write_results(
    results: Results,
    study_file: StudyFile,
    checksums: dict[str, str],
    folder: Path,
    tables_only: bool = False,
) -> None:
    """Write the tables, the GIS files, the report and run.json into an empty folder."""
    clock = Clock()
    if tables_only:
        with clock("tables"):
            _write_tables(results, folder)
    else:
        _write_all(results, folder, clock)
    record = _record(results, study_file, checksums, results.timings | clock.seconds)
    text = json.dumps(record, indent=1, ensure_ascii=False)
    (folder / "run.json").write_text(text + "\n", encoding="utf-8")


def _write_all(results: Results, folder: Path, clock: Clock) -> None:
    from growthgrid.outputs.gis.files import write_gis

    def files() -> None:
        with clock("tables"):
            _write_tables(results, folder)
        with clock("gis"):
            write_gis(results, folder)

    # Arrow and GDAL let go of the interpreter while they work, so the report is drawn meanwhile.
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


def scenario_tables(scenario: ScenarioResult) -> dict[str, pd.DataFrame]:
    """A scenario's tables, by file stem."""
    tables = {"areas": scenario.areas.table} | scenario.areas.tables | scenario.tables
    if scenario.zones is not None:
        tables["zones"] = scenario.zones.table
    if scenario.land is not None:
        tables |= {"overflow": scenario.land.overflow, "land_take": scenario.land.land_take}
        if len(scenario.land.sites):
            tables["sites"] = scenario.land.sites
    if scenario.ensemble is not None:
        tables |= scenario.ensemble.tables
        if scenario.ensemble.overflow is not None:
            tables["probability_overflow"] = scenario.ensemble.overflow
    return tables


def _write_tables(results: Results, folder: Path) -> None:
    for name, scenario in results.scenarios.items():
        for stem, table in scenario_tables(scenario).items():
            write_table(table, folder / name / f"{stem}.csv")
        _write_people(scenario.areas, "area", folder / name / "population.parquet")
        if scenario.zones is not None and results.study.outputs.zone_ages:
            _write_people(scenario.zones, "zone", folder / name / "zone_population.parquet")
        if results.study.outputs.nismod:
            write_table(nismod_table(scenario.areas), folder / name / "population_nismod.csv")


def _write_people(result: AreaResult | Any, place: str, path: Path) -> None:
    """People by place, year, sex and age, a few places at a time to keep memory low."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = {place: pa.string(), "year": pa.int64(), "sex": pa.string(), "age": pa.int64()}
    schema = pa.schema(columns | {"population": pa.float64()})
    codes, sexes = pa.array(list(result.codes)), pa.array(SEXES)
    with pq.ParquetWriter(path, schema, use_dictionary=list(columns)) as writer:
        for first in range(0, len(codes), 150):
            people = result.population[:, first : first + 150].swapaxes(0, 1)
            at, year, sex, age = np.indices(people.shape).reshape(4, -1)
            values = codes.take(first + at), year + result.years[0], sexes.take(sex), age
            writer.write_table(pa.table([*values, people.ravel()], schema=schema))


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
