"""The invented boundaries: zones of about equal population, the areas they nest in, catchments."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from geodata.align import zones_on
from geodata.vectors import write_vector
from growthgrid.datasets.demo.landscape import CITY, GRID, TOWNS, Landscape, metres

ZONES = 48
#: Each area's name and its middle, in kilometres. The first is the city, with no land to spare.
AREAS = {
    "A1": ("Averbury", (CITY.x, CITY.y)),
    "A2": ("Vale of Aver", (10, 15)),
    "A3": ("Tarnwick", (20, 25)),
    "A4": ("The Wolds", (29, 19)),
    "A5": ("Kelmouth", (37, 9)),
    "A6": ("Ottlesham", (21, 6)),
}
#: The external areas: their middles, homes and jobs.
BEYOND = {"North": ((30, 85), 300_000, 250_000), "West": ((-45, 5), 400_000, 520_000)}
OUTLINE = [(1, 8), (4, 2), (16, 1.5), (30, 1), (41, 3), (43, 12), (40, 26), (30, 29), (13, 28.5)]
OUTLINE += [(2, 27), (1, 17)]
_COMPASS = (
    "East",
    "North East",
    "North",
    "North West",
    "West",
    "South West",
    "South",
    "South East",
)


def invent_zones(landscape: Landscape, rng: np.random.Generator) -> GeoDataFrame:
    """Columns `zone, area, name, people, crowding, geometry`; crowding is 0 (rural) to 1."""
    people = landscape.people
    homes = rng.choice(people.size, 4000, p=people.ravel() / people.sum())
    seeds = _seeds(np.column_stack(GRID.centre_of(*np.unravel_index(homes, GRID.shape))), ZONES)
    cells = shapely.voronoi_polygons(shapely.multipoints(seeds), ordered=True)
    shapes = shapely.intersection(shapely.get_parts(cells), shapely.Polygon(metres(OUTLINE)))
    shapes = shapely.transform(shapely.segmentize(shapes, 300), _wander)
    zones = GeoDataFrame({"name": _names(seeds)}, geometry=shapes, crs=GRID.crs)

    zone = zones_on(zones, GRID)
    zones["people"] = np.bincount(zone[zone >= 0], landscape.people[zone >= 0], ZONES)
    zones["crowding"] = np.minimum(zones["people"] / zones.area * 10_000 / 50, 1)
    middles = metres([middle for _, middle in AREAS.values()])
    distance = np.linalg.norm(
        zones.centroid.get_coordinates().to_numpy()[:, None] - middles, axis=2
    )
    rings = [distance[:, 0] < 3800, distance[:, 0] < 7500]  # The city, and the vale around it.
    zones["area"] = np.array(list(AREAS))[np.select(rings, [0, 1], distance[:, 1:].argmin(1) + 1)]
    zones = zones.sort_values(["area", "name"], ignore_index=True)
    return zones.assign(zone=[f"Z{number + 1:02}" for number in zones.index])


def area_centres(zones: GeoDataFrame) -> GeoDataFrame:
    """Where the people of each area are on average, and then the external areas."""
    weighted = zones.centroid.get_coordinates().mul(zones["people"], axis=0)
    sums = weighted.join(zones["people"]).groupby(zones["area"]).sum()
    inside = sums[["x", "y"]].div(sums["people"], axis=0).round()
    points = shapely.points([*inside.to_numpy(), *metres([at for at, *_ in BEYOND.values()])])
    return GeoDataFrame({"area": [*inside.index, *BEYOND]}, geometry=points, crs=GRID.crs)


def write_boundaries(zones: GeoDataFrame, folder: Path) -> None:
    """Write zones.gpkg, areas.gpkg and water_zones.gpkg."""
    write_vector(zones[["zone", "area", "name", "geometry"]], folder / "zones.gpkg")
    areas = zones[["area", "geometry"]].dissolve("area", as_index=False)
    areas["name"] = [AREAS[code][0] for code in areas["area"]]
    write_vector(areas[["area", "name", "geometry"]], folder / "areas.gpkg")

    works = {"West works": (9, 13), "Wold reservoir": (26, 23), "Estuary works": (32, 6)}
    served = shapely.voronoi_polygons(shapely.multipoints(metres([*works.values()])), ordered=True)
    shapes = shapely.intersection(shapely.get_parts(served), areas.union_all())
    catchments = GeoDataFrame({"catchment": list(works)}, geometry=shapes, crs=GRID.crs)
    write_vector(catchments, folder / "water_zones.gpkg")


def _seeds(points: NDArray[Any], count: int) -> NDArray[Any]:
    """The middles of equal groups of points, found by cutting across the longer side."""
    if count == 1:
        return points.mean(axis=0, keepdims=True)
    points = points[np.argsort(points[:, points.std(axis=0).argmax()], kind="stable")]
    half = count // 2
    cut = len(points) * half // count
    return np.concatenate([_seeds(points[:cut], half), _seeds(points[cut:], count - half)])


def _wander(points: NDArray[Any]) -> NDArray[Any]:
    """Bend straight borders, alike for the zones on both sides."""
    x, y = (points - GRID.bounds[:2]).T
    east = 220 * np.sin(y / 900 + x / 2300) + 70 * np.sin(y / 310 + 1)
    north = 220 * np.sin(x / 1100 - y / 1900) + 70 * np.sin(x / 270 + 2)
    return (points + np.column_stack([east, north])).round()


def _names(seeds: NDArray[Any]) -> pd.Series:
    names = []
    for seed in seeds:
        offsets = seed - metres([(town.x, town.y) for town in TOWNS])
        nearest = np.hypot(*offsets.T).argmin()
        east, north = offsets[nearest]
        side = _COMPASS[round(np.arctan2(north, east) / (np.pi / 4)) % 8]
        distance = np.hypot(east, north)
        side = "Central" if distance < 900 else side if distance < 3500 else f"Rural {side}"
        names.append(f"{TOWNS[nearest].name} {side}")
    named = pd.Series(names)
    numbers = named.groupby(named).cumcount() + 1
    return named.where(~named.duplicated(keep=False), named + " " + numbers.astype(str))
