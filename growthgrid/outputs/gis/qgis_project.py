"""A QGIS project, written without QGIS."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from pyproj import CRS

from growthgrid.outputs.gis.qgis_styles import Style, document, node


@dataclass(frozen=True)
class Layer:
    """A styled view of a raster, or of a `table` in a GeoPackage."""

    title: str
    #: Relative to the project, with forward slashes.
    file: str
    style: Style
    table: str | None = None
    visible: bool = False

    @property
    def source(self) -> str:
        """Where QGIS finds the data."""
        return f"./{self.file}" + (f"|layername={self.table}" if self.table else "")

    @property
    def provider(self) -> str:
        """The QGIS provider that reads it."""
        return "ogr" if self.table else "gdal"


def write_project(
    path: Path,
    title: str,
    groups: Sequence[tuple[str, Sequence[Layer]]],
    crs: str | None,
    bounds: Sequence[float],
) -> None:
    """Write a .qgz file. Its groups act as a switch: ticking one unticks the others."""
    system = _system(crs)
    tree = node("layer-tree-group", **{"mutually-exclusive": 1, "mutually-exclusive-child": 0})
    layers = node("projectlayers")
    for number, (name, members) in enumerate(groups):
        group = node("layer-tree-group", name=name, **_state(number == 0))
        tree.append(group)
        for layer in members:
            # QGIS drops identifiers of ten characters or fewer.
            identifier = f"growthgrid_layer_{len(layers):04}"
            place = {"id": identifier, "source": layer.source, "providerKey": layer.provider}
            group.append(
                node("layer-tree-layer", name=layer.title, **place, **_state(layer.visible))
            )
            layers.append(_map_layer(layer, identifier, system))
    properties = node(
        "properties",
        node("SpatialRefSys", node("ProjectionsEnabled", "1", type="int")),
        node("Paths", node("Absolute", "false", type="bool")),
    )
    parts = node("title", title), node("projectCrs", system), tree, *_view(bounds, system)
    text = document(*parts, layers, properties, projectname=title)
    with zipfile.ZipFile(path, "w") as archive:
        # A ZipInfo carries a fixed date, so the same results give the same bytes.
        member = zipfile.ZipInfo(path.with_suffix(".qgs").name)
        member.external_attr = 0o644 << 16
        archive.writestr(member, text, zipfile.ZIP_DEFLATED)


def _state(shown: bool) -> dict[str, object]:
    return {"checked": "Qt::Checked" if shown else "Qt::Unchecked", "expanded": int(shown)}


def _map_layer(layer: Layer, identifier: str, system: Element) -> Element:
    return node(
        "maplayer",
        node("id", identifier),
        node("datasource", layer.source),
        node("layername", layer.title),
        node("srs", system),
        node("provider", layer.provider),
        *layer.style,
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
