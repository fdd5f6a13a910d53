"""`growthgrid read`: show how a file was understood."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geodata.errors import InputError
from growthgrid.cli.console import say

if TYPE_CHECKING:
    import pandas as pd


class Kind(StrEnum):
    """What a file holds."""

    population = "population"
    flows = "flows"
    sites = "sites"
    dwellings = "dwellings"
    households = "households"
    components = "components"
    changes = "changes"
    lookup = "lookup"


def read(
    kind: Annotated[Kind, typer.Argument(help="What the file holds.")],
    file: Annotated[Path, typer.Argument(help="CSV, workbook or Parquet; zipped or not.")],
    sheet: Annotated[str | None, typer.Option(help="Sheet, or member of a zip file.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADING", help="The file's heading for one of our columns."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=VALUE", help="Keep only these rows; repeat for more."),
    ] = None,
    year: Annotated[int | None, typer.Option(help="The year, if the table has none.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Text encoding, such as cp1251.")] = None,
    decimal: Annotated[str | None, typer.Option(help="Decimal mark: '.' or ','.")] = None,
    multiply: Annotated[float | None, typer.Option(help="Factor for the figures.")] = None,
    crs: Annotated[str | None, typer.Option(help="Coordinate system of sites.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write CSV, Parquet or xlsx here.")] = None,
) -> None:
    """Show how a file is understood: the tidy table on stdout, and an account on stderr.

    Each option is also a key of any file in a study.
    """
    from pydantic import ValidationError

    from geodata import readers
    from geodata.codes import read_lookup
    from geodata.source import Source
    from geodata.tabular.sheet import explaining
    from geodata.writing import csv_bytes, refuse_overwrite, table_format, write_table

    columns = {name: headings[-1] for name, headings in _pairs(column, "--column").items()}
    keys: dict[str, object] = {
        "sheet": sheet,
        "year": year,
        "encoding": encoding,
        "decimal": decimal,
        "crs": crs,
    }
    keys |= {"file": file, "columns": columns, "where": _pairs(where, "--where")}
    try:
        source = Source.model_validate({**keys, "multiply": multiply})
    except ValidationError as error:
        raise InputError(*(f"--{e['loc'][0]}: {e['msg']}." for e in error.errors())) from None
    if out is not None:
        table_format(out)
        refuse_overwrite(out, [file])
    with explaining() as account:
        reader: Any = read_lookup if kind is Kind.lookup else getattr(readers, f"read_{kind}")
        counts = kind in (Kind.population, Kind.dwellings, Kind.households)
        table = reader(source, partial=True) if counts else reader(source)
    if not table.columns.str.lower().has_duplicates:
        table = table.rename(columns=str.lower)
    if out is None:
        _print(csv_bytes(table))
    else:
        write_table(table, out)
    for line in (*account, _summary(table, kind)):
        say(line)


def _pairs(given: list[str] | None, flag: str) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for text in given or []:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(
                f"{flag} {text}: give two parts with = between, like {flag} area=Code."
            )
        pairs.setdefault(key.strip(), []).append(value.strip())
    return pairs


def _print(data: bytes) -> None:
    """Write UTF-8 whatever the locale, and stop quietly if the reader, such as `head`, does."""
    try:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _summary(table: "pd.DataFrame", kind: Kind) -> str:
    """The size of a table, and a total to hold against the published one."""
    places = [name for name in ("zone", "area", "origin", "variant") if name in table]
    parts = [f"rows: {len(table):,}", *(f"{name}s: {table[name].nunique():,}" for name in places)]
    when = ""
    if "year" in table and table["year"].dtype.kind == "i":
        first, last = table["year"].min(), table["year"].max()
        parts.append(f"years: {first} to {last}" if first < last else f"year: {first}")
        table, when = table[table["year"] == last], f" in {last}"
    value = {Kind.flows: "flow", Kind.sites: "dwellings", Kind.components: "births"}.get(
        kind, kind.value
    )
    if value in table and "variant" not in table:
        parts.append(f"total {value}{when}: {table[value].sum():,.0f}")
    return f"Read {'; '.join(parts)}."
