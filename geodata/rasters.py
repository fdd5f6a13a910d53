"""GeoTIFF and ASCII grids, in and out."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geodata.arguments import checked
from geodata.crs import stated_crs
from geodata.errors import InputError, listed, located
from geodata.grid import Grid, Raster
from geodata.nodata import SAY_NODATA, equal_to, undeclared
from geodata.source import Source, SourceLike, as_source
from geodata.vector_formats import ZIPPED, choose, map_member, require_file, zip_members

SUFFIXES = {".tif", ".tiff", ".asc", ".img"}
Bounds = tuple[float, float, float, float]


def is_raster(source: SourceLike) -> bool:
    """Whether the file holds cells rather than shapes, going by its name."""
    source = as_source(source)
    suffix = source.file.suffix.lower()
    if suffix != ".zip" or not source.file.exists():
        return suffix in SUFFIXES
    with located(source):
        return Path(map_member(source, SUFFIXES | ZIPPED)).suffix.lower() in SUFFIXES


def read_grid(source: SourceLike) -> Grid:
    """Where a raster's cells lie, without reading them."""
    source = as_source(source)
    with _opened(source) as file:
        return _grid_of(file, source, (0, file.height), (0, file.width))


@checked
def read_raster(source: SourceLike, *, bounds: Bounds | None = None) -> Raster:
    """One band, or the part of it that covers `bounds` (in the raster's own system).

    Whole numbers keep their type unless some cells have no data; those are NaN. With
    `where = { value = [...] }`, cells of those classes are 1 and the others 0. A mark such as
    -9999 that the file does not declare is read as no data, with a warning, unless `nodata` is set.

    Parameters
    ----------
    source : path or DataFrame or Source
        The path of a GeoTIFF or an ASCII grid, or a `Source` that says how to read one.
    bounds : tuple of float, optional
        West, south, east and north of the part that is wanted.

    Returns
    -------
    Raster
        The values, with the grid that they lie on.

    Examples
    --------
    >>> import numpy as np
    >>> from geodata import Grid, read_raster, write_raster
    >>> grid = Grid(0, 100, 100, 100, 1, 3, "EPSG:27700")
    >>> write_raster("height.tif", np.array([[1, 2, 3]]), grid)
    >>> read_raster("height.tif", bounds=(100, 0, 300, 100)).values.tolist()
    [[2, 3]]
    """
    source = as_source(source)
    with _opened(source) as file:
        window = _window(file, bounds)
        grid = _grid_of(file, source, *window)
        if not grid.rows * grid.columns:
            return Raster(np.zeros(grid.shape, np.float32), grid)
        band = file.read(source.band, window=window, masked=True)
        values, gaps = band.data, _gaps(band, source, file.nodatavals[source.band - 1])
        scale = file.scales[source.band - 1] * (source.multiply or 1)
        offset = file.offsets[source.band - 1] * (source.multiply or 1)
        if source.where:
            values = np.isin(values, _classes(source)).view(np.uint8)
        elif scale != 1 or offset:
            values = np.where(gaps, 0, values) * scale + offset
        if gaps.any():
            values[gaps] = 0  # A mark may be too large for the type that follows.
            values = values.astype(np.result_type(values.dtype, np.float32), copy=False)
            values[gaps] = np.nan
        return Raster(values[::-1] if file.transform.e > 0 else values, grid)


