"""A scenario's roads, railways and stations, and the network that is open in each year."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from geodata.errors import InputError, Problems, listed, located, warn
from growthgrid.stages.areas.changes import first_year
from growthgrid.stages.reuse import reused
from growthgrid.stages.transport.files import distance_to, read_lines, read_points
from growthgrid.study.transport import Lines, Stations, Transport
from simim.network import MARGIN, STATION_REACH, Network

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from growthgrid.stages.transport.places import Places

KINDS = {"roads": "road", "railways": "railway", "stations": "station"}
_MEND = "Add them to `speeds`, or give a `speed` for all the rest."


class Modes(NamedTuple):
    """The network of one year."""

    road: Network
    rail: Network

    def changed_from(self, old: Modes, rail_weight: float) -> list[tuple[Network, Network, float]]:
        """Each mode that differs, before and after, with its weight."""
        modes = zip(old, self, (1 - rail_weight, rail_weight), strict=True)
        return [(a, b, weight) for a, b, weight in modes if a is not b and weight]


def by_year(
    section: Transport, baseline: Transport, places: Places, years: range
) -> tuple[dict[int, Modes], GeoDataFrame | None]:
    """The network in the base year and in each year that changes it, and all its features.

    The base year is observed, so its network is the baseline's in every scenario.
    """
    observed = {key: entry for key, entry in _entries(baseline).items() if _is_old(entry, years)}
    starts, problems = {}, Problems()
    for key, entry in _entries(section).items():
        with problems, located(f"transport.{'.'.join(key)}"):
            old = key in observed and _is_old(entry, years)
            starts[key] = years[0] if old else first_year(entry.start, years)
            _check_near(_read(entry, places.crs), places)
    problems.raise_any()

    found = {years[0]: _modes(observed, _speeds(baseline), places.crs)}
    last = observed, _speeds(baseline)
    for year in years[1:]:
        now = {key: one for key, one in _entries(section).items() if starts[key] <= year}
        if (now, _speeds(section)) != last:
            last = now, _speeds(section)
            found[year] = _modes(*last, places.crs)
    _note_idle(section, starts, places.crs, years)
    if len(found) > 1 and not len(found[years[0]].road.roads[0]):
        warn(
            "transport: the baseline has no roads, so new lines are compared with driving at "
            f"{baseline.off_network_speed:g} km/h, and save too much. Add today's roads to "
            "transport.roads, or set transport.off_network_speed."
        )
    parts = [
        _read(entry, places.crs).assign(
            name=key[1], kind=KINDS[key[0]], start=starts[key] * (starts[key] > years[0])
        )
        for key, entry in _entries(section).items()
    ]
    return found, _joined(parts)


def _entries(section: Transport) -> dict[tuple[str, str], Lines | Stations]:
    return {(kind, name): one for kind in KINDS for name, one in getattr(section, kind).items()}


def _is_old(entry: Lines | Stations, years: range) -> bool:
    return entry.start is None or entry.start <= years[0]


def _speeds(section: Transport) -> tuple[float, float, float]:
    return section.off_network_speed, section.station_speed, section.slow_ends


@reused
def _read(entry: Lines | Stations, crs: str) -> GeoDataFrame:
    import geopandas as gpd

    if isinstance(entry, Lines):
        return read_lines(entry, crs, _MEND)
    if entry.file is not None:
        return read_points(entry.file, crs, [])[["geometry"]].assign(wait=entry.wait)
    points = gpd.GeoSeries.from_xy(*zip(*entry.points, strict=True), crs=crs)
    return gpd.GeoDataFrame(geometry=points).assign(wait=entry.wait)


def _modes(
    entries: dict[tuple[str, str], Lines | Stations], speeds: tuple[float, float, float], crs: str
) -> Modes:
    roads, railways, stations = (
        [entry for key, entry in entries.items() if key[0] == kind] for kind in KINDS
    )
    return Modes(
        _network([roads, [], []], speeds[0], speeds[2], crs),
        _network([[], railways, stations], speeds[1], speeds[2], crs),
    )


@reused
def _network(
    layers: list[list[Lines | Stations]], speed: float, slow_ends: float, crs: str
) -> Network:
    """A mode that a scenario leaves alone is the baseline's own, and its times are not sought."""
    roads, railways, stations = (_joined([_read(one, crs) for one in some]) for some in layers)
    return Network.of(roads, railways, stations, speed, slow_ends)


def _joined(parts: list[GeoDataFrame]) -> GeoDataFrame | None:
    return pd.concat(parts, ignore_index=True) if parts else None


def _check_near(features: GeoDataFrame, places: Places) -> None:
    low, high = features.total_bounds.reshape(2, 2)
    points = places.points
    if (low > points.max(axis=0) + MARGIN).any() or (high < points.min(axis=0) - MARGIN).any():
        raise InputError(f"it is far from every area: give it in metres, in {places.crs}.")


def _note_idle(
    section: Transport, starts: dict[tuple[str, str], int], crs: str, years: range
) -> None:
    """Stations off the line, and lines with nowhere to board. Some old ones always are."""
    rails = {name: _read(entry, crs) for name, entry in section.railways.items()}
    stops = {name: _read(entry, crs) for name, entry in section.stations.items()}
    reach = f"within {STATION_REACH:g} m"
    for name, points in stops.items():
        off = pd.Series(True, points.index)
        for lines in rails.values():
            off &= distance_to(points, lines, STATION_REACH) > STATION_REACH
        if off.all() or (off.any() and starts["stations", name] > years[0]):
            where = listed(f"[{spot.x:.0f}, {spot.y:.0f}]" for spot in points.geometry[off])
            warn(
                f"transport.stations.{name}: no railway passes {reach} of {where}, so no train "
                "calls there. Move the station, or add its line to transport.railways."
            )
    for name, lines in rails.items():
        if stops and starts["railways", name] == years[0]:
            continue
        served = sum(
            (distance_to(points, lines, STATION_REACH) <= STATION_REACH).sum()
            for points in stops.values()
        )
        if served < 2:
            warn(
                f"transport.railways.{name}: has {'only one' if served else 'no'} station {reach}. "
                "Unless it joins other railways, nobody can use it: add to transport.stations."
            )
