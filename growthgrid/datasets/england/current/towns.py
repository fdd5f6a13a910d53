"""Names for the maps, from those of the MSOAs. An OpenStreetMap extract has better ones."""

from geopandas import GeoDataFrame, points_from_xy

from geodata.vectors import write_vector
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.current import land
from growthgrid.datasets.england.current.context import Current

FILES = [land.CENTRES]

LINE = 'towns = "inputs/places.gpkg" # names for the maps'
_QUARTER = r"( (North|South|East|West|Central|(Town |City )?Centre))+$"


def prepare(context: Current) -> str:
    """Write each place amid its people, the largest first. "Ilfracombe East" is Ilfracombe."""
    centres = land.output_area_centres(context)
    names = centres["lsoa"].map(context.lsoas["msoa_name"]).dropna()
    # A name such as "Lynton & Combe Martin" would be written between the two.
    if not (several := names.str.contains("[&,]")).all():
        names = names[~several]
    centres = centres.loc[names.index].assign(name=names.str.replace(_QUARTER, "", regex=True))
    centres = centres.assign(x=centres.geometry.x, y=centres.geometry.y)
    centres["area"] = centres["lsoa"].map(context.lsoas["area"])
    places = centres.groupby(["area", "name"]).agg({"people": "sum", "x": "median", "y": "median"})
    places = places.sort_values("people", ascending=False, kind="stable").reset_index()
    points = points_from_xy(places["x"].round(), places["y"].round(), crs=CRS)
    write_vector(GeoDataFrame(places[["name"]], geometry=points), context.inputs / "places.gpkg")
    return LINE
