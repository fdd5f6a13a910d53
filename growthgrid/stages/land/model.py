"""Reading [land.model], and working out each cell's rate of building from it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from geodata import align
from geodata.errors import InputError, collect_warnings, listed, located, warn
from geodata.grid import Grid
from geodata.source import Source
from geodata.tables import read_table
from growthgrid.stages.land.new_homes import amounts
from growthgrid.stages.reuse import reused
from growthgrid.study.land import Land
from growthgrid.study.land_model import LandModel
from udm.chances import Chances
from udm.curves import VARIANTS, Curves, Variant
from udm.ground import Ground
from udm.landscape import Landscape, built_density
from udm.supply import demand_of_a_home
from udm.zone_grid import Array, ZoneGrid


def add_to(
    landscape: Landscape, model: LandModel, land: Land, base: pd.DataFrame, base_year: int
) -> None:
    """Give a landscape its chances, and the model's density wherever the study gives none."""
    layers = [layer for layer in land.constraints.values() if layer.built and layer.enabled]
    if not layers:
        raise InputError("it needs the built land. Mark one of land.constraints with built = true.")
    built = [(layer.source, layer.threshold) for layer in layers]
    read = model.model_copy(update={"pull": 1, "recent_lasts": 0})
    rates, later, curves = _rates(read, built, landscape.zones)
    landscape.chances = Chances(rates, later, base_year + model.recent_lasts, model.pull)
    homes = base["dwellings"].to_numpy(float)
    if (density := curves.density(built_density(landscape, homes))) is not None:
        if land.demand == "people":
            density *= demand_of_a_home(base["people"].to_numpy(), homes, land.people_per_dwelling)
        landscape.density = np.where(np.isnan(landscape.density), density, landscape.density)


def record(source: Source | None, area_of: pd.Series) -> Array:
    """For each zone, its area's `dwellings` in a table of them."""
    if source is None:
        return np.zeros(len(area_of))
    table = read_table(source, text=["area"], numbers=["dwellings"]).set_index("area")["dwellings"]
    if len(twice := table.index[table.index.duplicated()]):
        raise InputError(f"{source}: lists {listed(twice)} twice. Give each area one figure.")
    if len(below := table.index[table < 0]):
        raise InputError(f"{source}: is negative for {listed(below)}. Give 0 or more.")
    if len(unknown := table.index.difference(pd.Index(area_of))):
        warn(f"{source}: these areas have no zones, so their rows are unused: {listed(unknown)}.")
    return area_of.map(table).fillna(0).to_numpy(float)


@reused
def _rates(
    model: LandModel, built_layers: list[tuple[Source, float]], zones: ZoneGrid
) -> tuple[Array, Array | None, Curves]:
    """The packed rates; those without the recent building, if there is any; and the curves.

    Each built layer comes with its threshold. All is read on a wider grid, so that a town just
    outside the zones counts as it would in a larger study.
    """
    with located("table"):
        numbers = ["reach", "value", *VARIANTS]
        table = read_table(model.table, text=["driver"], numbers=numbers, gaps=numbers)
        with located(model.table):
            curves = {variant: Curves.of(table, variant) for variant in VARIANTS}
    grid, cells = _widened(zones, max(each.reach for each in curves.values()))
    built = np.zeros(grid.shape, bool)
    with collect_warnings():  # Reading them as constraints has said all that there is to say.
        for source, threshold in built_layers:
            built |= align.coverage_on(source, grid) > threshold + 1e-6
    with located("people"):
        people = amounts(model.people, "people", built, grid)[0]
    station = recent = protected = None
    variant: Variant = "plain"
    if model.stations:
        with located("stations"):
            station = zones.pack(align.distance_on(model.stations, zones.grid))
    if model.protected:
        with located("protected"):
            protected = align.coverage_on(model.protected, grid) > 0.5
    if model.recent:
        with located("recent"):
            recent, by_zone = amounts(model.recent, "dwellings", built, grid, net=True)
        recent /= np.float32(model.recent_years)
        variant = "by_zone" if by_zone else "by_point"
    ground = Ground(grid, cells, built, people, station, recent, protected)
    later = curves["plain"].rates(ground) if model.recent else None
    return curves[variant].rates(ground), later, curves[variant]


def _widened(zones: ZoneGrid, metres: float) -> tuple[Grid, Array]:
    """The grid with a margin, and the numbers on it of the zones' cells."""
    grid = zones.grid
    rows, columns = math.ceil(metres / grid.cell_height), math.ceil(metres / grid.cell_width)
    wide = replace(
        grid,
        west=grid.west - columns * grid.cell_width,
        north=grid.north + rows * grid.cell_height,
        rows=grid.rows + 2 * rows,
        columns=grid.columns + 2 * columns,
    )
    return wide, np.flatnonzero(np.pad(zones.inside, [(rows, rows), (columns, columns)]))
