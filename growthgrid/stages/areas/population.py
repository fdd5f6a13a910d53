"""The cohort projection of a study: its files, its model and its runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

import cohort
from cohort.assumptions import COMPONENTS, Assumptions
from cohort.tables.axes import Array
from cohort.tables.graduation import in_single_ages
from cohort.variants import WITHOUT_NET_MIGRATION, migration_window, vary
from geodata.errors import InputError, Problems, listed, located, warn
from geodata.national import read_national
from geodata.readers import read_components, read_pair_totals, read_population
from geodata.source import Source
from geodata.tables import read_table
from growthgrid.stages.areas import official
from growthgrid.stages.reuse import reused

if TYPE_CHECKING:
    from cohort.engine.measures import Linear
    from cohort.engine.moves import Redistribute
    from growthgrid.stages.draw import Draw
    from growthgrid.stages.geography import Geography
    from growthgrid.study.population import Population
    from growthgrid.study.schema import Study

_KEYS = ["area", "year", "sex", "age"]


@dataclass(frozen=True)
class PopulationInputs:
    """A model under the study's variant, and what is needed to make its other variants."""

    model: cohort.Model
    #: The model before any variant but a migration window.
    principal: cohort.Model
    settings: Assumptions
    #: The tidy population of the modelled areas, up to the base year.
    history: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    groups: dict[str, list[str]]

    @property
    def areas(self) -> pd.Index:
        """The modelled areas, sorted."""
        return self.model.areas

    @property
    def years(self) -> range:
        """From the base year to the horizon."""
        return self.model.years

    @property
    def base(self) -> Array:
        """The people of the base year, (area, sex, age)."""
        return self.model.base


def load(study: Study, geography: Geography) -> PopulationInputs:
    """Read and check the [population] section's files, and estimate its model."""
    section, problems = study.population, Problems()
    flows = section.flows or (study.migration.flows if study.migration else None)
    tables: dict[str, pd.DataFrame] = {}
    with problems:
        history, context = _history(
            section.history, geography, study.base_year, section.areas, section.external
        )
        if len(context):
            tables["context"] = context
        if (followed := official.load(study, geography, history)) is not None:
            tables["official"] = followed
    for name, source in _sources(section, flows).items():
        with problems:
            tables[name] = _table(name, source, geography)
    if section.national:
        with problems:
            tables["national"] = read_nations(section.national)
    problems.raise_any()
    settings = Assumptions(**{key: getattr(section, key) for key in Assumptions.model_fields})
    return _inputs(history, study.horizon, settings, tables, geography.groups)


def variant(inputs: PopulationInputs, name: str) -> PopulationInputs:
    """The same inputs under another of the ready-made variants."""
    settings = inputs.settings.model_copy(update={"variant": name})
    if migration_window(name) == migration_window(inputs.settings.variant):
        return replace(inputs, model=vary(inputs.principal, settings), settings=settings)
    return _inputs(inputs.history, inputs.years[-1], settings, inputs.tables, inputs.groups)


def project(
    inputs: PopulationInputs,
    *,
    measures: Mapping[str, Linear] | None = None,
    targets: cohort.Targets | None = None,
    redistribute: Redistribute | None = None,
    total: pd.Series | None = None,
    draw: Draw | None = None,
) -> cohort.Projection:
    """Run the model, or one draw of it. The other arguments are those of `cohort.project`."""
    model, chosen = inputs.model, inputs.settings.variant
    if targets and targets.settings.lead != "none" and chosen in WITHOUT_NET_MIGRATION:
        warn(
            f'Targets bring migrants into the variant "{chosen}". To see the variant itself, '
            'set balancing.lead = "none" beside it.'
        )
    if draw is not None:
        model = cohort.draw_model(model, draw.spread, draw.rng("population"))
    return cohort.project(
        model,
        measures=measures,
        targets=targets,
        redistribute=redistribute,
        total=total,
        by_age=draw is None,
    )


def _sources(section: Population, flows: Source | None) -> dict[str, Source]:
    sources = {name: getattr(section, name) for name in _READERS} | {"flows": flows}
    return {name: source for name, source in sources.items() if source is not None}


