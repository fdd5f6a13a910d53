"""One row for each area or zone: where it starts, where it ends, and the pressure on its land."""

import weakref

import numpy as np
import pandas as pd

from growthgrid.stages.results import Results, ScenarioResult
from growthgrid.stages.totals import focus_totals as focus_totals
from growthgrid.stages.totals import stocks_in as stocks_in

_kept: dict[tuple[int, str], dict[str, pd.DataFrame]] = {}


def area_names(results: Results, codes: pd.Index | pd.Series) -> list[str]:
    """The name of each area, or its code where it has none."""
    return [results.geography.area_names.get(code) or code for code in codes]


def summaries(results: Results, level: str) -> dict[str, pd.DataFrame]:
    """The summary by "area" or by "zone" of each scenario that has one.

    Every map and table asks for these, so they are kept for as long as the results are.
    """
    key = id(results), level
    if key not in _kept:
        summarise = _area_summary if level == "area" else _zone_summary
        found = {name: summarise(results, each) for name, each in results.scenarios.items()}
        _kept[key] = {name: summary for name, summary in found.items() if summary is not None}
        weakref.finalize(results, _kept.pop, key, None)
    return _kept[key]


def _area_summary(results: Results, scenario: ScenarioResult) -> pd.DataFrame:
    """Each area's name, and its stocks in the base year and at the horizon."""
    summary = _ends(scenario.areas.table, "area", scenario.areas.years)
    summary.insert(0, "name", area_names(results, summary.index))
    return summary


def _zone_summary(results: Results, scenario: ScenarioResult) -> pd.DataFrame | None:
    """Each zone's names, stocks, overflow and need for density; None without zones."""
    if scenario.zones is None:
        return None
    table, shapes = scenario.zones.table, results.geography.zone_shapes
    summary = _ends(table, "zone", scenario.zones.years)
    names = summary.index.to_series()
    if shapes is not None and "name" in shapes:
        names = shapes["name"].reindex(summary.index).replace("", None).fillna(names)
    areas = table[table["year"] == scenario.zones.years[0]].set_index("zone")["area"].astype(str)
    summary.insert(0, "name", names)
    summary.insert(1, "area", areas)
    summary.insert(2, "area_name", area_names(results, summary["area"]))
    if scenario.land is not None:
        overflow = scenario.land.overflow.set_index("zone")
        summary = summary.join(overflow.drop(columns=summary.columns, errors="ignore"))
        summary["hectares"] = summary["cells_built"] * scenario.land.grid.cell_hectares
        summary["base_density"] = _base_density(summary, scenario.land.grid.cell_hectares)
        summary = _with_need(
            summary, scenario.study.land.demand if scenario.study.land else "people"
        )
    if scenario.ensemble is not None and scenario.ensemble.overflow is not None:
        chances = scenario.ensemble.overflow.set_index("zone")["probability_overflow"]
        summary["probability_overflow"] = chances
    return summary.replace([np.inf, -np.inf], np.nan)


def _with_need(zones: pd.DataFrame, demand: str) -> pd.DataFrame:
    """With the rise in density that each zone needs, in the unit of demand.

    It is reckoned from the base year's density, or from the horizon's if new building lowers it.
    """
    if "demand_density" not in zones:  # Results of the first release, opened again.
        increase = (zones["required_density"] - zones["base_density"]).clip(lower=0).round(2)
        return zones.assign(density_increase=increase, density_unit="people")
    base = zones["base_density"]
    if demand == "dwellings":
        base = base * zones["base_dwellings"] / zones["base_population"]
    increase = zones["required_demand_density"] - np.fmin(base, zones["demand_density"])
    unit = "homes" if demand == "dwellings" else "people"
    return zones.assign(density_increase=increase.clip(lower=0).round(2), density_unit=unit)


def _base_density(zones: pd.DataFrame, cell_hectares: float) -> pd.Series:
    """People per built hectare in the base year; NaN where nothing was built.

    The required density is over the built and the free land, which gives the built land without
    a pass over the cells.
    """
    usable = zones["population"] / zones["required_density"].where(zones["required_density"] > 0)
    built = usable - zones["cells_available"] * cell_hectares
    return zones["base_population"] / built.where(built > cell_hectares / 2)


def _ends(table: pd.DataFrame, place: str, years: range) -> pd.DataFrame:
    first, last = (table[table["year"] == year].set_index(place) for year in (years[0], years[-1]))
    columns = {}
    for stock in stocks_in(last):
        columns[f"base_{stock}"] = first[stock]
        columns[stock] = last[stock]
        columns[f"{stock}_change"] = last[stock] - first[stock]
    base = first["population"].where(first["population"] > 0)
    columns["percent_change"] = 100 * columns["population_change"] / base
    ends = pd.DataFrame(columns).astype(float)
    return ends.set_axis(ends.index.astype(str))
