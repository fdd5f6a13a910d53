"""Older study formats. Each is today's format with some other defaults, listed here."""

from typing import Any

#: The defaults of format 1 that have since changed, by dotted key. `*` stands for any name.
FORMAT_1: dict[str, Any] = {
    "split_by_parts": False,
    "population.fertility_return": 0.0,
    "uncertainty.zone_homes": 0.0,
    "uncertainty.zone_people": 0.0,
    "uncertainty.headship": 0.0,
    "zones.infill": 0.3,
    "zones.momentum": 0.0,
    "zones.renewal": {},
    "zones.built_weight": 0.0,
    "zones.land_weight": 1.0,
    "zones.local_size": 0.0,
    "zones.ageing": 0.0,
    "zones.new_occupancy": 0.65,
    "zones.life_cycle": {"20-34": 0.03, "40-59": -0.085},
    "zones.staying": {"0-15": 0.88, "16-29": 0.7, "30-44": 0.91, "45+": 0.97},
    "zones.new_build": {
        **{"0-4": 2.0, "5-9": 1.35, "10-19": 0.95, "20-34": 2.1, "35-39": 1.45},
        **{"40-49": 0.85, "50-59": 0.5, "60-69": 0.35, "70+": 0.2},
    },
}


def with_old_defaults(table: dict[str, Any]) -> dict[str, Any]:
    """A study's keys, with its own format's defaults filled into the sections that it has."""
    if table.get("format") == 1:
        # A study has a spread even if it has no section for one.
        table = {"uncertainty": {}} | table
        for dotted, value in FORMAT_1.items():
            table = _filled(table, dotted.split("."), value)
    return table


def _filled(table: Any, keys: list[str], value: Any) -> Any:
    if not isinstance(table, dict):
        return table
    first, *rest = keys
    if not rest:
        return {first: value} | table
    return {
        key: _filled(item, rest, value) if first in ("*", key) else item
        for key, item in table.items()
    }
