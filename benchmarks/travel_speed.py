"""Travel times: how long they take to find, among the Arc's zones and for all England."""

import sys
import time

import geopandas as gpd
import numpy as np
from common import DATA, peak_run, table
from travel_times import CONTEXT, roads

import simim
from geodata.errors import collect_warnings
from growthgrid.datasets.england.current import transport
from growthgrid.datasets.england.railways import railways
from simim.network import Network, centres
from simim.reach import shares_in_reach
from simim.settings import OFF_NETWORK_SPEED, SLOW_ENDS


def msoas() -> gpd.GeoSeries:
    shapes = gpd.read_file(DATA / "lookups/MSOA_2021_EW_BSC.shp").to_crs(27700)
    return shapes[shapes["MSOA21CD"].str.startswith("E")].centroid


def england() -> None:
    """Run in a process of its own, so that its peak memory can be read."""
    points = centres(msoas())
    rails = railways(CONTEXT).assign(speed=80)
    stations = transport.stations(CONTEXT).assign(wait=10)
    modes = [
        Network.of(roads(), None, None, OFF_NETWORK_SPEED, SLOW_ENDS),
        Network.of(None, rails, stations, 20, SLOW_ENDS),
    ]
    for mode in modes:
        assert (shares_in_reach(mode, points, points, np.ones((len(points), 1)), 45) >= 1).all()


def speed() -> None:
    seconds, gigabytes = peak_run([sys.executable, __file__, "england"])
    lines, points = roads(), msoas()
    arc = points.iloc[np.argsort(np.hypot(points.x - 495_000, points.y - 245_000))[:448]]
    start = time.perf_counter()
    simim.travel_times(arc, lines)
    among = time.perf_counter() - start
    print("## Travel times: speed\n")
    print(f"On {len(lines):,} links of main road. The second row is the whole process.\n")
    rows = [
        ["Times among the 448 zones nearest the middle of the Arc", f"{among:.1f}", ""],
        [
            f"Jobs in reach of England's {len(points):,} zones, by road and rail",
            f"{seconds:.0f}",
            f"{gigabytes:.2f}",
        ],
    ]
    table(["Task", "Seconds", "Peak memory (GB)"], rows)


if __name__ == "__main__":
    with collect_warnings():
        if sys.argv[1:] == ["england"]:
            england()
        else:
            speed()
