"""`growthgrid demo`."""

from pathlib import Path
from typing import Annotated

import typer

from growthgrid.cli.console import say
from growthgrid.cli.example import Force


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to write the study and its results.")
    ] = Path("demo"),
    force: Force = False,
) -> None:
    """Write DIR/study.toml for an invented region, and run it. Needs no network."""
    from growthgrid.cli.run import run
    from growthgrid.datasets.demo import write_demo

    study = write_demo(folder, force=force)
    say(f"Wrote {study}. Its region and all its figures are invented.")
    run(study=study, out=folder / "results")
