"""People, homes and demand in the user's own polygons, by way of the cells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geodata.ages import age_range
from geodata.arithmetic import ratio
from geodata.errors import InputError, Problems, listed, warn
from growthgrid.stages.reuse import reused
from udm.housing import shares_by_label

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from numpy.typing import NDArray

    from growthgrid.stages.land.building import Built
    from growthgrid.stages.results import ZoneResult
    from growthgrid.study.catchments import Catchment, Rate
    from udm.zone_grid import ZoneGrid

OUTSIDE = "(outside)"
#: A catchment is said to reach beyond the zones if more than this share of it does, and more than
#: its edge cells could account for.
NOTABLE = 0.1


@dataclass(frozen=True, eq=False)
class CatchmentInputs:
    """One set of catchments, laid on the grid."""

    settings: Catchment
    #: The catchments' names, and last `OUTSIDE`.
    names: list[str]
    #: Each cell's position in `names`.
    cells: NDArray[Any]


@reused
def load(
    catchments: dict[str, Catchment], zones: ZoneGrid, top_age: int
) -> dict[str, CatchmentInputs]:
    """Read each set of polygons, and find the cells in each."""
    problems, loaded = Problems(), {}
    for key, settings in catchments.items():
        for group in (*settings.age_groups, *(one.ages for one in settings.demand.values())):
            with problems:
                _check_ages(key, group, top_age)
        with problems:
            loaded[key] = _laid(settings, zones)
    problems.raise_any()
    return loaded


def _check_ages(key: str, group: str, top_age: int) -> None:
    first, _, last = group.rstrip("+").partition("-")
    highest = int(last or first) + (not group.endswith("+"))
    if int(first) > int(last or first) or highest > top_age:
        raise InputError(
            f"catchments.{key}: the ages '{group}' cannot be counted. Put the younger first, and "
            f"leave the group open ('75+') if it reaches the top age, {top_age}+."
        )


def _laid(settings: Catchment, zones: ZoneGrid) -> CatchmentInputs:
    from geodata.align import zones_on
    from geodata.vectors import read_polygons

    grid = zones.grid
    shapes = read_polygons(settings, "catchment", crs=grid.crs)
    if (shapes["catchment"] == OUTSIDE).any():
        raise InputError(f"{settings}: '{OUTSIDE}' names what no catchment holds. Rename yours.")
    position, names = pd.factorize(shapes["catchment"], sort=True)
    # With -1 for no polygon, the last entry of the look-up is the outside.
    cells, reversed_cells = (
        np.append(position[order], len(names)).astype(np.int32)[zones_on(shapes[order], grid)]
        for order in (slice(None), slice(None, None, -1))
    )
    if shared := int((cells != reversed_cells).sum()):
        warn(
            f"{settings}: catchments overlap on {shared:,} cells. "
            "Each is counted once, in the polygon that comes last in the file."
        )
    _check_cover(settings, shapes, names, zones.pack(cells), zones)
    return CatchmentInputs(settings, [*names, OUTSIDE], cells)


def _check_cover(
    settings: Catchment, shapes: GeoDataFrame, names: pd.Index, cells: NDArray[Any], zones: ZoneGrid
) -> None:
    """Tell of catchments whose figures leave people out. Those far from the zones need no word."""
    from shapely import box

    grid = zones.grid
    held = np.bincount(cells, minlength=len(names) + 1)[:-1]
    if not held.any():
        raise InputError(f"{settings}: no catchment lies over the zones. Check the file's CRS.")
    whole = shapes.dissolve("catchment").geometry[names]
    cell = grid.cell_width * grid.cell_height
    if len(tiny := names[(held == 0) & (whole.area < cell) & whole.intersects(box(*grid.bounds))]):
        warn(f"{settings}: no cell of the grid has its centre in {listed(tiny)}.")
    beyond = whole.area - held * cell
    blur = whole.length * grid.cell_width / 4
    if len(cut := names[(held > 0) & (beyond > np.maximum(NOTABLE * whole.area, blur))]):
        warn(
            f"{settings}: only the people in the study's zones are counted, and these catchments "
            f"reach beyond them: {listed(cut)}. For their whole figures, give the study more zones."
        )


def run(inputs: CatchmentInputs, zones: ZoneResult, land: Built) -> pd.DataFrame:
    """A row for each catchment and year. With the outside, each year's rows sum to the zones."""
    settings, years = inputs.settings, np.array(zones.years)
    groups = list(
        dict.fromkeys([*settings.age_groups, *(d.ages for d in settings.demand.values())])
    )
    by_age = zones.population.sum(axis=2)
    counts = {"population": by_age.sum(axis=2)}
    for group in groups:
        first, last = age_range(group)
        counts[group] = by_age[:, :, first : None if last is None else last + 1].sum(axis=2)
    for name in ("households", "dwellings"):
        counts[name] = zones.table.pivot(index="year", columns="zone", values=name)[zones.codes]
    values = _spilled(np.stack([np.asarray(one) for one in counts.values()], axis=2), land)

    zone, catchment, shares = shares_by_label(
        land.ledger.landscape.zones, land.residents, inputs.cells, len(inputs.names)
    )
    summed = np.zeros((len(inputs.names), len(years), len(counts)))
    np.add.at(summed, catchment, (shares[:, :, None] * values[:, zone]).swapaxes(0, 1))
    totals = dict(zip(counts, np.moveaxis(summed, 2, 0), strict=True))

    columns = {"population": totals["population"]}
    columns |= {_column(group): totals[group] for group in settings.age_groups}
    columns |= {name: totals[name] for name in ("households", "dwellings")}
    for name, demand in settings.demand.items():
        columns[name] = (
            _by_year(demand.per_person, years) * totals[demand.ages]
            + _by_year(demand.per_household, years) * totals["households"]
            + _by_year(demand.per_dwelling, years) * totals["dwellings"]
        )
    index = pd.MultiIndex.from_product([inputs.names, years], names=["catchment", "year"])
    return pd.DataFrame({name: one.ravel() for name, one in columns.items()}, index).reset_index()


def _column(group: str) -> str:
    return "age_" + group.replace("-", "_").replace("+", "_plus")


def _by_year(rate: Rate, years: NDArray[Any]) -> Any:
    if isinstance(rate, dict):
        given = sorted(rate)
        return np.interp(years, given, [rate[year] for year in given]) if rate else 0.0
    return rate


def _spilled(values: NDArray[Any], land: Built) -> NDArray[Any]:
    """Move the people whom the land model housed in another zone of their area.

    `values` is (year, zone, count), with people first.
    """
    left, came = land.overflow["spilled_out"], land.overflow["spilled_in"]
    if not left.any():
        return values
    moved, area = values * ratio(left, values[:, :, 0])[..., None], land.ledger.landscape.area
    pooled, hosted = np.zeros((2, area.max() + 1, values.shape[0], values.shape[2]))
    np.add.at(pooled, area, moved.swapaxes(0, 1))
    np.add.at(hosted, area, came.T[..., None])
    return values - moved + ratio(pooled, hosted)[area].swapaxes(0, 1) * came[..., None]
