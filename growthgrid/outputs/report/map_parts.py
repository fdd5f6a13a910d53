"""The heavy parts of the zoomable map: shapes as SVG paths, and arrays as compressed text."""

import base64
import hashlib
import json
import zlib
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from growthgrid.outputs import pictures


class Frame(NamedTuple):
    """Positions are whole steps of `step` metres, east and south of a corner."""

    west: float
    north: float
    step: float

    def steps(self, points: NDArray[Any]) -> NDArray[Any]:
        """The positions of eastings and northings."""
        return np.rint((points - [self.west, self.north]) / self.step * [1, -1]).astype(int)


class Part(NamedTuple):
    """Data with a name made from its content, so that it is sent once whoever uses it."""

    key: str
    content: Any


def part(content: Any) -> Part:
    """Plain data as a part."""
    text = content if isinstance(content, str) else json.dumps(content)
    return Part(hashlib.sha256(text.encode()).hexdigest()[:12], content)


def packed(values: NDArray[Any]) -> Part:
    """An array's bytes, deflated and in base 64."""
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    raw = deflater.compress(np.ascontiguousarray(values).data) + deflater.flush()
    return part(base64.b64encode(raw).decode())


def polygon_paths(shapes: NDArray[Any], frame: Frame) -> list[str]:
    """SVG path data for each shape."""
    plain = shapely.simplify(shapes, frame.step / 2, preserve_topology=False)
    points, starts, owners = pictures.rings(np.where(shapely.is_empty(plain), shapes, plain))
    paths = [""] * len(shapes)
    for owner, path in zip(owners.tolist(), _paths(points, starts, frame), strict=True):
        paths[owner] += path
    return paths


def outline_path(shapes: NDArray[Any], frame: Frame) -> str:
    """SVG path data for lines, and for the edges of polygons."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    size = shapely.get_dimensions(parts)
    lines = np.concatenate([parts[size == 1], shapely.get_rings(parts[size == 2])])
    lines = shapely.simplify(lines, frame.step / 2, preserve_topology=False)
    lines = lines[~shapely.is_empty(lines)]
    starts = np.cumsum([0, *shapely.get_num_coordinates(lines)])
    return "".join(_paths(shapely.get_coordinates(lines), starts, frame))


def _paths(points: NDArray[Any], starts: NDArray[Any], frame: Frame) -> list[str]:
    """A path for each run of points, in whole steps from one to the next."""
    at = frame.steps(points)
    moves = np.diff(at, axis=0, prepend=at[:1])
    moves[starts[:-1]] = at[starts[:-1]]
    words, ends = list(map(str, moves.ravel().tolist())), (2 * starts).tolist()
    return [
        f"M{words[start]} {words[start + 1]}l{' '.join(words[start + 2 : end])}".replace(" -", "-")
        for start, end in pairwise(ends)
    ]
