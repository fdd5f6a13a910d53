"""What the zoomable map (assets/map.js) draws, as plain data."""

import base64
import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from growthgrid.outputs import pictures
from growthgrid.outputs.gis.features import study_bounds
from growthgrid.outputs.scales import BUILT, MISSING, NEW, OPEN, Scale, chance_scale, place_scales
from growthgrid.outputs.tables.headlines import LABELS
from growthgrid.outputs.tables.places import summaries
from growthgrid.stages.results import Results, ScenarioResult

ASSETS = Path(__file__).parent / "assets"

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


def map_data(results: Results) -> dict[str, Any]:
    """Shapes, classes, figures and cell images for `GrowthMap`; empty if there are no shapes.

    Positions are in steps of `step` metres east and south of the corner `west, north`.
    """
    bounds = study_bounds(results)
    if bounds is None:
        return {}
    west, south, east, north = bounds
    step = max(east - west, north - south) / STEPS
    frame = {"west": west, "north": north, "step": step}
    data: dict[str, Any] = frame | {"size": [(east - west) / step, (north - south) / step]}
    scenarios = {name: _scenario(scenario, frame) for name, scenario in results.scenarios.items()}
    layers = _cell_layers(results)
    for level, shapes in (
        ("zone", results.geography.zone_shapes),
        ("area", results.geography.area_shapes),
    ):
        tables = summaries(results, level)
        if shapes is None or not tables:
            continue
        places = pd.concat(tables.values()).groupby(level=0).head(1)
        places = places[places.index.isin(shapes.index)]
        if places.empty:
            continue
        data[level] = _places(places, shapes, frame)
        scales = place_scales(tables.values(), results.study.years)
        layers += [_layer(f"{level}.{key}", level, scale) for key, scale in scales.items()]
        for name, table in tables.items():
            _add_figures(scenarios[name], level, table.reindex(places.index), scales)
    first, last = results.study.base_year, results.study.horizon
    labels = LABELS | {"base_population": f"People in {first}", "population": f"People in {last}"}
    return data | {
        "focus": list(results.focus),
        "colours": {"open": OPEN, "built": BUILT, "new": NEW, "missing": MISSING},
        "details": [[key, labels[key], places] for key, places in DETAILS.items()],
        "layers": layers,
        "scenarios": list(scenarios.values()),
    }


def data_url(png: bytes) -> str:
    """A PNG file as the source of an image in a page."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _cell_layers(results: Results) -> list[dict[str, Any]]:
    scenarios, layers = results.scenarios.values(), []
    if any(scenario.land is not None for scenario in scenarios):
        layers.append({"key": "built", "label": "Built land", "legend": [["Built before", BUILT]]})
    if any(pictures.chances(scenario) is not None for scenario in scenarios):
        layers.append(_layer("chance", None, chance_scale("Chance of being built")))
    return layers


def _layer(key: str, level: str | None, scale: Scale) -> dict[str, Any]:
    label = f"{level.title()}s: {scale.title[0].lower()}{scale.title[1:]}" if level else scale.title
    return {"key": key, "level": level, "label": label, "legend": scale.legend}


def _scenario(scenario: ScenarioResult, frame: dict[str, float]) -> dict[str, Any]:
    found: dict[str, Any] = {"name": scenario.name, "title": scenario.title}
    found |= {"classes": {}, "images": {}, "sites": []}
    if scenario.land is None:
        return found
    images, (west, south, east, north) = pictures.cell_images(scenario)
    found["box"] = [
        metres / frame["step"]
        for metres in (west - frame["west"], frame["north"] - north, east - west, north - south)
    ]
    for key, image in images.items():
        png = io.BytesIO()
        image.save(png, "png", compress_level=4)
        found["images"][key] = data_url(png.getvalue())
    sites = pictures.chief_sites(scenario)
    found["sites"] = [
        {"label": str(site), "easting": float(x), "northing": float(y)}
        for site, x, y in zip(sites["site"], sites["easting"], sites["northing"], strict=True)
    ]
    return found


def _add_figures(
    scenario: dict[str, Any], level: str, table: pd.DataFrame, scales: dict[str, Scale]
) -> None:
    for key, scale in scales.items():
        if key in table:
            scenario["classes"][f"{level}.{key}"] = scale.classes(
                table[key].to_numpy(float)
            ).tolist()
    scenario[level] = {
        key: [None if v != v else round(v, places or None) for v in table[key].tolist()]
        for key, places in DETAILS.items()
        if key in table
    }


def _places(places: pd.DataFrame, shapes: GeoDataFrame, frame: dict[str, float]) -> dict[str, Any]:
    found = {"codes": places.index.tolist(), "names": places["name"].tolist()}
    geometry = shapes.geometry[places.index].to_numpy()
    if "area" in places:
        found |= {"areas": places["area"].tolist(), "areaNames": places["area_name"].tolist()}
    else:
        centres = shapely.get_coordinates(shapely.point_on_surface(geometry))
        found["centres"] = _in_steps(centres, frame).tolist()
    return found | {"paths": _paths(geometry, frame)}


def _in_steps(points: np.ndarray, frame: dict[str, float]) -> np.ndarray:
    return np.rint((points - [frame["west"], frame["north"]]) / frame["step"] * [1, -1]).astype(int)


def _paths(shapes: np.ndarray, frame: dict[str, float]) -> list[str]:
    """SVG path data, in whole steps from one corner to the next."""
    paths = [""] * len(shapes)
    points, starts, owners = pictures.rings(shapely.simplify(shapes, frame["step"] / 2))
    at = _in_steps(points, frame)
    moves = np.diff(at, axis=0, prepend=at[:1])
    moves[starts[:-1]] = at[starts[:-1]]
    words = list(map(str, moves.ravel().tolist()))
    for owner, start, end in zip(owners, 2 * starts[:-1], 2 * starts[1:] - 2, strict=True):
        paths[owner] += f"M{words[start]} {words[start + 1]}l{' '.join(words[start + 2 : end])}z"
    return [path.replace(" -", "-") for path in paths]
