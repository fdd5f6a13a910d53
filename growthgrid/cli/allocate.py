"""`growthgrid allocate`: an OpenUDM input folder, as it stands."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geodata.errors import InputError, located, warn
from growthgrid.cli.console import say

if TYPE_CHECKING:
    from geodata.grid import Grid


class Overflow(StrEnum):
    """The overflow policies."""

    report = "report"
    densify = "densify"
    spill = "spill"


def allocate(
    folder: Annotated[Path, typer.Argument(help="An OpenUDM input folder. It is not changed.")],
    out: Annotated[Path, typer.Option(help="Folder for the results.")],
    openudm_files: Annotated[
        bool, typer.Option("--openudm-files", help="Also write OpenUDM's out_cell_* files.")
    ] = False,
    crs: Annotated[
        str | None, typer.Option(help="The grids' CRS, if there is no zone_identity.prj.")
    ] = None,
    overflow: Annotated[
        Overflow, typer.Option(help="What to do with growth that does not fit.")
    ] = Overflow.report,
    max_density: Annotated[
        float | None,
        typer.Option(help="Cap per hectare, in the unit of population.csv."),
    ] = None,
    infill: Annotated[
        float, typer.Option(min=0, max=1, help="Share of growth that goes on built cells.")
    ] = 0,
    seed: Annotated[int, typer.Option(min=0, help="Orders cells that tie.")] = 0,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Threads to use. Changes only the speed.")
    ] = None,
) -> None:
    """Allocate each zone's growth to cells, from an OpenUDM input folder."""
    from concurrent.futures import ThreadPoolExecutor
    from dataclasses import replace

    from geodata.openudm import read_openudm
    from geodata.publish import publishing
    from geodata.writing import write_table
    from growthgrid.openudm import allocate_folder, write_openudm
    from growthgrid.outputs.gis.rasters import write_cells

    if max_density is not None and not 0 < max_density < float("inf"):
        raise InputError(f"--max-density is {max_density:g}: give a number above zero.")
    inputs = read_openudm(folder, crs)
    with located(folder):
        result = allocate_folder(
            inputs,
            overflow=overflow.value,
            max_density=max_density,
            infill=infill,
            seed=seed,
            threads=workers,
        )
    grid = replace(inputs.grid, crs=inputs.grid.crs or _assumed_crs(inputs.grid))
    inside = inputs.zone >= 0
    with publishing(out, inputs.files, "allocate") as staging, ThreadPoolExecutor(workers) as pool:
        writing = [
            pool.submit(write_cells, staging, grid, inside, **{name: getattr(result, name)})
            for name in ("suitability", "population", "development")
        ]
        write_table(result.overflow, staging / "overflow.csv")
        if openudm_files:
            write_openudm(staging, inputs, result)
        for raster in writing:
            raster.result()
    table = result.overflow
    say(
        f"Built {table['cells_built'].sum():,} cells. {(table['unplaced'] > 0).sum():,} of "
        f"{len(table):,} zones overflow, leaving {table['unplaced'].sum():,.0f} people unplaced. "
        f"Results are in {out}."
    )


def _assumed_crs(grid: "Grid") -> str | None:
    """OpenUDM's own tools take a grid with no CRS to be British, and so do we if it could be."""
    west, south, east, north = grid.bounds
    if west >= 0 and south >= 0 and east <= 700_000 and north <= 1_300_000:
        warn("The grids state no CRS, so British National Grid is assumed. Give --crs if not.")
        return "EPSG:27700"
    warn("The grids state no CRS, so the results have none. Give --crs to set one.")
    return None
