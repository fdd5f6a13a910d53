"""The lines, points, outlines and constraints that the report, the editor and QGIS draw alike."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from growthgrid.outputs.scales import INK, Scale
from growthgrid.stages.map_layers import Cover
from growthgrid.stages.results import Results, ScenarioResult
from udm.reasons import Reason


class Pen(NamedTuple):
    """How a kind of feature is drawn. The width is in pixels, and is a point's diameter."""

    label: str
    colour: str
    width: float
    dashed: bool = False


#: From the bottom up.
PENS = {
    "catchment": Pen("Catchments", "#0a7c86", 1.3, dashed=True),
    "attractor_line": Pen("", "#a8834a", 0.7),
    "road": Pen("Roads", "#a8834a", 0.7),
    "fast_road": Pen("Fast roads", "#a8834a", 1.8),
    "railway": Pen("Railways", "#3b4550", 1.1),
    "site": Pen("Site outlines", INK, 1),
    "closed": Pen("Land closed", "#1d5c33", 2),
    "released": Pen("Land released", "#c2188b", 2, dashed=True),
    "route": Pen("Routes", "#6a1fb0", 2.4, dashed=True),
    "new_road": Pen("New roads", "#e08a00", 3),
    "new_railway": Pen("New railways", "#6a1fb0", 3),
    "attractor_point": Pen("", "#3b4550", 5.5),
    "station": Pen("Stations", "#3b4550", 5.5),
    "new_station": Pen("New stations", "#6a1fb0", 9),
}
#: In km/h. A road at least this fast is drawn wider.
FAST = 90
#: The points of today's roads that a map takes. Beyond these, the slowest roads are left out.
MOST_POINTS = 200_000
#: Lines run on past the study by this share of its length, for screens of another shape.
MARGIN = 0.3
#: Today's stations are shown within about so many metres of the zones.
STATION_MARGIN = 5000

_WATER = "water|lake|river|reservoir"
#: A constraint whose name has one of these words takes the first of their colours that is free.
_BY_WORD = {
    "belt": ("#6fb85c",),
    _WATER: ("#2f7fd0", "#5aa7e0"),
    "flood": ("#5aa7e0", "#7fd0e0", "#2f7fd0"),
    "wood|forest|habitat|park|green": ("#2c7a4b", "#2fb39a"),
    "farm": ("#d9c24a",),
}
_OTHERS = ("#b9a83a", "#a67cc0", "#d98fb0", "#9c7a5a", "#6c7fc4", "#7f9c94")

_REASONS = {
    Reason.OUTSIDE: ("Outside the zones", "#ffffff"),
    Reason.BUILT_BEFORE: ("Built before", "#bcc0c4"),
    Reason.BUILT_FOR_GROWTH: ("Built for its zone's growth", "#cf2a0e"),
    Reason.BUILT_ON_SITE: ("Built on a named site", "#6b0f1a"),
    Reason.CLOSED: ("Closed by constraints", "#4590c4"),
    Reason.KEPT_FOR_SITE: ("Kept for a site that is not finished", "#b680dc"),
    Reason.SMALL_PATCH: ("Open, but in too small a patch", "#3d9c94"),
    Reason.NO_DENSITY: ("Open, but its density is zero", "#5b6773"),
    Reason.NO_NEED: ("Open, but its zone needed no land", "#dfe9e0"),
    Reason.FAR_LESS_SUITABLE: ("Open, but far less suitable", "#faf3dc"),
    Reason.LESS_SUITABLE: ("Open, but less suitable", "#f5d98c"),
    Reason.AS_SUITABLE: ("Open and suitable, but not needed", "#e6a23c"),
}
REASON_SCALE = Scale(
    "Why a cell was or was not built",
    tuple(Reason)[:-1],
    tuple(_REASONS[reason][1] for reason in Reason),
    tuple(_REASONS[reason][0] for reason in Reason),
)


@dataclass(eq=False)
class Overlay:
    """Features that are drawn with one pen from one year, and the scenarios that have them."""

    pen: str
    label: str
    #: 0 for those that are there in the base year.
    start: int
    shapes: NDArray[Any]
    names: NDArray[Any]
    scenarios: list[str] = field(default_factory=list)


