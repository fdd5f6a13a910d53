"""Each scenario's tables, as CSV and Parquet files."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from cohort.tables.axes import SEXES
from geodata.writing import write_table
from growthgrid.outputs.tables.nismod import nismod_table
from growthgrid.progress import Clock

if TYPE_CHECKING:
    from growthgrid.stages.results import AreaResult, ScenarioResult


class TableWriter:
    """Writes on a thread of its own. Arrow lets go of the interpreter, so other work goes on."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.clock, self._pool = folder, Clock(), ThreadPoolExecutor(1)
        self._begun: dict[str, Future[None]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def begin(self, scenario: ScenarioResult) -> None:
        """Have a scenario's tables written, unless that has been asked already."""
        if scenario.name not in self._begun:
            self._begun[scenario.name] = self._pool.submit(
                copy_context().run, self._write, scenario
            )

    def finish(self) -> None:
        """Wait for them all, and raise any error that they met."""
        for job in self._begun.values():
            job.result()

    def _write(self, scenario: ScenarioResult) -> None:
        with self.clock("tables"):
            _write_tables(scenario, self.folder / scenario.name)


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


def _write_tables(scenario: ScenarioResult, folder: Path) -> None:
    for stem, table in scenario_tables(scenario).items():
        write_table(table, folder / f"{stem}.csv")
    _write_people(scenario.areas, "area", folder / "population.parquet")
    if scenario.zones is not None and scenario.study.outputs.zone_ages:
        _write_people(scenario.zones, "zone", folder / "zone_population.parquet")
    if scenario.study.outputs.nismod:
        write_table(nismod_table(scenario.areas), folder / "population_nismod.csv")


def _write_people(result: AreaResult | Any, place: str, path: Path) -> None:
    """People by place, year, sex and age, a few places at a time to keep memory low."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = {place: pa.string(), "year": pa.int64(), "sex": pa.string(), "age": pa.int64()}
    schema = pa.schema(columns | {"population": pa.float64()})
    codes, sexes = pa.array(list(result.codes)), pa.array(SEXES)
    # The figures themselves do not compress.
    packing = dict.fromkeys(columns, "snappy") | {"population": "none"}
    options = {"use_dictionary": list(columns), "write_statistics": [place], "compression": packing}
    with pq.ParquetWriter(path, schema, **options) as writer:
        for first in range(0, len(codes), 150):
            people = result.population[:, first : first + 150].swapaxes(0, 1)
            at, year, sex, age = np.indices(people.shape).reshape(4, -1)
            values = codes.take(first + at), year + result.years[0], sexes.take(sex), age
            writer.write_table(pa.table([*values, people.ravel()], schema=schema))
