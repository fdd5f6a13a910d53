"""An official projection, made into a population for the study's years."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from cohort.derived.basis import Basis, Floats
from cohort.official import HouseholdProjection, OfficialProjection
from cohort.official.cube import Cube, is_banded
from cohort.tables.axes import all_ages
from geodata.errors import InputError, Problems, listed, located, warn
from geodata.readers import read_households, read_population
from geodata.source import Source
from growthgrid.stages.areas.rate_files import read_counts
from growthgrid.stages.reuse import reused

if TYPE_CHECKING:
    from growthgrid.stages.geography import Geography
    from growthgrid.study.official import Official
    from growthgrid.study.schema import Study

#: A base-year level further than this share from the model's is pointed out.
DOUBTFUL_BASE = 0.005


def load(study: Study, geography: Geography, history: pd.DataFrame) -> pd.DataFrame | None:
    """The tidy population that the baseline follows, from the base year's estimate on."""
    if study.official is None or not study.official.baseline:
        return None
    basis = Basis.of(history[history["year"] == study.base_year], study.years)
    return _followed(study.official, geography, basis)


def principal(section: Official, geography: Geography, basis: Basis) -> Floats:
    """The people that the published households belong to: no variant and no adjustment."""
    return _extended(section, geography, basis).over(basis.years, basis.areas)


def households(section: Official, geography: Geography, basis: Basis) -> HouseholdProjection:
    """The published household projections, for the modelled areas."""
    tables = []
    for source in section.households:
        table = geography.recode(read_households(source), values=["households"])
        tables.append(table[table["area"].isin(basis.areas)])
    with located("official.households"):
        table = pd.concat(tables, ignore_index=True)
        _note_uncovered(table, basis.areas, "official.households", "keep the study's own rates")
        return HouseholdProjection.of(table)


@reused
def _followed(section: Official, geography: Geography, basis: Basis) -> pd.DataFrame:
    projection = _extended(section, geography, basis)
    estimates = Cube(basis.areas, basis.years[:1], basis.people[None])
    with located("official"):
        if section.national_variant:
            national = _read(section.national, "national", basis)
            countries = _countries(section, geography, projection.areas, national.areas)
            variant = _read(section.national_variant, "national_variant", basis)
            projection = projection.varied(variant, national, countries)
        if section.rebase or section.migration_window:
            projection = projection.rebased(estimates)
        else:
            _note_step(projection, basis)
        if section.migration_window:
            projection = _with_migration(projection, estimates, section, geography)
        return projection.spliced(estimates).to_frame()


def _note_step(projection: OfficialProjection, basis: Basis) -> None:
    """Point out a gap between estimate and projection, which would pass for a year's growth."""
    year = basis.years[0]
    theirs = all_ages(projection.over(basis.years[:1], basis.areas)[0])
    ours = all_ages(basis.people)
    adrift = [
        f"{area} ({projected:,.0f} against {estimate:,.0f})"
        for area, projected, estimate in zip(basis.areas, theirs, ours, strict=True)
        if abs(projected - estimate) > DOUBTFUL_BASE * estimate
    ]
    if adrift:
        warn(
            f"official: the projection for {year} is not the estimate in {listed(adrift, 3)}. "
            f"The gap becomes a step in {year + 1}, and counts in the homes needed and in any "
            "target. Set `rebase = true` to remove it."
        )


def _extended(section: Official, geography: Geography, basis: Basis) -> OfficialProjection:
    projection = _read(section.projection, "projection", basis, geography)
    horizon = basis.years[-1]
    with located("official"):
        if section.national:
            national = _read(section.national, "national", basis)
            countries = _countries(section, geography, projection.areas, national.areas)
            projection = projection.extended(national, horizon, countries)
        last = projection.last_years()
        if section.baseline and (short := last[last < horizon]).size:
            raise InputError(
                f"There is no projection for {short.index[0]} in {short.iloc[0] + 1}: give "
                "`national` projections to extend it with, or bring the horizon forward."
            )
    return projection.within(basis.years)


@reused
def _read(
    sources: list[Source], key: str, basis: Basis, geography: Geography | None = None
) -> OfficialProjection:
    """Several files as one. With a geography they are subnational, and cut to the basis's areas."""
    tables, problems = [], Problems()
    for source in sources:
        with problems, located(source):
            table = read_population(source)
            if geography is not None:
                table = geography.recode(table, values=["population"])
                table = table[table["area"].isin(basis.areas)]
            if table.empty:
                continue
            if is_banded(table):
                warn(f"{source}: is split to single ages and sexes as the base year's people are.")
            tables.append(table)
    problems.raise_any()
    with located(listed(sources)):
        table = pd.concat(tables) if tables else pd.DataFrame({"area": []})
        if geography is not None:
            _note_uncovered(table, basis.areas, f"official.{key}", "follow their own trend")
        return OfficialProjection.of(table, basis)


def _note_uncovered(table: pd.DataFrame, areas: pd.Index, key: str, then: str) -> None:
    if table.empty:
        raise InputError(f"There is nothing for {listed(areas, 3)}: check the files' area codes.")
    if not (missing := areas.difference(table["area"].unique())).empty:
        warn(f"{key}: has nothing for {listed(missing)}, which {then}.")


def _countries(
    section: Official, geography: Geography, areas: pd.Index, nations: pd.Index
) -> dict[str, str]:
    """Each area's country: as stated, the only one, or by the first letter of a GSS code."""
    if unknown := sorted(set(section.countries) - set(nations)):
        raise InputError(f"`countries` names {listed(unknown)}: use one of {listed(nations)}.")
    found = {}
    for area in areas:
        fitting = [code for code in nations if code[0] == area[0]] or list(nations)
        if len(fitting) == 1:
            found[area] = fitting[0]
    for nation, names in section.countries.items():
        found |= dict.fromkeys(geography.expand(names), nation)
    return found


def _with_migration(
    projection: OfficialProjection, estimates: Cube, section: Official, geography: Geography
) -> OfficialProjection:
    assert section.migration_window and section.migrant_profile
    assert section.assumed_migration and section.observed_migration
    return projection.with_migration(
        estimates,
        assumed=read_counts(section.assumed_migration, "net_migration", geography, ["year"]),
        observed=read_counts(section.observed_migration, "net_migration", geography, ["year"]),
        profile=read_counts(section.migrant_profile, "migrants", geography, ["sex", "age"]),
        window=section.migration_window,
    )
