"""Lists of sites, including brownfield land registers in the 2017 and 2019 standards."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from geodata.arguments import checked
from geodata.crs import parse_crs
from geodata.errors import InputError, listed, located, warn
from geodata.source import Source, SourceLike, as_source
from geodata.tabular.figures import loose_number
from geodata.tabular.headings import axis_pairs, candidates, squeezed
from geodata.tabular.labels import parse_year
from geodata.tabular.melt import ROW
from geodata.tabular.point_text import point_of
from geodata.tabular.points import DEGREES, NATIONAL_GRID, Points, moved, on_grid, on_land, strays
from geodata.tabular.reading import Reading, read
from geodata.tabular.sheet import Request, Sheet, note
from geodata.vector_formats import is_map_file

_DWELLINGS = ("dwellings", "minimum_dwellings", "dwellings_from", "dwellings_to")
_KEYS = ("site", "point", "start", "end")
_VALUES = ("easting", "northing", "hectares", "density", *_DWELLINGS)
_REQUEST = Request(
    keys=_KEYS,
    values=_VALUES,
    optional=(*_KEYS, *_VALUES),
    rest=True,
    ranges=_DWELLINGS,
    needs=(_DWELLINGS, ("easting", "point"), ("northing", "point")),
    register=True,
)


@checked
def read_sites(source: SourceLike, *, outlines: bool = False) -> pd.DataFrame:
    """Read housing sites, from a table of points or a map.

    Where dwellings are a range, the lower figure is taken. A site with no usable figure, place or
    year is left out, with a warning. A site in a map file lies at a point within its shape.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either.
    outlines : bool, default False
        Add the column `outline`: each site's polygon, in the system of the points, or None for a
        site that has none. A file of polygons then need have no dwellings.

    Returns
    -------
    pandas.DataFrame
        `site, easting, northing, dwellings` and any other columns. Coordinates are on the British
        National Grid, or in the source's `crs` if that is a projected one.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_sites
    >>> sites = {"Site": ["Mill"], "Easting": [430000], "Northing": [433000], "Dwellings": [40]}
    >>> read_sites(pd.DataFrame(sites)).values.tolist()
    [['Mill', 430000.0, 433000.0, 40.0]]
    """
    source = as_source(source)
    sheets, shapes = None, None
    if is_map_file(source.file):
        sheet, shapes = _features(source)
        sheets = [sheet]
        source = source.model_copy(update={"crs": own_crs(source)})
    drawn = outlines and shapes is not None and all(shapes)
    request = replace(_REQUEST, needs=_REQUEST.needs[1:]) if drawn else _REQUEST
    reading = read(source, request, gaps=_KEYS, sheets=sheets)
    _name(reading)
    counted = set(_DWELLINGS) & set(reading.values)
    reading = _with_dwellings(reading) if counted else reading.assign(dwellings=np.nan)
    reading = _with_years(_with_points(_once(reading)))
    _say_ended(reading)
    for name in {"hectares", "density"} & set(reading.values):
        if (odd := reading.unread(name)).any():
            warn(f"{reading.at(odd)}: no usable figure for {name}: {_named(reading, odd)}.")
    table = reading.tidy()
    table["site"] = _told_apart(reading, table["site"])
    if outlines:
        table["outline"] = None if shapes is None else shapes[reading.frame[ROW].to_numpy() - 1]
    first = ["site", "easting", "northing", "dwellings"]
    table = table.rename(columns={"dwellings_to": reading.heading("dwellings_to")})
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
    polygons = np.where(hectares > 0, frame.geometry.to_numpy(), np.array(None))
    return Sheet(str(source), source.file.name, columns, rows, headings=list(table)), polygons


def _name(reading: Reading) -> None:
    """Call a site that has no name by its row."""
    frame = reading.frame
    names = frame["site"].astype(str) if "site" in frame else pd.Series("", frame.index)
    if (blank := names == "").any():
        warn(f"{reading.at(blank)}: these sites have no name, so each is called by its row.")
    frame["site"] = names.where(~blank, "row " + frame[ROW].astype(str))


def _named(reading: Reading, rows: np.ndarray) -> str:
    """Some sites for a message, with their homes."""
    sites = reading.frame[rows]
    homes = sites["dwellings"].sum(min_count=1)
    return listed(sites["site"], 30) + ("" if np.isnan(homes) else f" ({homes:,.0f} homes)")


def _without(reading: Reading, lost: np.ndarray, why: str, mend: str) -> Reading:
    """Leave some sites out, and say which. If that is all of them, the file is at fault."""
    if lost.all():
        raise InputError(f"{reading.at(lost)}: there are only sites {why}. {mend}")
    if lost.any():
        warn(f"{reading.at(lost)}: left out the sites {why}: {_named(reading, lost)}. {mend}")
    return reading.keep(~lost)


def _with_dwellings(reading: Reading) -> Reading:
    frame = reading.frame
    given = [name for name in _DWELLINGS if name in frame]
    if (upper := frame[given].notna().idxmax(axis=1) == "dwellings_to").any():
        upper &= frame["dwellings_to"].notna()
    frame["dwellings"] = frame[given].bfill(axis=1).iloc[:, 0]
    if upper.any():
        warn(
            f"{reading.at(upper)}: took the upper end of the range, as no lower one is given, "
            f"for {_named(reading, upper.to_numpy())}."
        )
    if (none := (frame["dwellings"] == 0) & (frame[given].max(axis=1) > 0)).any():
        most = frame[given][none].max(axis=1).sum()
        warn(
            f"{reading.at(none)}: the lower figure is 0, so no homes are counted for "
            f"{listed(frame['site'][none], 30)}, though their ranges reach {most:,.0f} in all."
        )
    blank = frame["dwellings"].isna().to_numpy()
    reading = _without(reading, blank, "with no dwelling figure", "Write each as a number alone.")
    losses = (reading.frame["dwellings"] < 0).to_numpy()
    return _without(reading, losses, "that lose homes", "Take losses off a trajectory.")


def _once(reading: Reading) -> Reading:
    twins = reading.frame.drop(columns=ROW).duplicated().to_numpy()
    return _without(reading, twins, "that repeat an earlier row", "If they differ, rename them.")


def _with_years(reading: Reading) -> Reading:
    for name in ("start", "end"):
        if name in reading.frame:
            texts = reading.frame[name].astype(str)
            years = texts.map({text: parse_year(text) for text in texts.unique()}).astype(float)
            reading = reading.assign(**{name: years})
            odd = (years.isna() & (texts != "")).to_numpy()
            example = texts[odd].iloc[0] if odd.any() else ""
            reading = _without(
                reading, odd, f"whose {name} is not a year", f"Write {example!r} like 2030."
            )
    return reading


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


def _coordinates(reading: Reading) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each pair of columns that may place the sites, the likeliest first."""
    frame = reading.frame
    pairs = [frame[["easting", "northing"]]] if {"easting", "northing"} <= set(frame) else []
    if not reading.source.columns.keys() & {"easting", "northing"}:
        others = [name for name in frame if name not in _VALUES]
        for places in axis_pairs(others):
            pairs.append(frame[[others[at] for at in places]].map(lambda v: loose_number(str(v))))
    if "point" in frame:
        pairs.append(pd.DataFrame(map(point_of, frame["point"].astype(str))))
    return [tuple(pair.to_numpy(float).T) for pair in pairs]


