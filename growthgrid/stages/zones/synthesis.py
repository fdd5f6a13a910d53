"""Synthetic people and households for one year of a scenario."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.synthesis.census import Census, check_census
from cohort.synthesis.joining import lay_out
from cohort.synthesis.placing import place_households
from cohort.synthesis.population import Synthetic, synthesise
from cohort.tables.axes import SEXES
from geodata.errors import InputError, Problems, listed, located
from geodata.source import Source
from growthgrid.stages.reuse import reused
from growthgrid.stages.zones.census_tables import CensusReader

if TYPE_CHECKING:
    from growthgrid.stages.results import LandResult, ScenarioResult, ZoneResult
    from growthgrid.stages.zones.inputs import ZoneInputs
    from growthgrid.study.schema import Study
    from growthgrid.study.synthesis import Synthesis


@dataclass(frozen=True)
class SynthesisInputs:
    """The census tables, checked."""

    settings: Synthesis
    census: Census


def load(study: Study, zone_inputs: ZoneInputs) -> SynthesisInputs:
    """Read and check the [synthesis] section."""
    if study.synthesis is None:
        raise InputError("There is no [synthesis] section. Add one that names the census tables.")
    return _load(study.synthesis, zone_inputs.area_of, study.base_year)


@reused
def _load(section: Synthesis, area_of: pd.Series, base_year: int) -> SynthesisInputs:
    problems, reader = Problems(), CensusReader(area_of, base_year, section.census_year)

    def read(sources: Sequence[Source]) -> dict[str, pd.DataFrame]:
        names, tables = [source.file.name for source in sources], {}
        for at, (name, source) in enumerate(zip(names, sources, strict=True), 1):
            with problems, located(source):
                tables[name if names.count(name) == 1 else f"{name} ({at})"] = reader.counts(source)
        return tables

    def extra(
        source: Source | None, text: list[str], numbers: list[str], optional: Sequence[str] = ()
    ) -> pd.DataFrame | None:
        if source is not None:
            with problems, located(source):
                return reader.columns(source, text, numbers, optional)
        return None

    detail = ["type", "sex", "age", "establishments"]
    census = Census(
        households=read(section.households),
        people=read(section.people),
        communal=extra(section.communal, ["zone", *detail[:3]], ["residents", detail[3]], detail),
        unoccupied=extra(section.unoccupied, ["zone"], ["count"]),
        age_gaps=extra(section.age_gaps, ["relation"], ["gap", "weight"]),
    )
    problems.raise_any()
    with located("[synthesis]"):
        check_census(census, area_of, section)
        if census.people:
            lay_out(census.people, area_of)
    return SynthesisInputs(section, census)


def check_request(study: Study, zone_inputs: ZoneInputs, year: int, areas: Sequence[str]) -> None:
    """Refuse a year or an area that the study cannot give."""
    if year not in study.years:
        raise InputError(
            f"The study runs from {study.base_year} to {study.horizon}, so it has no {year}. "
            "Choose one of its years."
        )
    known = zone_inputs.area_of.unique()
    if unknown := [area for area in areas if area not in known]:
        raise InputError(f"There are no zones in {listed(unknown)}. Choose from {listed(known)}.")


def run(
    inputs: SynthesisInputs,
    scenario: ScenarioResult,
    year: int,
    areas: Sequence[str] = (),
    step: Callable[[str, int, int], None] | None = None,
) -> Synthetic:
    """The people and households of a year, in some areas or else all that have zones."""
    study, zones = scenario.study, scenario.zones
    assert zones is not None and study.zones is not None
    homes = zones.table[zones.table["year"].isin([study.base_year, year])]
    homes = homes[homes["area"].isin(areas)] if areas else homes
    result = synthesise(
        inputs.census,
        _people(zones, homes),
        homes if study.households or study.zones.dwellings else None,
        year=year,
        settings=inputs.settings,
        random_seed=study.seed,
        step=step,
    )
    if scenario.land is None or not inputs.settings.place:
        return result
    placed = place_households(
        result.households, _cells(scenario.land, year), random_seed=study.seed
    )
    return replace(result, households=placed)


def _people(zones: ZoneResult, rows: pd.DataFrame) -> pd.DataFrame:
    """People by sex and age for these rows of the zone table."""
    at = rows["year"].to_numpy() - zones.years[0], zones.codes.get_indexer(pd.Index(rows["zone"]))
    people = zones.population[at]
    cells = pd.MultiIndex.from_product([SEXES, range(people.shape[2])], names=["sex", "age"])
    table = rows[["zone", "area", "year"]].merge(cells.to_frame(index=False), how="cross")
    return table.assign(population=people.ravel())


def _cells(land: LandResult, year: int) -> pd.DataFrame:
    """The cells that have homes by a year."""
    at = np.nonzero((land.zone >= 0) & (land.dwellings > 0) & (land.year_built <= year))
    easting, northing = land.grid.centre_of(*at)
    return pd.DataFrame(
        {
            "zone": land.codes[land.zone[at]],
            "easting": easting,
            "northing": northing,
            "dwellings": land.dwellings[at],
            "new": land.year_built[at] > 0,
        }
    )
