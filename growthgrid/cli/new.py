"""`growthgrid new`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from geodata.errors import InputError, listed
from growthgrid.cli.console import progress, say
from growthgrid.cli.example import Folder, Force, From


class Zones(StrEnum):
    """The kinds of zone that a study can have."""

    msoa = "msoa"
    lsoa = "lsoa"
    ward = "ward"


def new(
    folder: Folder,
    more: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    area: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME_OR_CODE...",
            help="Councils, counties or regions, or England. Quote a name of several words.",
        ),
    ] = None,
    along: Annotated[
        Path | None,
        typer.Option(
            metavar="LINE_FILE", help="Take the councils near the lines in this map file."
        ),
    ] = None,
    within: Annotated[
        float | None, typer.Option(metavar="KM", min=0, help="How near. Left out: 5 km.")
    ] = None,
    zones: Annotated[
        Zones, typer.Option(case_sensitive=False, help="The small areas to give results for.")
    ] = Zones.msoa,
    osm: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="An OpenStreetMap extract, for water, green space, roads, railways and names.",
        ),
    ] = None,
    horizon: Annotated[int, typer.Option(metavar="YEAR", help="The last year projected.")] = 2045,
    data: From = None,
    force: Force = False,
) -> None:
    """Write a ready study of any English councils, from mid-2024."""
    from growthgrid.datasets.england.current.study import WITHIN, write_study
    from growthgrid.datasets.england.published import Published

    if more and not area:
        raise InputError(f"Give one folder, and name the places with --area: --area '{more[0]}'.")
    if within is not None and along is None:
        raise InputError("--within is the distance from a line: give the line with --along FILE.")
    with progress() as step:
        study, councils = write_study(
            folder,
            [*(area or ()), *(more or ())],
            along=along,
            within=WITHIN if within is None else within,
            zoning=zones.value,
            extract=osm,
            horizon=horizon,
            published=Published(data, step),
            force=force,
            step=step,
        )
    say(f"Wrote {study} and its inputs, for {listed(councils, 30)}.")
    say(f"Run it with: growthgrid run {study}")
