"""Roads, railways, stations and the land between them, joined into one graph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import InputError, listed
from simim.pairs import Array

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

    from simim.graphs import Layer, Links

#: A station serves the railways that pass about this near. In metres.
STATION_REACH = 500.0
#: Lines further than this outside the box round the places are not used. In metres.
MARGIN = 50_000.0
#: The spacing of the mesh that carries travel off the network. In metres.
MESH = 4000.0
#: Where the places lie so far apart that the mesh would have more nodes, it is made coarser.
_MOST_NODES = 200_000


@dataclass(frozen=True)
class Network:
    """Each of the first three is shapes, and a speed or a wait for each."""

    roads: tuple[Array, Array]
    railways: tuple[Array, Array]
    stations: tuple[Array, Array]
    #: Off the network, in km/h.
    speed: float
    slow_ends: float

    @classmethod
    def of(
        cls,
        roads: GeoDataFrame | None,
        railways: GeoDataFrame | None,
        stations: GeoDataFrame | None,
        speed: float,
        slow_ends: float,
    ) -> Network:
        """Check the arguments of `travel_times`."""
        if not 0 < speed < np.inf:
            raise InputError(f"The speed off the network is {speed:g}: it must be above zero.")
        if not 0 <= slow_ends < np.inf:
            raise InputError(f"slow_ends is {slow_ends:g}: it must be zero or more metres.")
        stops = np.empty((0, 2)), np.empty(0)
        if stations is not None:
            stops = centres(stations), _numbers(stations, "wait")
        return cls(_lines(roads), _lines(railways), stops, speed, slow_ends)

    @property
    def top_speed(self) -> float:
        """No journey goes faster. In km/h."""
        return float(np.max([self.speed, *self.roads[1], *self.railways[1]]))

    def links(self, places: Array, bounds: Array, passes: int) -> Links:
        """A graph of what lies within the bounds, whose first nodes are the places."""
        from simim.graphs import Layer, Links, contracted, lattice, off_network, together

        speed, (stops, waits), none = self.speed, self.stations, Links(*np.empty((3, 0), int))
        if not (len(self.roads[0]) or len(stops)):
            return none
        spacing = MESH
        while np.prod((np.ptp(places, axis=0) + 2 * MARGIN) / spacing) > _MOST_NODES:
            spacing *= 2
        mesh, halts = lattice(bounds, spacing, speed), Layer(stops, none)
        road, rail = (_layer(*lines, bounds, speed) for lines in (self.roads, self.railways))
        parts = (places, mesh.points, road.points, rail.points, stops, stops)
        on_mesh, on_road, on_rail, entrance, platform, nodes = np.cumsum([*map(len, parts)])
        each = np.arange(len(stops))
        links = [
            mesh.links.shifted(on_mesh, on_mesh),
            road.links.shifted(on_road, on_road),
            rail.links.shifted(on_rail, on_rail),
            road.joins(mesh.points, 0.75 * spacing, speed).shifted(on_mesh, on_road),
            Links(each + entrance, each + platform, np.round(waits * 2**19) / 2**20),
            rail.joins(stops, STATION_REACH, speed).shifted(platform, on_rail),
        ]
        for points, first, slow in ((places, 0, self.slow_ends), (stops, entrance, 0.0)):
            # A node of the mesh is no street, so being near one spares nobody the slow end.
            slowed = off_network(np.array(slow), speed, slow) - off_network(
                np.array(slow), speed, 0
            )
            across = mesh.joins(points, 1.5 * spacing, speed).shifted(first, on_mesh)
            links += [
                across._replace(minutes=across.minutes + slowed),
                road.joins(points, spacing, speed, slow).shifted(first, on_road),
                halts.joins(points, 2 * spacing, speed, slow).shifted(first, entrance),
            ]
        return contracted(together(*links), len(places), nodes, passes)


def centres(places: GeoDataFrame | GeoSeries) -> Array:
    """The coordinates of each place's centroid."""
    import shapely

    if (blank := places.geometry.isna() | places.geometry.is_empty).any():
        raise InputError(f"There is no shape for {listed(places.index[blank])}: give each one.")
    return shapely.get_coordinates(shapely.centroid(places.geometry.to_numpy()))


def _lines(lines: GeoDataFrame | None) -> tuple[Array, Array]:
    import shapely

    if lines is None:
        return np.empty(0, object), np.empty(0)
    shapes = lines.geometry.to_numpy()
    if (other := shapely.get_dimensions(shapes) != 1).any():
        raise InputError(f"Rows {listed(lines.index[other])} are not lines: leave them out.")
    return shapes, _numbers(lines, "speed")


def _layer(shapes: Array, speeds: Array, bounds: Array, gap_speed: float) -> Layer:
    import shapely

    from simim.graphs import layer_of

    boxes = shapely.bounds(shapes)
    near = (boxes[:, :2] <= bounds[2:]).all(axis=1) & (boxes[:, 2:] >= bounds[:2]).all(axis=1)
    return layer_of(shapes[near], speeds[near], gap_speed)


def _numbers(frame: GeoDataFrame, name: str) -> Array:
    if name not in frame:
        raise InputError(f"There is no column `{name}`. The columns are {listed(frame.columns)}.")
    values = pd.to_numeric(frame[name], errors="coerce").to_numpy(float)
    rule = "above zero" if name == "speed" else "of zero or more"
    if (bad := ~((values > 0 if name == "speed" else values >= 0) & (values < np.inf))).any():
        raise InputError(f"In rows {listed(frame.index[bad])}, `{name}` must be a number {rule}.")
    return values
