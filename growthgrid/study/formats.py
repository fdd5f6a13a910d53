"""Older study formats. Each is today's format with some other defaults, listed here."""

from typing import Any

#: The defaults of format 1 that have since changed, by dotted key. `*` stands for any name.
FORMAT_1: dict[str, Any] = {}


def with_old_defaults(table: dict[str, Any]) -> dict[str, Any]:
    """A study's keys, with its own format's defaults filled into the sections that it has."""
    if table.get("format") == 1:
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
