"""Households, dwellings, workers, jobs and the user's own forecasts."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import pandas as pd

from cohort.derived.basis import Basis, Floats
from cohort.derived.forecasts import forecast, jobs, labour_force
from cohort.derived.homes import UNOCCUPIED, Formation, dwellings, households
from cohort.derived.measure import Forecast, Measure
from cohort.derived.schedule import local_rate
from cohort.draws import wandering_factors
from geodata.errors import InputError, Problems, listed, located, warn
from geodata.source import Source
from growthgrid.stages.areas import official, official_comparison, standard_method
from growthgrid.stages.areas.household_files import HouseholdFiles
from growthgrid.stages.areas.household_types import COMMON_TYPES
from growthgrid.stages.areas.published import Place, published_places
from growthgrid.stages.areas.rate_files import BY_PERSON, read_base, read_rates
from growthgrid.stages.reuse import reused

if TYPE_CHECKING:
    from growthgrid.stages.areas.population import PopulationInputs
    from growthgrid.stages.draw import Draw
    from growthgrid.stages.geography import Geography
    from growthgrid.study.derived import Derived, Households, Labour
    from growthgrid.study.official import Official
    from growthgrid.study.schema import Study


#: The names of results that a forecast of the user's own may not take.
TAKEN = (
    *("area", "zone", "name", "year", "population", "births", "deaths", "other"),
    *("internal_in", "internal_out", "international_in", "international_out"),
    *("households", "dwellings", "labour_force", "jobs"),
)


@dataclass(frozen=True)
class DerivedInputs:
    """The measures that the study has sections for, and what their tables need."""

    measures: dict[str, Measure] = field(default_factory=dict)
    #: Households and the user's own forecasts, with their types.
    forecasts: dict[str, Forecast] = field(default_factory=dict)
    #: Columns `area, year, type, share`: the official types, which come before the study's own.
    official_types: pd.DataFrame | None = None
    common_types: dict[str, str] = field(default_factory=dict)
    published: tuple[Place, ...] = ()
    round_to: int = 0
    #: Homes a year by the standard method, by area.
    standard_need: pd.Series | None = None
    #: The households before any scaling, with who lives in them and who heads them.
    formation: Formation | None = None
    #: The share of households that live in another's dwelling, by (year, area).
    sharing: Floats | float = 0.0
    official: official_comparison.Published | None = None


def load(study: Study, geography: Geography, population: PopulationInputs) -> DerivedInputs:
    """Read and check [households], [labour] and [derived]."""
    return _load(
        study.households,
        study.labour,
        study.derived,
        study.official,
        study.outputs.round_to,
        geography,
        Basis(population.areas, study.years, population.base),
        population.history,
    )


def drawn(inputs: DerivedInputs, draw: Draw | None) -> dict[str, Measure]:
    """The measures, with a draw's headship in households and in the dwellings that they need."""
    measures = inputs.measures
    if draw is None or not draw.spread.headship or "households" not in measures:
        return measures
    shape = len(measures["households"].years), len(measures["households"].areas)
    spread, shared = draw.spread.headship, draw.spread.headship_correlation
    factors = wandering_factors(shape, spread, shared, draw.rng("headship"))
    return measures | {name: measures[name].scaled(factors) for name in ("households", "dwellings")}


@reused
def _load(
    homes: Households | None,
    labour: Labour | None,
    own: dict[str, Derived],
    published: Official | None,
    round_to: int,
    geography: Geography,
    basis: Basis,
    history: pd.DataFrame,
) -> DerivedInputs:
    problems, inputs = Problems(), DerivedInputs()
    files = HouseholdFiles(homes, geography, basis, history) if homes else None
    imposed = published if published and published.baseline and published.households else None
    with problems:
        if files is not None:
            inputs = _housing(files, imposed)
        elif imposed is not None:
            raise InputError(
                "official.households: needs rates by age to carry it to other populations: "
                "add a [households] section."
            )
    with problems:
        if published is not None:
            inputs = replace(inputs, official=official_comparison.load(published, geography, basis))
    measures, forecasts = dict(inputs.measures), dict(inputs.forecasts)
    with problems:
        measures |= _work(labour, geography, basis) if labour else {}
    for name, section in own.items():
        with problems:
            forecasts[name] = _own(name, section, files, geography, basis)
            measures[name] = forecasts[name].total
    problems.raise_any()
    places = published_places(geography, basis.areas)
    return replace(
        inputs, measures=measures, forecasts=forecasts, published=places, round_to=round_to
    )


