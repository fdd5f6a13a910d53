"""QGIS renderers as XML, in the form that QGIS 3.22 and later read."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from growthgrid.outputs.scales import BUILT, Scale, rgb

QGIS_VERSION = "3.22.0"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENDLESS = 1e15

#: The elements that style a layer, in a project or a QML file alike.
Style = list[Element]


def node(tag: str, /, *content: Element | str, **attributes: object) -> Element:
    """An element. Any text is safe in it, for characters that XML forbids become spaces."""
    element = Element(tag, {key: _NOT_XML.sub(" ", str(v)) for key, v in attributes.items()})
    for part in content:
        if isinstance(part, str):
            element.text = _NOT_XML.sub(" ", part)
        else:
            element.append(part)
    return element


def document(*content: Element, **attributes: object) -> str:
    """The text of a QML file or a project."""
    root = node("qgis", *content, version=QGIS_VERSION, **attributes)
    return "<!DOCTYPE qgis>\n" + ElementTree.tostring(root, encoding="unicode") + "\n"


def qml(style: Style) -> str:
    """A style as a sidecar file, or a row of a GeoPackage's `layer_styles`."""
    return document(*style, styleCategories="Symbology|Labeling")


def paletted(scale: Scale) -> Style:
    """A raster of the classes 0, 1, 2... The first is left clear."""
    entries = (
        node("paletteEntry", value=i, color=colour, label=label, alpha=255 if i else 0)
        for i, (label, colour) in enumerate(scale.legend)
    )
    return _raster("paletted", node("colorPalette", *entries))


def masked(label: str, colour: str) -> Style:
    """A raster of which only the cells that hold 1 are drawn."""
    entry = node("paletteEntry", value=1, color=colour, label=label, alpha=255)
    return _raster("paletted", node("colorPalette", entry))


def banded(scale: Scale) -> Style:
    """A raster of amounts, in the classes of a scale. A class for zero is left clear."""
    items = (
        node("item", value=limit, color=colour, label=label, alpha=255 if limit else 0)
        for limit, (label, colour) in zip([*scale.breaks, "inf"], scale.legend, strict=True)
    )
    shader = node("colorrampshader", *items, colorRampType="DISCRETE", clip=0)
    limits = {"classificationMin": 0, "classificationMax": max(scale.breaks, default=1)}
    return _raster("singlebandpseudocolor", node("rastershader", shader), **limits)


def graduated(column: str, scale: Scale, symbols: Sequence[Element] = ()) -> Style:
    """Features in the classes of a scale: filled polygons, unless given a symbol for each class."""
    symbols = symbols or [fill(colour, BUILT, 0.08) for colour in scale.colours]
    limits = [-_ENDLESS, *scale.breaks, _ENDLESS]
    ranges = (
        node("range", lower=limits[i], upper=limits[i + 1], symbol=i, label=label, render="true")
        for i, label in enumerate(scale.labels)
    )
    parts = node("ranges", *ranges), _numbered(symbols)
    return [node("renderer-v2", *parts, type="graduatedSymbol", attr=column)]


def single(symbol: Element) -> Style:
    """All features alike."""
    return [node("renderer-v2", _numbered([symbol]), type="singleSymbol")]


def labels(column: str, colour: str, *, bold: bool = True, along: bool = False) -> Style:
    """A column's text beside each feature, or `along` each line, with a white halo."""
    halo = node("text-buffer", bufferDraw=1, bufferSize=0.8, bufferColor=_colour("#ffffff"))
    font = {"fontSize": 8, "fontSizeUnit": "Point", "textColor": _colour(colour), "textOpacity": 1}
    font |= {"fontFamily": "Arial", "fontWeight": 75 if bold else 50}
    text = node("text-style", halo, fieldName=column, isExpression=0, **font)
    # Where labels collide, that of the earlier feature wins.
    first = {"active": ("bool", "true"), "type": ("int", 3)}
    first["expression"] = "QString", f"{10 if bold else 8} - min(log10($id + 1), 4)"
    listed = (node("Option", name=k, type=kind, value=v) for k, (kind, v) in first.items())
    priority = node("Option", *listed, name="Priority", type="Map")
    defined = node("Option", node("Option", priority, name="properties", type="Map"), type="Map")
    where = node("placement", placement=2 if along else 6, dist=1, placementFlags=10)
    shown = node("rendering", mergeLines=1, obstacle=0)
    settings = node("settings", text, where, shown, node("dd_properties", defined))
    return [node("labeling", settings, type="simple")]


def fill(colour: str | None, outline: str, millimetres: float, *, dashed: bool = False) -> Element:
    """A polygon symbol; without a colour, only its outline."""
    inside = {"color": _colour(colour), "style": "solid"} if colour else {"style": "no"}
    edge = {"outline_color": _colour(outline), "outline_width": millimetres, "joinstyle": "round"}
    return _symbol(
        "fill", "SimpleFill", inside | edge | {"outline_style": "dash" if dashed else "solid"}
    )


def line(colour: str, millimetres: float, *, dashed: bool = False) -> Element:
    """A line symbol, a little transparent so that crossing lines show."""
    options = {"line_color": _colour(colour, 190), "line_width": millimetres, "capstyle": "round"}
    return _symbol("line", "SimpleLine", options | {"line_style": "dash" if dashed else "solid"})


def marker(colour: str, outline: str, millimetres: float, shape: str = "diamond") -> Element:
    """A point symbol."""
    options: dict[str, object] = {"color": _colour(colour), "outline_color": _colour(outline)}
    options |= {"outline_width": round(millimetres / 5, 2), "name": shape, "size": millimetres}
    return _symbol("marker", "SimpleMarker", options)


def square(colour: str, metres: float) -> Element:
    """A point drawn as a cell of the ground, with a thin edge so that it shows from afar."""
    options = {"color": _colour(colour), "outline_color": _colour(colour), "outline_width": 0.1}
    size = {"name": "square", "size": metres, "size_unit": "MapUnit"}
    return _symbol("marker", "SimpleMarker", options | size)


def _raster(kind: str, classes: Element, **attributes: object) -> Style:
    renderer = node(
        "rasterrenderer", classes, type=kind, band=1, opacity=1, alphaBand=-1, **attributes
    )
    return [node("pipe", renderer)]


def _symbol(kind: str, layer_class: str, options: dict) -> Element:
    listed = (node("Option", name=k, value=v, type="QString") for k, v in options.items())
    layer = node("layer", node("Option", *listed, type="Map"), enabled=1, **{"class": layer_class})
    return node("symbol", layer, type=kind, alpha=1, clip_to_extent=1)


def _numbered(symbols: Sequence[Element]) -> Element:
    named = (node("symbol", *symbol, **symbol.attrib, name=i) for i, symbol in enumerate(symbols))
    return node("symbols", *named)


def _colour(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*rgb(colour), alpha)))
