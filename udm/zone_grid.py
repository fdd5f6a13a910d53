"""Which zone each cell belongs to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from geodata.display import Summarised
from geodata.errors import InputError, listed
from geodata.grid import Grid

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class ZoneGrid(Summarised):
    """Zones on a grid in metres: `zone` holds each cell's position in `codes`, or -1 outside.

    A layer may be given on the whole grid or, to save memory, packed: just the cells inside the
    zones, row by row.

    Attributes
    ----------
    grid : Grid
        The cells.
    zone : numpy.ndarray
        By (row, column), a position in `codes`.
    codes : pandas.Index
        The zones.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from geodata import Grid
    >>> from udm import ZoneGrid
    >>> zones = ZoneGrid(Grid(0, 0, 100, 100, 1, 3), np.array([[0, -1, 1]]), pd.Index(["a", "b"]))
    >>> zones.unpack(zones.pack([[5, 6, 7]]))
    array([[5, 0, 7]])
    """

    grid: Grid
    zone: Array
    codes: pd.Index

    def __post_init__(self) -> None:
        object.__setattr__(self, "zone", np.ascontiguousarray(self.zone, dtype=np.int32))
        object.__setattr__(self, "codes", pd.Index(self.codes, name="zone"))
        check_metres(self.grid)
        if self.zone.shape != self.grid.shape:
            raise InputError(f"The zones have shape {self.zone.shape}, the grid {self.grid.shape}.")
        if self.codes.has_duplicates:
            twice = listed(self.codes[self.codes.duplicated()].unique())
            raise InputError(f"Zone codes are listed twice: {twice}. List each once.")
        if self.zone.max() >= len(self.codes):
            raise InputError(
                f"The highest zone number on the grid is {self.zone.max()}, and there are "
                f"{len(self.codes)} codes. Number the zones from 0, with -1 outside them."
            )

    @cached_property
    def inside(self) -> Array:
        """Whether each cell is in a zone."""
        return self.zone >= 0

    @cached_property
    def layout(self) -> tuple[Array, int, Array, Array]:
        """For the kernels: each cell's zone, the columns, the cells by zone and their starts."""
        from udm.kernels import sort_by_zone

        zone = self.zone.ravel()
        cells, starts = sort_by_zone(zone, len(self.codes))
        return zone, int(self.grid.columns), cells, starts

    @cached_property
    def sizes(self) -> Array:
        """The number of cells in each zone."""
        return np.diff(self.layout[3])

    def pack(self, values: ArrayLike) -> Array:
        """A layer's values inside the zones."""
        values = np.asarray(values)
        if values.shape == self.grid.shape:
            return values[self.inside]
        if values.shape != (self.sizes.sum(),):
            raise InputError(
                f"A layer has shape {values.shape} and the grid {self.grid.shape}: align it first."
            )
        return values

    def unpack(self, packed: Array) -> Array:
        """A packed layer on the whole grid, with zero outside the zones."""
        values = np.zeros(self.grid.shape, packed.dtype)
        values[self.inside] = packed
        return values

    def total(self, values: Array) -> Array:
        """The sum in each zone of values on the whole grid."""
        from udm.kernels import add_by_zone

        totals = np.zeros(len(self.codes))
        add_by_zone(totals, self.zone.ravel(), values.ravel())
        return totals if values.dtype.kind == "f" else totals.astype(np.int64)

    def gather(self, cells: Array, amounts: Array | None = None) -> Array:
        """The number of the listed cells in each zone, or the sum of their amounts."""
        return np.bincount(self.zone.ravel()[cells], amounts, len(self.codes))

    def neighbours(self) -> list[set[int]]:
        """The zones that share a cell's edge with each zone."""
        count = len(self.codes)
        touching: list[set[int]] = [set() for _ in range(count)]
        for one, other in (self.zone[1:], self.zone[:-1]), (self.zone[:, 1:], self.zone[:, :-1]):
            border = (one != other) & (one >= 0) & (other >= 0)
            for pair in np.unique(one[border].astype(np.int64) * count + other[border]).tolist():
                touching[pair // count].add(pair % count)
                touching[pair % count].add(pair // count)
        return touching


def check_metres(grid: Grid) -> None:
    """Refuse a grid in degrees or feet, on which hectares and distances would be wrong."""
    west, south, east, north = grid.bounds
    if grid.crs is None:
        on_globe = west >= -180 and east <= 360 and south >= -90 and north <= 90
        unit = "degrees" if on_globe and grid.cell_width < 1 else "metre"
    else:
        from rasterio.crs import CRS

        crs = CRS.from_user_input(grid.crs)
        metric = not crs.is_projected or crs.linear_units_factor[1] == 1
        unit = "degrees" if crs.is_geographic else "metre" if metric else crs.linear_units
    if unit != "metre":
        raise InputError(
            f"The grid is in {unit} (cell size {grid.cell_width:g}), and land is measured in "
            "metres. Reproject it to a CRS in metres."
        )
