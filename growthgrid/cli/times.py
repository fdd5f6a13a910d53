"""`growthgrid times`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geodata.errors import InputError, listed, warn
from growthgrid.cli.console import say

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

#: The speed of every line when none is given, in km/h.
SPEED = 60.0
#: A place further than this from every line is named in a warning. In metres.
FAR = 25_000
_MEND = "Give --speed CLASS=KMH for each, or --speed KMH for all the rest."


def times(
    places: Annotated[
        Path, typer.Argument(help="A table of place, easting, northing; or a vector file.")
    ],
    network: Annotated[Path, typer.Option(help="A vector file of lines.")],
    out: Annotated[Path, typer.Option(help="The CSV or Parquet file to write.")],
    column: Annotated[
        str | None,
        typer.Option(
            "--class", metavar="COLUMN", help="The network's column of classes, or of speeds."
        ),
    ] = None,
    speed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CLASS=KMH",
            help="A class's speed. May be repeated. KMH alone is that of all other lines.",
        ),
    ] = None,
    off_network_speed: Annotated[
        float, typer.Option(metavar="KMH", help="The speed where there is no line.")
    ] = 30.0,
    stations: Annotated[
        Path | None, typer.Option(help="Points. The network is a railway, joined only at these.")
    ] = None,
    wait: Annotated[float, typer.Option(min=0, help="Minutes spent waiting for a train.")] = 10.0,
    crs: Annotated[
        str | None,
        typer.Option(
            help="The system of the eastings and northings. "
            "[default: the network's if that is in metres, else British National Grid]"
        ),
    ] = None,
) -> None:
    """Write the minutes by the quickest way between every pair of places."""
    from geodata.crs import crs_text, in_metres, metric_crs
    from geodata.source import Source
    from geodata.vectors import reproject
    from geodata.writing import refuse_overwrite, write_table
    from growthgrid.stages.transport.files import read_lines, read_places, read_points
    from growthgrid.study.transport import Lines
    from simim.times import travel_times

    refuse_overwrite(out, [places, network, stations])
    speeds, rest = _speeds(speed or [])
    if speeds and column is None:
        raise InputError("--speed CLASS=KMH needs --class, the network's column of classes.")
    if rest is None and column is None:
        rest = SPEED
        warn(f"Every line was taken at {SPEED:g} km/h. To change that, give --class and --speed.")
    entry = Lines(file=Source(file=network), speed=rest, column=column, speeds=speeds)
    lines = read_lines(entry, None, _MEND)
    system = metric_crs(crs or (crs_text(lines.crs) if in_metres(lines.crs) else "EPSG:27700"))
    lines, points = reproject(lines, system), read_places(Source(file=places), system)
    _check_near(points, lines, places, system)
    if stations is None:
        minutes = travel_times(points, lines, off_network_speed=off_network_speed)
    else:
        stops = read_points(Source(file=stations), system, []).assign(wait=wait)
        _check_served(stops, lines, stations)
        minutes = travel_times(points, None, lines, stops, off_network_speed=off_network_speed)
    pairs = minutes.rename_axis(index="origin", columns="destination").stack()
    write_table(pairs.round(3).reset_index(name="minutes"), out)
    say(f"Wrote the times between {len(points):,} places in {out}")


def _speeds(given: list[str]) -> tuple[dict[str, float], float | None]:
    speeds: dict[str, float] = {}
    for text in given:
        name, _, figure = text.rpartition("=")
        try:
            value = float(figure)
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise InputError(f"--speed {text}: give km/h above zero, as in --speed motorway=105.")
        if speeds.setdefault(name.strip().lower(), value) != value:
            raise InputError(f"--speed {text}: another speed is given for it too. Keep one.")
    rest = speeds.pop("", None)
    return speeds, rest


def _check_near(points: GeoSeries, lines: GeoDataFrame, file: Path, system: str) -> None:
    from growthgrid.stages.transport.files import distance_to

    far = distance_to(points, lines, FAR) > FAR
    check = f"Check their coordinates, which were taken to be in {system} (see --crs)."
    if far.any():
        warn(
            f"{file}: no line comes within {FAR / 1000:g} km of {listed(points.index[far])}. They "
            f"are reached off the network, in straight lines over land or water. {check}"
        )


def _check_served(stops: GeoDataFrame, lines: GeoDataFrame, file: Path) -> None:
    from growthgrid.stages.transport.files import distance_to
    from simim.network import STATION_REACH

    if idle := (distance_to(stops, lines, STATION_REACH) > STATION_REACH).sum():
        warn(f"{file}: {idle:,} stations are over {STATION_REACH:g} m from a line, and serve none.")
