"""Fitting a study's gravity model, once for all the scenarios that share it."""

from dataclasses import dataclass

import pandas as pd

from geodata.errors import InputError, Problems, listed, located, warn
from geodata.readers import read_pair_totals
from growthgrid.stages.geography import Geography
from growthgrid.stages.migration.factors import (
    ACCESSIBILITY,
    PER_HOME,
    behind,
    factor_name,
    read_levels,
)
from growthgrid.stages.migration.travel import base_costs
from growthgrid.stages.reuse import reused
from growthgrid.study.migration import Migration
from simim.costs import accessibility, crowding_term, shared_borders
from simim.design import HOLDS_DESTINATIONS, active_factors
from simim.fitting import fit
from simim.pairs import as_matrix
from simim.result import Fit
from simim.settings import GravitySettings

#: Generalised boundaries leave slivers between neighbours. In metres.
BORDER_TOLERANCE = 10.0


@dataclass(frozen=True)
class Gravity:
    """A fit, over the modelled areas and any others that have costs and factors."""

    fit: Fit
    costs: pd.DataFrame
    #: Each factor before any change, for the study's years.
    levels: dict[str, pd.DataFrame]


@reused
def fitted(
    settings: Migration, geography: Geography, population: pd.Series, years: range
) -> Gravity:
    """Read, check and fit. `population` is that of the modelled areas in the base year."""
    form = _form(settings)
    terms = [*form.emitters, *form.attractors, *filter(None, [form.competition])]
    crowding = settings.crowding and form.model not in HOLDS_DESTINATIONS
    terms += ["homes"] * (crowding or PER_HOME in terms)
    year = years[0] if settings.year is None else settings.year
    problems = Problems()
    with problems:
        costs = base_costs(settings, geography, population.index)
    with problems:
        wanted = sorted({year, *years})
        levels = read_levels(settings.factors, behind(terms), geography, wanted, population)
    with problems:
        flows = _flows(settings, geography, population.index)
    drawn = [] if geography.area_shapes is None else geography.area_shapes.index
    if settings.borders and len(undrawn := population.index.difference(drawn)):
        problems.add(
            f"migration.borders needs the shapes of {listed(undrawn)}: give areas.boundaries."
        )
    problems.raise_any()

    with_flows = population.index.union(flows.index).union(flows.columns)
    places = costs.index.intersection(with_flows, sort=False)
    for frame in levels.values():
        places = places.intersection(frame.columns, sort=False)
    known = sorted({code for frame in levels.values() for code in frame.columns})
    if settings.factors and len(half := with_flows.intersection(known).difference(places)):
        warn(
            f"migration: the gravity model leaves out {listed(half)}, which have flows and rows "
            f"in {settings.factors}, but lack a factor, or a place on the map or in the costs."
        )
    costs = costs.loc[places, places]
    factors = pd.DataFrame({name: frame.loc[year, places] for name, frame in levels.items()})
    if ACCESSIBILITY in terms:
        factors[ACCESSIBILITY] = accessibility(factors["jobs"], costs, settings.commute)
    if PER_HOME in terms:
        jobs, homes = (
            accessibility(factors[n], costs, settings.commute) for n in ("jobs", "homes")
        )
        factors[PER_HOME] = jobs / homes
    pair_terms = {}
    if settings.borders:
        borders = shared_borders(geography.area_shapes, BORDER_TOLERANCE)
        pair_terms["border"] = borders.reindex(places, columns=places, fill_value=0)
        if len(undrawn := places.difference(drawn)):
            warn(f"migration.borders: {listed(undrawn)}, with no shape, were given no borders.")
    if crowding:
        pair_terms["crowding"] = crowding_term(factors["homes"], costs, settings.commute)
    with located("migration"):
        flows = flows.reindex(index=places, columns=places)
        result = fit(flows, costs=costs, factors=factors, pair_terms=pair_terms, **dict(form))
    absent = len(places) * (len(places) - 1) - result.pairs
    if absent and "absent_pairs" not in settings.model_fields_set:
        warn(
            f"{settings.flows}: {absent:,} pairs of areas have no row, and were left out of the "
            'fit. If nobody moved between them, set migration.absent_pairs = "zero".'
        )
    return Gravity(result, costs, {name: levels[name].loc[list(years), places] for name in levels})


def _form(settings: Migration) -> GravitySettings:
    """The model's form, with only the factors that its constraints leave room for."""
    form = {name: getattr(settings, name) for name in GravitySettings.model_fields}
    for role in ("emitter", "attractor"):
        form[f"{role}s"] = [factor_name(f) for f, used in active_factors(settings) if used == role]
    form["competition"] = settings.competition and factor_name(settings.competition)
    return GravitySettings(**form)


def _flows(settings: Migration, geography: Geography, areas: pd.Index) -> pd.DataFrame:
    with located(settings.flows):
        table = read_pair_totals(settings.flows)
        table = geography.recode(table, ["origin", "destination"], values=["flow"])
        flows = as_matrix(table, "flow")
        missing = areas.difference(flows.index.union(flows.columns))
        if len(missing) == len(areas):
            raise InputError(
                f"none of its codes ({listed(flows.index, 3)}) is a modelled area "
                f"({listed(areas, 3)}). Use the same codes, or give areas.lookup."
            )
        if len(missing):
            warn(f"{settings.flows}: has no flows for {listed(missing)}.")
    return flows
