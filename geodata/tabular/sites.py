"""Lists of sites, including brownfield land registers in the 2017 and 2019 standards."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from geodata.crs import parse_crs
from geodata.errors import InputError, listed, located, warn
from geodata.source import Source, SourceLike, as_source
from geodata.tabular.headings import candidates, squeezed
from geodata.tabular.labels import parse_year
from geodata.tabular.melt import ROW
from geodata.tabular.reading import Reading, read
from geodata.tabular.sheet import Request, Sheet, note
from geodata.vector_formats import is_map_file

NATIONAL_GRID = "EPSG:27700"
_DWELLINGS = ("dwellings", "minimum_dwellings", "dwellings_from")
_VALUES = ("easting", "northing", *_DWELLINGS, "hectares", "density")
_REQUEST = Request(
    keys=("site", "point", "start", "end"),
    values=_VALUES,
    optional=("point", "start", "end", *_VALUES),
    rest=True,
    ranges=_DWELLINGS,
)


def read_sites(source: SourceLike, *, outlines: bool = False) -> pd.DataFrame:
    """Sites as `site, easting, northing, dwellings` and any other columns.

    Coordinates come back on the British National Grid, or in the source's `crs` if that is a
    projected one. Where dwellings are a range, the lower figure is taken. Sites that have no
    figure are left out, with a warning. A site in a map file lies at a point within its shape.
    With `outlines`, the column `outline` holds each site's polygon, in the system of the points,
    or None for a site that has none.
    """
    source = as_source(source)
    sheets, shapes = None, None
    if is_map_file(source.file):
        sheet, shapes = _features(source)
        sheets = [sheet]
        source = source.model_copy(update={"crs": own_crs(source)})
    reading = read(source, _REQUEST, gaps=["point", "start", "end"], sheets=sheets)
    reading.need_any(*_DWELLINGS)
    frame = reading.frame
    given = [name for name in _DWELLINGS if name in frame]
    frame["dwellings"] = frame[given].bfill(axis=1).iloc[:, 0]
    if (blank := frame["dwellings"].isna()).all():
        reading.refuse_gaps("dwellings")
    if blank.any():
        names = listed(frame["site"][blank], 4)
        warn(f"{reading.at(blank)}: left out the sites with no dwelling figure: {names}.")
    reading = reading.keep(~blank.to_numpy())
    reading.refuse_negative("dwellings")
    _say_ended(reading)
    table = reading.tidy()
    table["easting"], table["northing"] = _on_grid(reading, *_coordinates(reading, table))
    table["site"] = _told_apart(reading, table)
    for name in ("start", "end"):
        if name in table:
            table[name] = _years(reading, table[name])
    if outlines:
        table["outline"] = None if shapes is None else shapes[reading.frame[ROW].to_numpy() - 1]
    first = ["site", "easting", "northing", "dwellings"]
    return table[first + [name for name in table if name not in (*first, *_DWELLINGS, "point")]]


def own_crs(source: Source) -> str:
    """The system of the coordinates that `read_sites` gives."""
    told = _told_crs(source)
    return source.crs if source.crs and told.is_projected else NATIONAL_GRID


def _features(source: Source) -> tuple[Sheet, np.ndarray]:
    """A map file's attributes as a table, with each shape's point and area; and its polygons."""
    from geodata.vectors import as_text, read_vector

    frame = read_vector(source.model_copy(update={"where": {}}), crs=own_crs(source))
    points, hectares = frame.representative_point(), frame.area / 10_000
    table = pd.DataFrame(frame.drop(columns="geometry"))
    if not candidates("hectares", list(table)) and hectares.any():
        table["hectares"] = hectares.where(hectares > 0)
    table = table[[name for name in table if squeezed(name) not in ("easting", "northing")]]
    table = table.assign(easting=points.x.round(1), northing=points.y.round(1))
    columns = [
        pa.array(column) if column.dtype.kind in "if" else pa.array([*as_text(column).fillna("")])
        for _, column in table.items()
    ]
    rows = np.arange(1, len(table) + 1)
    polygons = np.where(hectares > 0, frame.geometry.to_numpy(), None)
    return Sheet(str(source), source.file.name, columns, rows, headings=list(table)), polygons


def _years(reading: Reading, texts: pd.Series) -> pd.Series:
    years = texts.map({text: parse_year(text) for text in texts.unique()}).astype(float)
    if (bad := years.isna() & (texts != "")).any():
        raise InputError(
            f"{reading.at(bad)}: {texts[bad].iloc[0]!r} under {texts.name} is not a year."
        )
    return years


def _say_ended(reading: Reading) -> None:
    """A register keeps sites that were built or withdrawn, and gives them an end date."""
    headings = list(reading.frame.columns)
    for at in candidates("end_date", headings) if "dwellings" not in reading.values else []:
        ended = ~reading.frame[headings[at]].isin(["", np.nan])
        if ended.any():
            warn(
                f"{reading.at(ended)}: these sites have left the register. To leave them "
                f'out, set where = {{ {headings[at]} = "" }}.'
            )


def _coordinates(reading: Reading, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    if "point" in table and "easting" not in table:
        pair = table["point"].str.extract(r"(?i)^point ?\( ?(-?\d+\.?\d*) (-?\d+\.?\d*) ?\)$")
        x, y = pair.astype(float).to_numpy().T
    else:
        reading.need_any("easting")
        reading.need_any("northing")
        x, y = table["easting"].to_numpy(), table["northing"].to_numpy()
    if (lost := np.isnan(x + y) | ((x == 0) & (y == 0))).any():
        raise InputError(
            f"{reading.at(lost)}: {listed(table['site'][lost])} has no coordinates. Add them."
        )
    return x, y


def _in_uk(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    return (longitude > -9) & (longitude < 2.5) & (latitude > 49) & (latitude < 61.5)


def _mirrored(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Grid references over 100 km from the other sites, but within 30 km if turned round."""
    east, north = np.median(x), np.median(y)
    return (np.hypot(x - east, y - north) > 100_000) & (np.hypot(y - east, x - north) < 30_000)