def overlays(results: Results, bounds: Sequence[float]) -> list[Overlay]:
    """Every scenario's features near the study, from the bottom up. Those shared come once."""
    west, south, east, north = bounds
    margin = MARGIN * max(east - west, north - south)
    near = west - margin, south - margin, east + margin, north + margin
    found: dict[tuple[Any, ...], Overlay] = {}
    for scenario in results.scenarios.values():
        for pen, label, start, rows in _groups(scenario):
            shapes = rows["geometry"].to_numpy()
            sizes = np.column_stack([shapely.bounds(shapes), shapely.length(shapes)])
            key = pen, label, start, sizes.tobytes(), tuple(rows["name"].unique())
            if key not in found:
                if pen in ("station", "attractor_point"):
                    rows = _near_zones(rows, results)
                found[key] = Overlay(pen, label, start, *_within(rows, near, pen))
            found[key].scenarios.append(scenario.name)
    shown = [
        one for one in found.values() if len(one.shapes) and one.start <= results.study.horizon
    ]
    return sorted(shown, key=lambda one: list(PENS).index(one.pen))


def _groups(scenario: ScenarioResult) -> Iterator[tuple[str, str, int, pd.DataFrame]]:
    for frame in scenario.network, scenario.map_layers and scenario.map_layers.features:
        if frame is None:
            continue
        rows = pd.DataFrame(frame)
        pen, name, year = (rows[key].to_numpy(copy=True) for key in ("kind", "name", "start"))
        later, draws = year > scenario.study.base_year, pen == "attractor"
        for kind in "road", "railway", "station":
            pen[later & (pen == kind)] = f"new_{kind}"
        if "speed" in rows:
            pen[(pen == "road") & (rows["speed"].to_numpy() >= FAST)] = "fast_road"
        flat = shapely.get_dimensions(rows["geometry"].to_numpy()) == 0
        pen[draws & flat], pen[draws & ~flat], name[~draws] = (
            "attractor_point",
            "attractor_line",
            "",
        )
        for (key, own, start), some in rows.groupby([pen, name, year * later]):
            yield key, PENS[key].label or title(own), int(start), some


def _near_zones(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    zones, first = results.geography.zone_shapes, next(iter(results.scenarios.values())).zones
    if zones is None or first is None:
        return rows
    boxes = shapely.envelope(zones.geometry[zones.index.isin(first.codes)].to_numpy())
    near = shapely.STRtree(rows["geometry"].to_numpy()).query(boxes, "dwithin", STATION_MARGIN)
    return rows.iloc[np.unique(near[1])]


def _within(rows: pd.DataFrame, near: Sequence[float], pen: str) -> tuple[Any, Any]:
    shapes = rows["geometry"].to_numpy()
    edges = shapely.bounds(shapes)
    kept = ((edges[:, :2] <= near[2:]) & (edges[:, 2:] >= near[:2])).all(axis=1)
    if pen == "road":
        points = pd.Series(shapely.get_num_coordinates(shapes) * kept)
        speeds = rows["speed"].to_numpy()
        total = points.groupby(speeds).sum().iloc[::-1].cumsum()
        kept &= np.isin(speeds, total.index[total <= MOST_POINTS])
    return shapes[kept], rows["name"].to_numpy()[kept]


def covers_of(scenario: ScenarioResult) -> list[Cover]:
    """A scenario's constraints, from the bottom up: those that close land, then water, on top."""
    covers = scenario.map_layers.covers if scenario.map_layers else []
    return sorted(covers, key=lambda cover: (cover.penalty, bool(re.search(_WATER, cover.name))))


def cover_colours(results: Results) -> dict[str, str]:
    """A colour for each constraint, the same in every scenario."""
    layers = (scenario.map_layers for scenario in results.scenarios.values())
    names = dict.fromkeys(cover.name for each in layers if each for cover in each.covers)
    colours: dict[str, str] = {}
    others = cycle(_OTHERS)
    for name in names:
        apt = (one for words, some in _BY_WORD.items() if re.search(words, name) for one in some)
        colours[name] = next((one for one in apt if one not in colours.values()), "") or next(
            others
        )
    return colours


def title(name: str) -> str:
    """A key of the study file as words.

    >>> title("flood_zone_3")
    'Flood zone 3'
    """
    return (name[:1].upper() + name[1:]).replace("_", " ")
