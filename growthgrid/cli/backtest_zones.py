"""`growthgrid backtest zones`."""

from pathlib import Path
from typing import Annotated

import typer

from geodata.errors import located
from growthgrid.cli.files import plain_file


def backtest_zones(
    zones: Annotated[
        Path, typer.Argument(help="People by zone, area, year, sex and age, in two or more years.")
    ],
    dwellings: Annotated[
        Path | None, typer.Option(help="The stock of dwellings by zone, in those years.")
    ] = None,
    history: Annotated[
        Path | None, typer.Option(help="People by zone before the start, for past growth.")
    ] = None,
    start: Annotated[
        int | None, typer.Option("--from", help="The year to start from; by default the first.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Also write the scores to this file.")] = None,
) -> None:
    """Downscale from the first year of ZONES to the last, and print the errors in per cent."""
    from cohort.small_area import backtest
    from geodata.readers import read_dwellings
    from geodata.writing import refuse_overwrite, write_table
    from growthgrid.stages.zones.files import read_zone_history, read_zones

    if out:
        refuse_overwrite(out, [zones, dwellings, history])
    with plain_file("population"):
        table = read_zones(zones)
        earlier = read_zone_history(history) if history else None
    with plain_file("dwellings"):
        stock = read_dwellings(dwellings) if dwellings else None
    with located(", ".join(str(file) for file in (zones, dwellings, history) if file)):
        scores = backtest(table, stock, history=earlier, start=start)
    if out:
        write_table(scores, out)
    print(scores.to_string(index=False, float_format="{:.2f}".format))
