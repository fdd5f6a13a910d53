"""Reading the layers of [land] onto the zones' cells. Each is read once and kept packed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import udm
from geodata import align
from geodata.errors import InputError, Problems, listed, located, warn
from geodata.rasters import is_raster
from geodata.source import Source
from growthgrid.stages.geography import Geography
from growthgrid.stages.land import outlines, residents
from growthgrid.stages.land.new_homes import later_map
from growthgrid.stages.reuse import reused
from growthgrid.study.land import Attractor, Constraint, Driver, Land, Learn
from udm.rules import Decay
from udm.zone_grid import Array, ZoneGrid

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

DEFAULT_CELL_SIZE = 100
LEARNT = "learnt"


@reused
def zone_grid(
    geography: Geography, codes: list[str], like: Source | None, cell_size: float | None
) -> ZoneGrid:
    """The least grid that covers the zones, with each cell in the zone that holds its centre."""
    if geography.zone_shapes is None:
        raise InputError("[land] needs the zones' shapes: give zones.boundaries.")
    if missing := sorted(set(codes) - set(geography.zone_shapes.index)):
        raise InputError(f"zones.boundaries: has no shape for {listed(missing)}. Add them.")
    shapes = geography.zone_shapes.loc[codes]
    with located("land.grid" if like and cell_size is None else "land.cell_size"):
        size = cell_size if like or cell_size else DEFAULT_CELL_SIZE
        grid = align.grid_over(tuple(shapes.total_bounds), size, geography.crs, like)
    zones = ZoneGrid(grid, align.zones_on(shapes, grid), pd.Index(codes))
    return _with_a_cell_each(zones, shapes) if (zones.sizes == 0).any() else zones


def _with_a_cell_each(zones: ZoneGrid, shapes: GeoDataFrame) -> ZoneGrid:
    """A zone that holds no cell's centre takes the cell it lies in, if that can be spared."""
    zone, sizes = zones.zone.copy(), zones.sizes.copy()
    small = np.flatnonzero(sizes == 0)
    points = shapes.geometry.iloc[small].representative_point()
    for position, row, column in zip(small, *zones.grid.cell_of(points.x, points.y), strict=True):
        owner = zone[row, column]
        if owner < 0 or sizes[owner] > 1:
            sizes[owner] -= owner >= 0
            zone[row, column], sizes[position] = position, 1
    size = f"{zones.grid.cell_width:g} m"
    if (sizes == 0).any():
        raise InputError(
            f"land.cell_size: at {size}, these zones have no cell: "
            f"{listed(zones.codes[sizes == 0])}. Use smaller cells."
        )
    warn(f"At {size}, these zones have only the cell they lie in: {listed(zones.codes[small])}.")
    return ZoneGrid(zones.grid, zone, zones.codes)


def landscape(land: Land, zones: ZoneGrid, area_of: pd.Series) -> udm.Landscape:
    """Every enabled layer, aligned."""
    problems = Problems()
    attractors, constraints = {}, {}
    density: pd.Series | float | None = land.density
    density_grid = None
    for name, attractor in land.attractors.items():
        if attractor.enabled and attractor.weight:
            with problems, located(f"land.attractors.{name}"):
                attractors[name] = _attractor(attractor, zones)
    for name, constraint in land.constraints.items():
        if constraint.enabled:
            with problems, located(f"land.constraints.{name}"):
                constraints[name] = _constraint(constraint, zones)
    if land.learn and land.learn.weight:
        with problems, located("land.learn"):
            if LEARNT in land.attractors:
                raise InputError(f"it is the attractor called {LEARNT}: rename the other one.")
            learnt = _learnt(land.learn.model_copy(update={"weight": 1}), zones)
            attractors[LEARNT] = udm.Attractor(learnt, land.learn.weight)
    if land.density_by_zone:
        with problems, located("land.density_by_zone"):
            density = _density_by_zone(land.density_by_zone, zones).fillna(land.density or np.nan)
    if land.density_raster:
        with problems, located("land.density_raster"):
            density_grid = _values(land.density_raster, None, zones)
    problems.raise_any()
    constraints = outlines.applied(constraints, land, zones)
    with located("land"):
        found = udm.Landscape(
            zones,
            attractors,
            constraints,
            threshold=land.threshold,
            area_of=area_of,
            density=density,
            density_grid=density_grid,
        )
    if land.residents:
        with located("land.residents"):
            found.residents = residents.weights(land.residents, zones, found.built)
    return found


