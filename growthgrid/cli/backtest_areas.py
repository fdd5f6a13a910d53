"""`growthgrid backtest areas`: how well the cohort projection would have done."""

from pathlib import Path
from typing import Annotated

import typer

from growthgrid.cli.console import say
from growthgrid.cli.files import plain_file
from growthgrid.cli.project import Blend, Components, Flows, Window, chosen_assumptions, read_tables

_YEARS = 10


def backtest_areas(
    population: Annotated[Path, typer.Argument(help="People by area, year, sex and age.")],
    start: Annotated[
        int | None,
        typer.Option("--from", help="The year to project from; by default ten before the last."),
    ] = None,
    to: Annotated[int | None, typer.Option(help="The year to score; by default ten on.")] = None,
    official: Annotated[
        list[Path] | None,
        typer.Option(help="A projection to score beside. Repeat it for one in several files."),
    ] = None,
    components: Components = None,
    flows: Flows = None,
    window: Window = None,
    blend: Blend = None,
    draws: Annotated[int, typer.Option(min=0, help="Score 80% intervals from so many draws.")] = 0,
    seed: Annotated[int, typer.Option(min=0, help="Seed for the draws.")] = 0,
    out: Annotated[Path | None, typer.Option(help="Also write the scores here.")] = None,
) -> None:
    """Project from a past year with only the years up to it, and score the result."""
    import pandas as pd

    import cohort
    from geodata.errors import listed
    from geodata.source import as_source
    from geodata.writing import refuse_overwrite, write_table
    from growthgrid.stages.areas.population import read_history

    if out is not None:
        refuse_overwrite(out, [population, *(official or []), components, flows])
    with plain_file("population"):
        history = read_history(as_source(population))
        parts = [read_history(as_source(file)) for file in official or []]
    theirs = pd.concat(parts, ignore_index=True) if parts else None
    if theirs is not None:
        theirs.attrs["source"] = listed(official or [])
    first, last = int(history["year"].min()), int(history["year"].max())
    if start is None:
        end = last if to is None else to
        start = max(end - _YEARS, (first + end) // 2)
    else:
        end = min(start + _YEARS, last) if to is None else to
    scores = cohort.backtest(
        history,
        start,
        end,
        chosen_assumptions(window=window, blend=blend),
        official=theirs,
        draws=draws,
        seed=seed,
        **read_tables(components=components, flows=flows),
    )
    say(f"From {start} to {end}, in per cent of each area's people:")
    print(scores.to_string(index=False, float_format="{:.2f}".format, na_rep=""))
    if out is not None:
        write_table(scores, out)
