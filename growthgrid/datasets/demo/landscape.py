"""The invented land: towns, villages, a river, hills, woods, a green belt and railways."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter

from geodata.grid import Grid
from geodata.rasters import write_raster
from geodata.vectors import write_vector

GRID = Grid(600_000, 530_000, 100, 100, rows=300, columns=440, crs="EPSG:27700")


class Town(NamedTuple):
    """A settlement, placed in kilometres from the grid's south-west corner."""

    name: str
    x: float
    y: float
    people: int


CITY = Town("Averbury", 12, 15, 130_000)
TOWNS = [
    CITY,
    Town("Kelmouth", 36.5, 10, 70_000),
    Town("Tarnwick", 20, 25, 36_000),
    Town("Ottlesham", 21, 5.5, 28_000),
    Town("Marlby", 33, 22.5, 22_000),
    Town("Wendle", 4.5, 23, 14_000),
    Town("Sarn Cross", 6, 6, 11_000),
]
NEW_TOWN = Town("Eastwold", 27.5, 16, 0)
VILLAGES = 45
#: People on a built hectare, on average.
DENSITY = 42


def metres(kilometres: ArrayLike) -> NDArray[Any]:
    """Eastings and northings, from pairs of kilometres within the region."""
    return np.asarray(kilometres, float) * 1000 + GRID.bounds[:2]


@dataclass(frozen=True)
class Landscape:
    """Rasters on `GRID`, and layers of features by file stem."""

    people: NDArray[Any]
    slope: NDArray[Any]
    woods: NDArray[Any]
    features: dict[str, dict[str, shapely.Geometry]]

    def write(self, folder: Path) -> None:
        """Write each layer as a GIS file."""
        rasters = {"built": self.people > 0, "woods": self.woods, "slope": self.slope}
        for stem, values in rasters.items():
            tags = {"source": "Invented"}
            write_raster(folder / f"{stem}.tif", values, GRID, cog=False, tags=tags)
        for stem, shapes in self.features.items():
            layer = GeoDataFrame({"name": list(shapes)}, geometry=[*shapes.values()], crs=GRID.crs)
            write_vector(layer, folder / f"{stem}.gpkg")


def invent_landscape(rng: np.random.Generator) -> Landscape:
    """Make the land."""
    x, y = GRID.centre_of(*np.indices(GRID.shape))
    river = _curve([(0, 18), (6, 17.5), (12, 13.5), (19, 13), (27, 11), (35, 8), (44, 6.5)], 450)
    along = np.linspace(0, 1, len(river.coords))
    widths = (220 + 380 * along) * (1 + 0.3 * np.sin(along * 29))
    flood_plain = shapely.union_all(shapely.buffer(shapely.points(river.coords), widths))
    flood_plain = flood_plain.buffer(20).simplify(30)
    wet = shapely.contains_xy(flood_plain, x, y)

    people = _settle(x, y, wet, rng)
    # The hills rise away from the river, and the woods keep to their steeper sides.
    from_river = np.abs(y - np.interp(x, *np.array(river.coords).T))
    height = from_river / 150 + _noise(rng, 14) * np.minimum(from_river / 250, 30)
    slope = np.degrees(np.hypot(*np.gradient(height, GRID.cell_width))).round(1).astype(np.float32)
    woods = (_noise(rng, 4) + slope / 3 > 1.9) & (people == 0) & ~wet

    place = {town.name: (town.x, town.y) for town in (*TOWNS, NEW_TOWN)}
    old_line, new_line = ["Tarnwick", "Averbury", "Ottlesham"], ["Eastwold", "Kelmouth"]
    features = {
        "flood_plain": {"River Aver": flood_plain},
        "green_belt": {"Averbury green belt": _green_belt(people, x, y)},
        "towns": {town.name: shapely.Point(metres((town.x, town.y))) for town in TOWNS},
        "stations": {name: shapely.Point(metres(place[name])) for name in old_line},
        "new_stations": {name: shapely.Point(metres(place[name])) for name in new_line},
        "railway": {"Wold line": _curve([place[name] for name in ("Averbury", *new_line)], 0)},
    }
    return Landscape(people, slope, woods, features)


def _noise(rng: np.random.Generator, cells: float) -> NDArray[Any]:
    """A smooth random surface, with a mean of 0 and a standard deviation of 1."""
    surface = gaussian_filter(rng.standard_normal(GRID.shape), cells, mode="wrap")
    return (surface - surface.mean()) / surface.std()


def _curve(kilometres: list[tuple[float, float]], meander: float) -> shapely.LineString:
    from scipy.interpolate import CubicSpline

    along = np.linspace(0, 1, 200)
    points = CubicSpline(np.linspace(0, 1, len(kilometres)), metres(kilometres))(along)
    points[:, 1] += meander * (np.sin(along * 70) + 0.6 * np.sin(along * 41))
    return shapely.LineString(points.round())


def _settle(x: Any, y: Any, wet: Any, rng: np.random.Generator) -> NDArray[Any]:
    """People by cell. Each settlement takes the dry cells nearest it, by a roughened distance."""
    spots = rng.uniform((3, 3), (41, 27), (VILLAGES * 2, 2))
    clear = [s for s in spots if all(np.hypot(*(s - t[1:3])) > 3.5 for t in (*TOWNS, NEW_TOWN))]
    villages = [Town("", s[0], s[1], int(rng.lognormal(7, 0.6))) for s in clear[:VILLAGES]]
    roughness = np.exp(0.2 * _noise(rng, 6) + 0.15 * _noise(rng, 2)).astype(np.float32)
    people = np.zeros(GRID.shape)
    for town in (*TOWNS, *villages):
        east, north = metres((town.x, town.y))
        cells = town.people // (DENSITY if town.name else DENSITY * 2 // 3)
        reach = 300 * np.sqrt(cells)
        near = (abs(x[0] - east) < reach) & (abs(y[:, :1] - north) < reach) & ~wet & (people == 0)
        distance = np.hypot(x[near] - east, y[near] - north) * roughness[near]
        taken = np.flatnonzero(near)[np.argsort(distance, kind="stable")[:cells]]
        crowding = np.linspace(1.4, 0.6, len(taken))
        people.flat[taken] = crowding * town.people / cells
    return people


def _green_belt(people: Any, x: Any, y: Any) -> shapely.Geometry:
    centre = shapely.Point(metres((CITY.x, CITY.y)))
    near = (people > 0) & (np.hypot(x - centre.x, y - centre.y) < 8500)
    inset = shapely.union_all(shapely.box(x[near] - 50, y[near] - 50, x[near] + 50, y[near] + 50))
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    radius = 7200 + 600 * np.sin(3 * angle + 1) + 300 * np.sin(7 * angle) + 120 * np.sin(17 * angle)
    edge = np.column_stack([centre.x + radius * np.cos(angle), centre.y + radius * np.sin(angle)])
    return shapely.Polygon(edge.round()).difference(inset.buffer(40, quad_segs=1).simplify(20))
