"""ESRI ASCII grids, read and written quickly."""

import codecs
import math
import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geodata.errors import InputError, located
from geodata.grid import Grid, Raster

_KEYS = "ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value"
_HEADER_LINE = re.compile(rf"\s*({_KEYS})[ \t]+(\S+)".encode(), re.IGNORECASE)
_WORD = re.compile(rb"\S{1,30}")
_NOT_A_NUMBER = re.compile(rb"(?<!\S)[+-]?nan(?!\S)", re.IGNORECASE)
#: Stands in for NaN while the text is read.
_GAP = -1e300


def read_ascii_grid(path: str | PathLike[str]) -> Raster:
    """The values as floats, NaN where there are no data. The format itself holds no CRS."""
    with located(path):
        try:
            text = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check its name.") from None
        if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            text = text.decode("utf-16", errors="replace").encode()
        text = text.removeprefix(codecs.BOM_UTF8)
        header, start = _header(text)
        grid = _grid(header)
        values = _values(text if text[-1:].isspace() else text + b"\n", start, grid)
    if (nodata := header.get("nodata_value")) is not None:
        # Programs print the header's value and the cells' to different numbers of digits.
        close = 1e-5 * abs(nodata) if abs(nodata) > 1e15 else 1e-12 * abs(nodata)
        values[(values >= nodata - close) & (values <= nodata + close)] = np.nan
    return Raster(values.reshape(grid.shape), grid)


def _header(text: bytes) -> tuple[dict[str, float], int]:
    header, at = {}, 0
    while line := _HEADER_LINE.match(text, at):
        key, value = line[1].decode().lower(), line[2].decode(errors="replace")
        try:
            header[key] = float(value.replace(",", "."))
        except ValueError:
            raise InputError(f"the header gives {key} as {value!r}: make it a number.") from None
        at = line.end()
    return header, at


def _grid(header: dict[str, float]) -> Grid:
    def need(*keys: str) -> float:
        for key in keys:
            if math.isfinite(header.get(key, math.nan)):
                return header[key]
        raise InputError(f"the header has no {keys[0]}. Save the file as an ESRI ASCII grid.")

    columns, rows = need("ncols"), need("nrows")
    width, height = need("cellsize", "dx"), need("cellsize", "dy")
    if min(columns, rows, width, height) <= 0 or columns % 1 or rows % 1:
        raise InputError("ncols and nrows must be whole, and they and cellsize above zero.")
    west = need("xllcorner", "xllcenter") - ("xllcorner" not in header) * width / 2
    south = need("yllcorner", "yllcenter") - ("yllcorner" not in header) * height / 2
    if not math.isfinite(west + columns * width + south + rows * height):
        raise InputError("its corner and cellsize put it nowhere on Earth. Mend the header.")
    return Grid(west, south + rows * height, width, height, int(rows), int(columns))


def _values(text: bytes, start: int, grid: Grid) -> NDArray[Any]:
    from geodata.ascii_numbers import read_numbers

    # A header may promise far more than the file could hold.
    values = np.empty(min(grid.rows * grid.columns, len(text)))
    count, end = read_numbers(np.frombuffer(text, np.uint8), start, values)
    if _NOT_A_NUMBER.match(text, end):
        text = text[:end] + _NOT_A_NUMBER.sub(str(_GAP).encode(), text[end:])
        count, end = read_numbers(np.frombuffer(text, np.uint8), start, values)
        values[values < _GAP / 2] = np.nan
    promised = f"its header promises {grid.rows:,} rows of {grid.columns:,}"
    if word := _WORD.match(text, end):
        line = text.count(b"\n", 0, end) + 1
        if count == values.size:
            raise InputError(f"line {line}: more values follow, but {promised}. Mend the header.")
        shown = word[0].decode(errors="replace")
        raise InputError(f"line {line}: {shown!r} is not a number. Use the no-data value for gaps.")
    if count < grid.rows * grid.columns:
        raise InputError(f"holds {count:,} values, but {promised}. It is cut short: save it again.")
    return values


def write_ascii_grid(
    path: str | PathLike[str], values: NDArray[Any], grid: Grid, nodata: int = -1
) -> None:
    """Write a grid of square cells; NaN becomes `nodata`."""
    import pyarrow as pa
    import pyarrow.compute as pc

    west, south, _, _ = grid.bounds
    header = {"ncols": grid.columns, "nrows": grid.rows, "xllcorner": west, "yllcorner": south}
    header |= {"cellsize": grid.cell_width, "NODATA_value": nodata}
    with Path(path).open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{key} {value:.15g}\n" for key, value in header.items())
        for block in np.array_split(values, max(values.size // 1_000_000, 1)):
            words = pa.array(np.nan_to_num(block, nan=nodata).ravel()).cast(pa.string())
            rows = pa.ListArray.from_arrays(np.arange(len(block) + 1) * grid.columns, words)
            file.writelines(f"{row}\n" for row in pc.binary_join(rows, " ").to_pylist())
