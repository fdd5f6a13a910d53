"""Names for the maps, from those of the MSOAs."""

from pathlib import Path

from geopandas import GeoDataFrame, points_from_xy

from geodata.vectors import write_vector

LINE = 'towns = "inputs/places.gpkg" # names for the maps'
_QUARTER = r"( (North|South|East|West|Central|(Town |City )?Centre))+$"


def write(points: GeoDataFrame, inputs: Path, least: float = 0) -> str:
    """Write each place amid its points, the largest first. "Ilfracombe East" is Ilfracombe.

    The points have an `area`, the `name` of their MSOA, and a `size`. A place needs `least`.
    """
    # A name such as "Lynton & Combe Martin" would be written between the two.
    if not (several := points["name"].str.contains("[&,]")).all():
        points = points[~several]
    names = points["name"].str.replace(_QUARTER, "", regex=True)
    groups = points.assign(name=names, x=points.geometry.x, y=points.geometry.y).groupby(
        ["area", "name"]
    )
    places = groups.agg({"size": "sum", "x": "median", "y": "median"})
    places = places[places["size"] >= min(least, places["size"].max())]
    places = places.sort_values("size", ascending=False, kind="stable").reset_index()
    spots = points_from_xy(places["x"].round(), places["y"].round(), crs=points.crs)
    write_vector(GeoDataFrame(places[["name"]], geometry=spots), inputs / "places.gpkg")
    return LINE
