"""Reading an OpenUDM input folder as it stands."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geodata.ascii_grid import read_ascii_grid
from geodata.errors import InputError, Problems, listed, located
from geodata.grid import Grid, Raster
from geodata.nodata import undeclared
from geodata.tables import read_table

ZONES, DENSITY = "zone_identity.asc", "density.asc"
_FLAG, _PERCENT, _AMOUNT = "0 or 1", "from 0 to 100", "0 or more"
_ABOVE_ZERO, _WHOLE = "above 0", "a whole number, 0 or more"
_ALLOWED = {
    _FLAG: lambda values: values.isin([0, 1]),
    _PERCENT: lambda values: values.between(0, 100),
    _AMOUNT: lambda values: values >= 0,
    _ABOVE_ZERO: lambda values: values > 0,
    _WHOLE: lambda values: (values >= 0) & (values % 1 == 0),
}
#: Each table's column of names, and the rule for each column of numbers.
_TABLES = {
    "population": (
        ["zone_code"],
        {"zone_identity": _WHOLE, "initial_value": _AMOUNT, "final_value": _AMOUNT},
    ),
    "attractors": (["layer_name"], {"reverse_polarity_flag": _FLAG, "layer_weight": _AMOUNT}),
    "constraints": (
        ["layer_name"],
        {"current_development_flag": _FLAG, "layer_threshold": _PERCENT},
    ),
    "parameters": (
        [],
        {
            "density_from_raster": _FLAG,
            "people_per_dwelling": _ABOVE_ZERO,
            "coverage_threshold": _AMOUNT,
            "minimum_development_area": _AMOUNT,
            "maximum_plot_size": _ABOVE_ZERO,
        },
    ),
}


@dataclass(frozen=True, eq=False)
class OpenUdmFolder:
    """The four tables under their own headings, and the grids that they name."""

    grid: Grid
    #: Each cell's row in `population`; -1 outside the zones.
    zone: NDArray[Any]
    population: pd.DataFrame
    attractors: pd.DataFrame
    constraints: pd.DataFrame
    parameters: dict[str, float]
    #: By file name. Constraints hold square metres per cell, and density dwellings per cell.
    layers: dict[str, NDArray[Any]]
    files: list[Path]


def read_openudm(folder: str | PathLike[str], crs: str | None = None) -> OpenUdmFolder:
    """Read and check a folder, which is left untouched. Its CRS is `crs`, or that of a .prj."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the one that holds {ZONES}.")
    problems, tables = Problems(), {}
    for name in _TABLES:
        with problems:
            tables[name] = _table(folder / f"{name}.csv")
    problems.raise_any()
    parameters = tables.pop("parameters").iloc[0].to_dict()
    names = [ZONES, *tables["attractors"]["layer_name"], *tables["constraints"]["layer_name"]]
    names += [DENSITY] * int(parameters["density_from_raster"])
    paths = {name: folder / name.replace("\\", "/") for name in names}
    rasters = _grids(paths)
    for name in names[1:]:
        values, mend = rasters[name].values, "Give NODATA_value {} in its header."
        if (marked := undeclared(values, paths[name], mend, high=False)) is not None:
            values[marked] = np.nan
    with located(folder / ZONES):
        zone = _positions(rasters[ZONES].values, tables["population"])
    grid = replace(rasters[ZONES].grid, crs=_crs(paths[ZONES].with_suffix(".prj"), crs))
    return OpenUdmFolder(
        grid=grid,
        zone=zone,
        parameters=parameters,
        layers={name: rasters[name].values for name in names[1:]},
        files=[*paths.values(), *(folder / f"{name}.csv" for name in _TABLES)],
        **tables,
    )


def _table(path: Path) -> pd.DataFrame:
    text, rules = _TABLES[path.stem]
    table = read_table(path, text=text, numbers=list(rules))
    problems = Problems()
    for column, rule in rules.items():
        if len(wrong := table[column][~_ALLOWED[rule](table[column])]):
            problems.add(f"{path}: {column} must be {rule}, not {listed(f'{x:g}' for x in wrong)}.")
    for column in ("zone_identity", "zone_code") if path.stem == "population" else ():
        if len(twice := table[column][table[column].duplicated()]):
            problems.add(f"{path}: {column} {listed(twice)} is listed twice. List each zone once.")
    if path.stem == "parameters" and len(table) != 1:
        problems.add(f"{path}: has {len(table)} rows of values. Keep one.")
    problems.raise_any()
    return table


def _grids(paths: dict[str, Path]) -> dict[str, Raster]:
    problems, rasters = Problems(), {}
    with ThreadPoolExecutor(4) as pool:
        reading = {name: pool.submit(read_ascii_grid, path) for name, path in paths.items()}
    for name, future in reading.items():
        with problems:
            rasters[name] = future.result()
            if ZONES in rasters and (unlike := _unlike(rasters[name].grid, rasters[ZONES].grid)):
                raise InputError(
                    f"{paths[name]}: differs from {ZONES} in {unlike}. Put it on the same grid, "
                    "or use it in a study, which aligns its layers."
                )
    problems.raise_any()
    return rasters


def _unlike(grid: Grid, model: Grid) -> str:
    slack = model.cell_width / 1000
    facts = {
        "cell size": ((grid.cell_width, grid.cell_height), (model.cell_width, model.cell_height)),
        "origin": (grid.bounds[:2], model.bounds[:2]),
        "shape": (grid.shape, model.shape),
    }
    return " and ".join(
        f"{fact} ({own[0]:.10g}, {own[1]:.10g} against {other[0]:.10g}, {other[1]:.10g})"
        for fact, (own, other) in facts.items()
        if math.dist(own, other) > (slack if fact == "origin" else 1e-6 * min(other))
    )


def _positions(identity: NDArray[Any], population: pd.DataFrame) -> NDArray[Any]:
    """Zone numbers as rows of the table. They are looked up once for each run of equal cells."""
    flat = np.fmax(identity.ravel(), -1)
    starts = np.concatenate([[0], np.flatnonzero(flat[1:] != flat[:-1]) + 1])
    numbers = flat[starts]
    rows = pd.Index(population["zone_identity"]).get_indexer(numbers)
    problems = Problems()
    if (unlisted := np.unique(numbers[(rows < 0) & (numbers >= 0)])).size:
        zones = listed(f"{number:.10g}" for number in unlisted)
        problems.add(f"zones {zones} are not in population.csv. Add a row for each.")
    if len(absent := population.drop(index=np.unique(rows[rows >= 0]))):
        zones = listed(f"{row.zone_identity:.10g} ({row.zone_code})" for row in absent.itertuples())
        problems.add(f"zones {zones} of population.csv have no cell. Draw them, or drop the rows.")
    problems.raise_any()
    lengths = np.diff(starts, append=flat.size)
    return np.repeat(rows.astype(np.int32), lengths).reshape(identity.shape)


def _crs(prj: Path, given: str | None) -> str | None:
    if given is None and not prj.is_file():
        return None
    from geodata.crs import crs_text

    with located("--crs" if given else prj):
        return crs_text(given or prj.read_text(encoding="utf-8-sig", errors="replace"))
