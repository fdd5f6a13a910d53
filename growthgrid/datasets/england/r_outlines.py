"""The outlines in the published R file of LSOAs.

`rdata` takes a third of a minute over this file. It is pinned by checksum, so its layout is known:
a column of codes, then a list of outlines. An outline is a list of rings, or a list of such lists,
and a ring is a matrix. Each of these begins with its kind and its length.
"""

import bz2
import re
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

_CODE = re.compile(rb"\0\0\0\x09([EW]01\d{6})")
_OUTLINE, _PART, _RING = b"\x03\x13", b"\x00\x13", b"\x02\x0e"
_START = re.compile(rb"\0\0(%b|%b|%b)(.{4})" % (_OUTLINE, _PART, _RING), re.DOTALL)
#: The last of a ring's dimensions, and the end of its attributes.
_RING_END = b"\0\0\0\x02\0\0\0\xfe"


def read_lsoas(path: Path) -> GeoDataFrame:
    """Columns `lsoa, geometry`, in degrees."""
    stream = bz2.decompress(path.read_bytes())
    codes = list(_CODE.finditer(stream))
    at = codes[-1].end() + 8  # Past the start of the list of outlines.
    rings: list[np.ndarray] = []
    first_ring: list[int] = []
    first_part: list[int] = []
    while (found := _START.search(stream, at)) is not None:
        kind, length, at = found[1], int.from_bytes(found[2]), found.end()
        if kind == _RING:
            rings.append(np.frombuffer(stream, ">f8", length, at).reshape(2, -1).T)
            at = stream.index(_RING_END, at + 8 * length)
            continue
        if kind == _OUTLINE:
            if len(first_part) == len(codes):
                break
            first_part.append(len(first_ring))
        if stream[at + 2 : at + 4] == _RING:
            first_ring.append(len(rings))
    offsets = (
        np.cumsum([0, *map(len, rings)]),
        np.array([*first_ring, len(rings)]),
        np.array([*first_part, len(first_ring)]),
    )
    points = np.ascontiguousarray(np.concatenate(rings), float)
    outlines = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)
    return GeoDataFrame({"lsoa": [one[1].decode() for one in codes]}, geometry=outlines, crs=4326)
