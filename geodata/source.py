"""A file to read, with whatever the file does not say about itself."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from pydantic import ValidationInfo, field_validator, model_validator

from geodata.errors import expect
from geodata.frames import held, is_data, label_of
from geodata.settings import Settings, setting

if TYPE_CHECKING:
    from pandas import DataFrame


class Source(Settings):
    """A file: its path alone, or a table of the keys below.

    In Python, a data frame or a `Raster` may be given as the file.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import Source, read_dwellings
    >>> table = pd.DataFrame({"Ward": ["a"], "Stock": [120]})
    >>> source = Source(file=table, columns={"zone": "Ward", "dwellings": "Stock"}, year=2021)
    >>> read_dwellings(source).values.tolist()
    [['a', 2021, 120.0]]
    """

    file: Path = setting(..., "Path, relative to the study file.")
    sheet: str | None = setting(None, "Sheet of a workbook, or member of a zip file.")
    columns: dict[str, str] = setting(
        dict, 'The file\'s own headings, by our column name: `{ area = "LAD23CD" }`.'
    )
    where: dict[str, str | int | list[str | int]] = setting(
        dict, 'Keep only rows or features with these values: `{ Variant = "Principal" }`.'
    )
    year: int | None = setting(None, "The year of a table that does not state it.")
    encoding: str | None = setting(None, "Text encoding, where it cannot be told.")
    decimal: Literal[".", ","] | None = setting(None, "Decimal mark, where it cannot be told.")
    multiply: float | None = setting(
        None, "Factor for the figures: 1000 for a table in thousands that does not say so.", gt=0
    )
    layer: str | None = setting(None, "Layer of a vector file that has several.")
    band: int = setting(1, "Band of a raster.", ge=1)
    nodata: float | None = setting(
        None, "The number that marks no data in a raster or a map's column, if the file is silent."
    )
    crs: str | None = setting(None, 'Coordinate system of a file that has none: "EPSG:27700".')

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | PathLike) or is_data(value) else value

    @field_validator("file", mode="before")
    @classmethod
    def _from_memory(cls, file: Any) -> Any:
        return held(file) if is_data(file) else file

    @field_validator("file")
    @classmethod
    def _beside_study(cls, file: Path, info: ValidationInfo) -> Path:
        folder = (info.context or {}).get("folder")
        return file if folder is None or label_of(file) else folder / str(file).replace("\\", "/")

    def __str__(self) -> str:
        return label_of(self.file) or str(self.file)


if TYPE_CHECKING:
    SourceLike: TypeAlias = Source | str | PathLike[str] | DataFrame
else:  # Importing pandas would slow every command's start.
    SourceLike = Source | str | PathLike[str]


def as_source(source: SourceLike) -> Source:
    """A `Source` from a `Source`, a plain path or data in memory."""
    if is_data(source):
        return Source(file=held(source))
    expect("source", source, Source | str | PathLike, "a path, a data frame or a geodata.Source")
    return source if isinstance(source, Source) else Source(file=Path(source))


def files_of(source: Source) -> list[Path]:
    """The file, with the side files that a shapefile or a raster is read with."""
    file = source.file
    sides = {".shp": (".dbf", ".shx", ".prj", ".cpg"), ".asc": (".prj",)}
    cased = str.upper if file.suffix.isupper() else str.lower
    beside = [file.with_suffix(cased(suffix)) for suffix in sides.get(file.suffix.lower(), ())]
    return [file, *(side for side in beside if side.exists())]
