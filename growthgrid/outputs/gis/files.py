"""The GIS officer's files: rasters and a GeoPackage for each scenario, and a QGIS project."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from growthgrid.outputs.gis import features
from growthgrid.outputs.gis.backdrop import Backdrop
from growthgrid.outputs.gis.geopackage import write_geopackage
from growthgrid.outputs.gis.layers import layers_of
from growthgrid.outputs.gis.qgis_project import Layer, write_project
from growthgrid.outputs.gis.rasters import write_styled
from growthgrid.outputs.overlays import REASON_SCALE
from growthgrid.outputs.scales import (
    INK,
    Scale,
    amount_scale,
    cell_scale,
    change_scale,
    difference_scale,
    place_scales,
)
from growthgrid.outputs.tables.places import summaries
from growthgrid.stages.results import LandResult, Results, ScenarioResult
from growthgrid.study.schema import BASELINE

#: In the order of the project, from the top.
RASTERS = (
    "reasons",
    "probability_built",
    "year_built",
    "population",
    "dwellings",
    "development",
    "suitability",
)


def write_gis(results: Results, folder: Path) -> None:
    """Write each scenario's rasters and results.gpkg, and study.qgz over them all."""
    bounds = features.study_bounds(results)
    if bounds is None:
        return
    tables = _tables(results)
    scales, backdrop = _scales(results, tables), Backdrop(results, bounds)
    groups, jobs = [], []
    with ThreadPoolExecutor(2) as pool:
        for name, scenario in results.scenarios.items():
            (folder / name).mkdir(parents=True, exist_ok=True)
            layers = list(layers_of(scenario, tables[name], _rasters(scenario), scales, backdrop))
            groups.append((scenario.title, layers))
            path = folder / name / "results.gpkg"
            own = [layer for layer in layers if layer.file == f"{name}/{path.name}"]
            jobs.append(pool.submit(_write_vectors, path, scenario, tables[name], own))
            for stem, values in _rasters(scenario).items():
                path = folder / name / f"{stem}.tif"
                jobs.append(pool.submit(_write_raster, path, values, scenario.land, scales[stem]))
        jobs.append(pool.submit(backdrop.write, folder))
    for job in jobs:
        job.result()
    write_project(folder / "study.qgz", results.study, groups, results.geography.crs, bounds)


def _rasters(scenario: ScenarioResult) -> dict[str, NDArray[Any]]:
    holders = {"probability_built": scenario.ensemble, "reasons": scenario.map_layers}
    found = {stem: getattr(holders.get(stem, scenario.land), stem, None) for stem in RASTERS}
    return {stem: values for stem, values in found.items() if values is not None}


def _tables(results: Results) -> dict[str, dict[str, GeoDataFrame]]:
    """Each scenario's GeoPackage tables, but for the new development, which is slow to trace."""
    areas, zones = (_compared(summaries(results, level)) for level in ("area", "zone"))
    flows = features.flow_lines(results)
    tables = {}
    for name, scenario in results.scenarios.items():
        land = scenario.land
        found = {
            "areas": features.with_shapes(areas[name], results.geography.area_shapes),
            "zones": features.with_shapes(zones.get(name), results.geography.zone_shapes),
            "flows": flows.get(name),
            "sites": features.site_points(land) if land and len(land.sites) else None,
        }
        tables[name] = {key: table for key, table in found.items() if table is not None}
    return tables


def _compared(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """With each place's people at the horizon less the baseline's, if that was run too."""
    if BASELINE not in tables:
        return tables
    people = tables[BASELINE]["population"]
    return {
        name: table
        if name == BASELINE
        else table.assign(population_difference=table["population"] - people)
        for name, table in tables.items()
    }


def _scales(results: Results, tables: dict[str, dict[str, GeoDataFrame]]) -> dict[str, Scale]:
    """Scales over all scenarios, by a raster's stem or by "table.column"."""
    years, scales = results.study.years, {}
    rasters = [_rasters(scenario) for scenario in results.scenarios.values()]
    for stem in RASTERS:
        if values := [each[stem] for each in rasters if stem in each]:
            scales[stem] = REASON_SCALE if stem == "reasons" else cell_scale(stem, values, years)
    for table in ("areas", "zones"):
        if frames := [each[table] for each in tables.values() if table in each]:
            scales |= {f"{table}.{key}": s for key, s in place_scales(frames, years).items()}
            if len(more := pd.concat(frames).get("population_difference", ())):
                title = f"People in {years[-1]}, against the baseline"
                scale = difference_scale(title, pd.Series(more).to_numpy())
                scales[f"{table}.population_difference"] = scale
    if frames := [each["flows"] for each in tables.values() if "flows" in each]:
        flows = pd.concat(frames)
        moves = flows["moves_per_year"].to_numpy()
        scales["flows.moves_per_year"] = amount_scale("Moves a year", moves, (INK, INK))
        if "change_per_year" in flows and flows["change_per_year"].any():
            title = "Moves a year, more or fewer than in the baseline"
            scales["flows.change_per_year"] = change_scale(
                title, flows["change_per_year"].to_numpy()
            )
    return scales


def _write_vectors(
    path: Path, scenario: ScenarioResult, tables: dict[str, GeoDataFrame], layers: list[Layer]
) -> None:
    if scenario.land is not None:
        tables = tables | {
            "new_development": features.new_development(scenario.land),
            "building_by_year": features.building_by_year(scenario.land),
        }
    if tables:
        write_geopackage(path, tables, layers)


def _write_raster(path: Path, values: NDArray[Any], land: LandResult | None, scale: Scale) -> None:
    if land is not None:
        write_styled(path, values, land.grid, land.zone >= 0, scale)
