"""Run by `make lowest`, on the oldest declared libraries: every `--help`, and the demo."""

import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

import typer

from growthgrid.cli import app, main

PACKAGES = ("geodata", "cohort", "simim", "udm", "growthgrid")


def commands(command, words=()):
    yield words
    for name, under in getattr(command, "commands", {}).items():
        yield from commands(under, (*words, name))


def call(*arguments):
    if code := main([str(argument) for argument in arguments]):
        sys.exit(f"growthgrid {' '.join(map(str, arguments))} gave exit code {code}.")


if __name__ == "__main__":
    for package in map(importlib.import_module, PACKAGES):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    for words in commands(typer.main.get_command(app)):
        call(*words, "--help")
    with tempfile.TemporaryDirectory() as folder:
        demo = Path(folder, "!demo")
        call("demo", demo)
        call("synthesise", demo / "study.toml", "--year", "2030", "--area", "A1")
        call("read", "population", demo / "inputs" / "population.csv", "--out", demo / "a.xlsx")
        call("project", demo / "a.xlsx", "--to", "2030", "--out", demo / "b.parquet")
