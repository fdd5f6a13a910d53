"""The published files that the real studies are made from."""

import csv
from functools import cache
from importlib.resources import files

from geodata.download import Pinned


@cache
def registry() -> dict[str, Pinned]:
    """Each file's address, checksum and credit, by its path in a data folder."""
    text = files("growthgrid.datasets.england").joinpath("registry.tsv").read_text(encoding="utf-8")
    return {row["name"]: Pinned(**row) for row in csv.DictReader(text.splitlines(), delimiter="\t")}
