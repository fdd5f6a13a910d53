"""`growthgrid downscale`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from geodata.errors import Problems, located
from growthgrid.cli.console import say
from growthgrid.cli.files import plain_file


class Method(StrEnum):
    """How zone totals are set."""

    HOMES = "homes"
    SHARES = "shares"


def downscale(
    zones: Annotated[
        Path, typer.Argument(help="People by zone, area, year, sex and age or age band.")
    ],
    areas: Annotated[Path, typer.Argument(help="People by area, year, sex and age.")],
    out: Annotated[Path, typer.Option(help="The CSV or Parquet file to write.")],
    dwellings: Annotated[
        Path | None, typer.Option(help="The stock of dwellings by zone, in two or more years.")
    ] = None,
    history: Annotated[
        Path | None, typer.Option(help="People by zone in an earlier year, for past growth.")
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="The year of ZONES, if it does not state one.")
    ] = None,
    method: Annotated[
        Method, typer.Option(help="Follow homes and age mix, or keep constant shares.")
    ] = Method.HOMES,
    communal: Annotated[
        Path | None, typer.Option(help="Communal residents by zone, sex and age.")
    ] = None,
    special: Annotated[
        list[str] | None, typer.Option(help="A zone, such as a campus, to hold as it is.")
    ] = None,
    whole_numbers: Annotated[
        bool, typer.Option("--whole-numbers", help="Give whole people, keeping the totals.")
    ] = False,
) -> None:
    """Share an area projection among zones, starting from the last year of ZONES."""
    from cohort import small_area
    from geodata.readers import read_dwellings, read_population
    from geodata.source import Source
    from geodata.writing import refuse_overwrite, write_table
    from growthgrid.stages.zones.files import read_communal, read_zone_history, read_zones

    files = [zones, areas, dwellings, history, communal]
    refuse_overwrite(out, files)
    problems = Problems()
    with problems, plain_file("population", takes_year=True):
        zone_table = read_zones(Source(file=zones, year=year))
    with problems, plain_file("population"):
        area_table = read_population(areas)
        if "zone" in area_table:
            problems.add(f"{areas}: this has zones. Give the zones first and the areas second.")
    with problems, plain_file("dwellings"):
        stock = read_dwellings(dwellings) if dwellings else None
    with problems, plain_file("population"):
        earlier = read_zone_history(history) if history else None
    with problems:
        residents = read_communal(communal) if communal else None
    problems.raise_any()
    settings = small_area.ZoneSettings(
        method=method.value, special=special or [], whole_numbers=whole_numbers
    )
    with located(", ".join(str(file) for file in files if file)):
        table = small_area.downscale(
            zone_table, area_table, stock, history=earlier, communal=residents, settings=settings
        )
    write_table(table, out)
    say(f"Wrote {table['zone'].nunique():,} zones, to {table['year'].max()}, in {out}")
