"""Where England built from 2013 to 2020, as the land model's fit and its back-test read it.

New postcodes stand for new homes. The built-up layer of about 2022 already holds most of them, so
the land built at a start is made from the postcodes of that year.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from common import DATA
from geopandas import GeoDataFrame, points_from_xy
from scipy import ndimage

import udm
from geodata import align
from geodata.rasters import read_grid, read_raster
from geodata.source import Source
from growthgrid.datasets.england import land
from growthgrid.datasets.england.current import shapes
from growthgrid.datasets.england.current.context import Current
from growthgrid.datasets.england.published import Published
from udm.ground import Ground, spread_over

#: England's net additions to its homes in 2013-2020, over its new postcodes.
HOMES_PER_POSTCODE = 23
#: England's people over its households, in Census 2011.
PEOPLE_PER_HOME = 2.4
#: Groups of people are halved until they are no larger than this, as output areas are.
OUTPUT_AREA = 420
#: The editions of the postcodes, as dates in years.
DATES = {2013: 2013.5, 2018: 2018.5, 2020: 2020.75}
CONSTRAINTS = ["green_belt", "flood_zone_3", "flood_zone_2", "habitats", "landscapes", "heritage"]
SOFT = "flood_zone_2"
#: An authority with fewer new postcodes than this says little about its infill.
FEW = 20

GRID = read_grid(DATA / land.PACKED)
CONTEXT = Current(DATA, Published(DATA).path)


@cache
def zones() -> udm.ZoneGrid:
    """England's MSOAs of 2021."""
    outlines = shapes.msoas(CONTEXT)
    return udm.ZoneGrid(GRID, align.zones_on(outlines, GRID), pd.Index(outlines["zone"]))


@cache
def area_of() -> pd.Series:
    """Each zone's authority, numbered in the order of their codes. The odd ones are held out."""
    codes = shapes.msoas(CONTEXT).set_index("zone")["area"]
    return pd.Series(np.searchsorted(CONTEXT.areas, codes), codes.index)


@cache
def area() -> np.ndarray:
    """Each cell's authority, or -1."""
    return np.append(area_of(), -1).astype(np.int16)[zones().zone]


@cache
def constraints() -> dict[str, np.ndarray]:
    """The layers that `growthgrid new` writes."""
    key = pd.read_csv(DATA / land.KEY, index_col="filename")
    bands = {n: read_raster(Source(file=DATA / land.PACKED, band=n)).values for n in (1, 2, 3)}
    layers = {}
    for name in CONSTRAINTS:
        bits = key.loc[[f"{part}.tif" for part in land.LAYERS[name][0]]].to_numpy().tolist()
        layers[name] = np.logical_or.reduce([bands[n] & (1 << bit) > 0 for n, bit in bits])
    return layers


@cache
def _table() -> pd.DataFrame:
    return pd.read_parquet(DATA / "homes/cells_100m.parquet")


def counts(column: str) -> np.ndarray:
    """A column of the table of cells, on the grid."""
    values = np.zeros(GRID.shape, np.uint16)
    values[_table()["row"], _table()["col"]] = _table()[column]
    return values


@cache
def people() -> np.ndarray:
    """The people of 2011, gathered at points as a study's are at the centres of output areas."""
    cells = _table().query("people2011 > 0")[["row", "col", "people2011"]].astype(np.int64)
    cells = cells.assign(group=0)
    for _ in range(22):
        spread = cells.groupby("group")[["row", "col"]].transform("std")
        cells["along"] = cells["row"].where(spread["row"] > spread["col"], cells["col"])
        cells = cells.sort_values(["group", "along"])
        held = cells.groupby("group")["people2011"]
        total, before = held.transform("sum"), held.cumsum() - cells["people2011"] / 2
        cells["group"] = 2 * cells["group"] + ((before > total / 2) & (total > OUTPUT_AREA))
    centres = cells.groupby("group").agg({"row": "median", "col": "median", "people2011": "sum"})
    values = np.zeros(GRID.shape, np.float32)
    np.add.at(values, tuple(centres[["row", "col"]].to_numpy(int).T), centres["people2011"])
    return values


@cache
def station() -> np.ndarray:
    """Metres to a station, from each cell of the zones."""
    table = pd.read_csv(DATA / land.STATIONS)
    points = GeoDataFrame(geometry=points_from_xy(table["long"], table["lat"], crs=4326))
    return zones().pack(align.distance_on(points, GRID))


@dataclass(frozen=True)
class Period:
    """From 2013 or 2018 to 2020, with what is known of the building before it."""

    start: int
    variant: str

    @property
    def years(self) -> float:
        """Its length."""
        return DATES[2020] - DATES[self.start]

    @property
    def built(self) -> np.ndarray:
        """The land built at the start."""
        return _built(self.start)

    @cached_property
    def postcodes(self) -> np.ndarray:
        """The new postcodes of each cell."""
        return counts("new2018_20") + (counts("new2013_18") if self.start == 2013 else 0)

    def ground(self) -> Ground:
        """What the model may see at the start, for the cells of the zones."""
        recent = None
        if self.variant != "plain":
            yearly = HOMES_PER_POSTCODE / (DATES[2018] - DATES[2013])
            recent = counts("new2013_18") * np.float32(yearly)
        if self.variant == "by_zone":
            outlines = shapes.lsoas(CONTEXT)
            lsoa = align.zones_on(outlines, GRID)
            homes = np.bincount(lsoa[lsoa >= 0], recent[lsoa >= 0], len(outlines))
            recent = spread_over(lsoa, homes, self.built, GRID)
        cells = np.flatnonzero(zones().inside)
        protected = np.logical_or.reduce([constraints()[name] for name in land.PROTECTED])
        return Ground(GRID, cells, self.built, people(), station(), recent, protected)


PERIODS = [Period(2013, "plain"), Period(2018, "by_zone"), Period(2018, "by_point")]


@cache
def _built(year: int) -> np.ndarray:
    """Cells with a postcode, closed with a 3 x 3 square, in patches of five cells or more."""
    square = np.ones((3, 3))
    patch, _ = ndimage.label(ndimage.binary_closing(counts(f"postcodes{year}"), square), square)
    return (np.bincount(patch.ravel()) >= 5)[patch] & (patch > 0)


def by_area(values: np.ndarray) -> np.ndarray:
    """The sum of a grid in each authority."""
    return np.bincount(area_of(), zones().total(values))


def closed() -> np.ndarray:
    """The land that a study from `growthgrid new` closes."""
    return np.logical_or.reduce([constraints()[name] for name in CONSTRAINTS if name != SOFT])


@cache
def authorities() -> pd.DataFrame:
    """Each one's `free` and `built` hectares and `density` in 2013, and its building to 2020."""
    period = PERIODS[0]
    built, new = by_area(period.built), by_area(period.postcodes)
    within = by_area(period.postcodes * period.built)
    homes = by_area(counts("people2011")) / PEOPLE_PER_HOME
    columns = {
        "free": by_area(~period.built & ~closed()),
        "built": built,
        "density": homes / built,
        "postcodes": new,
        "infill": within / np.maximum(new, 1),
        "cells": by_area((period.postcodes > 0) & ~period.built),
        "homes": homes,
    }
    return pd.DataFrame(columns)
