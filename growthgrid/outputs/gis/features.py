"""Results as points, lines and polygons."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from growthgrid.outputs.gis.patches import numbered, traced
from growthgrid.outputs.tables.places import area_names
from growthgrid.stages.results import LandResult, Results
from growthgrid.study.schema import BASELINE

#: How many of the largest flows, and of the most changed, each scenario adds to the flow lines.
FLOW_LINES = 150


def with_shapes(summary: pd.DataFrame | None, shapes: GeoDataFrame | None) -> GeoDataFrame | None:
    """The rows of a summary that have a shape, with it; None if there are none."""
    if summary is None or shapes is None:
        return None
    rows = summary[summary.index.isin(shapes.index)]
    geometry = shapes.geometry.reindex(rows.index).array
    return GeoDataFrame(rows.reset_index(), geometry=geometry) if len(rows) else None


def study_bounds(results: Results) -> tuple[float, float, float, float] | None:
    """West, south, east and north of the modelled zones, or else of the focus areas."""
    first = next(iter(results.scenarios.values()))
    zones = () if first.zones is None else first.zones.codes
    choices = (
        (results.geography.zone_shapes, zones),
        (results.geography.area_shapes, results.focus),
        (results.geography.area_shapes, first.areas.codes),
    )
    for shapes, codes in choices:
        if shapes is not None and (wanted := shapes.index.isin(codes)).any():
            west, south, east, north = shapes[wanted].total_bounds.tolist()
            margin = 0.02 * max(east - west, north - south)
            return west - margin, south - margin, east + margin, north + margin
    return None


def site_points(land: LandResult) -> GeoDataFrame:
    """The named sites and new towns."""
    points = shapely.points(land.sites[["easting", "northing"]].to_numpy(float))
    return GeoDataFrame(land.sites, geometry=points, crs=land.grid.crs)


def new_development(land: LandResult) -> GeoDataFrame:
    """One polygon for each patch of new cells within a zone, with its size, years and people."""
    cells = np.flatnonzero(land.development == 2)
    zone = land.zone.ravel()[cells]
    patch = numbered(cells, zone, land.grid.columns)
    rasters = {"year": land.year_built, "population": land.population, "dwellings": land.dwellings}
    rows = pd.DataFrame({name: values.ravel()[cells] for name, values in rasters.items()})
    patches = rows.astype(float).assign(zone=zone).groupby(patch)
    table = pd.DataFrame(
        {
            "zone": land.codes[patches["zone"].first().to_numpy()],
            "hectares": patches.size() * land.grid.cell_hectares,
            "first_year": patches["year"].min().astype(int),
            "last_year": patches["year"].max().astype(int),
            "population": patches["population"].sum(),
            "dwellings": patches["dwellings"].sum(),
        }
    )
    return GeoDataFrame(table, geometry=traced(cells, patch, land.grid), crs=land.grid.crs)


def building_by_year(land: LandResult) -> GeoDataFrame:
    """A feature for each `year`: the centres of the cells built in it, and their `hectares`."""
    cells, grid = np.flatnonzero(land.development == 2), land.grid
    cells = cells[np.argsort(land.year_built.ravel()[cells], kind="stable")]
    years, counts = np.unique(land.year_built.ravel()[cells].astype(int), return_counts=True)
    centres = np.column_stack(grid.centre_of(*np.divmod(cells, grid.columns)))
    points = shapely.multipoints(centres, indices=np.repeat(np.arange(len(years)), counts))
    table = {"year": years, "hectares": counts * grid.cell_hectares}
    return GeoDataFrame(table, geometry=points, crs=grid.crs)


def flow_lines(results: Results) -> dict[str, GeoDataFrame]:
    """For each scenario, the same lines: the largest and most changed moves of the focus areas."""
    shapes = results.geography.area_shapes
    flows = {n: s.areas.flows for n, s in results.scenarios.items() if s.areas.flows is not None}
    if shapes is None or not flows:
        return {}
    codes = next(iter(flows.values())).index.intersection(shapes.index)
    years = len(results.study.years) - 1
    yearly = {
        name: matrix.reindex(index=codes, columns=codes, fill_value=0).to_numpy() / years
        for name, matrix in flows.items()
    }
    baseline = yearly.get(BASELINE)
    changes = {} if baseline is None else {name: m - baseline for name, m in yearly.items()}
    start, end = _chief_pairs([*yearly.values(), *changes.values()], codes.isin(results.focus))
    centres = shapely.get_coordinates(shapes.geometry[codes].representative_point())
    lines = _bowed(centres[start], centres[end])
    ends = {"origin": codes[start], "origin_name": area_names(results, codes[start])}
    ends |= {"destination": codes[end], "destination_name": area_names(results, codes[end])}
    found = {}
    for name, matrix in yearly.items():
        table = pd.DataFrame(ends).assign(moves_per_year=matrix[start, end])
        if changes:
            table["change_per_year"] = changes[name][start, end]
        found[name] = GeoDataFrame(table, geometry=lines, crs=shapes.crs)
    return found if len(start) else {}


def _chief_pairs(matrices: list[NDArray[Any]], in_focus: NDArray[Any]) -> tuple[Any, ...]:
    eligible = (in_focus[:, None] | in_focus) & ~np.eye(len(in_focus), dtype=bool)
    chosen = np.zeros(eligible.size, bool)
    for matrix in matrices:
        size = (np.abs(matrix) * eligible).ravel()
        largest = np.argsort(-size, kind="stable")[:FLOW_LINES]
        chosen[largest[size[largest] > 1e-6]] = True
    return np.nonzero(chosen.reshape(eligible.shape))


def _bowed(start: NDArray[Any], end: NDArray[Any]) -> NDArray[Any]:
    """Curves that bow to the left of their way, so that a flow and its reverse lie apart."""
    along = np.linspace(0, 1, 13)[None, :, None]
    step = (end - start)[:, None, :]
    left = step[..., ::-1] * [-1, 1]
    return shapely.linestrings(start[:, None, :] + along * step + 0.4 * along * (1 - along) * left)