def _on_grid(reading: Reading, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates in metres. Registers mix grid references with degrees, in either order."""
    told = _told_crs(reading.source)
    headed_degrees = bool(re.match("(?i)l[on]", reading.heading("easting")))
    if told and told.is_projected:
        degrees = np.full(len(x), headed_degrees)
        return _projected(reading, x, y, degrees, "EPSG:4326", told)
    swapped = _in_uk(y, x) | ((x > 700_000) & (x < 1_300_000) & (y < 700_000)) | _mirrored(x, y)
    if swapped.any():
        warn(f"{reading.at(swapped)}: the two coordinates were swapped, so were put back.")
        x, y = np.where(swapped, y, x), np.where(swapped, x, y)
    degrees = _in_uk(x, y)
    small = (np.abs(x) <= 180) & (np.abs(y) <= 180)
    in_metres = reading.heading("easting").lower() == "easting" and not degrees.any() and not told
    if (abroad := small & ~degrees).any() and not in_metres:
        raise InputError(
            f"{reading.at(abroad)}: ({x[abroad][0]:g}, {y[abroad][0]:g}) is not in the UK. Mend "
            "it, or for another country set crs to the projected system that the study uses."
        )
    if degrees.any():
        say = note if headed_degrees or told else warn
        say(f"{reading.place}: turned longitude and latitude into British National Grid.")
    return _projected(reading, x, y, degrees, told or "EPSG:4326", NATIONAL_GRID)


def _told_crs(source: Source) -> Any:
    with located(source):
        return source.crs and parse_crs(source.crs)


def _projected(
    reading: Reading, x: np.ndarray, y: np.ndarray, rows: np.ndarray, old: object, new: object
) -> tuple[np.ndarray, np.ndarray]:
    if not rows.any():
        return x, y
    from pyproj import Transformer

    x, y = x.copy(), y.copy()
    moved = Transformer.from_crs(old, new, always_xy=True).transform(list(x[rows]), list(y[rows]))
    x[rows], y[rows] = np.round(moved, 1)
    if (lost := ~np.isfinite(x + y)).any():
        raise InputError(f"{reading.at(lost)}: these are not a longitude and a latitude.")
    return x, y


def _told_apart(reading: Reading, table: pd.DataFrame) -> pd.Series:
    """Site names, with the row added to any that several sites share."""
    if (twins := table.duplicated(keep=False)).any():
        raise InputError(f"{reading.at(twins)}: the same site is listed more than once. Keep one.")
    names = table["site"]
    shared = names.duplicated(keep=False)
    if not shared.any():
        return names
    warn(f"{reading.at(shared)}: several sites have one name, so each has its row added to it.")
    rows = reading.frame[ROW].astype(str).to_numpy()
    return names.where(~shared, names + " (row " + rows + ")")
