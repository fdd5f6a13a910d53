"""Names for the maps, where the people live. An OpenStreetMap extract has better ones."""

from growthgrid.datasets.england import towns
from growthgrid.datasets.england.current import land
from growthgrid.datasets.england.current.context import Current

FILES = [land.CENTRES]


def prepare(context: Current) -> str:
    """Write places.gpkg, from the centres of the output areas."""
    centres = land.output_area_centres(context).rename(columns={"people": "size"})
    lsoas = context.lsoas[["area", "msoa_name"]].rename(columns={"msoa_name": "name"})
    centres = centres[["lsoa", "size", "geometry"]].join(lsoas, on="lsoa", how="inner")
    return towns.write(centres, context.inputs)
