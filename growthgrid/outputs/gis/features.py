"""Results as points, lines and polygons."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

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
    patch = _patches(cells, zone, land.grid.columns)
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
    return GeoDataFrame(table, geometry=_traced(land, cells, patch), crs=land.grid.crs)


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


def _patches(cells: NDArray[Any], zone: NDArray[Any], columns: int) -> NDArray[Any]:
    """Number the groups of cells, given as sorted flat positions, that share sides and a zone."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = []
    for step, possible in ((1, cells % columns < columns - 1), (columns, True)):
        other = np.searchsorted(cells, cells + step).clip(max=len(cells) - 1)
        joined = np.flatnonzero(possible & (cells[other] == cells + step) & (zone[other] == zone))
        links.append([joined, other[joined]])
    pairs = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(cells), len(cells)))
    return connected_components(graph, directed=False)[1]


def _traced(land: LandResult, cells: NDArray[Any], patch: NDArray[Any]) -> NDArray[Any]:
    """The outline of each patch, in order."""
    from rasterio.features import shapes

    if not len(cells):
        return np.empty(0, object)
    labels = np.zeros(land.grid.shape, np.int32)
    labels.ravel()[cells] = patch + 1
    found = sorted(shapes(labels, labels > 0, transform=land.grid.transform), key=lambda p: p[1])
    rings = [ring for polygon, _ in found for ring in polygon["coordinates"]]
    offsets = (
        np.cumsum([0, *map(len, rings)]),
        np.cumsum([0, *(len(polygon["coordinates"]) for polygon, _ in found)]),
    )
    points = np.array([point for ring in rings for point in ring])
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)