def _housing(files: HouseholdFiles, published: Official | None) -> DerivedInputs:
    section, geography, basis = files.section, files.geography, files.basis
    if unknown := sorted(set(section.common_types.values()) - set(COMMON_TYPES)):
        raise InputError(
            f"households.common_types: {listed(unknown)} must be one of {listed(COMMON_TYPES)}."
        )
    formed = _households(files)
    total, types = formed.total, None
    if published is not None:
        projection = official.households(published, geography, basis)
        with located("official.households"):
            total = projection.imposed_on(total, official.principal(published, geography, basis))
        types = projection.shares(basis.years)
    total = _matched(total, section.base_households, "households", geography, basis)
    local = _local(section.local_rates, ["sharing", *UNOCCUPIED], geography)
    with located(section.local_rates):
        stock = dwellings(total, local, section)
    stock = _matched(stock, section.base_dwellings, "dwellings", geography, basis)
    need = None
    if section.standard_method is not None:
        year = basis.years[0]
        standing = pd.Series(stock.at(year, basis.people), basis.areas)
        need = standard_method.load(section.standard_method, geography, standing, year)
    return DerivedInputs(
        {"households": total, "dwellings": stock},
        {"households": Forecast(total, formed.types)},
        types,
        section.common_types,
        standard_need=need,
        formation=formed,
        sharing=local_rate(local, "sharing", basis, section.sharing),
    )


def _households(files: HouseholdFiles) -> Formation:
    section, basis, found = files.section, files.basis, files.tables()
    sources = {key: getattr(section, key) for key in ("sizes", "status", "communal", "students")}
    sources["rates"] = section.headship or section.membership
    names = {key: source or f"households.{key}" for key, source in sources.items()}
    formed = households(basis, found.pop("rates"), **found, settings=section, names=names)
    communal = found.get("communal")
    if communal is not None and (none := basis.areas.difference(communal["area"].unique())).size:
        warn(f"{section.communal}: has nothing for {listed(none)}, so all there are in households.")
    return formed


def _local(source: Source | None, columns: list[str], geography: Geography) -> pd.DataFrame | None:
    return None if source is None else read_rates(source, columns, geography, ["year"])


def _work(section: Labour, geography: Geography, basis: Basis) -> dict[str, Measure]:
    with located(section.activity):
        activity = read_rates(section.activity, ["rate"], geography, BY_PERSON)
        workers = labour_force(basis, activity, section)
    local = _local(section.local_rates, ["unemployment", "commuting_ratio"], geography)
    with located(section.local_rates):
        filled = jobs(workers, local, section)
    filled = _matched(filled, section.base_jobs, "jobs", geography, basis)
    return {"labour_force": workers, "jobs": filled}


def employment_rates(section: Labour, geography: Geography, basis: Basis) -> Floats:
    """(year, area): the share of the labour force that is in work."""
    local = _local(section.local_rates, ["unemployment", "commuting_ratio"], geography)
    with located(section.local_rates):
        return 1 - local_rate(local, "unemployment", basis, section.unemployment)


def _own(
    name: str, section: Derived, files: HouseholdFiles | None, geography: Geography, basis: Basis
) -> Forecast:
    if name in TAKEN:
        raise InputError(f"derived.{name}: that is the name of another result: choose another.")
    communal, homes = None, files.section if files else None
    if section.household_residents:
        if files is None or files.communal is None:
            raise InputError(
                f"derived.{name}: `household_residents` needs `households.communal`: add it."
            )
        communal = files.communal
    with located(section.rates or f"derived.{name}"):
        if section.rates is None:
            rates = pd.DataFrame(section.by_age.items(), columns=["age", "rate"])
        else:
            rates = read_rates(section.rates, ["rate"], geography, [*BY_PERSON, "type"])
        found = forecast(basis, rates, section, communal=communal, household_settings=homes)
    total = _matched(found.total, section.base, "value", geography, basis)
    return Forecast(total.scaled(section.factor), found.types)


def _matched(
    measure: Measure, source: Source | None, column: str, geography: Geography, basis: Basis
) -> Measure:
    if source is None:
        return measure
    with located(source):
        return measure.matched(basis.people, read_base(source, column, geography, basis))