@checked
def write_raster(
    path: str | PathLike[str],
    values: NDArray[Any],
    grid: Grid,
    *,
    nodata: float | None = None,
    palette: Mapping[int, Sequence[int]] | None = None,
    resampling: str | None = None,
    cog: bool = True,
    tags: Mapping[str, str] | None = None,
) -> None:
    """Write a compressed GeoTIFF.

    Parameters
    ----------
    path : path
        The file to write.
    values : numpy.ndarray
        By (row, column), north first.
    grid : Grid
        Where they lie.
    nodata : float, optional
        The value that marks a cell with no data.
    palette : Mapping[int, Sequence[int]], optional
        Each class's red, green and blue.
    resampling : str, optional
        For the overviews: by default the nearest cell for whole numbers, and the average for
        others. "none" leaves them out.
    cog : bool, default True
        Whether to make it cloud-optimised.
    tags : Mapping[str, str], optional
        Text to keep in the file.

    Examples
    --------
    >>> import numpy as np
    >>> from geodata import Grid, read_raster, write_raster
    >>> write_raster("built.tif", np.array([[0, 1]]), Grid(0, 100, 100, 100, 1, 2, "EPSG:27700"))
    >>> read_raster("built.tif").values.tolist()
    [[0, 1]]
    """
    from rasterio import Env
    from rasterio.io import MemoryFile

    if values.shape != grid.shape:
        raise ValueError(f"values of shape {values.shape} do not fit a grid of {grid.shape}")
    values = values.view(np.uint8) if values.dtype == bool else values
    resampling = resampling or ("average" if values.dtype.kind == "f" else "nearest")
    options: dict[str, Any] = (
        {"driver": "COG", "level": 1, "overview_resampling": resampling}
        if cog
        else {"driver": "GTiff", "zlevel": 1, "tiled": True}
    )
    if cog and resampling == "none":
        options = {"driver": "COG", "level": 1, "overviews": "none"}
    options |= {"crs": grid.crs, "transform": grid.transform, "nodata": nodata}
    options |= {"height": grid.rows, "width": grid.columns, "count": 1, "dtype": values.dtype}
    # GDAL can pass over a failed write in silence, so the bytes go to disk through Python.
    with Env(COG_TMP_COMPRESSION="NONE"), MemoryFile() as memory:
        with memory.open(compress="deflate", bigtiff="if_safer", **options) as file:
            if palette:
                file.write_colormap(1, {code: tuple(colour) for code, colour in palette.items()})
            file.write(values, 1)
            file.update_tags(**(tags or {}))
        Path(path).write_bytes(memory.getbuffer())
    Path(f"{path}.aux.xml").unlink(missing_ok=True)  # It would override the new georeferencing.


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    import rasterio
    from rasterio.errors import NotGeoreferencedWarning, RasterioError

    require_file(source.file)
    with located(source):
        path = str(source.file.absolute())
        if source.file.suffix.lower() == ".zip":
            member = choose(zip_members(source.file, SUFFIXES), source.sheet, "raster", "sheet")
            path = f"/vsizip/{path}/{member}"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                file = rasterio.open(path)
            with file:
                _check(file, source)
                yield file
        except RasterioError as error:
            raise InputError(
                "cannot be read as a whole GeoTIFF or ASCII grid. Download or save it again. "
                f"({error.__cause__ or error})"
            ) from None


def _gaps(band: Any, source: Source, declared: float | None) -> Any:
    """The cells with no data: by the file's word, and by the user's or else by their marks."""
    gaps = np.ma.getmask(band)
    if source.nodata is not None:
        return gaps | equal_to(band.data, source.nodata)
    if source.where:  # Only the classes that are named count, whatever the others mean.
        return gaps
    known = np.where(gaps, 0, band.data) if gaps.any() else band.data
    marked = undeclared(known, source, SAY_NODATA, high=declared is None)
    return gaps if marked is None else gaps | marked


def _check(file: Any, source: Source) -> None:
    if source.band > file.count:
        raise InputError(f"has no band {source.band}: set `band` between 1 and {file.count}.")
    if file.transform.is_identity:
        raise InputError(
            "has no coordinate system (CRS) or position on the ground: georeference it in a GIS."
        )
    if file.transform.b or file.transform.d or file.transform.a < 0:
        raise InputError("its cells are rotated or mirrored: warp it to north-up in a GIS.")


def _window(file: Any, bounds: Bounds | None) -> tuple[tuple[int, int], tuple[int, int]]:
    if bounds is None:
        return (0, file.height), (0, file.width)

    def span(edges: Sequence[float], start: float, step: float, count: int) -> tuple[int, int]:
        first, last = np.sort((np.array(edges) - start) / step).round(6).clip(0, count)
        return int(np.floor(first)), int(np.ceil(last))

    at = file.transform
    return span(bounds[1::2], at.f, at.e, file.height), span(bounds[::2], at.c, at.a, file.width)


def _grid_of(file: Any, source: Source, rows: tuple[int, int], columns: tuple[int, int]) -> Grid:
    at = file.transform
    return Grid(
        west=at.c + at.a * columns[0],
        north=max(at.f + at.e * row for row in rows),
        cell_width=at.a,
        cell_height=abs(at.e),
        rows=rows[1] - rows[0],
        columns=columns[1] - columns[0],
        crs=stated_crs(file.crs, source.crs, source),
    )


def _classes(source: Source) -> list[float]:
    wanted = source.where.get("value")
    try:
        if len(source.where) == 1 and wanted is not None:
            return [float(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
    except ValueError:
        pass
    raise InputError(
        f"a raster has numbers and no columns, so `where` cannot pick by {listed(source.where)} "
        "as given. List its classes: `where = { value = [1, 2] }`."
    )
