"""TopoJSON. GDAL reads its three-dimensional points as (0, 0), so it is decoded here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: No place on Earth has a coordinate beyond this, in any unit.
_FARTHEST = 1e12


def _numbers(values: Any) -> NDArray[Any]:
    numbers = np.array(values, dtype=float)
    if not (np.abs(numbers) < _FARTHEST).all():
        raise ValueError("a coordinate is missing, or too large")
    return numbers


def features(topology: dict[str, Any], layer: str) -> list[dict[str, Any]]:
    """One object of a topology, as GeoJSON features."""
    transform = topology.get("transform")
    scale = _numbers(transform["scale"][:2] if transform else (1.0, 1.0))
    shift = _numbers(transform["translate"][:2] if transform else (0.0, 0.0))
    arcs = [_numbers([point[:2] for point in arc]) for arc in topology["arcs"]]
    if transform:
        arcs = [arc.cumsum(axis=0) * scale + shift for arc in arcs]

    def place(point: list[float]) -> NDArray[Any]:
        x, y = _numbers(point[:2])
        return np.array([x, y]) * scale + shift

    def line(numbers: list[int]) -> NDArray[Any]:
        parts = [arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers]
        return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])

    def ring(numbers: list[int]) -> NDArray[Any]:
        points = line(numbers)  # Simplifying can leave a ring too few points to be one.
        return np.pad(points, ((0, max(0, 4 - len(points))), (0, 0)), mode="edge")

    decoders = {
        "Point": lambda item: place(item["coordinates"]),
        "MultiPoint": lambda item: [place(point) for point in item["coordinates"]],
        "LineString": lambda item: line(item["arcs"]),
        "MultiLineString": lambda item: [line(part) for part in item["arcs"]],
        "Polygon": lambda item: [ring(part) for part in item["arcs"]],
        "MultiPolygon": lambda item: [[ring(part) for part in rings] for rings in item["arcs"]],
    }

    def geometry(item: dict[str, Any]) -> dict[str, Any] | None:
        kind = item.get("type")
        if kind == "GeometryCollection":
            return {
                "type": kind,
                "geometries": list(filter(None, map(geometry, item["geometries"]))),
            }
        return {"type": kind, "coordinates": decoders[kind](item)} if kind else None

    def feature(item: dict[str, Any]) -> dict[str, Any]:
        identity = {"id": item["id"]} if "id" in item else {}
        properties = identity | (item.get("properties") or {})
        properties.pop("geometry", None)  # It would take the place of the shape.
        return {"geometry": geometry(item), "properties": properties}

    top = topology["objects"][layer]
    return [feature(item) for item in top.get("geometries", [top])]
