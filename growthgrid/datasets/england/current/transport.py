"""The [transport] section: motorways, railways, stations and the census's commuters."""

from pathlib import Path

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodata.errors import collect_warnings
from geodata.source import Source
from geodata.vectors import read_vector, write_vector
from growthgrid.datasets.england import commuting, railways
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.current import economy, land
from growthgrid.datasets.england.current.context import Current
from growthgrid.datasets.england.land import STATIONS
from growthgrid.datasets.england.migration import CENSUS
from growthgrid.datasets.england.published import national

MOTORWAYS = "networks/motorways.fgb"
FILES = [MOTORWAYS, STATIONS, land.CENTRES, *railways.FILES, *commuting.FILES]

#: In km/h. The speed off the network was chosen against drive times between hospitals.
MOTORWAY_SPEED, OFF_MOTORWAY_SPEED = 105, 50
#: For each kind of line in an OpenStreetMap extract: its column of classes, their speeds, and
#: that of the rest. No road is slower than travel off the network, or it would go unused.
FROM_OSM = {
    "roads": ("highway", {"motorway": 105, "trunk": 80, "primary": 65}, OFF_MOTORWAY_SPEED),
    "railways": ("railway", {"rail": 65, "tram": 20}, 35),
}

SECTION = f"""\
[transport]                               # travel times, jobs within reach and commuting
centres = "inputs/centres.csv"
commuting = "inputs/commuting.csv"        # the 2011 census
off_network_speed = {OFF_MOTORWAY_SPEED}                    # km/h on all other roads
roads.motorways = {{ file = "inputs/motorways.gpkg", speed = {MOTORWAY_SPEED} }}
railways.all = {{ file = "inputs/railways.gpkg", column = "kind", speeds.main = 110, speed = 65 }}
stations.all = {{ file = "inputs/railway_stations.gpkg" }}
"""
NOTES = [
    "Travel times know only the motorways{}. All other driving is at one speed, so it is too quick "
    "in cities, and crosses estuaries. Railways are drawn from mileposts, with freight and some "
    "disused lines; their speeds and waits are assumptions, not timetables.",
    "Commuting follows the 2011 census, in which a fifth of workers are taken to work at home or "
    "in no fixed place, and counted where they live. A council's jobs are shared among its zones "
    "by their people.",
]


def prepare(context: Current) -> str:
    """Write the national network, the centres of population and the commuters."""
    layers = {"motorways": motorways, "railways": railways.railways, "railway_stations": stations}
    for stem, layer in layers.items():
        write_vector(layer(context), context.inputs / f"{stem}.gpkg")
    context.write(centres=centres(context), commuting=commuters(context))
    mapped = _from_extract(context.inputs)
    extract = " and the roads of the map extract" * ("roads.osm" in mapped)
    context.notes.extend([NOTES[0].format(extract), NOTES[1]])
    return SECTION + mapped


def _from_extract(inputs: Path) -> str:
    """The keys for the layers that an extract gave, with speeds for the classes that they have."""
    text = ""
    for kind, (column, speeds, rest) in FROM_OSM.items():
        if (file := inputs / f"osm_{kind}.gpkg").exists():
            classes = set(read_vector(file, columns=[column])[column])
            known = "".join(f"speeds.{c} = {v}, " for c, v in speeds.items() if c in classes)
            keys = f'file = "inputs/{file.name}", column = "{column}", {known}speed = {rest}'
            text += f"{kind}.osm = {{ {keys} }}\n"
    if (inputs / "osm_stations.gpkg").exists():
        text += 'stations.osm = { file = "inputs/osm_stations.gpkg" }\n'
    return text


def centres(context: Current) -> pd.DataFrame:
    """The centre of population of each zone and each council: `place, easting, northing`."""
    points = land.output_area_centres(context)
    people = points["people"]
    weighed = pd.DataFrame({"easting": points.geometry.x, "northing": points.geometry.y})
    weighed = weighed.mul(people, axis="index").assign(people=people).groupby(points["lsoa"]).sum()
    sums = pd.concat([context.by_zone(weighed), context.by_area(weighed)])
    middles = sums[["easting", "northing"]].div(sums["people"], axis="index")
    return middles.round().astype(int).rename_axis("place").reset_index()


@national
def motorways(context: Current) -> GeoDataFrame:
    """Columns `name, geometry`, with each road's links joined end to end."""
    with collect_warnings():  # A few published links have no length.
        named = Source(file=context.path(MOTORWAYS), columns={"name": "road_classification_number"})
        links = read_vector(named, crs=CRS, columns=["name"]).fillna({"name": ""})
    joined = links.dissolve("name").line_merge().explode(index_parts=False)
    return GeoDataFrame(geometry=shapely.simplify(joined, 10), crs=CRS).reset_index()


@national
def stations(context: Current) -> GeoDataFrame:
    """Columns `name, geometry`."""
    named = Source(file=context.path(STATIONS), columns={"name": "stationName"})
    return read_vector(named, crs=CRS, columns=["name"])


@national
def commuters(context: Current) -> pd.DataFrame:
    """Columns `origin, destination, flow`."""
    sizes = economy.all_factors(context).set_index(["year", "area"]).loc[CENSUS]
    return commuting.census_commuting(context, sizes["population"], sizes["jobs"])
