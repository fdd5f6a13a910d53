"""A scenario's layers in the QGIS project."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
from geopandas import GeoDataFrame

from growthgrid.outputs.gis import qgis_styles as styles
from growthgrid.outputs.gis import qgis_time
from growthgrid.outputs.gis.backdrop import Backdrop
from growthgrid.outputs.gis.qgis_project import Layer
from growthgrid.outputs.gis.rasters import raster_style
from growthgrid.outputs.pictures import MOST_SITES
from growthgrid.outputs.scales import BLUE, BUILT, INK, MISSING, NEW, OPEN, ORANGE, RULE, Scale
from growthgrid.stages.results import ScenarioResult

ZONE_MAPS = (
    *("probability_overflow", "unplaced", "density_increase"),
    *("population_difference", "percent_change"),
)


def layers_of(
    scenario: ScenarioResult,
    tables: dict[str, GeoDataFrame],
    rasters: Iterable[str],
    scales: dict[str, Scale],
    backdrop: Backdrop,
) -> Iterator[Layer]:
    """A scenario's layers from the top down. Those that are ticked make a map together."""
    file, has_land = f"{scenario.name}/results.gpkg", scenario.land is not None

    def vector(title: str, table: str, style: styles.Style, visible: bool = False) -> Layer:
        return Layer(title, file, style, table, visible)

    if "sites" in tables:
        style = styles.single(styles.marker("#ffffff", INK, 2.4))
        few = len(tables["sites"]) <= MOST_SITES
        yield vector("Sites", "sites", style + (styles.labels("site", INK) if few else []), few)
    yield from backdrop.features(scenario)
    for column in ("change_per_year", "moves_per_year"):
        scale = scales.get(f"flows.{column}")
        if scale and "flows" in tables and tables["flows"][column].any():
            yield vector(scale.title, "flows", _flow_style(column, scale))
    if "areas" in tables:
        style = styles.single(styles.fill(None, MISSING, 0.12))
        yield vector("Area boundaries", "areas", style, True)
    if scenario.land is not None:
        style = styles.single(styles.square(NEW, scenario.land.grid.cell_width))
        time = qgis_time.from_column("year", scenario.study.years)
        yield Layer("New development", file, style, "building_by_year", True, time=time)
        style = styles.single(styles.fill(NEW, NEW, 0.1))
        yield vector("New development by patch", "new_development", style)
    for stem in rasters:
        scale = scales[stem]
        yield Layer(scale.title, f"{scenario.name}/{stem}.tif", raster_style(stem, scale))
    shown = None if has_land else ("zones" if "zones" in tables else "areas", "percent_change")
    for table, column in product(("zones", "areas"), ZONE_MAPS):
        if column in tables.get(table, ()):
            scale = scales[f"{table}.{column}"]
            title = f"{table.title()}: {scale.title}"
            yield vector(title, table, styles.graduated(column, scale), (table, column) == shown)
    if has_land:
        style = styles.masked("Built before", BUILT)
        yield Layer("Built before", f"{scenario.name}/development.tif", style, visible=True)
        yield from backdrop.constraints(scenario)
        if "zones" in tables:
            style = styles.single(styles.fill(OPEN, RULE, 0.08))
            yield Layer("Open land", file, style, "zones", True, default=False)


def _flow_style(column: str, scale: Scale) -> styles.Style:
    """Lines that widen away from zero: orange below it and blue above."""
    falls = int(np.searchsorted(scale.breaks, 0, side="right"))
    steps = [*range(falls, 0, -1), *range(1, len(scale.labels) - falls + 1)]
    symbols = [
        styles.line(ORANGE if i < falls else BLUE, round(0.015 * step**2.5 + 0.1, 2))
        for i, step in enumerate(steps)
    ]
    return styles.graduated(column, scale, symbols)
