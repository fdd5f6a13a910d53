"""Write docs/study-file.md from the study's schema: `make docs`."""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from geodata.settings import limits_of
from geodata.source import Source
from growthgrid.study.file import SHARED, Heading
from growthgrid.study.messages import models_in
from growthgrid.study.schema import Study

PAGE = Path(__file__).with_name("study-file.md")
WORDS = {str: "text", int: "whole number", float: "number", bool: "true or false", Path: "path"}
INTRODUCTION = f"""# The study file

<!-- Written from the schema by `make docs`. Edit the declarations, not this page. -->

A study is one TOML file. Paths are relative to it. Only `format`, `base_year`, `horizon` and
`[population]` are required; each further section adds a stage or a result.

## Scenarios

The study as it stands is the scenario `baseline`. Another is a table `[scenarios.NAME]` holding
any of the keys on this page, laid over the scenario that it extends:

```toml
[scenarios.expansion]
changes = [{{ factor = "homes", areas = ["A1"], add = 300, start = 2031 }}]
land.constraints.green_belt.penalty = 0.5
sites.Eastwold = false
```

Tables merge, `false` drops an inherited table, and `changes` add to the inherited ones. Any other
value replaces what was there. A name is letters, digits, `-` and `_`. All scenarios share
{", ".join(f"`{key}`" for key in SHARED)} and `zones.boundaries`.
"""


def kind(annotation: Any) -> str:
    """A type in words."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return kind(parts[0])
    if origin is Literal:
        return ", ".join(f"`{json.dumps(part)}`" for part in parts)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(kind(part) for part in parts if part is not NoneType))
    if origin in (list, tuple):
        return f"list of {kind(parts[0])}"
    if origin is dict:
        return f"{kind(parts[1])}, by {'year' if parts[0] is int else 'name'}"
    return "[file](#files)" if annotation is Source else WORDS.get(annotation, "table")


def default(field: FieldInfo) -> str:
    """A key's default, as it would be typed."""
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_unset=True)
    return "" if value in (None, "", [], {}) else f"`{json.dumps(value).replace(': ', ' = ')}`"


def keys(model: type[BaseModel]) -> str:
    """The table of a section's keys."""
    lines = ["| Key | Type | Default | Meaning |", "|---|---|---|---|"]
    for name, field in model.model_fields.items():
        if model is not Source and issubclass(model, Source) and name in Source.model_fields:
            continue
        extra = field.json_schema_extra or {}
        typed = ", ".join([kind(field.annotation), *limits_of(field)])
        unit = f" ({extra['unit']})" if extra.get("unit") else ""
        reason = f" *{extra['reason']}*" if extra.get("reason") else ""
        cells = f"`{name}`", typed + unit, default(field), f"{field.description}{reason}"
        lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(lines)


def sections(model: type[BaseModel], path: str, seen: dict[type, str]) -> Iterator[str]:
    """The text for each table inside a model."""
    for name, field in model.model_fields.items():
        for inner in models_in(field.annotation):
            if inner is Source:
                continue
            key = f"{path}{name}{'.NAME' if get_origin(field.annotation) is dict else ''}"
            yield f"{'###' if path else '##'} `{key}`"
            if seen.setdefault(inner, key) != key:
                yield f"As `{seen[inner]}`."
                continue
            also = " Takes the keys of a [file](#files) too." if issubclass(inner, Source) else ""
            yield inspect.cleandoc(inner.__doc__ or "").split("\n\n")[0] + also
            yield keys(inner)
            yield from sections(inner, f"{key}.", seen)


def page() -> str:
    """The whole reference."""
    files = "Wherever a key takes a file, give its path, or a table of these keys."
    top = "A key's reason for its default is in *italics*."
    parts = [INTRODUCTION.strip(), keys(Heading), "## Files", files, keys(Source)]
    return "\n\n".join([*parts, "## Top level", top, keys(Study), *sections(Study, "", {})]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
