"""The raster grid. Arrays on it are indexed (row, column), with row 0 in the north."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geodata.display import Summarised
from geodata.errors import InputError

MAX_CELLS = 500_000_000


@dataclass(frozen=True)
class Grid:
    """North-up cells, placed by their north-west corner and sized in the units of `crs`.

    Attributes
    ----------
    west, north : float
        The north-west corner.
    cell_width, cell_height : float
        The size of a cell.
    rows, columns : int
        How many cells there are down and across.
    crs : str or None
        The coordinate system, such as "EPSG:27700".

    Examples
    --------
    >>> from geodata import Grid
    >>> grid = Grid(west=0, north=200, cell_width=100, cell_height=100, rows=2, columns=3)
    >>> grid.bounds, grid.cell_hectares
    ((0, 0, 300, 200), 1.0)
    """

    west: float
    north: float
    cell_width: float
    cell_height: float
    rows: int
    columns: int
    crs: str | None = None

    def __post_init__(self) -> None:
        if self.rows * self.columns > MAX_CELLS:
            raise InputError(
                f"A grid of {self.rows:,} x {self.columns:,} cells is past the limit of "
                f"{MAX_CELLS:,}. Its cell size is {self.cell_width:g}: give it in metres, "
                "or cover less ground."
            )

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.rows, self.columns

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north edges."""
        south = self.north - self.rows * self.cell_height
        return self.west, south, self.west + self.columns * self.cell_width, self.north

    @property
    def cell_hectares(self) -> float:
        """The area of a cell, on a grid in metres."""
        return self.cell_width * self.cell_height / 10_000

    @property
    def transform(self) -> Any:
        """The affine transform that rasterio takes."""
        from rasterio.transform import Affine

        return Affine(self.cell_width, 0, self.west, 0, -self.cell_height, self.north)

    def cell_of(self, x: ArrayLike, y: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The row and column that hold each point; they may lie off the grid."""
        row = np.floor((self.north - np.asarray(y)) / self.cell_height)
        column = np.floor((np.asarray(x) - self.west) / self.cell_width)
        return row.astype(np.intp), column.astype(np.intp)

    def centre_of(self, row: ArrayLike, column: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
        """The x and y of each cell's centre."""
        x = self.west + (np.asarray(column) + 0.5) * self.cell_width
        return x, self.north - (np.asarray(row) + 0.5) * self.cell_height


@dataclass(frozen=True)
class Raster(Summarised):
    """Values on a grid. Float values are NaN where there are no data.

    Attributes
    ----------
    values : numpy.ndarray
        By (row, column), north first.
    grid : Grid
        Where they lie.

    Examples
    --------
    >>> import numpy as np
    >>> from geodata import Grid, Raster
    >>> Raster(np.array([[1.0, 2.0]]), Grid(0, 100, 100, 100, rows=1, columns=2))
    Raster
      values  array, 1 x 2
      grid    1 x 2 cells of 100 m
    """

    values: NDArray[Any]
    grid: Grid
