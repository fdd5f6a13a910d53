"""`growthgrid new`: from names of places to a folder with a study and its inputs.

Each of `PARTS` is a module with the published `FILES` that it reads, any more that depend on the
kind of zone in `FILES_BY_ZONING`, and `prepare(context)`, which writes its inputs, adds to
`context.notes` and returns its lines of the study file.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from geodata.download import Step
from geodata.errors import InputError, listed
from growthgrid.datasets.england.current import (
    accuracy,
    economy,
    homes,
    land,
    land_model,
    osm,
    people,
    places,
    scenarios,
    shapes,
    synthesis,
    towns,
    transport,
    zone_history,
    zones,
)
from growthgrid.datasets.england.current import context as shared
from growthgrid.datasets.england.current.context import BASE_YEAR, HORIZON, Current, Zoning
from growthgrid.datasets.england.published import Published
from growthgrid.datasets.folder import STUDY, study_folder
from growthgrid.datasets.heading import heading
from growthgrid.progress import silent

#: In the order of the study file. Later parts may read what earlier ones wrote.
PARTS = [
    shapes,
    towns,
    people,
    homes,
    economy,
    zones,
    zone_history,
    osm,
    land,
    land_model,
    transport,
    synthesis,
    accuracy,
    scenarios,
]

#: The national projection ends here.
LAST_HORIZON = 2122
#: Kilometres from a line, unless the user says.
WITHIN = 5.0


def needed_files(zoning: Zoning = "msoa") -> list[str]:
    """The published files that a study reads."""
    names = set()
    for part in (shared, places, *PARTS):
        names |= {*part.FILES, *getattr(part, "FILES_BY_ZONING", {}).get(zoning, ())}
    return sorted(names)


def write_study(
    folder: Path,
    areas: Sequence[str] = (),
    *,
    along: Path | None = None,
    within: float = WITHIN,
    zoning: Zoning = "msoa",
    extract: Path | None = None,
    horizon: int = HORIZON,
    published: Published | None = None,
    force: bool = False,
    step: Step = silent,
) -> tuple[Path, list[str]]:
    """Write a study of some places. Give its path, and the names of its councils."""
    if not (areas or along):
        raise InputError("Say where to study: --area Leeds, or --along LINE_FILE.")
    if not BASE_YEAR < horizon <= LAST_HORIZON:
        raise InputError(
            f"--horizon is {horizon}. Give a year from {BASE_YEAR + 1} to {LAST_HORIZON}."
        )
    if extract:
        osm.check(extract)
    published = published or Published(step=step)
    with study_folder(folder, force=force) as staging:
        context = Current(
            staging / "inputs", published.path, horizon=horizon, zoning=zoning, osm=extract
        )
        # The places come first, so that a slip in a name costs no long download.
        published.get(places.FILES)
        asked = places.named(context, areas)
        if along:
            asked[f"The {along.stem} corridor"] = places.along(context, along, within)
        chosen = sorted({code for codes in asked.values() for code in codes})
        context = replace(context, chosen=() if chosen == context.areas else tuple(chosen))
        files = needed_files(zoning)
        published.get(files)
        sections: list[str] = []
        for done, part in enumerate(PARTS):
            step(f"Preparing {part.__name__.rpartition('.')[2]}", done, len(PARTS))
            lines = part.prepare(context).strip()
            # Lines with no heading of their own carry on the section before.
            if lines.startswith(("[", "#")):
                sections.append(lines)
            elif lines:
                sections[-1] += f"\n{lines}"
        top = heading(
            listed(asked, 4), context, published.credits(files) + [osm.CREDIT] * bool(extract)
        )
        (staging / STUDY).write_text("\n\n".join([top, *sections]) + "\n", encoding="utf-8")
    return folder / STUDY, sorted(context.names[code] for code in chosen)
