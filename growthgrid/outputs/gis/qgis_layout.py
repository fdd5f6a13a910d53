"""A print layout: an A4 sheet with the ticked layers, a title, a legend, a scale and credits."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from growthgrid.outputs.gis.qgis_styles import node
from growthgrid.study.schema import Study
from growthgrid.version import __version__

#: QGIS's numbers for the kinds of item.
_PAGE, _MAP, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65641, 65642, 65646
#: Left, top, width and height, in millimetres.
_BOXES = {
    "page": (0, 0, 297, 210),
    "title": (10, 7, 277, 10),
    "period": (10, 17, 277, 6),
    "map": (10, 25, 212, 157),
    "legend": (224, 23, 63, 150),
    "scale": (11, 172, 40, 8),
    "credits": (10, 184, 277, 20),
}
#: The characters of credits that fit their box in full-sized type.
_CREDITS = 1300


def variables(study: Study) -> Element:
    """The project's variables, which labels print as they are and never take for expressions."""
    made = f"Made with growthgrid {__version__}. New development is modelled, and allocates no site"
    texts = {
        "period": f"Projection from {study.base_year} to {study.horizon}",
        "credits": ". ".join(text.rstrip(".") for text in [made, *study.credits]) + ".",
    }
    lists = {"variableNames": [*texts], "variableValues": [*texts.values()]}
    return node(
        "Variables",
        *(
            node(tag, *(node("value", text) for text in some), type="QStringList")
            for tag, some in lists.items()
        ),
    )


def layouts(study: Study, bounds: Sequence[float], system: Element) -> Element:
    """The project's one layout. Its map follows the layers that are ticked."""
    west, south, east, north = bounds
    *_, width, height = _BOXES["map"]
    metres = max((east - west) / width, (north - south) / height)  # To a millimetre.
    x, y, across, down = (west + east) / 2, (south + north) / 2, width * metres, height * metres
    extent = node(
        "Extent", xmin=x - across / 2, xmax=x + across / 2, ymin=y - down / 2, ymax=y + down / 2
    )
    fonts = {"title": (11, 75), "group": (11, 75), "subgroup": (8.5, 75), "symbolLabel": (8.5, 50)}
    styles = [
        node(
            "style",
            _font("styleFont", *font),
            name=name,
            marginTop=1.5,
            marginLeft=2 * (name == "symbolLabel"),
        )
        for name, font in fonts.items()
    ]
    styles.append(node("style", _font("styleFont", 8.5, 50), name="symbol", marginTop=1.2))
    legend = {"legendFilterByMap": 1, "symbolWidth": 6, "symbolHeight": 3.2, "boxSpace": 2}
    crowding = sum(map(len, study.credits)) / _CREDITS
    items = [
        _item("map", _MAP, extent, node("crs", system), frame="true", keepLayerSet="false"),
        _label("title", "@project_title", 18, 75),
        _label("period", "@period", 10),
        _label("credits", "@credits", round(6.5 / max(crowding, 1) ** 0.5, 1)),
        _item("legend", _LEGEND, node("styles", *styles), map_uuid=_uuid("map"), **legend),
        _scale_bar(metres),
    ]
    pages = node("PageCollection", _item("page", _PAGE))
    return node(
        "Layouts", node("Layout", pages, *items, name="Map", units="mm", printResolution=300)
    )


def _scale_bar(metres: float) -> Element:
    """Two segments of a round length, each 20 mm at most."""
    power = 10 ** math.floor(math.log10(20 * metres))
    length = max(times * power for times in (1, 2, 5) if times * power <= 20 * metres)
    unit, each = ("km", 1000) if length >= 1000 else ("m", 1)
    size = {"numSegments": 2, "numSegmentsLeft": 0, "numUnitsPerSegment": length, "height": 1.5}
    units = {"unitType": "meters", "unitLabel": unit, "numMapUnitsPerScaleBarUnit": each}
    text = node("text-style", fontFamily="Arial", fontSize=8, fontSizeUnit="Point", textOpacity=1)
    looks = {"style": "Single Box", "labelBarSpace": 1, "boxContentSpace": 1, "outlineWidth": 0.2}
    looks["background"] = "true"
    return _item("scale", _SCALE_BAR, text, mapUuid=_uuid("map"), **size, **units, **looks)


def _label(name: str, variable: str, points: float, weight: int = 50) -> Element:
    font = _font("LabelFont", points, weight)
    return _item(name, _LABEL, font, labelText=f"[% {variable} %]", halign=1, valign=32)


def _font(tag: str, points: float, weight: int) -> Element:
    return node(tag, description=f"Arial,{points},-1,5,{weight},0,0,0,0,0")


def _item(name: str, kind: int, *content: Element, **attributes: object) -> Element:
    left, top, width, height = _BOXES[name]
    place = {"position": f"{left},{top},mm", "size": f"{width},{height},mm", "referencePoint": 0}
    identity = {"type": kind, "id": name, "uuid": _uuid(name), "zValue": list(_BOXES).index(name)}
    edge = node("FrameColor", red=91, green=103, blue=115, alpha=255)
    return node("LayoutItem", edge, *content, **identity, **place, visibility=1, **attributes)


def _uuid(name: str) -> str:
    return f"{{00000000-0000-4000-8000-{list(_BOXES).index(name):012}}}"
