"""Britain's railways, drawn by joining their mileposts."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from geodata.vectors import read_vector
from growthgrid.datasets.england.boundaries import CRS
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.published import national

POSTS = "networks/NetworkWaymarks"
FILES = [f"{POSTS}.{part}" for part in ("shp", "shx", "dbf", "prj")]

#: Posts stand about 400 m apart. A line is broken where the next is further than this. In metres.
BREAK = 5000
#: The end of a line is joined to each other line that has a post this near. In metres.
JUNCTION = 700
#: The engineers' references of the East Coast, West Coast, Great Western, Midland, Great Eastern
#: and South Western main lines, and of High Speed 1.
MAIN_LINES = r"ECM\d|LEC\d|CGJ\d|WCM1|MLN1|SWB|SPC\d|LTN1|BML1|TRL\d"


@national
def railways(context: Context) -> GeoDataFrame:
    """Columns `line, kind, geometry`. The kind is main, other, or a junction that was guessed."""
    posts = read_vector(context.path(f"{POSTS}.shp"), crs=CRS)
    posts = posts.sort_values(["ELR", "M_SYSTEM", "WAYMARK_VA", "OBJECTID"], ignore_index=True)
    points, code = shapely.get_coordinates(posts.geometry), posts["ELR"].to_numpy()
    step = np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T)
    first = (code != np.roll(code, 1)) | (step > BREAK)
    run = first.cumsum() - 1
    long = np.bincount(run)[run] > 1
    shapes = shapely.linestrings(points[long], indices=pd.factorize(run[long])[0])
    lines = pd.Series(code[first & long])
    kinds = np.where(lines.str.fullmatch(MAIN_LINES), "main", "other")
    drawn = GeoDataFrame({"line": lines, "kind": kinds}, geometry=shapes, crs=CRS)

    ends = np.flatnonzero(first | np.roll(first, -1))
    near = KDTree(points[ends]).sparse_distance_matrix(
        KDTree(points), JUNCTION, output_type="ndarray"
    )
    pairs = pd.DataFrame({"end": ends[near["i"]], "post": near["j"], "metres": near["v"]})
    pairs = pairs.assign(run=run[pairs["post"]])[run[pairs["end"]] != run[pairs["post"]]]
    pairs = pairs.sort_values(["end", "metres", "post"]).drop_duplicates(["end", "run"])
    links = shapely.linestrings(points[pairs[["end", "post"]].to_numpy()])
    guessed = GeoDataFrame(
        {"line": code[pairs["end"]], "kind": "junction"}, geometry=links, crs=CRS
    )
    both = pd.concat([drawn, guessed])
    return both[both.length > 0].reset_index(drop=True)
