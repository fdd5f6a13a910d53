"""Cells and shapes made ready to draw, for the figures and the zoomable map alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from PIL import Image

from growthgrid.outputs.scales import BUILT, NEW, chance_scale, rgb
from growthgrid.stages.results import ScenarioResult

#: A larger grid is sampled, which keeps each class's share of the ground.
MOST_PIXELS = 3_300
MOST_SITES = 12


def chances(scenario: ScenarioResult) -> NDArray[Any] | None:
    """Each cell's probability of being built, if the scenario has one."""
    return None if scenario.ensemble is None else scenario.ensemble.probability_built


def cell_images(
    scenario: ScenarioResult, most: int = MOST_PIXELS
) -> tuple[dict[str, Image.Image], tuple[float, float, float, float]]:
    """Clear images of the cells "built", "new" and by "chance", and the bounds that they cover."""
    land = scenario.land
    if land is None:
        raise ValueError(f"scenario {scenario.name} has no cells")
    grid = land.grid
    step = -(-max(grid.shape) // most)
    development = land.development[::step, ::step]
    images = {"built": _image(development == 1, [BUILT]), "new": _image(development == 2, [NEW])}
    if (chance := chances(scenario)) is not None:
        scale = chance_scale("")
        classes = scale.classes(chance[::step, ::step]).clip(min=0)
        images["chance"] = _image(classes, scale.colours[1:])
    rows, columns = development.shape
    south = grid.north - rows * step * grid.cell_height
    return images, (grid.west, south, grid.west + columns * step * grid.cell_width, grid.north)


def sites_by_size(scenario: ScenarioResult) -> pd.DataFrame:
    """The sites, the largest first."""
    sites = scenario.land.sites if scenario.land else pd.DataFrame(columns=["dwellings"])
    return sites.sort_values("dwellings", ascending=False, kind="stable")


def chief_sites(scenario: ScenarioResult) -> pd.DataFrame:
    """The largest sites: as many as a still map can mark."""
    return sites_by_size(scenario).head(MOST_SITES)


def rings(shapes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The points of all rings, where each ring starts (and the last ends), and whose each is.

    Holes run the other way round from outer rings.
    """
    parts, owners = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    outlines, part = shapely.get_rings(parts, return_index=True)
    starts = np.cumsum([0, *shapely.get_num_coordinates(outlines)])
    return shapely.get_coordinates(outlines), starts, owners[part]


def _image(classes: NDArray[Any], colours: Sequence[str]) -> Image.Image:
    image = Image.fromarray(classes.astype(np.uint8))
    image.putpalette([band for colour in (colours[0], *colours) for band in rgb(colour)])
    image.info["transparency"] = 0
    return image
