"""`growthgrid project`: a cohort projection from a population history alone."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geodata.errors import InputError, listed
from growthgrid.cli.console import say
from growthgrid.cli.files import plain_file

if TYPE_CHECKING:
    import pandas as pd

Components = Annotated[
    Path | None, typer.Option(help="Past births, deaths and migration by area and year.")
]
Flows = Annotated[Path | None, typer.Option(help="Moves by origin and destination.")]
Window = Annotated[int | None, typer.Option(min=1, help="Years of history to use; 10 by default.")]
Blend = Annotated[
    float | None,
    typer.Option(min=0, max=1, help="How far net migration is held level; 0 carries rates on."),
]


def project(
    population: Annotated[Path, typer.Argument(help="People by area, year, sex and age.")],
    to: Annotated[int, typer.Option(help="The last year to project.", metavar="YEAR")],
    out: Annotated[Path, typer.Option(help="The population table to write: CSV or Parquet.")],
    year: Annotated[
        int | None, typer.Option(help="The year of POPULATION, if it does not state one.")
    ] = None,
    start: Annotated[
        int | None,
        typer.Option("--from", help="The base year; by default the last.", metavar="YEAR"),
    ] = None,
    area: Annotated[
        list[str] | None,
        typer.Option(help="Project only this area, with the rest as context. Repeatable."),
    ] = None,
    components: Components = None,
    flows: Flows = None,
    national: Annotated[
        list[Path] | None,
        typer.Option(help="A national projection to follow, such as an ONS workbook. Repeatable."),
    ] = None,
    variant: Annotated[str, typer.Option(help="Such as high-fertility.")] = "principal",
    window: Window = None,
    blend: Blend = None,
    accounts: Annotated[
        Path | None, typer.Option(help="Also write the projected components of change here.")
    ] = None,
) -> None:
    """Project a population by area, sex and age from the last year of its history."""
    import cohort
    from geodata.source import Source
    from geodata.writing import refuse_overwrite, write_table
    from growthgrid.stages.areas.population import read_history, read_nations
    from growthgrid.study.schema import MAX_YEARS

    if variant not in cohort.VARIANTS:
        raise InputError(f"--variant {variant}: choose from {listed(cohort.VARIANTS, most=20)}")
    if accounts is not None and accounts.resolve() == out.resolve():
        raise InputError(f"{out}: --out and --accounts need different files")
    for destination in filter(None, (out, accounts)):
        refuse_overwrite(destination, [population, components, flows, *(national or [])])
    with plain_file("population", takes_year=True):
        history = read_history(Source(file=population, year=year))
    everywhere, history = history, _chosen(history, population, start, area)
    base = int(history["year"].max())
    if to > base + MAX_YEARS:
        raise InputError(f"--to {to}: project at most {MAX_YEARS} years beyond {base}")
    assumptions = chosen_assumptions(variant=variant, window=window, blend=blend)
    tables = read_tables(components=components, flows=flows)
    if national:
        with plain_file("national"):
            tables["national"] = read_nations([Source(file=file) for file in national])
    model = cohort.build_model(history, to, assumptions, context=everywhere, **tables)
    projection = cohort.project(model, by_age=False)
    write_table(projection.to_frame().round({"population": 4}), out)
    if accounts is not None:
        write_table(projection.components, accounts)
    first, last = projection.totals().sum(axis=1).iloc[[0, -1]]
    say(f"{first:,.0f} people in {base} become {last:,.0f} in {to}. Wrote {out}")
    mean = projection.components.drop(columns=["area", "year"]).sum() / (to - base)
    net = mean.filter(regex="_in$").sum() - mean.filter(regex="_out$").sum()
    say(
        f"In an average year there are {mean['births']:,.0f} births, {mean['deaths']:,.0f} deaths "
        f"and net migration of {net:+,.0f}."
    )


def _chosen(
    history: "pd.DataFrame", file: Path, start: int | None, areas: list[str] | None
) -> "pd.DataFrame":
    """The history of these areas, up to the base year."""
    if areas:
        codes = history["area"].unique()
        if unknown := sorted(set(areas) - set(codes)):
            raise InputError(
                f"--area {listed(unknown)}: not in {file}. Use codes such as {listed(codes[:3])}"
            )
        history = history[history["area"].isin(areas)]
    if start is None:
        return history
    if not (history["year"] == start).any():
        first, last = history["year"].min(), history["year"].max()
        raise InputError(f"--from {start}: not in {file}. Choose a year from {first} to {last}")
    return history[history["year"] <= start]


def chosen_assumptions(**options: Any) -> Any:
    """The default assumptions, but for the options that were given."""
    from cohort.assumptions import Assumptions

    if options.get("blend") != options.get("blend"):
        raise InputError("--blend: give a number from 0 to 1")
    return Assumptions(**{key: value for key, value in options.items() if value is not None})


def read_tables(**files: Path | None) -> dict[str, Any]:
    """The tables that were given, by their names in `cohort.build_model`."""
    from geodata.source import as_source
    from growthgrid.stages.areas.population import read_named

    tables = {}
    for name, file in files.items():
        if file is not None:
            with plain_file(name):
                tables[name] = read_named(name, as_source(file))
    return tables