@reused
def _inputs(
    history: pd.DataFrame,
    horizon: int,
    settings: Assumptions,
    tables: dict[str, pd.DataFrame],
    groups: dict[str, list[str]],
) -> PopulationInputs:
    estimated = settings.variant if migration_window(settings.variant) else "principal"
    plain = settings.model_copy(update={"variant": estimated, "scale": {}})
    principal = reused(cohort.build_model)(history, horizon, plain, groups=groups, **tables)
    return PopulationInputs(vary(principal, settings), principal, settings, history, tables, groups)


def read_history(source: Source) -> pd.DataFrame:
    """A population by area, which names its file in any later error. Zones are summed."""
    table = read_population(source)
    if "area" not in table:
        table = table.rename(columns={"zone": "area"})
    elif "zone" in table:
        table = table.groupby(_KEYS, as_index=False)[["population"]].sum()
    table.attrs["source"] = str(source)
    return table


@reused
def _history(
    source: Source, geography: Geography, base_year: int, areas: list[str], external: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The people of the modelled areas, and of the file's other areas."""
    table = read_history(source)
    with located(source):
        if not (table["year"] == base_year).any():
            raise InputError(
                f"there is no population for the base year, {base_year}; the file runs from "
                f"{table['year'].min()} to {table['year'].max()}. Change base_year, or add the year"
            )
        table = geography.recode(table[table["year"] <= base_year], values=["population"])
    context = table.iloc[:0]
    if areas:
        chosen = geography.expand(areas)
        if unknown := sorted(set(chosen) - set(table["area"].unique())):
            raise InputError(f"population.areas: {listed(unknown)} is not in {source}: check it")
        ours = table["area"].isin(chosen)
        table, context = table[ours], table[~ours]
    if external:
        table = table[~table["area"].isin(external)]
    table.attrs["source"] = str(source)
    with located(source):
        return in_single_ages(table), context


@reused
def read_nations(sources: list[Source]) -> pd.DataFrame:
    """National projections, summed, which name their files in any later error."""
    first, *rest = map(read_national, sources)
    keys = [key for key in _KEYS[1:] if key in first]
    for source, table in zip(sources[1:], rest, strict=True):
        both = first.merge(table[keys], on=keys) if set(table) == set(first) else first.iloc[:0]
        if len(both) < len(first[first["year"].isin(table["year"])]) or both.empty:
            raise InputError(
                f"{source}: cannot be added to {sources[0]}; give each nation the same columns, "
                "years and ages"
            )
        first = (
            pd.concat([both, table.merge(both[keys])]).groupby(keys).sum(min_count=2).reset_index()
        )
    first.attrs["source"] = listed(sources)
    return first


def _read_components(source: Source) -> pd.DataFrame:
    """Any of the components, by any of area, year, sex and age."""
    return read_table(source, text=_KEYS, numbers=COMPONENTS, optional=[*_KEYS, *COMPONENTS])


def _read_people(source: Source) -> pd.DataFrame:
    return read_table(source, text=_KEYS, numbers=["population"], optional=_KEYS)


_READERS: dict[str, Callable[[Source], pd.DataFrame]] = {
    "components": lambda source: read_components(source).drop(
        columns=["population", "other"], errors="ignore"
    ),
    "flows": read_pair_totals,
    "schedules": _read_components,
    "trends": _read_components,
    "rates": _read_components,
    "counts": _read_components,
    "special": _read_people,
    "controls": _read_people,
}


def read_named(name: str, source: Source) -> pd.DataFrame:
    """One of the section's tables, which names its file in any later error."""
    table = _READERS[name](source)
    table.attrs["source"] = str(source)
    return table


@reused
def _table(name: str, source: Source, geography: Geography) -> pd.DataFrame:
    table = read_named(name, source)
    codes = [column for column in ("area", "origin", "destination") if column in table]
    if codes and name not in ("schedules", "trends", "rates"):
        values = [column for column in table if column not in (*_KEYS, *codes)]
        with located(source):
            table = geography.recode(table, codes, values=values)
    table.attrs["source"] = str(source)
    return table
