"""Reading where the base year's people live, as a weight for each cell."""

import numpy as np
import pandas as pd

from geodata import align
from geodata.errors import InputError, listed, warn
from geodata.rasters import is_raster
from geodata.vectors import read_vector
from growthgrid.stages.reuse import reused
from growthgrid.study.residents import Residents
from udm.residents import around_points
from udm.zone_grid import Array, ZoneGrid


@reused
def weights(source: Residents, zones: ZoneGrid, built: Array) -> Array:
    """The weights, packed. A zone that the file does not reach has none."""
    found = _from_raster(source, zones) if is_raster(source) else _from_points(source, zones, built)
    found = zones.pack(found).astype(np.float32)
    empty = zones.codes[zones.total(zones.unpack(found)) == 0]
    if len(empty) == len(zones.codes):
        raise InputError(f"{source}: puts nobody in any zone. Check its extent and its CRS.")
    if len(empty):
        warn(
            f"{source}: puts nobody in the zones {listed(empty)}, so their people are spread "
            "evenly over their built cells. To place them, add to the file."
        )
    return found


def _from_raster(source: Residents, zones: ZoneGrid) -> Array:
    if source.column or source.spread:
        raise InputError(
            f"{source}: is a raster. Take out `column` and `spread`, which are for points."
        )
    values = np.nan_to_num(align.values_on(source, zones.grid))
    if (zones.pack(values) < 0).any():
        raise InputError(f"{source}: has cells with fewer than no people. Mark them as no-data.")
    return values


def _from_points(source: Residents, zones: ZoneGrid, built: Array) -> Array:
    """Any other shape, such as a building, stands at a point inside it."""
    features = read_vector(
        source, crs=zones.grid.crs, columns=[source.column] if source.column else []
    )
    people = np.ones(len(features))
    if source.column:
        people = pd.to_numeric(features[source.column], errors="coerce").to_numpy(float)
        if len(bad := np.flatnonzero(~np.isfinite(people) | (people < 0))):
            raise InputError(
                f"{source}: `{source.column}` is blank, negative or not a number in the features "
                f"{listed(bad + 1)}. Give 0 or more."
            )
    points = features.representative_point()
    x, y = points.x.to_numpy(), points.y.to_numpy()
    return around_points(zones, built, x, y, people, source.spread)
