"""Closing and releasing the land inside outlines."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import udm
from geodata import align
from geodata.errors import InputError, Problems, listed, located, warn
from geodata.source import Source
from growthgrid.stages.reuse import reused
from growthgrid.study.land import Land
from udm.layers import Release
from udm.zone_grid import Array, ZoneGrid

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def applied(
    constraints: dict[str, udm.Constraint], land: Land, zones: ZoneGrid
) -> dict[str, udm.Constraint]:
    """The constraints less their released land, and one more for each piece that is closed."""
    problems, found = Problems(), dict(constraints)
    known = [name for name, layer in land.constraints.items() if not layer.built]
    for name, piece in land.released.items():
        with problems, located(f"land.released.{name}"):
            if unknown := [layer for layer in piece.layers if layer not in known]:
                raise InputError(
                    f"there is no constraint {listed(unknown)} to lift. "
                    f"Name some of land.constraints: {listed(known, 20) or 'it has none'}."
                )
            cells = _cells(piece.file, piece.points, zones)
            lifted = [layer for layer in piece.layers if layer in constraints]
            if not any(constraints[layer].coverage[cells].any() for layer in lifted):
                warn(
                    f"land.released.{name}: none of it is in {listed(piece.layers)}, so it has no "
                    "effect. Move it, or name other layers."
                )
            for layer in lifted:
                releases = (*found[layer].releases, Release(cells, start=piece.start))
                found[layer] = replace(found[layer], releases=releases)
    for name, closed in land.closed.items():
        with problems, located(f"land.closed.{name}"):
            if name in land.constraints:
                raise InputError("one of land.constraints has this name too: rename it.")
            cells = _cells(closed.file, closed.points, zones)
            found[name] = udm.Constraint(cells, start=closed.start)
    problems.raise_any()
    return found


@reused
def shapes(file: Source | None, points: list[tuple[float, float]], crs: str | None) -> GeoDataFrame:
    """The polygons of a file, or the one with these corners. Its sides may cross."""
    import shapely
    from geopandas import GeoDataFrame

    from geodata.vectors import read_vector

    if file is None:
        return GeoDataFrame(geometry=[shapely.make_valid(shapely.Polygon(points))], crs=crs)
    frame = read_vector(file, crs=crs)[["geometry"]]
    if (shapely.get_dimensions(frame.geometry.to_numpy()) < 2).any():
        raise InputError(f"{file}: holds lines or points. Give a file of polygons.")
    return frame


@reused
def _cells(file: Source | None, points: list[tuple[float, float]], zones: ZoneGrid) -> Array:
    polygons = shapes(file, points, zones.grid.crs)
    cells = zones.pack(align.zones_on(polygons[polygons.area > 0], zones.grid) >= 0)
    if not cells.any():
        raise InputError(
            "it holds no cell of the zones. Make it larger, or give it in metres, in the CRS of "
            "the study."
        )
    return cells