def _is_distance(layer: Driver) -> bool:
    if layer.measure is None:
        return layer.column is None and not is_raster(layer.source)
    return layer.measure == "distance"


def _attractor(layer: Attractor, zones: ZoneGrid) -> udm.Attractor:
    if _is_distance(layer):
        values = _pull(layer.source, zones, layer.half_distance, layer.decay)
    elif unused := sorted({"decay", "half_distance"} & layer.model_fields_set):
        raise InputError(
            f"{listed(unused)} is only for distances, and this layer gives values. "
            'Add measure = "distance", or take it out.'
        )
    else:
        values = _values(layer.source, layer.column, zones)
    return udm.Attractor(values, layer.weight, layer.reverse, start=layer.start, end=layer.end)


def _constraint(layer: Constraint, zones: ZoneGrid) -> udm.Constraint:
    coverage = _coverage(layer.source, zones)
    return udm.Constraint(
        coverage, layer.threshold, layer.penalty, layer.built, start=layer.start, end=layer.end
    )


@reused
def _values(source: Source, column: str | None, zones: ZoneGrid) -> Array:
    return zones.pack(align.values_on(source, zones.grid, column))


@reused
def _distance(source: Source, zones: ZoneGrid) -> Array:
    return zones.pack(align.distance_on(source, zones.grid))


def _pull(source: Source, zones: ZoneGrid, half_distance: float, decay: Decay) -> Array:
    return udm.pull(_distance(source, zones), half_distance, decay)


@reused
def _coverage(source: Source, zones: ZoneGrid) -> Array:
    """Shares of cells; as booleans, at a quarter of the size, if no cell is covered in part."""
    shares = zones.pack(align.coverage_on(source, zones.grid))
    whole = shares == 1
    return whole if np.count_nonzero(whole) == np.count_nonzero(shares) else shares


def _density_by_zone(source: Source, zones: ZoneGrid) -> pd.Series:
    from geodata.tables import read_table

    table = read_table(source, text=["zone"], numbers=["density"], gaps=["density"])
    if len(twice := table["zone"][table["zone"].duplicated()]):
        raise InputError(f"{source}: lists {listed(twice)} twice. Give each zone one density.")
    if len(unknown := pd.Index(table["zone"]).difference(zones.codes)):
        raise InputError(f"{source}: the study has no zone {listed(unknown)}. Take those rows out.")
    return table.set_index("zone")["density"].reindex(zones.codes)


@reused
def _learnt(learn: Learn, zones: ZoneGrid) -> Array:
    grid = zones.grid
    before = align.values_on(learn.before, grid, resampling="nearest")
    after, rare = later_map(learn.after, before, learn.built, grid), not is_raster(learn.after)
    drivers = {
        name: align.distance_on(layer.source, grid)
        if _is_distance(layer)
        else align.values_on(layer.source, grid, layer.column)
        for name, layer in learn.drivers.items()
        if layer.enabled
    }
    model = udm.learn(before, after, learn.built, drivers, cell_size=grid.cell_width, rare=rare)
    chance = pd.Series(zones.pack(model.predict(after, drivers)))
    # Chances are skewed; as percentiles they weigh in a mean as other attractors do.
    return chance[chance > 0].rank(pct=True).reindex(chance.index).fillna(chance).to_numpy("f4")
