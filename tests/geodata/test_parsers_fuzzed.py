"""However an ASCII grid or a TopoJSON file is damaged, it gives a result or an InputError."""

import json
import random

import numpy as np
import pytest

from geodata.ascii_grid import read_ascii_grid
from geodata.errors import InputError, collect_warnings
from geodata.vectors import read_vector

GRID = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 5\nNODATA_value -9\n"
GRID += "1 2.5 -9\n-4 5e2 6\n"
WORDS = [
    *("0", "-1", "1.5", "1,5", "1e308", "-1e308", "1e999", "1e-999", "9" * 400, "20000", "1e"),
    *("nan", "-NaN", "inf", "-", ".", "1_0", "ncols", "nrows", "dx", "xllcenter", "nodata_value"),
    *("", " ", "\n", "\r", "\t", "\0", "\ufeff", "\N{ARABIC-INDIC DIGIT THREE}"),
]
SHAPES = [
    {"type": "Polygon", "arcs": [[0, 1]], "id": "A", "properties": {"name": "a"}},
    {"type": "MultiPolygon", "arcs": [[[-2, -1]]], "id": 2, "properties": {"geometry": "rough"}},
    {"type": "LineString", "arcs": [0]},
    {"type": "MultiLineString", "arcs": [[0], [1]]},
    {"type": "MultiPoint", "coordinates": [[1, 2], [3, 4]]},
    {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [1, 2, 3]}]},
]
TOPOLOGY = {
    "type": "Topology",
    "transform": {"scale": [0.1, 0.1], "translate": [-1, 51]},
    "arcs": [[[0, 0], [4, 0], [0, 4]], [[4, 4], [-4, 0], [0, -4]]],
    "objects": {"places": {"type": "GeometryCollection", "geometries": SHAPES}},
}
VALUES = [
    *(None, True, 0, -1, 7, 0.5, 1e308, 10**400, float("nan"), float("inf"), "", "1", "\ud800"),
    *([], [[]], [0], [[0]], [[0, 0]], [None, None], {}, {"geometry": 1}, {"name": [1]}),
    *(shape["type"] for shape in SHAPES),
    *SHAPES,
]


def torn(data, rng):
    first, last = sorted(rng.randrange(len(data) + 1) for _ in range(2))
    middle = rng.choice([b"", rng.randbytes(2), data[first:last] * 2, b"[" * 5000])
    return data[:first] + middle + data[last:]


def damaged_grid(rng):
    words = GRID.replace("\n", " \n ").split(" ")
    for _ in range(rng.randint(0, 3)):
        at = rng.randrange(len(words))
        words[at : at + rng.randint(0, 1)] = [rng.choice(WORDS)]
    data = " ".join(words).encode(rng.choice(["utf-8"] * 5 + ["utf-16"]))
    return torn(data, rng) if rng.random() < 0.3 else data


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


def damaged_topology(rng):
    topology = json.loads(json.dumps(TOPOLOGY))
    for _ in range(rng.randint(1, 3)):
        node, key = rng.choice(list(slots(topology)))
        if rng.random() < 0.25:
            del node[key]
        else:
            node[key] = json.loads(json.dumps(rng.choice(VALUES)))
    data = json.dumps(topology).encode()
    return torn(data, rng) if rng.random() < 0.1 else data


def grid_is_sound(path):
    raster = read_ascii_grid(path)
    assert raster.values.shape == raster.grid.shape and np.isfinite(raster.grid.bounds).all()


def shapes_are_sound(path):
    shapes = read_vector(path)
    assert shapes.is_valid.all() and np.isfinite(shapes.get_coordinates()).all(axis=None)


PARSERS = {
    "a.asc": (damaged_grid, grid_is_sound),
    "a.topojson": (damaged_topology, shapes_are_sound),
}


def is_read(path, seed):
    damaged, check = PARSERS[path.name]
    path.write_bytes(damaged(random.Random(seed)))
    try:
        with collect_warnings():
            check(path)
    except InputError as error:
        assert path.name in str(error)
        return False
    return True


@pytest.mark.parametrize(("name", "tries"), [("a.asc", 2000), ("a.topojson", 400)])
def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path, name, tries):
    assert {is_read(tmp_path / name, seed) for seed in range(tries)} == {True, False}
