"""Results as labelled arrays, as shapes, and as summaries. `results` offers these as methods."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cohort.tables.axes import SEXES
from geodata.display import Summary, brief, counted
from geodata.errors import InputError, listed, nearest
from growthgrid.stages.totals import headline_row, stocks_in

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from xarray import Dataset

    from growthgrid.stages.results import (
        AreaResult,
        LandResult,
        Results,
        ScenarioResult,
        ZoneResult,
    )

RASTERS = ("development", "year_built", "suitability", "base_population", "population", "dwellings")
_HEADLINES = ["population", "population_change", "dwellings_change", "hectares", "unplaced"]


def people_array(result: AreaResult | ZoneResult, place: str) -> Dataset:
    """People by year, place, sex and age, with the table's other figures by year and place."""
    import xarray as xr

    labels: dict[str, Any] = {"year": list(result.years), place: np.asarray(result.codes, object)}
    table = result.table.astype({place: object}).set_index(["year", place]).select_dtypes("number")
    found = xr.Dataset.from_dataframe(table).reindex(labels)
    if place == "zone":
        areas = result.table.drop_duplicates("zone").set_index("zone")["area"]
        found = found.assign_coords(area=("zone", np.asarray(areas[result.codes], object)))
    if result.population is None:
        return found
    labels |= {"sex": list(SEXES), "age": np.arange(result.population.shape[-1])}
    return found.assign(population=xr.DataArray(result.population.copy(), labels, list(labels)))


def cell_array(land: LandResult, probability_built: Any = None) -> Dataset:
    """The rasters by the coordinates of the cells' centres, with NaN outside the zones."""
    import xarray as xr
    from pyproj import CRS

    grid = land.grid
    x, y = grid.centre_of(np.arange(grid.rows), np.arange(grid.columns))
    rasters = {name: getattr(land, name) for name in RASTERS}
    rasters["probability_built"] = probability_built
    inside, mark = _inside(land), {"grid_mapping": "spatial_ref"} if grid.crs else {}
    variables = {
        name: (("y", "x"), np.where(inside, values, np.float32("nan")), mark)
        for name, values in rasters.items()
        if values is not None
    }
    labels: dict[str, Any] = {"y": y, "x": x}
    if grid.crs:
        labels["spatial_ref"] = ((), 0, {"crs_wkt": CRS(grid.crs).to_wkt()})
    return xr.Dataset(variables, labels, {"crs": grid.crs} if grid.crs else {})


def every_scenario(results: Results, part: str) -> Dataset:
    """One part of each scenario that has it, along the dimension `scenario`."""
    import xarray as xr

    _choose("part", part, ["areas", "zones", "land"])
    found = {}
    for name, one in results.scenarios.items():
        if part == "land" and one.land:
            found[name] = cell_array(one.land, one.ensemble and one.ensemble.probability_built)
        elif part != "land" and (people := getattr(one, part)):
            found[name] = people.to_xarray()
    if not found:
        raise InputError(f"These results have no {part}. Add a [{part}] section to the study.")
    names = pd.Index(list(found), name="scenario", dtype=object)
    options: dict[str, Any] = {"coords": "minimal", "compat": "override", "join": "outer"}
    return xr.concat(list(found.values()), names, data_vars="all", **options)


