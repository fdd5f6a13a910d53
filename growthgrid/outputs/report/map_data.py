"""What the zoomable map (assets/map/) draws, as plain data."""

import base64
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from growthgrid.outputs import pictures
from growthgrid.outputs import scales as colours
from growthgrid.outputs.gis.features import study_bounds
from growthgrid.outputs.overlays import PENS, Overlay, overlays
from growthgrid.outputs.place_names import place_names
from growthgrid.outputs.report.map_cells import cell_data, reason_codes
from growthgrid.outputs.report.map_parts import (
    Frame,
    Part,
    outline_path,
    packed,
    part,
    polygon_paths,
)
from growthgrid.outputs.scales import Scale, chance_scale, place_scales
from growthgrid.outputs.tables.headlines import LABELS
from growthgrid.outputs.tables.places import summaries
from growthgrid.stages.geography import Geography
from growthgrid.stages.results import Results, ScenarioResult
from growthgrid.stages.reuse import reused

ASSETS = Path(__file__).parent / "assets"
#: The files of the script. Each uses only those before it.
SCRIPTS = ("view", "cells", "why", "overlays", "places", "legend", "picked", "map")

#: Shapes are drawn in whole steps, this many across the study.
STEPS = 12_000

#: The figures in a place's details, with their decimal places.
DETAILS = {
    "base_population": 0,
    "population": 0,
    "percent_change": 1,
    "dwellings_change": 0,
    "jobs_change": 0,
    "hectares": 0,
    "unplaced": 0,
    "demand_density": 1,
    "required_demand_density": 1,
    "probability_overflow": 2,
}


