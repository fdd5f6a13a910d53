"""The Arc and England examples, put together from the published files."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from geodata.download import Step
from growthgrid.datasets.arc import inputs as arc
from growthgrid.datasets.arc import scenarios
from growthgrid.datasets.england import (
    boundaries,
    context,
    households,
    land,
    migration,
    population,
    synthesis,
    zones,
)
from growthgrid.datasets.england.published import Published
from growthgrid.datasets.folder import STUDY, study_folder
from growthgrid.datasets.heading import heading

#: In the order of the study file. Later parts may read what earlier ones wrote.
PARTS = [boundaries, population, households, migration, zones, synthesis, land]

TITLES = {"arc": "The Oxford-Cambridge Arc", "england": "England"}
NOTES = [
    "Built land dates from about 2022, and takes in airfields and some parks.",
    "No layer shows lakes or urban green space, so homes may be placed there.",
    "Some urban zones have no free land: their growth is infill or overflow.",
    "Older codes are summed into the 296 authorities of 2023. Invalid shapes were repaired.",
]
ARC_NOTES = [
    "The scenarios follow Lomax and others (2022), doi:10.1111/gean.12320; the models do not.",
    "Travel costs are distances. The saving along the new road and railway is an assumption.",
    "The published point for the new town of Bassingbourn lies at Cambourne, and is used as given.",
]
NATIONAL = """[scenarios.baseline]
title = "Baseline"
description = "Recent trends go on. The green belt is closed."

# Each scenario on the national grid takes time and memory. Take out the # marks to add this one.
# [scenarios.green-belt-open]
# title = "Green belt open"
# land.constraints.green_belt.penalty = 0
"""


def needed_files() -> list[str]:
    """The published files that the examples read."""
    return sorted({name for part in (context, *PARTS, scenarios) for name in part.FILES})


def write_example(
    name: Literal["arc", "england"],
    folder: Path,
    *,
    data: Path | None = None,
    force: bool = False,
    step: Step = lambda what, done, total: None,
) -> Path:
    """Write an example's inputs and study file, and give the path of the latter.

    The published files are taken from `data`, or else downloaded. Either way they are checked.
    """
    published, files = Published(data, step), needed_files()
    with study_folder(folder, force=force) as staging:
        published.get(files)
        notes = NOTES + ARC_NOTES if name == "arc" else NOTES
        shared = context.Context(staging / "inputs", published.path, notes=notes)
        extra = {boundaries: arc.group(shared)}
        if name == "england":
            extra[households] = households.NET_GAP
        if name == "arc":
            shared = replace(shared, chosen=tuple(arc.areas(shared)))
            extra[boundaries] = arc.FOCUS + extra[boundaries]
            extra |= {migration: arc.CHANGES_NOTE, land: arc.ROADS_LINE}
        sections = [heading(TITLES[name], shared, published.credits(files))]
        for done, part in enumerate(PARTS):
            step(f"Preparing {part.__name__.rpartition('.')[2]}", done, len(PARTS))
            sections.append((part.prepare(shared) + extra.get(part, "")).strip())
        sections.append((scenarios.prepare(shared) if name == "arc" else NATIONAL).strip())
        (staging / STUDY).write_text("\n\n".join(sections) + "\n", encoding="utf-8")
    return folder / STUDY
