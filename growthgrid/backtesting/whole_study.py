"""Run a study from its past base year, and score every level that can be scored."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import InputError, collect_warnings, located, warn
from geodata.source import Source, SourceLike, as_source
from growthgrid.backtesting import observed, scores
from growthgrid.ensemble.workers import each_result
from growthgrid.pipeline import chain
from growthgrid.progress import Step, silent
from growthgrid.stages.areas.population import read_history
from growthgrid.stages.draw import Draw
from growthgrid.stages.reuse import Store
from growthgrid.stages.zones.files import read_zone_history
from growthgrid.study.file import StudyLike, read_study
from growthgrid.study.schema import BASELINE

if TYPE_CHECKING:
    from cohort.small_area.base import Floats
    from growthgrid.pipeline.inputs import Inputs
    from growthgrid.study.schema import Study

COLUMNS = [
    *("level", "method", "start", "end", "places", "mean_error", "median_error", "age_error"),
    *("coverage", "width", "figure_of_merit", "common_share"),
]


def backtest(
    study: StudyLike,
    *,
    start: int | None = None,
    end: int | None = None,
    scenario: str = BASELINE,
    areas: SourceLike | None = None,
    zones: SourceLike | None = None,
    points: SourceLike | None = None,
    draws: int = 0,
    workers: int | None = None,
    step: Step = silent,
    store: Store | None = None,
) -> pd.DataFrame:
    """Score the focus areas, their zones and their cells in `end`, projected from `start`.

    `areas` and `zones` are the people counted later; by default, any later years of the study's
    own files. `points` are the homes really built. docs/backtests.md explains the columns.
    With a `store` from an earlier back-test, less is read again.
    """
    study_file = read_study(study)
    if start not in (None, base_year := study_file.study().base_year):
        warn(
            f"The study was written for {base_year}. Its people are cut off at {start}, but its "
            "homes, rates and land are used as they stand, and may flatter the scores."
        )
        study_file = study_file.with_settings({"base_year": start})
    chosen = study_file.study(scenario)
    if (zones and not chosen.zones) or (points and not chosen.land):
        raise InputError(
            f"{study_file.path}: --zones needs a [zones] section, and --points [land]."
        )
    tables = _what_happened(chosen, areas, zones)
    if not (tables or points):
        raise InputError(
            f"{study_file.path}: its files have nobody after the base year, {chosen.base_year}, to "
            "score against. Start earlier with --from, or give later counts by --areas or --zones."
        )
    by_file = {str(source): table for source, table in tables.values()}
    end = observed.year_to_score(by_file, chosen.base_year, end) or chosen.horizon
    step("Reading the inputs", 0, 2)
    with (store or Store()).active():
        # An earlier horizon would hurry the sites that are left to end at it.
        long_enough = study_file.with_settings(
            {"base_year": chosen.base_year, "horizon": max(end, chosen.horizon)}
        )
        job = chain.prepare(long_enough, [scenario])[scenario]
        inputs = job.inputs
        truth = {
            place: _counted(inputs, place, source, table[table["year"] == end])
            for place, (source, table) in tables.items()
        }
        built = inputs.land and points and observed.new_homes(as_source(points), inputs.land.grid)
        step(f"Running {scenario}", 1, 2)
        with located(f"{study_file.path}, scenario {scenario}"):
            outcome = chain.compute(job)
    _note_hindsight(inputs)
    drawn = _draws(job, end, draws, workers, step) if draws and truth else {}
    rows = []
    if "area" in truth:
        history = inputs.people.population.history
        rows += scores.areas(outcome.areas, end, history, truth["area"], drawn.get("area"))
    if "zone" in truth and inputs.zones and outcome.zones:
        area_of = inputs.zones.area_of
        rows += scores.zones(outcome.zones, end, area_of, truth["zone"], drawn.get("zone"))
    if points and built and inputs.zones and outcome.land:
        area = pd.Index(inputs.focus).get_indexer(
            pd.Index(inputs.zones.area_of[outcome.land.codes])
        )
        with located(as_source(points)):
            rows += scores.cells(outcome.land, end, area, built, chosen.seed)
    return pd.DataFrame(rows).assign(start=chosen.base_year, end=end).reindex(columns=COLUMNS)


def _what_happened(
    study: Study, areas: SourceLike | None, zones: SourceLike | None
) -> dict[str, tuple[Source, pd.DataFrame]]:
    """By kind of place: the file that was given, or else the study's own if it has later years."""
    found = {}
    for place, given, own, read in (
        ("area", areas, study.population.history, read_history),
        ("zone", zones, study.zones.population if study.zones else None, read_zone_history),
    ):
        if own is None:
            continue
        table, start = read(own), study.base_year
        years = np.unique(table["year"])
        if place == "zone" and (nearest := years[np.abs(years - start).argmin()]) > start:
            raise InputError(
                f"{own}: a back-test from {start} would start from the zones' people of {nearest}. "
                f"Add those of {start}, or score the areas alone with `growthgrid backtest areas`."
            )
        if given:
            found[place] = as_source(given), read(as_source(given))
        elif years[-1] > start:
            found[place] = own, table
    return found


def _counted(inputs: Inputs, place: str, source: Source, table: pd.DataFrame) -> observed.Counted:
    population = inputs.people.population
    codes = area_of = population.areas
    with located(source):
        if place == "zone" and inputs.zones:
            codes, area_of = inputs.zones.codes, pd.Index(inputs.zones.area_of)
        else:
            table = inputs.geography.recode(table, values=["population"])
        scored = area_of.isin(inputs.focus)
        return observed.counted(table, place, codes, scored, population.base.shape[2])


def _note_hindsight(inputs: Inputs) -> None:
    """Say if the study knows which zones were built in, as a forecast would not have."""
    if inputs.zones and inputs.zones.known.any():
        warn(
            "The study gives zones' homes for years after the start, so its zones are scored with "
            "those homes known."
        )


def _draws(
    job: chain.Job, end: int, draws: int, workers: int | None, step: Step
) -> dict[str, Floats]:
    """The totals in `end` (draw, place), by kind of place."""
    done: dict[int, dict[str, Floats]] = {}
    step("Draws", 0, draws)
    for number, totals in each_result(_draw, (job, end), range(draws), workers):
        done[number] = totals
        step("Draws", len(done), draws)
    return {place: np.array([done[n][place] for n in range(draws)]) for place in done[0]}


def _draw(shared: tuple[chain.Job, int], number: int) -> dict[str, Floats]:
    job, end = shared
    study = job.inputs.study
    with collect_warnings(), located(f"Draw {number + 1}"):
        outcome = chain.compute(job, Draw(study.seed, number, study.uncertainty))
    levels = {"area": outcome.areas, "zone": outcome.zones}
    at = end - study.base_year
    return {place: one.population[at].sum((1, 2)) for place, one in levels.items() if one}
