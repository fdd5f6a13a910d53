"""What maps show of a scenario's inputs, and why each cell was or was not built on."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import collect_warnings
from geodata.rasters import is_raster
from geodata.source import Source
from growthgrid.stages.land import outlines
from growthgrid.stages.reuse import reused
from growthgrid.study.file import sources
from udm.demand import site_rows
from udm.landscape import over
from udm.reasons import reasons

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from growthgrid.stages.land.building import Built
    from growthgrid.stages.land.inputs import LandInputs
    from growthgrid.stages.land.sites import SiteInputs
    from growthgrid.study.schema import Study
    from udm.zone_grid import Array, ZoneGrid


@dataclass(frozen=True)
class Cover:
    """The cells of a constraint, and when it acts. Released land is a cover that ends."""

    name: str
    #: A bit for each cell of the grid, as from `np.packbits`. Scenarios share these.
    bits: bytes = field(repr=False)
    penalty: float = 1
    start: int | None = None
    end: int | None = None

    def cells(self, shape: tuple[int, int]) -> Array:
        """1 where it lies and 0 elsewhere, on a grid of this shape."""
        bits = np.frombuffer(self.bits, np.uint8)
        return np.unpackbits(bits, count=shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True, eq=False, repr=False)
class MapLayers:
    """All lies on the grid of the scenario's land."""

    #: The `udm.reasons.Reason` of each cell.
    reasons: Array
    covers: list[Cover]
    #: Columns `site, cell`: the cells that sites build on or keep.
    site_cells: pd.DataFrame
    #: Columns `kind, name, start, geometry`; `start` is 0 for what is there in the base year. The
    #: kinds are `site`, `catchment`, `closed`, `released` and `attractor`.
    features: GeoDataFrame | None = None


def of(study: Study, land: LandInputs, sites: SiteInputs, built: Built) -> MapLayers:
    """The layers of a scenario that has been run."""
    laid = sites.cells[sites.cells["cell"] >= 0].drop_duplicates("cell")[["site", "cell"]]
    found = _reasons(land, sites, built)
    return MapLayers(found, _covers(land), laid, _features(study, land, sites))


@reused
def _reasons(land: LandInputs, sites: SiteInputs, built: Built) -> Array:
    rows = site_rows(sites.cells)
    return reasons(built.ledger, land.settings, rows["cell"][rows["new"]].to_numpy(int))


def _covers(land: LandInputs) -> list[Cover]:
    zones, found = land.landscape.zones, []
    for name, layer in land.landscape.constraints.items():
        if layer.built:
            continue
        left = _bits(layer.coverage, layer.threshold, zones)
        for release in sorted(layer.releases, key=lambda one: one.start or 0):
            held, lifted = (
                np.frombuffer(bits, np.uint8) for bits in (left, _bits(release.cells, 0, zones))
            )
            left, end = (held & ~lifted).tobytes(), (release.start or 0) - 1
            if end >= max(layer.start or 0, land.years[0]):
                until = min(end, layer.end or end)
                found.append(
                    Cover(name, (held & lifted).tobytes(), layer.penalty, layer.start, until)
                )
        found.append(Cover(name, left, layer.penalty, layer.start, layer.end))
    return found


@reused
def _bits(coverage: Array, threshold: float, zones: ZoneGrid) -> bytes:
    return np.packbits(zones.unpack(over(coverage, threshold))).tobytes()


def _features(study: Study, land: LandInputs, sites: SiteInputs) -> GeoDataFrame | None:
    from geopandas import GeoDataFrame

    crs, settings, drawn = land.grid.crs, land.settings, sites.table.dropna(subset="outline")
    parts = [("site", drawn["site"].to_numpy(), 0, drawn["outline"].to_numpy())]
    for catchment in study.catchments.values():
        shapes = _catchments(catchment, crs)
        parts.append(("catchment", shapes["catchment"].to_numpy(), 0, shapes.geometry.to_numpy()))
    for kind in "closed", "released":
        for name, piece in getattr(settings, kind).items():
            shapes = outlines.shapes(piece.file, piece.points, crs)
            parts.append((kind, name, piece.start or 0, shapes.geometry.to_numpy()))
    # A study with no files of a network has its roads and stations only as attractors.
    has_network = any(sources(study.transport))
    routes = [route.file for route in study.migration.routes.values()] if study.migration else []
    for name, layer in () if has_network else settings.attractors.items():
        source = layer.source
        if name in land.landscape.attractors and not (is_raster(source) or source in routes):
            parts.append(("attractor", name, layer.start or 0, _lines_and_points(source, crs)))
    frames = [
        pd.DataFrame({"kind": kind, "name": name, "start": start, "geometry": shapes})
        for kind, name, start, shapes in parts
        if len(shapes)
    ]
    return GeoDataFrame(pd.concat(frames, ignore_index=True), crs=crs) if frames else None


@reused
def _catchments(source: Source, crs: str | None) -> GeoDataFrame:
    from geodata.vectors import read_polygons

    with collect_warnings():  # Loading has said all that there is to say.
        return read_polygons(source, "catchment", crs=crs)


@reused
def _lines_and_points(source: Source, crs: str | None) -> Array:
    import shapely

    from geodata.vectors import read_vector

    with collect_warnings():
        shapes = read_vector(source, crs=crs).geometry.to_numpy()
    return shapes[shapely.get_dimensions(shapes) < 2]
