"""A QGIS project, written without QGIS."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from pyproj import CRS

from growthgrid.outputs.gis import qgis_layout, qgis_time
from growthgrid.outputs.gis.qgis_styles import Style, document, node
from growthgrid.study.schema import Study

_UNTITLED = {"legend/title-style": "hidden"}


@dataclass(frozen=True)
class Layer:
    """A styled view of a raster, or of a `table` in a GeoPackage."""

    title: str
    #: Relative to the project, with forward slashes.
    file: str
    style: Style
    table: str | None = None
    visible: bool = False
    #: The features of the table that it shows, in SQL.
    subset: str = ""
    #: When it is shown as the years are played, as from `qgis_time`.
    time: Element | None = None
    #: Whether a printed legend names it.
    in_legend: bool = True
    #: Whether it may be its table's style when the file is opened alone.
    default: bool = True

    @property
    def source(self) -> str:
        """Where QGIS finds the data."""
        options = {"layername": self.table, "subset": self.subset}
        return f"./{self.file}" + "".join(f"|{key}={v}" for key, v in options.items() if v)

    @property
    def provider(self) -> str:
        """The QGIS provider that reads it."""
        return "ogr" if self.table else "gdal"


def write_project(
    path: Path,
    study: Study,
    groups: Sequence[tuple[str, Sequence[Layer]]],
    crs: str | None,
    bounds: Sequence[float],
) -> None:
    """Write a .qgz file. Its groups act as a switch: ticking one unticks the others."""
    system, title = _system(crs), study.name + " (invented data)" * study.invented
    # The root of the tree cannot be a switch, so the groups stand in one more.
    switch = {"mutually-exclusive": 1, "mutually-exclusive-child": 0} | _state(True)
    tree = node("layer-tree-group", _properties(_UNTITLED), name="Scenarios", **switch)
    layers = node("projectlayers")
    for number, (name, members) in enumerate(groups):
        group = node("layer-tree-group", name=name, **_state(number == 0))
        tree.append(group)
        for layer in members:
            # QGIS drops identifiers of ten characters or fewer.
            identifier = f"growthgrid_layer_{len(layers):04}"
            place = {"id": identifier, "source": layer.source, "providerKey": layer.provider}
            state = _state(layer.visible)
            group.append(
                node("layer-tree-layer", _legend(layer), name=layer.title, **place, **state)
            )
            layers.append(_map_layer(layer, identifier, system))
    properties = node(
        "properties",
        node("SpatialRefSys", node("ProjectionsEnabled", "1", type="int")),
        node("Paths", node("Absolute", "false", type="bool")),
        qgis_layout.variables(study),
    )
    parts = (
        node("title", title),
        node("projectCrs", system),
        node("layer-tree-group", tree),
        *_view(bounds, system),
    )
    more = qgis_layout.layouts(study, bounds, system), qgis_time.controller(study.years)
    text = document(*parts, layers, properties, *more, projectname=title)
    with zipfile.ZipFile(path, "w") as archive:
        # A ZipInfo carries a fixed date, so the same results give the same bytes.
        member = zipfile.ZipInfo(path.with_suffix(".qgs").name)
        member.external_attr = 0o644 << 16
        archive.writestr(member, text, zipfile.ZIP_DEFLATED)


def _state(shown: bool) -> dict[str, object]:
    return {"checked": "Qt::Checked" if shown else "Qt::Unchecked", "expanded": int(shown)}


def _legend(layer: Layer) -> Element:
    """In a legend, a raster of one class needs neither its title nor the name of its band."""
    keys = {}
    if not layer.in_legend:
        keys = _UNTITLED | {"legend/node-order": "empty"}
    elif not layer.table and len(layer.style[0].findall(".//paletteEntry")) == 1:
        keys = _UNTITLED | {"legend/node-order": "1"}
    return _properties(keys)


def _properties(keys: dict[str, str]) -> Element:
    return node("customproperties", *(node("property", key=k, value=v) for k, v in keys.items()))


def _map_layer(layer: Layer, identifier: str, system: Element) -> Element:
    return node(
        "maplayer",
        node("id", identifier),
        node("datasource", layer.source),
        node("layername", layer.title),
        node("srs", system),
        node("provider", layer.provider),
        *layer.style,
        *([] if layer.time is None else [layer.time]),
        type="vector" if layer.table else "raster",
    )


def _system(crs: str | None) -> Element:
    if crs is None:
        return node("spatialrefsys")
    system = CRS(crs)
    authority = ":".join(system.to_authority(min_confidence=100) or ())
    parts = {"wkt": system.to_wkt(), "authid": authority, "description": system.name}
    return node("spatialrefsys", *(node(tag, text) for tag, text in parts.items()))


def _view(bounds: Sequence[float], system: Element) -> list[Element]:
    """The opening view, both for the desktop's canvas and for programs that have none."""
    edges = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, bounds), strict=True))
    canvas = node(
        "mapcanvas",
        node("units", "meters"),
        node("extent", *(node(edge, value) for edge, value in edges.items())),
        node("destinationsrs", system),
        name="theMapCanvas",
    )
    return [canvas, node("ProjectViewSettings", node("DefaultViewExtent", system, **edges))]
