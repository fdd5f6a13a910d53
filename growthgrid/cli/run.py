"""`growthgrid run`."""

from pathlib import Path
from typing import Annotated

import typer

from geodata.errors import InputError
from growthgrid.cli.console import progress, say, show
from growthgrid.cli.options import Scenarios, Scheduler, StudyPath, Workers


def run(
    study: StudyPath,
    scenario: Scenarios = None,
    out: Annotated[
        Path | None, typer.Option(help="The result folder. [default: results, beside the study]")
    ] = None,
    draws: Annotated[int, typer.Option(min=0, help="Add an ensemble of this many draws.")] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Discard an interrupted ensemble; do not resume it.")
    ] = False,
    tables_only: Annotated[
        bool, typer.Option("--tables-only", help="Write the tables, with no report or maps.")
    ] = False,
) -> None:
    """Run a study's scenarios, and write their tables, maps and report."""
    from growthgrid.study.file import read_study

    if scheduler and not draws:
        raise InputError("--scheduler spreads an ensemble over a cluster: add --draws N.")
    study_file, folder = read_study(study), out or study.parent / "results"
    with progress() as step:
        from growthgrid import running

        results = running.run(
            study_file,
            folder,
            scenario,
            draws=draws,
            workers=workers,
            scheduler=scheduler,
            restart=restart,
            tables_only=tables_only,
            step=step,
        )
    from growthgrid.outputs.tables.headlines import headlines

    columns = ["population", "population_change", "dwellings_change", "hectares", "unplaced"]
    invented = " (invented data)" if results.study.invented else ""
    show(f"{results.study.name}{invented}, {results.study.base_year} to {results.study.horizon}")
    summary = headlines(results).filter(columns).rename_axis(None)
    print(summary.to_string(float_format="{:,.0f}".format))
    say(f"The tables are in {folder}" if tables_only else f"Open {folder / 'report.html'}")