def _with_points(reading: Reading) -> Reading:
    """Coordinates in metres. A site that cannot be where it is said to be is left out."""
    told, pairs = _told_crs(reading.source), _coordinates(reading)
    headed_degrees = bool(re.match("(?i)l[on]", reading.heading("easting")))
    x, y = pairs[0]
    absent = np.all([np.isnan(x + y) | ((x == 0) & (y == 0)) for x, y in pairs], axis=0)
    if told and told.is_projected:
        with located(reading.source):
            east, north = moved(x, y, DEGREES, told) if headed_degrees else (x, y)
    else:
        own = reading.heading("easting") == "easting" and not told
        with located(reading.source):
            points = on_grid(pairs, told or DEGREES, trusted=own)
        _say_how(reading, points, own=own, expected=bool(headed_degrees or told))
        east, north = points.x, points.y
    off = np.isnan(east + north)[~absent]
    reading = reading.assign(easting=east, northing=north)
    reading = _without(reading, absent, "with no coordinates", "Add them.")
    if off.any():
        x, y = (np.nan_to_num(axis[~absent][off][0]) for axis in (x, y))
        mend = (
            f"({x:.9g}, {y:.9g}) is not in the UK. Mend it, or for another system or country set "
            "crs to the projected system that the study uses."
        )
        reading = _without(reading, off, "that are off the map", mend)
    if (far := strays(*reading.frame[["easting", "northing"]].to_numpy().T)).any():
        warn(f"{reading.at(far)}: far from the other sites: {_named(reading, far)}. Check them.")
    return reading


def _say_how(reading: Reading, points: Points, *, own: bool, expected: bool) -> None:
    placed = np.isfinite(points.x)
    if (swapped := placed & points.swapped).any():
        warn(
            f"{reading.at(swapped)}: the two coordinates were swapped, so were put back, for "
            f"{_named(reading, swapped)}."
        )
    if (spare := placed & (points.pair > 0)).any():
        warn(f"{reading.at(spare)}: placed {_named(reading, spare)} by their other coordinates.")
    for system in sorted(set(points.system[placed]) - {NATIONAL_GRID}):
        what = "longitude and latitude" if system == DEGREES else f"what seems to be {system}"
        say = note if expected and system == DEGREES else warn
        say(f"{reading.place}: turned {what} into British National Grid.")
    # Northern Ireland lies outside the coast that is known, and is given in degrees.
    irish = (points.system == DEGREES) & (points.x < 195_000) & (abs(points.y - 540_000) < 90_000)
    if (wet := placed & ~irish & ~on_land(points.x, points.y)).any():
        turned = on_land(points.y, points.x)[wet].all()
        # Our own columns, all in the sea, are those of an invented place.
        say = note if own and wet[placed].all() and not turned else warn
        mend = "The coordinates may be swapped" if turned else "Check the coordinates"
        say(f"{reading.at(wet)}: in the sea: {_named(reading, wet)}. {mend}, or set crs.")


def _told_crs(source: Source) -> Any:
    with located(source):
        return source.crs and parse_crs(source.crs)


def _told_apart(reading: Reading, names: pd.Series) -> pd.Series:
    """Site names, with the row added to any that several sites share."""
    shared = names.duplicated(keep=False)
    if not shared.any():
        return names
    warn(f"{reading.at(shared)}: several sites have one name, so each has its row added to it.")
    rows = reading.frame[ROW].astype(str).to_numpy()
    return names.where(~shared, names + " (row " + rows + ")")
