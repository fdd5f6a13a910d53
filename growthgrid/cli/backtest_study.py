"""`growthgrid backtest STUDY`: the whole chain against what happened."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from growthgrid.cli.console import progress, say
from growthgrid.cli.options import StudyPath, Workers


class StudyByDefault(TyperGroup):
    """Takes `backtest STUDY` as `backtest study STUDY`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Put the subcommand in, unless one is named or no study file is."""
        named = any(one.lower().endswith(".toml") or Path(one).exists() for one in args)
        if named and args[0] not in self.commands:
            args = ["study", *args]
        return super().parse_args(ctx, args)


def backtest_study(
    study: StudyPath,
    start: Annotated[
        int | None, typer.Option("--from", help="The year to start from. [default: base_year]")
    ] = None,
    to: Annotated[
        int | None, typer.Option(help="The year to score. [default: the last observed]")
    ] = None,
    areas: Annotated[
        Path | None, typer.Option(help="People by area, counted later. [default: the history]")
    ] = None,
    zones: Annotated[
        Path | None, typer.Option(help="People by zone, counted later. [default: the study's]")
    ] = None,
    points: Annotated[
        Path | None, typer.Option(help="Points of the homes built in between, to score cells on.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option(help="The CRS of the points, if their file states none.")
    ] = None,
    scenario: Annotated[str, typer.Option(help="The scenario to score.")] = "baseline",
    draws: Annotated[int, typer.Option(min=0, help="Score 80% intervals from so many draws.")] = 0,
    workers: Workers = None,
    out: Annotated[Path | None, typer.Option(help="Also write the scores to this file.")] = None,
) -> None:
    """Run a whole study from a past year, and score its areas, zones and cells.

    The word `study` may be left out: growthgrid backtest study.toml
    """
    from geodata.source import Source
    from geodata.writing import refuse_overwrite, table_format, write_table
    from growthgrid.backtesting.whole_study import backtest
    from growthgrid.study.file import read_study

    study_file = read_study(study)
    if out:
        table_format(out)
        refuse_overwrite(out, [*study_file.files, areas, zones, points])
    with progress() as step:
        scores = backtest(
            study_file,
            start=start,
            end=to,
            scenario=scenario,
            areas=areas,
            zones=zones,
            points=Source(file=points, crs=crs) if points else None,
            draws=draws,
            workers=workers,
            step=step,
        )
    if out:
        write_table(scores, out)
    say(f"From {scores['start'][0]} to {scores['end'][0]}. Errors are in per cent of true people:")
    shown = scores.drop(columns=["start", "end"]).dropna(axis="columns", how="all")
    digits = {name: 4 if name in ("figure_of_merit", "common_share") else 2 for name in shown}
    print(shown.round(digits).to_string(index=False, na_rep=""))
    needs = {"areas": "--areas", "zones": "--zones", "cells": "--points"}
    for level in sorted(needs.keys() - set(scores["level"])):
        say(f"No {level} were scored: that needs {needs[level]}.")