def map_script() -> str:
    """The script that gives a page `GrowthMap`."""
    files = ((ASSETS / "map" / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS)
    return '(() => {\n"use strict";\n' + "\n".join(files) + "window.GrowthMap = GrowthMap;\n})();\n"


def map_data(results: Results) -> dict[str, Any]:
    """Shapes, classes, figures and cells for `GrowthMap`; empty if there are no shapes.

    Whatever is large stands once in `parts`, and elsewhere by its key.
    """
    bounds = study_bounds(results)
    if bounds is None:
        return {}
    west, south, east, north = bounds
    frame = Frame(west, north, max(east - west, north - south) / STEPS)
    cells, parts = cell_data(results, frame)

    def keep(one: Part) -> str:
        parts[one.key] = one.content
        return one.key

    scenarios: dict[str, dict[str, Any]] = {
        name: _scenario(scenario) | {"cells": cells.get(name)}
        for name, scenario in results.scenarios.items()
    }
    layers, shapes = _cell_layers(results), {}
    for level in "zone", "area":
        places, tables = _places(results, level), summaries(results, level)
        if places is None:
            continue
        shapes[level] = keep(_shapes(results.geography, level, places.to_dict("list"), frame))
        codes = pd.Index(places["codes"])
        scales = place_scales(tables.values(), results.study.years)
        layers += [_layer(f"{level}.{key}", level, scale) for key, scale in scales.items()]
        for name, table in tables.items():
            people = _people(getattr(results.scenarios[name], f"{level}s"), level, codes)
            figures = part(_figures(table.reindex(codes), scales))
            scenarios[name][level] = {"figures": keep(figures), "people": keep(people)}
    for overlay in overlays(results, bounds):
        shown = {"pen": overlay.pen, "label": overlay.label, "start": overlay.start}
        shown["shapes"] = keep(_overlay(overlay, frame))
        for name in overlay.scenarios:
            scenarios[name]["overlays"].append(shown)
    first, last, names = results.study.base_year, results.study.horizon, place_names(results)
    labels = LABELS | {"base_population": f"People in {first}", "population": f"People in {last}"}
    spots = _labels(names["geometry"].to_numpy(), names["name"], frame)
    return frame._asdict() | {
        "size": [(east - west) / frame.step, (north - south) / frame.step],
        "years": [first, last],
        "focus": list(results.focus),
        "colours": {
            name.lower(): getattr(colours, name)
            for name in ("OPEN", "BUILT", "NEW", "MISSING", "BLUE", "BOTH", "BROWNS", "OPPOSED")
        },
        "pens": {key: pen._asdict() for key, pen in PENS.items()},
        "reasons": reason_codes(),
        "details": [[key, labels[key], places] for key, places in DETAILS.items()],
        "layers": layers,
        "shapes": shapes,
        "names": keep(
            part([[*spot, kind] for spot, kind in zip(spots, names["kind"], strict=True)])
        ),
        "scenarios": list(scenarios.values()),
        "parts": parts,
    }


def data_url(png: bytes) -> str:
    """A PNG file as the source of an image in a page."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _cell_layers(results: Results) -> list[dict[str, Any]]:
    scenarios, layers = results.scenarios.values(), []
    if any(scenario.land is not None for scenario in scenarios):
        layers.append({"key": "built", "label": "Land and constraints", "legend": []})
    if any(pictures.chances(scenario) is not None for scenario in scenarios):
        layers.append(_layer("chance", None, chance_scale("Chance of being built")))
    return layers


def _layer(key: str, level: str | None, scale: Scale) -> dict[str, Any]:
    label = f"{level.title()}s: {scale.title[0].lower()}{scale.title[1:]}" if level else scale.title
    found = {"key": key, "level": level, "label": label}
    return found | {"legend": scale.legend, "breaks": scale.breaks}


def _scenario(scenario: ScenarioResult) -> dict[str, Any]:
    sites = pictures.sites_by_size(scenario)
    rows = zip(*(sites.get(key, ()) for key in ("site", "easting", "northing")), strict=True)
    marks = [{"label": str(site), "easting": float(x), "northing": float(y)} for site, x, y in rows]
    return {"name": scenario.name, "title": scenario.title, "sites": marks, "overlays": []}


def _places(results: Results, level: str) -> pd.DataFrame | None:
    """The codes and names of the places that have both figures and a shape."""
    tables, shapes = summaries(results, level), getattr(results.geography, f"{level}_shapes")
    if shapes is None or not tables:
        return None
    columns = {"name": "names", "area": "areas", "area_name": "areaNames"}
    places = pd.concat(table.filter(list(columns)) for table in tables.values())
    places = places[~places.index.duplicated() & places.index.isin(shapes.index)]
    return places.rename(columns=columns).reset_index(names="codes") if len(places) else None


@reused
def _shapes(geography: Geography, level: str, places: dict[str, list[str]], frame: Frame) -> Part:
    geometry = getattr(geography, f"{level}_shapes").geometry[places["codes"]].to_numpy()
    centres = frame.steps(shapely.get_coordinates(shapely.point_on_surface(geometry)))
    return part(places | {"centres": centres.tolist(), "paths": polygon_paths(geometry, frame)})


def _figures(table: pd.DataFrame, scales: dict[str, Scale]) -> dict[str, Any]:
    found: dict[str, Any] = {
        key: [None if v != v else v for v in table[key].astype(float).round(places).tolist()]
        for key, places in DETAILS.items()
        if key in table
    }
    shown = (key for key in scales if key in table)
    classes = {key: scales[key].classes(table[key].to_numpy(float)).tolist() for key in shown}
    return found | {"classes": classes}


def _people(result: Any, level: str, codes: pd.Index) -> Part:
    """Whole people by year and place, each year as its change from the last."""
    people = np.zeros((len(result.years), len(codes) + 1))  # The last holds places with no shape.
    table = result.table
    at = table["year"].to_numpy() - result.years[0], codes.get_indexer(table[level].astype(str))
    people[at] = table["population"]
    return packed(np.diff(np.rint(people[:, :-1]), axis=0, prepend=0).astype("<i4"))


def _overlay(overlay: Overlay, frame: Frame) -> Part:
    """Its path or its points; and the names of catchments and of what a scenario adds."""
    shapes, flat = overlay.shapes, shapely.get_dimensions(overlay.shapes) == 0
    found: dict[str, Any] = {"path": outline_path(shapes[~flat], frame), "labels": []}
    found["points"] = frame.steps(shapely.get_coordinates(shapes[flat])).tolist()
    if overlay.pen in ("catchment", "route", "new_road", "new_railway", "closed", "released"):
        size = pd.Series(shapely.length(shapes))
        chief = size.groupby(overlay.names, sort=False).idxmax().to_numpy()
        shapes, names = shapes[chief], overlay.names[chief]
        lines = shapely.get_dimensions(shapes) == 1
        spots = shapely.point_on_surface(shapes)
        spots[lines] = shapely.line_interpolate_point(shapes[lines], 0.4, normalized=True)
        found["labels"] = _labels(spots, names, frame)
    return part(found)


def _labels(points: np.ndarray, names: Any, frame: Frame) -> list[list[Any]]:
    spots = frame.steps(shapely.get_coordinates(points)).tolist()
    return [[*spot, str(name)] for spot, name in zip(spots, names, strict=True)]
