"""Open a project in QGIS, describe it as JSON, and draw each group as its ticked layers stand.

The print layout is drawn for the last group, and so is a frame of each year that is named.

Run by the Python that has QGIS: open_in_qgis.py PROJECT FOLDER_FOR_PICTURES [YEAR...]
"""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def draw(project, layers, width, period=None):
    extent = project.viewSettings().defaultViewExtent()
    settings = core.QgsMapSettings()
    settings.setDestinationCrs(project.crs())
    settings.setLayers(layers)
    settings.setExtent(extent)
    settings.setOutputSize(QSize(width, round(width * extent.height() / extent.width())))
    if period is not None:
        settings.setIsTemporal(True)
        settings.setTemporalRange(period)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def legend(layer):
    if isinstance(layer, core.QgsRasterLayer):
        return [[label, colour.name()] for label, colour in layer.legendSymbologyItems()]
    items = layer.renderer().legendSymbolItems()
    return [[item.label(), item.symbol().color().name()] for item in items]


def describe(project, layer):
    image = draw(project, [layer], 160)
    points = ((x, y) for x in range(image.width()) for y in range(image.height()))
    alone = type(layer)(layer.source(), "alone", layer.providerType())
    return {
        "name": layer.name(),
        "source": layer.source(),
        "valid": layer.isValid(),
        "crs": layer.crs().authid(),
        "renderer": layer.renderer().type(),
        "legend": legend(layer),
        "legend_without_project": legend(alone),
        "colours_drawn": sorted({f"#{image.pixel(x, y) & 0xFFFFFF:06x}" for x, y in points}),
    }


def frames(project):
    """The period of each frame that the temporal controller plays, by its year."""
    time, controller = project.timeSettings(), core.QgsTemporalNavigationObject()
    controller.setTemporalExtents(time.temporalRange())
    controller.setFrameDuration(core.QgsInterval(time.timeStep(), time.timeStepUnit()))
    periods = map(controller.dateTimeRangeForFrameNumber, range(controller.totalFrameCount()))
    return {str(period.begin().date().year()): period for period in periods}


def printed(project, path):
    """Draw the layout, and give its texts, and its scale bar's metres to a millimetre."""
    (layout,) = project.layoutManager().printLayouts()
    core.QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 130).save(str(path))
    sheet, bar = layout.itemById("map"), layout.itemById("scale")
    labels = (item for item in layout.items() if isinstance(item, core.QgsLayoutItemLabel))
    model = layout.itemById("legend").model()
    nodes = (node for one in model.rootGroup().findLayers() for node in model.layerLegendNodes(one))
    return {label.id(): label.currentText() for label in labels} | {
        "legend": [node.data(0) for node in nodes],
        "segment": bar.unitsPerSegment() if bar.linkedMap() == sheet else None,
        "shows_study": sheet.extent()
        .buffered(1)
        .contains(project.viewSettings().defaultViewExtent()),
    }


def report(path, pictures, *years):
    project = core.QgsProject.instance()
    found = {"read": project.read(path), "title": project.title(), "crs": project.crs().authid()}
    found["groups"] = []
    for number, group in enumerate(project.layerTreeRoot().findGroups()[0].findGroups()):
        members = group.findLayers()
        ticked = [member.layer() for member in members if member.itemVisibilityChecked()]
        draw(project, ticked, 1200).save(str(Path(pictures) / f"group_{number}.png"))
        layers = [describe(project, member.layer()) for member in members]
        found["groups"].append({"name": group.name(), "shown": group.isVisible(), "layers": layers})
    found["years"] = list(periods := frames(project))
    for year in years:
        draw(project, ticked, 1200, periods[year]).save(str(Path(pictures) / f"year_{year}.png"))
    group.setItemVisibilityChecked(True)
    found["layout"] = printed(project, Path(pictures) / "layout.png")
    project.clear()
    return found


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    print(json.dumps(report(*sys.argv[1:])), flush=True)
    application.exitQgis()
