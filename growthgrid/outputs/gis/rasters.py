"""Result rasters: cloud-optimised GeoTIFFs with no-data, palettes and QGIS sidecars."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geodata.grid import Grid
from geodata.rasters import write_raster
from growthgrid.outputs.gis import qgis_styles
from growthgrid.outputs.scales import Scale, cell_scale, rgb

OUTSIDE = 255
#: A grid no more cells across than this is quick to draw whole, and needs no overviews.
SCREEN = 2048
#: The rasters of classes, not of amounts.
CLASSED = ("development", "reasons")


def write_cells(folder: Path, grid: Grid, inside: NDArray[Any], **rasters: NDArray[Any]) -> None:
    """Write result rasters, named by their stems, each on a scale of its own."""
    for name, values in rasters.items():
        write_styled(folder / f"{name}.tif", values, grid, inside, cell_scale(name, [values]))


def write_styled(
    path: Path, values: NDArray[Any], grid: Grid, inside: NDArray[Any], scale: Scale
) -> None:
    """Write one raster and its sidecar. Cells that are not `inside` have no data.

    Zero is kept as a value in the amounts, so that one scenario can be taken from another.
    """
    tags = {"TIFFTAG_IMAGEDESCRIPTION": scale.title}
    palette = None
    nodata: float
    if path.stem == "year_built":
        values, nodata = values.astype(np.uint16, copy=False), 0
    elif path.stem in CLASSED:
        nodata = OUTSIDE
        values = np.where(inside, values.astype(np.uint8, copy=False), np.uint8(nodata))
        palette = dict(enumerate(map(rgb, scale.colours)))
    else:
        nodata = np.nan
        values = np.where(inside, values.astype(np.float32, copy=False), np.float32(nodata))
    overviews = "nearest" if max(grid.shape) > SCREEN else "none"
    write_raster(
        path, values, grid, nodata=nodata, palette=palette, resampling=overviews, tags=tags
    )
    sidecar = qgis_styles.qml(raster_style(path.stem, scale))
    path.with_suffix(".qml").write_text(sidecar, encoding="utf-8")


def raster_style(name: str, scale: Scale) -> qgis_styles.Style:
    """The QGIS style of the raster with this stem."""
    return qgis_styles.paletted(scale) if name in CLASSED else qgis_styles.banded(scale)
