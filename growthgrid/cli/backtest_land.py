"""`growthgrid backtest land`."""

from pathlib import Path
from typing import Annotated

import typer

from geodata.errors import InputError, Problems, located
from geodata.source import Source


def backtest_land(
    first: Annotated[Path, typer.Argument(help="The earliest raster of land classes.")],
    second: Annotated[
        Path, typer.Argument(help="A later one, or points of the homes built since FIRST.")
    ],
    third: Annotated[
        Path,
        typer.Argument(help="The latest, or points of the homes built since SECOND: only scored."),
    ],
    built: Annotated[
        list[int] | None,
        typer.Option(help="A class that is built land. May be repeated. [default: 1]"),
    ] = None,
    driver: Annotated[
        list[Path] | None,
        typer.Option(help="A raster of values, or features to measure to. May be repeated."),
    ] = None,
    cells: Annotated[
        int | None, typer.Option(min=0, help="Cells to build. [default: as many as really were]")
    ] = None,
    crs: Annotated[str | None, typer.Option(help="The CRS of files that state none.")] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, help="For sampling and ties.")] = 0,
    out: Annotated[Path | None, typer.Option(help="Also write the scores to this file.")] = None,
) -> None:
    """Learn suitability from FIRST to SECOND, and score its building from SECOND to THIRD."""
    import udm
    from geodata.align import distance_on, values_on
    from geodata.rasters import is_raster, read_grid
    from geodata.writing import refuse_overwrite, table_format, write_table
    from growthgrid.stages.land.new_homes import later_map
    from udm.zone_grid import check_metres

    if out:
        table_format(out)
        refuse_overwrite(out, [first, second, third, *(driver or ())])
    built, rare = built or [1], not is_raster(second)
    if not is_raster(first):
        raise InputError(f"{first}: FIRST must be a raster of the land before any of the building.")
    model = first if rare else second
    grid = read_grid(Source(file=model, crs=crs))
    with located(model):
        check_metres(grid)
    problems, drivers = Problems(), {}
    maps = [values_on(Source(file=first, crs=crs), grid, resampling="nearest")]
    for path in second, third:
        with problems:
            maps.append(later_map(Source(file=path, crs=crs), maps[-1], built, grid))
    for path in driver or ():
        with problems:
            measure = values_on if is_raster(path) else distance_on
            drivers[str(path)] = measure(Source(file=path, crs=crs), grid)
    problems.raise_any()
    with located(f"{first}, {second}, {third}"):
        scores = udm.backtest(
            (maps[0], maps[1], maps[2]), grid, built, drivers, cells=cells, seed=seed, rare=rare
        )
    if out:
        write_table(scores, out)
    print(scores.to_string(index=False, float_format="{:.4f}".format))
