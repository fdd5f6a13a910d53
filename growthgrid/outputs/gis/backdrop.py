"""The layers that scenarios share in QGIS: constraints, the network, outlines and names."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodata.grid import Grid
from geodata.rasters import write_raster
from growthgrid.outputs import overlays
from growthgrid.outputs.gis import qgis_styles as styles
from growthgrid.outputs.gis import qgis_time
from growthgrid.outputs.gis.geopackage import write_geopackage
from growthgrid.outputs.gis.qgis_project import Layer
from growthgrid.outputs.place_names import place_names
from growthgrid.outputs.scales import INK, OPEN, ramp
from growthgrid.stages.map_layers import Cover
from growthgrid.stages.results import Results, ScenarioResult

#: No scenario's folder can have this name.
FOLDER = "study.layers"
FEATURES = f"{FOLDER}/features.gpkg"
#: A table for each number of dimensions.
TABLES = ("points", "lines", "outlines")
#: Millimetres to a pixel of a pen.
_MILLIMETRES = 0.22


class Backdrop:
    """Each file is written once, whichever scenarios show it."""

    def __init__(self, results: Results, bounds: Sequence[float]) -> None:
        self.results, self.years = results, results.study.years
        self.overlays = overlays.overlays(results, bounds)
        self.names = place_names(results)
        self.colours = overlays.cover_colours(results)
        self.rasters: dict[tuple[bytes, Grid], tuple[Cover, str]] = {}
        for scenario in results.scenarios.values():
            for cover in overlays.covers_of(scenario):
                file = f"{FOLDER}/constraint_{len(self.rasters) + 1}.tif"
                if scenario.land is not None:
                    self.rasters.setdefault((cover.bits, scenario.land.grid), (cover, file))

    def write(self, folder: Path) -> None:
        """Write the constraints and the features, if there are any."""
        tables = self._tables()
        if tables or self.rasters:
            (folder / FOLDER).mkdir(exist_ok=True)
        if tables:
            write_geopackage(folder / FEATURES, tables, [])
        for (_, grid), (cover, file) in self.rasters.items():
            tags = {"TIFFTAG_IMAGEDESCRIPTION": cover.name}
            write_raster(folder / file, cover.cells(grid.shape), grid, cog=False, tags=tags)

    def _tables(self) -> dict[str, GeoDataFrame]:
        parts = defaultdict(list, {"names": [self.names]} if len(self.names) else {})
        for number, one in enumerate(self.overlays):
            columns = {"name": one.names, "kind": one.pen, "start": one.start, "part": number}
            parts[_table(one)].append(pd.DataFrame(columns | {"geometry": one.shapes}))
        return {
            name: GeoDataFrame(pd.concat(frames, ignore_index=True), crs=self.results.geography.crs)
            for name, frames in parts.items()
        }

    def features(self, scenario: ScenarioResult) -> Iterator[Layer]:
        """A scenario's names, points, lines and outlines, from the top down."""
        if len(self.names):
            style = styles.single(styles.marker(INK, INK, 0.01, "circle"))
            style += styles.labels("name", INK, bold=False)
            yield Layer("Names", FEATURES, style, "names", True, in_legend=False)
        numbers = defaultdict(list)
        for number, one in reversed(list(enumerate(self.overlays))):
            if scenario.name in one.scenarios:
                numbers[one.pen, one.label, _table(one)].append(str(number))
        for (pen, label, table), some in numbers.items():
            subset, time = (
                f'"part" IN ({", ".join(some)})',
                qgis_time.from_column("start", self.years),
            )
            yield Layer(label, FEATURES, _style(pen, table), table, True, subset, time)

    def constraints(self, scenario: ScenarioResult) -> Iterator[Layer]:
        """A scenario's constraints, from the top down. Those that leave land open are unticked."""
        first, last = self.years[0], self.years[-1]
        for cover in overlays.covers_of(scenario)[::-1]:
            start, end = max(cover.start or first, first), min(cover.end or last, last)
            if scenario.land is None or start > end:
                continue
            dates = " ".join([f"from {start}"] * (start > first) + [f"until {end}"] * (end < last))
            state = "" if cover.penalty >= 1 else "discouraged" if cover.penalty else "open"
            notes = ", ".join(filter(None, [state, dates]))
            title = overlays.title(cover.name) + (f" ({notes})" if notes else "")
            shades = ramp([OPEN, self.colours[cover.name]], 9)
            style = styles.masked(title, shades[5 if cover.penalty >= 1 and end == last else 2])
            file, time = (
                self.rasters[cover.bits, scenario.land.grid][1],
                qgis_time.between(start, end),
            )
            yield Layer(title, file, style, visible=cover.penalty > 0, time=time)


def _table(overlay: overlays.Overlay) -> str:
    return TABLES[int(np.max(shapely.get_dimensions(overlay.shapes)))]


def _style(key: str, table: str) -> styles.Style:
    pen = overlays.PENS[key]
    width = round(pen.width * _MILLIMETRES, 2)
    if table == "points":
        return styles.single(styles.marker("#ffffff", pen.colour, width, "circle"))
    if table == "outlines":
        return styles.single(styles.fill(None, pen.colour, width, dashed=pen.dashed))
    named = styles.labels("name", pen.colour, bold=False, along=True) if key == "route" else []
    return styles.single(styles.line(pen.colour, width, dashed=pen.dashed)) + named
