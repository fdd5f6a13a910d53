"""QGIS renderers as XML, in the form that QGIS 3.22 and later read."""

import re
from collections.abc import Sequence
from copy import deepcopy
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
    root = deepcopy(node("qgis", *content, version=QGIS_VERSION, **attributes))
    ElementTree.indent(root)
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


def labels(column: str, colour: str) -> Style:
    """A column's text beside each feature, with a white halo."""
    halo = node("text-buffer", bufferDraw=1, bufferSize=0.8, bufferColor=_colour("#ffffff"))
    font = {"fontSize": 9, "fontSizeUnit": "Point", "textColor": _colour(colour), "textOpacity": 1}
    font |= {"fontFamily": "Arial", "fontWeight": 75}
    text = node("text-style", halo, fieldName=column, isExpression=0, **font)
    settings = node("settings", text, node("placement", placement=6, dist=2), node("rendering"))
    return [node("labeling", settings, type="simple")]


def fill(colour: str | None, outline: str, millimetres: float) -> Element:
    """A polygon symbol; without a colour, only its outline."""
    inside = {"color": _colour(colour), "style": "solid"} if colour else {"style": "no"}
    edge = {"outline_color": _colour(outline), "outline_width": millimetres, "joinstyle": "round"}
    return _symbol("fill", "SimpleFill", inside | edge)


def line(colour: str, millimetres: float) -> Element:
    """A line symbol, a little transparent so that crossing lines show."""
    options = {"line_color": _colour(colour, 190), "line_width": millimetres, "capstyle": "round"}
    return _symbol("line", "SimpleLine", options)


def marker(colour: str, outline: str, millimetres: float) -> Element:
    """A diamond."""
    options = {"color": _colour(colour), "outline_color": _colour(outline), "outline_width": 0.4}
    return _symbol("marker", "SimpleMarker", options | {"name": "diamond", "size": millimetres})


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