def with_shapes(
    results: Results, part: str, scenario: str | None, year: int | None
) -> GeoDataFrame:
    """One year's rows of a scenario's areas or zones, with their names and shapes."""
    _choose("part", part, ["areas", "zones"])
    scenario = next(iter(results.scenarios)) if scenario is None else scenario
    _choose("scenario", scenario, list(results.scenarios))
    chosen, place = results.scenarios[scenario], part.removesuffix("s")
    result, shapes = getattr(chosen, part), getattr(results.geography, f"{place}_shapes")
    if result is None or shapes is None:
        raise InputError(f"These results have no shapes of {part}. Give {part}.boundaries.")
    year = result.years[-1] if year is None else year
    if year not in list(result.years):
        raise InputError(f"`year` is {year!r}. Give a year from {brief(result.years)}.")
    table = result.table.astype({place: str}).set_index(place)
    base, rows = (table[table["year"] == one] for one in (result.years[0], year))
    rows = rows.assign(**{f"{one}_change": rows[one] - base[one] for one in stocks_in(table)})
    if place == "zone" and chosen.land and year == result.years[-1]:
        rows = rows.join(chosen.land.overflow.set_index("zone"))
    found = shapes[["name", "geometry"]].reindex(rows.index).join(rows)
    found["name"] = found["name"].fillna(found.index.to_series())
    return found[["name", *rows, "geometry"]]


def of_results(results: Results) -> Summary:
    """The headline figures of each scenario, and its new development."""
    study, first = results.study, next(iter(results.scenarios.values()), None)
    facts = _sizes(first) if first else {}
    names = [results.geography.area_names.get(code, code) for code in results.focus]
    facts["summed over"] = listed(names, 3)
    if results.warnings:
        facts["warnings"] = f"{len(results.warnings)}, in .warnings"
    rows = {name: headline_row(results, one) for name, one in results.scenarios.items()}
    return Summary(
        f"Results of {study.name}{' (invented data)' * study.invented}, {brief(study.years)}",
        facts,
        pd.DataFrame.from_dict(rows, orient="index").filter(_HEADLINES) if rows else None,
        {one.title: _map(one.land) for one in results.scenarios.values() if one.land},
    )


def of_scenario(scenario: ScenarioResult) -> Summary:
    """What a scenario holds, and its totals over all areas."""
    title = f"Scenario {scenario.name}: {scenario.title}, {brief(scenario.areas.years)}"
    maps = {scenario.title: _map(scenario.land)} if scenario.land else {}
    facts = _sizes(scenario) | {"tables": brief(scenario.tables)}
    return Summary(title, facts, _totals(scenario.areas), maps)


def of_people(result: AreaResult | ZoneResult, place: str) -> Summary:
    """The totals over all places, at the start and at the end."""
    title = f"People in {counted(len(result.codes), place)}, {brief(result.years)}"
    facts = {"tables": brief(result.tables)} if hasattr(result, "tables") else {}
    return Summary(title, facts, _totals(result))


def of_land(land: LandResult) -> Summary:
    """How much was built, and how many people found no land."""
    facts = {
        "hectares built": f"{land.overflow['cells_built'].sum() * land.grid.cell_hectares:,.0f}",
        "people unplaced": f"{land.overflow['unplaced'].sum():,.0f}",
        "sites": f"{len(land.sites):,}",
    }
    title = f"Land in {counted(len(land.codes), 'zone')}, on {brief(land.grid)}"
    return Summary(title, facts, maps={"At the horizon": _map(land)})


def _sizes(scenario: ScenarioResult) -> dict[str, str]:
    sizes = [counted(len(scenario.areas.codes), "area")]
    sizes += [counted(len(scenario.zones.codes), "zone")] if scenario.zones else []
    sizes += [brief(scenario.land.grid)] if scenario.land else []
    sizes += [counted(scenario.ensemble.draws, "draw")] if scenario.ensemble else []
    return {"holds": ", ".join(sizes)}


def _totals(result: AreaResult | ZoneResult) -> pd.DataFrame:
    totals = result.table.groupby("year")[stocks_in(result.table)].sum()
    return totals.iloc[[0, -1]]


def _inside(land: LandResult) -> Any:
    return np.ones(land.grid.shape, bool) if land.zone is None else land.zone >= 0


def _map(land: LandResult) -> tuple[Any, Any]:
    return land.development, _inside(land)


def _choose(name: str, value: object, choices: list[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        hint = nearest(str(value), choices)
        raise InputError(f"`{name}` is {value!r}. {hint}Give one of {listed(choices, 20)}.")
