"""The GIS officer's files: rasters and a GeoPackage for each scenario, and a QGIS project."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from growthgrid.outputs.gis import features
from growthgrid.outputs.gis import qgis_styles as styles
from growthgrid.outputs.gis.geopackage import write_geopackage
from growthgrid.outputs.gis.qgis_project import Layer, write_project
from growthgrid.outputs.gis.rasters import raster_style, write_styled
from growthgrid.outputs.pictures import MOST_SITES
from growthgrid.outputs.scales import (
    BLUE,
    INK,
    MUTED,
    NEW,
    ORANGE,
    Scale,
    amount_scale,
    cell_scale,
    change_scale,
    place_scales,
)
from growthgrid.outputs.tables.places import summaries
from growthgrid.stages.results import LandResult, Results, ScenarioResult

#: In the order of the project, from the top.
RASTERS = (
    "probability_built",
    "year_built",
    "population",
    "dwellings",
    "development",
    "suitability",
)
ZONE_MAPS = ("probability_overflow", "unplaced", "density_increase", "percent_change")


def write_gis(results: Results, folder: Path) -> None:
    """Write each scenario's rasters and results.gpkg, and study.qgz over them all."""
    bounds = features.study_bounds(results)
    if bounds is None:
        return
    tables = _tables(results)
    scales = _scales(results, tables)
    groups, jobs = [], []
    with ThreadPoolExecutor(2) as pool:
        for name, scenario in results.scenarios.items():
            (folder / name).mkdir(parents=True, exist_ok=True)
            layers = list(_layers(scenario, tables[name], scales))
            groups.append((scenario.title, layers))
            path = folder / name / "results.gpkg"
            jobs.append(pool.submit(_write_vectors, path, scenario, tables[name], layers))
            for stem, values in _rasters(scenario).items():
                path = folder / name / f"{stem}.tif"
                jobs.append(pool.submit(_write_raster, path, values, scenario.land, scales[stem]))
    for job in jobs:
        job.result()
    title = results.study.name + (" (invented data)" if results.study.invented else "")
    write_project(folder / "study.qgz", title, groups, results.geography.crs, bounds)


def _rasters(scenario: ScenarioResult) -> dict[str, NDArray[Any]]:
    found = {
        stem: getattr(
            scenario.ensemble if stem == "probability_built" else scenario.land, stem, None
        )
        for stem in RASTERS
    }
    return {stem: values for stem, values in found.items() if values is not None}


def _tables(results: Results) -> dict[str, dict[str, GeoDataFrame]]:
    """Each scenario's GeoPackage tables, but for the new development, which is slow to trace."""
    areas, zones = summaries(results, "area"), summaries(results, "zone")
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


def _scales(results: Results, tables: dict[str, dict[str, GeoDataFrame]]) -> dict[str, Scale]:
    """Scales over all scenarios, by a raster's stem or by "table.column"."""
    years, scales = results.study.years, {}
    rasters = [_rasters(scenario) for scenario in results.scenarios.values()]
    for stem in RASTERS:
        if values := [each[stem] for each in rasters if stem in each]:
            scales[stem] = cell_scale(stem, values, years)
    for table in ("areas", "zones"):
        if frames := [each[table] for each in tables.values() if table in each]:
            scales |= {f"{table}.{key}": s for key, s in place_scales(frames, years).items()}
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


def _layers(
    scenario: ScenarioResult, tables: dict[str, GeoDataFrame], scales: dict[str, Scale]
) -> Iterator[Layer]:
    """A scenario's layers from the top down. Those that are ticked make a map together."""

    def vector(title: str, table: str, style: styles.Style, visible: bool = False) -> Layer:
        return Layer(title, f"{scenario.name}/results.gpkg", style, table, visible)

    if "sites" in tables:
        style = styles.single(styles.marker("#ffffff", INK, 2.4))
        few = len(tables["sites"]) <= MOST_SITES
        yield vector("Sites", "sites", style + (styles.labels("site", INK) if few else []), few)
    for column in ("change_per_year", "moves_per_year"):
        scale = scales.get(f"flows.{column}")
        if scale and "flows" in tables and tables["flows"][column].any():
            yield vector(scale.title, "flows", _flow_style(column, scale))
    if "areas" in tables:
        style = styles.single(styles.fill(None, MUTED, 0.2))
        yield vector("Area boundaries", "areas", style, True)
    if scenario.land is not None:
        style = styles.single(styles.fill(NEW, NEW, 0.1))
        yield vector("New development", "new_development", style, True)
    for stem in _rasters(scenario):
        scale = scales[stem]
        yield Layer(scale.title, f"{scenario.name}/{stem}.tif", raster_style(stem, scale))
    shown = ("zones" if "zones" in tables else "areas", "percent_change")
    for table, column in product(("zones", "areas"), ZONE_MAPS):
        if column in tables.get(table, ()):
            scale = scales[f"{table}.{column}"]
            title = f"{table.title()}: {scale.title}"
            yield vector(title, table, styles.graduated(column, scale), (table, column) == shown)


def _flow_style(column: str, scale: Scale) -> styles.Style:
    """Lines that widen away from zero: orange below it and blue above."""
    falls = int(np.searchsorted(scale.breaks, 0, side="right"))
    steps = [*range(falls, 0, -1), *range(1, len(scale.labels) - falls + 1)]
    symbols = [
        styles.line(ORANGE if i < falls else BLUE, round(0.015 * step**2.5 + 0.1, 2))
        for i, step in enumerate(steps)
    ]
    return styles.graduated(column, scale, symbols)


def _write_vectors(
    path: Path, scenario: ScenarioResult, tables: dict[str, GeoDataFrame], layers: list[Layer]
) -> None:
    if scenario.land is not None:
        tables = tables | {"new_development": features.new_development(scenario.land)}
    if tables:
        write_geopackage(path, tables, layers)


def _write_raster(path: Path, values: NDArray[Any], land: LandResult | None, scale: Scale) -> None:
    if land is not None:
        write_styled(path, values, land.grid, land.zone >= 0, scale)
