"""Pydantic's findings, put in words that name the line, the key and the mend."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from geodata.errors import listed
from geodata.errors import nearest as nearest
from geodata.settings import broken_rule
from growthgrid.study.text import line_of


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The groups of settings inside a type, through lists, tables and alternatives."""
    if get_origin(annotation) is None and isinstance(annotation, type):
        if issubclass(annotation, BaseModel):
            yield annotation
    else:
        for argument in get_args(annotation):
            yield from models_in(argument)


def explain(
    error: ValidationError,
    model: type[BaseModel],
    table: dict[str, Any],
    text: str,
    prefix: tuple[str, ...],
) -> list[str]:
    """One message for each faulty key. `prefix` is where `table` stands in the file."""
    messages: dict[tuple[Any, ...], str] = {}
    offered = set()
    # Unknown keys come first: a misspelt key also shows up as a missing one.
    for fault in sorted(error.errors(), key=lambda one: one["type"] != "extra_forbidden"):
        place = _place(fault["loc"], table)
        key = [str(part) for part in place if not isinstance(part, int)]
        if fault["type"] == "extra_forbidden":
            known = _keys_at(model, key[:-1])
            hint = nearest(key[-1], known)
            offered |= {(*place[:-1], name) for name in known if f"'{name}'" in hint}
            said = f"there is no such key. {hint or f'The keys here are {listed(known, 40)}.'}"
        elif fault["type"] == "missing":
            place = (*place, fault["loc"][-1])
            if place in offered:
                continue
            said = f"the key '{place[-1]}' is missing. Add it."
        else:
            said = broken_rule(fault)
        whole = [*prefix, *key]
        line = line_of(text, whole) if whole else None
        where = ", ".join(filter(None, [f"line {line}" if line else "", ".".join(whole)]))
        messages.setdefault(place, f"{where}: {said}".strip(": "))
    # Of the alternatives that a value was tried against, the one that got furthest is kept.
    return [
        message
        for place, message in messages.items()
        if not any(other != place and other[: len(place)] == place for other in messages)
    ]


def _place(location: tuple[Any, ...], table: Any) -> tuple[Any, ...]:
    """The parts of pydantic's location that are really in the file."""
    place = []
    for part in location:
        in_list = isinstance(table, list) and isinstance(part, int) and part < len(table)
        if in_list or (isinstance(table, dict) and part in table):
            place.append(part)
            table = table[part]
    return tuple(place)


def _keys_at(model: type[BaseModel], key: list[str]) -> list[str]:
    named = False
    for part in key:
        if named:
            named = False
        elif part in model.model_fields:
            annotation = model.model_fields[part].annotation
            named = get_origin(annotation) is dict
            model = next(models_in(annotation), model)
    own = ["scenarios", "title", "description", "extends"] if not key else []
    return [*model.model_fields, *own]
