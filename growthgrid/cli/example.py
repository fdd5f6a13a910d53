"""`growthgrid example`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from growthgrid.cli.console import progress, say

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")]
From = Annotated[
    Path | None,
    typer.Option(
        "--from", metavar="FOLDER", help="Take the published files from here: no downloading."
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace an earlier study that you edited.")]


class Example(StrEnum):
    """The examples made from real data."""

    arc = "arc"
    england = "england"


def example(
    name: Annotated[Example, typer.Argument(help="The Oxford-Cambridge Arc, or all England.")],
    folder: Folder,
    data: From = None,
    force: Force = False,
) -> None:
    """Get real data, prepare inputs from it, and write DIR/study.toml."""
    from growthgrid.datasets.examples import write_example

    with progress() as step:
        study = write_example(name.value, folder, data=data, force=force, step=step)
    say(f"Wrote {study} and its inputs. Run it with: growthgrid run {study}")
