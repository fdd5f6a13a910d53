"""From draws to quantiles and probabilities."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from growthgrid.ensemble.checkpoint import Checkpoint
from growthgrid.ensemble.draws import measures_in, run_draw
from growthgrid.ensemble.workers import each_result
from growthgrid.outputs.tables.headlines import OVERFLOW_PEOPLE
from growthgrid.pipeline.chain import Job
from growthgrid.progress import Step
from growthgrid.stages.results import EnsembleResult, Results, ScenarioResult
from growthgrid.study.schema import BASELINE

#: The most values that are sorted at once to find quantiles: 400 MB.
MOST_VALUES = 50_000_000


def run_draws(
    jobs: dict[str, Job],
    draws: int,
    checkpoint: Checkpoint,
    workers: int | None,
    scheduler: str | None,
    step: Step,
) -> None:
    """Compute the draws that the checkpoint lacks, and keep each as it arrives."""
    missing = [number for number in range(draws) if not checkpoint.has(number)]
    done = draws - len(missing)
    what = f"Draws (resumed after {done})" if done else "Draws"
    step(what, done, draws)
    for number, arrays in each_result(run_draw, jobs, missing, workers, scheduler):
        checkpoint.save(number, arrays)
        done += 1
        checkpoint.require_room(number, draws - done)
        step(what, done, draws)


def with_spread(results: Results, draws: int, checkpoint: Checkpoint) -> Results:
    """The results, with each scenario's ensemble."""
    scenarios = {
        name: replace(scenario, ensemble=_ensemble(scenario, results, draws, checkpoint))
        for name, scenario in results.scenarios.items()
    }
    return replace(results, scenarios=scenarios)


def _ensemble(
    scenario: ScenarioResult, results: Results, draws: int, checkpoint: Checkpoint
) -> EnsembleResult:
    levels = sorted({10, 50, 90, *results.study.uncertainty.quantiles})

    def reader(part: str, name: str = scenario.name) -> Callable[[int], NDArray[Any]]:
        return lambda number: checkpoint.read(number, f"{name}/{part}")

    def quantiles(keys: pd.DataFrame, measures: Any, read: Callable[[int], Any]) -> pd.DataFrame:
        table = keys.loc[keys.index.repeat(len(measures))].reset_index(drop=True)
        table["measure"] = np.tile(measures, len(keys))
        table[[f"p{level}" for level in levels]] = _percentiles(read, draws, levels).T
        return table

    def focus_totals(name: str) -> NDArray[Any]:
        table, years = results.scenarios[name].areas.table, len(scenario.areas.years)
        rows = table["area"].isin(results.focus).to_numpy()
        each = map(reader("areas", name), range(draws))
        return np.stack([one[rows].reshape(-1, years, one.shape[1]).sum(axis=0) for one in each])

    plain = {"areas": scenario.areas.table}
    plain |= {stem: one for stem, one in scenario.tables.items() if stem.startswith("catchments_")}
    if scenario.zones is not None:
        plain["zones"] = scenario.zones.table
    tables = {}
    for stem, table in plain.items():
        keys = table[[table.columns[0], "year"]]
        tables[f"{stem}_quantiles"] = quantiles(keys, measures_in(stem, table), reader(stem))

    totals, measures = focus_totals(scenario.name), [*measures_in("areas", plain["areas"])]
    if scenario.name != BASELINE and BASELINE in results.scenarios:
        totals = np.dstack([totals, totals[:, :, 0] - focus_totals(BASELINE)[:, :, 0]])
        measures.append("population_over_baseline")
    years = pd.DataFrame({"year": scenario.areas.years})
    tables["total_quantiles"] = quantiles(years, measures, totals.__getitem__)
    if scenario.land is None or scenario.zones is None:
        return EnsembleResult(draws, tables)

    grid, codes, zone_of = scenario.land.grid, scenario.land.codes, scenario.land.zone.ravel()
    in_focus = codes.isin(plain["zones"]["zone"][plain["zones"]["area"].isin(results.focus)])
    times_built, times_over = np.zeros(len(zone_of), np.float32), np.zeros(len(codes))
    land = []
    for number in range(draws):
        cells, unplaced = reader("built")(number), reader("unplaced")(number)
        times_built[cells] += 1
        times_over += unplaced >= OVERFLOW_PEOPLE
        land.append([in_focus[zone_of[cells]].sum() * grid.cell_hectares, unplaced[in_focus].sum()])
    final = quantiles(years[-1:], ["hectares", "unplaced"], land.__getitem__)
    tables["total_quantiles"] = pd.concat([tables["total_quantiles"], final], ignore_index=True)
    full = sum(reader("full")(number) / draws for number in range(draws))
    keys = scenario.tables["land_supply"][["area", "year"]]
    tables["probability_full"] = keys.assign(probability_full=np.round(full, 12))
    overflow = pd.DataFrame({"zone": codes, "probability_overflow": times_over / draws})
    return EnsembleResult(draws, tables, (times_built / draws).reshape(grid.shape), overflow)


def _percentiles(read: Callable[[int], Any], draws: int, levels: list[int]) -> NDArray[Any]:
    """(level, value), over the draws that `read` gives. A large table is taken a part at a time."""
    size, step, parts = np.size(read(0)), max(MOST_VALUES // draws, 1), []
    for first in range(0, size, step):
        values = np.empty((draws, min(step, size - first)))
        for number in range(draws):
            values[number] = np.ravel(read(number))[first : first + step]
        parts.append(np.percentile(values, levels, axis=0, overwrite_input=True))
    return np.hstack(parts)
