"""A study's settings as tables that a reader can check."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from geodata.errors import listed
from geodata.source import Source
from growthgrid.stages.results import Results
from growthgrid.study.schema import Study

#: The settings that move the results most, which the report shows without being asked.
MAIN = (
    "population.variant",
    "population.window",
    "balancing.lead",
    "balancing.fill",
    "migration.attractors",
    "zones.method",
    "zones.infill",
    "land.demand",
    "land.min_density",
    "land.max_density",
    "land.overflow",
)
_NOT_ASSUMPTIONS = ("format", "name", "invented", "notes", "credits")
_COLUMNS = ["setting", "value", "unit", "meaning"]


def settings(study: Study) -> pd.DataFrame:
    """Every setting in force, by its key. Files are given by name, without their folders."""
    rows = (row for row in _rows(study, "") if row[0] not in _NOT_ASSUMPTIONS)
    return pd.DataFrame(rows, columns=_COLUMNS)


def differences(results: Results) -> pd.DataFrame:
    """Each scenario's settings that are not the study's own, which stand beside them."""
    own = settings(results.study).set_index("setting")["value"]
    rows = []
    for name, scenario in results.scenarios.items():
        values = settings(scenario.study).set_index("setting")["value"]
        for key in values.index.union(own.index, sort=False):
            if values.get(key) != own.get(key):
                rows.append((name, key, values.get(key, "none"), own.get(key, "none")))
    return pd.DataFrame(rows, columns=["scenario", "setting", "value", "baseline"])


def _rows(model: BaseModel, prefix: str) -> Iterator[tuple[str, str, str, str]]:
    for name, field in type(model).model_fields.items():
        key, value = prefix + name, getattr(model, name)
        extra = field.json_schema_extra
        about = str(extra["unit"]) if isinstance(extra, dict) else "", field.description or ""
        if isinstance(value, BaseModel) and not isinstance(value, Source):
            yield from _rows(value, f"{key}.")
        elif members := _members(value):
            yield from ((f"{key}.{own}", _text(each), *about) for own, each in members.items())
        elif value not in (None, [], {}, ()):
            yield key, _text(value), *about


def _members(value: Any) -> dict[Any, BaseModel]:
    """The tables in a list or a table of tables, by number or name."""
    members = dict(enumerate(value, 1)) if isinstance(value, list) else value
    tables = isinstance(members, dict) and all(isinstance(v, BaseModel) for v in members.values())
    return members if tables else {}


def _text(value: Any) -> str:
    if isinstance(value, BaseModel):
        value = {name: part for name, part in value if name in value.model_fields_set}
        value = value["file"] if list(value) == ["file"] else value
    if isinstance(value, dict):
        return "; ".join(f"{name} = {_text(part)}" for name, part in value.items())
    if isinstance(value, list | tuple):
        return listed(map(_text, value), most=20)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    return value.name if isinstance(value, Path) else str(value)
