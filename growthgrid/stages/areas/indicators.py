"""The tables of demographic indicators, and of the gap to an official projection."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort import indicators
from cohort.assumptions import FLOWS
from cohort.derived.basis import people_array
from cohort.derived.measure import by_area_and_year
from cohort.engine.step import net_of
from cohort.official.gap import implied_components, split_gap
from cohort.tables.axes import SEXES, Array, all_ages
from geodata.arithmetic import ratio
from growthgrid.stages.reuse import reused

if TYPE_CHECKING:
    from cohort.engine.by_age import ByAge
    from cohort.engine.projection import Projection
    from growthgrid.stages.areas.derived import DerivedInputs
    from growthgrid.stages.areas.official_comparison import Published
    from growthgrid.stages.areas.population import PopulationInputs

Columns = dict[str, Array]


@reused
def tables(
    base: PopulationInputs, derived: DerivedInputs, projection: Projection, focus: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """By file stem: `indicators`, `focus_indicators` and, with an official one, `official_gap`."""
    assert projection.by_age is not None
    areas, years, people = projection.areas, projection.years, projection.population
    shown, special = areas.isin(focus), base.model.special
    counts = _counts(projection) | _households(derived, projection)
    together = _indicators(
        people[:, shown].sum(axis=1, keepdims=True),
        indicators.pooled(projection.by_age, people - (0 if special is None else special), shown),
        _summed(counts, shown),
    )
    series = {"history": _history(base, projection.by_age, shown)}
    series["projection"] = _by_year(years, together)
    each = _indicators(people, projection.by_age, counts)
    found = {"indicators": by_area_and_year(areas, years, each)}
    if derived.official is not None:
        theirs = _official(derived.official, projection.by_age)
        gap = {"population": each["population"], "official": theirs["population"]}
        table = by_area_and_year(areas, years, gap | split_gap(each, theirs))
        found["official_gap"] = table.dropna(subset="gap", ignore_index=True)
        whole = derived.official.people[:, shown].sum(axis=1, keepdims=True)
        table = _by_year(years, _summed(theirs, shown) | indicators.dependency(whole))
        series["official"] = table.dropna(subset="population")
    table = pd.concat(series, names=["series"]).reset_index(0).reset_index(drop=True)
    return found | {"focus_indicators": table.reindex(columns=["series", "year", *each])}


def _counts(projection: Projection) -> Columns:
    """Births and deaths by (year, area). The base year has none."""
    table, steps = projection.components, len(projection.years)
    projected = np.where(np.arange(steps) > 0, 1, np.nan)[:, None]
    return {n: table[n].to_numpy().reshape(-1, steps).T * projected for n in ("births", "deaths")}


def _households(derived: DerivedInputs, projection: Projection) -> Columns:
    if (formation := derived.formation) is None:
        return {}
    people, total = projection.population, projection.measures["households"]
    private = formation.residents.of(people)
    found = {
        "household_population": private,
        "communal_population": np.maximum(all_ages(people) - private, 0),
        "households": total,
    }
    if (by_age := formation.by_age(people)) is not None:
        bands = indicators.in_bands("households", by_age, indicators.HEAD_BANDS)
        bands = {name: np.maximum(band, 0) for name, band in bands.items()}
        scale = ratio(total, np.sum(list(bands.values()), axis=0))
        found |= {name: band * scale for name, band in bands.items()}
    return found


def _indicators(people: Array, by_age: ByAge, counts: Columns) -> Columns:
    found = {"population": all_ages(people), "births": counts["births"], "deaths": counts["deaths"]}
    found |= indicators.vital(by_age.fertility, by_age.mortality)
    found |= indicators.migration(by_age.net_migration) | indicators.dependency(people)
    if "households" in counts:
        size = ratio(counts["household_population"], counts["households"], np.nan)
        found["household_size"] = size
    return found | counts


def _summed(columns: Columns, shown: Array) -> Columns:
    return {name: values[:, shown].sum(axis=1, keepdims=True) for name, values in columns.items()}


def _by_year(years: Sequence[int], columns: Columns) -> pd.DataFrame:
    return pd.DataFrame({"year": years} | {name: each.ravel() for name, each in columns.items()})


def _official(published: Published, by_age: ByAge) -> Columns:
    """Its own components, where it has them all, and else those that its people imply."""
    found = implied_components(published.people, by_age.mortality)
    if own := published.components:
        whole = np.isfinite(np.sum(list(own.values()), axis=0)) & ~np.isnan(found["births"])
        found = {name: np.where(whole, own[name], values) for name, values in found.items()}
    found["population"] = all_ages(published.people)
    return found | ({} if published.households is None else {"households": published.households})


def _history(base: PopulationInputs, by_age: ByAge, shown: Array) -> pd.DataFrame:
    """The focus areas together, in the years for which all of them have figures."""
    areas, ages = base.areas[shown], base.base.shape[-1]
    years, people = _past_people(base.history, list(areas), ages)
    whole = people.sum(axis=1)
    table = _by_year(years, {"population": all_ages(whole)} | indicators.dependency(whole))
    events = _past_events(base.tables.get("components"), list(areas)).reindex(years)
    if (special := base.model.special) is not None:
        people = np.maximum(people - special[0, shown], 0)
    # A year with no estimate just before it takes its own people for those at its start.
    follows = np.diff(years, prepend=years[0]) == 1
    exposed = indicators.Exposed.between(people[np.arange(len(years)) - follows], people)
    by_sex = events[list(SEXES)]
    deaths = by_sex if by_sex.notna().any(axis=None) else events[["deaths"]]
    shape = by_age.fertility[1, shown], by_age.mortality[1, shown]
    rates = indicators.observed(exposed, events["births"].to_numpy(), deaths.to_numpy(), *shape)
    counts = {name: events[name].to_numpy() for name in ("births", "deaths", "net_migration")}
    return table.assign(**counts, **{k: np.where(follows, v, np.nan) for k, v in rates.items()})


@reused
def _past_people(history: pd.DataFrame, codes: list[str], ages: int) -> tuple[list[int], Array]:
    rows = history[history["area"].isin(codes)]
    held = rows.groupby("year").size()
    years = held.index[held == held.iloc[-1]].tolist()
    return years, people_array(rows, pd.Index(codes), years, ages)


@reused
def _past_events(components: pd.DataFrame | None, codes: list[str]) -> pd.DataFrame:
    """By year: births, deaths, net migration, and the deaths of each sex. NaN if any is unknown."""
    names = ["births", "deaths", *FLOWS]
    if components is None or not {"area", "year"} <= set(components):
        return pd.DataFrame(columns=[*names, "net_migration", *SEXES], dtype=float)
    rows = components[components["area"].isin(codes)].reindex(
        columns=["area", "year", "sex", *names]
    )
    for sex in SEXES:
        rows[sex] = rows["deaths"].where(rows["sex"] == sex)
    by_area = rows.drop(columns="sex").groupby(["year", "area"]).sum(min_count=1)
    sums = by_area.groupby("year").sum(min_count=len(codes))
    return sums.assign(net_migration=net_of(sums))
