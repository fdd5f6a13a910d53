"""Data in memory, given where a file is expected.

Each is copied to a temporary file that lasts as long as the program, so it is read and checked by
the same code as a user's own file, and later changes to the original do not reach the copy.
"""

import functools
import hashlib
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

from geodata.errors import InputError, listed

_labels: dict[Path, str] = {}


def is_data(value: object) -> bool:
    """Whether this is a data frame, a series or a `Raster`."""
    pandas, grid = sys.modules.get("pandas"), sys.modules.get("geodata.grid")
    kinds = [
        *([pandas.DataFrame, pandas.Series] if pandas else []),
        *([grid.Raster] if grid else []),
    ]
    return isinstance(value, tuple(kinds))


def held(data: Any) -> Path:
    """The path of a copy of the data. The same data always give the same name."""
    draft = Path(_folder().name, uuid.uuid4().hex)
    kind, ending, label = (_write_frame if hasattr(data, "iloc") else _write_raster)(data, draft)
    with draft.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:16]
    # Readers look for a year in a file's name, so the name has no digits.
    letters = digest.translate(str.maketrans("0123456789", "ghijklmnop"))
    path = draft.with_name(f"{kind}-{letters}{ending}")
    draft.unlink() if path.exists() else draft.replace(path)
    _labels[path] = label
    return path


def label_of(path: Path) -> str | None:
    """What to call held data in a message; None for any other file."""
    return _labels.get(path)


@functools.cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="growthgrid-", ignore_cleanup_errors=True)


def _write_raster(raster: Any, path: Path) -> tuple[str, str, str]:
    from geodata.rasters import write_raster

    if raster.values.shape != raster.grid.shape:
        raise InputError(
            f"A raster's values have the shape {raster.values.shape}, and its grid "
            f"{raster.grid.shape}. Give one value for each row and column of the grid."
        )
    nodata = float("nan") if raster.values.dtype.kind == "f" else None
    write_raster(path, raster.values, raster.grid, nodata=nodata, cog=False)
    return "raster", ".tif", f"the raster of {raster.grid.rows} x {raster.grid.columns} cells"


def _write_frame(frame: Any, path: Path) -> tuple[str, str, str]:
    import pandas as pd

    frame = frame.to_frame() if frame.ndim == 1 else frame
    label = f"the data frame of {listed(frame.columns, 6) or 'no columns'}"
    if frame.columns.nlevels > 1:
        raise InputError(f"{label}: has headings on several levels. Give it one, with .stack().")
    # Row numbers say nothing. Any other index is data, unless a column repeats it.
    index = frame.index
    kept = [
        level
        for level, name in enumerate(index.names)
        if name not in frame.columns
        and (name is not None or not pd.api.types.is_integer_dtype(index.get_level_values(level)))
    ]
    frame = (frame.reset_index(level=kept) if kept else frame).reset_index(drop=True)
    frame = frame.rename(columns=str)
    if len(twice := frame.columns[frame.columns.duplicated()]):
        raise InputError(f"{label}: has two columns called {listed(twice)}. Drop or rename one.")
    for name in frame.columns[frame.dtypes == "object"]:
        if pd.api.types.infer_dtype(frame[name]) in ("mixed", "mixed-integer"):
            frame[name] = frame[name].map(str, na_action="ignore")
    for name in frame.select_dtypes(["category", "period[Y]"]):
        frame[name] = frame[name].astype(object).map(str, na_action="ignore")
    frame.attrs = {}
    has_shapes = any(str(kind) == "geometry" for kind in frame.dtypes)
    if has_shapes and getattr(frame, "active_geometry_name", None) is None:
        raise InputError(f"{label}: holds shapes. Make it a GeoDataFrame, with .set_geometry().")
    frame.to_parquet(path, index=False)
    return "data-frame", ".geoparquet" if has_shapes else ".parquet", label
