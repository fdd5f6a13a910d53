"""The public surface is pinned in surface.txt. A release may add lines to it, and remove none.

`PIN_SURFACE=1 pytest tests/test_surface.py` adds the lines for whatever is new.
"""

import dataclasses
import importlib
import inspect
import os
from pathlib import Path
from typing import Literal, get_args, get_origin

import pandas as pd
import pyogrio
import pytest
import typer
from pydantic import BaseModel

from geodata.source import Source
from growthgrid.cli import app
from growthgrid.study.file import Heading
from growthgrid.study.messages import models_in
from growthgrid.study.schema import Study

PINNED = Path(__file__).with_name("surface.txt")
PACKAGES = (
    *("growthgrid", "growthgrid.figures", "simim", "udm", "geodata", "geodata.nomis", "cohort"),
    *("cohort.derived", "cohort.official", "cohort.small_area", "cohort.synthesis"),
)


def arguments(name, function):
    yield name
    for at, one in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if one.kind is one.KEYWORD_ONLY else at
        yield f"{name}({one.name}) {place} {'required' if one.default is one.empty else 'optional'}"


def members(name, cls):
    yield name
    if issubclass(cls, BaseModel):
        yield from (f"{name}.{field}" for field in cls.model_fields)
    elif dataclasses.is_dataclass(cls):
        fields = (field.name for field in dataclasses.fields(cls))
        yield from (f"{name}.{field}" for field in fields if field[0] != "_")
    elif "__init__" in vars(cls):
        yield from arguments(name, cls)
    for member, value in vars(cls).items():
        if not member.startswith(("_", "model_")):
            if inspect.isfunction(value):
                yield from arguments(f"{name}.{member}", value)
            else:
                yield f"{name}.{member}"


def python_names():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value, whole = getattr(package, name), f"python {package.__name__}.{name}"
            assert not inspect.ismodule(value), whole
            if inspect.isclass(value):
                yield from members(whole, value)
            else:
                yield from arguments(whole, value) if callable(value) else [whole]


def commands(command, name):
    yield name
    positional = [one for one in command.params if one.param_type_name == "argument"]
    yield from (f"{name} argument {at} {one.name}" for at, one in enumerate(positional))
    for option in (one for one in command.params if one not in positional):
        yield from (f"{name} {flag}" for flag in (*option.opts, *option.secondary_opts))
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def study_keys(model, path):
    for name, field in model.model_fields.items():
        if model is not Source and issubclass(model, Source) and name in Source.model_fields:
            continue
        yield path + name
        yield from (f"{path}{name} = {choice}" for choice in choices(field.annotation))
        for inner in models_in(field.annotation):
            if inner is not Source:
                yield from study_keys(inner, f"{path}{name}.")


def result_columns(folder):
    for file in folder.rglob("*.*"):
        name = f"result {file.name}"
        if "study.layers" in file.relative_to(folder).as_posix():  # The QGIS project's own.
            continue
        if file.suffix in (".csv", ".parquet"):
            table = pd.read_csv(file) if file.suffix == ".csv" else pd.read_parquet(file)
            yield from (f"{name} {column}" for column in table if not column.isdigit())
        elif file.suffix == ".gpkg":
            for layer in {*pyogrio.list_layers(file)[:, 0]} - {"layer_styles"}:
                fields = pyogrio.read_info(file, layer=layer)["fields"]
                yield from (f"{name} {layer} {field}" for field in fields)
        elif not file.name.startswith("."):
            yield name


def surface(*results):
    return {
        *python_names(),
        *commands(typer.main.get_command(app), "command growthgrid"),
        *study_keys(Study, "study "),
        *study_keys(Heading, "study scenarios."),
        *study_keys(Source, "study FILE."),
        *(line for folder in results for line in result_columns(folder)),
    }


def pinned():
    return set(PINNED.read_text("utf-8").splitlines())


@pytest.mark.xdist_group("format1")
def test_the_public_surface_is_as_pinned(format1_results, format2_results):
    now = surface(format1_results, format2_results)
    if os.environ.get("PIN_SURFACE"):
        PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | now)), encoding="utf-8")
    assert not sorted(pinned() - now), "released names must keep working"
    assert not sorted(now - pinned()), "pin the new names: run this with PIN_SURFACE=1"


#: Every import path that a released manual or example has shown.
SHOWN = """
    cohort.draw_model cohort.project cohort.derived.Basis cohort.derived.Trajectory
    cohort.derived.dwellings cohort.derived.homes_needed cohort.derived.households
    cohort.derived.target_levels cohort.official.OfficialProjection cohort.small_area.downscale
    cohort.synthesis.round_table cohort.synthesis.synthesise geodata.codes.recode
    geodata.coverage_on geodata.distance_on geodata.grid.Grid geodata.grid_over geodata.nomis
    geodata.publish.publishing geodata.read_vector geodata.readers.read_population
    geodata.source.Source geodata.write_raster growthgrid.figures growthgrid.sweep
    growthgrid.study.file.Heading growthgrid.study.file.SHARED growthgrid.study.messages.models_in
    growthgrid.study.schema.Study simim.common_part udm.allocate
""".split()  # noqa: SIM905


@pytest.mark.parametrize("path", SHOWN)
def test_an_import_path_of_a_released_manual_still_works(path):
    module, _, name = path.rpartition(".")
    assert hasattr(__import__(module, fromlist=[name]), name)
