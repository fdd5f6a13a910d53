"""What the scenarios of a result folder share: its record and its shapes."""

from __future__ import annotations

import json
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from geodata.errors import InputError, expect, listed, warn
from geodata.manifest import is_changed, read_manifest
from geodata.paths import gdal_path
from growthgrid.opening.scenario import ScenarioFolder, reading
from growthgrid.outputs.arrays import read_fit
from growthgrid.stages.geography import Geography
from growthgrid.stages.results import (
    Results,
)
from growthgrid.study.file import chosen_names, is_name
from growthgrid.study.schema import Study
from growthgrid.version import FORMAT


def open_results(
    folder: str | PathLike[str], scenarios: str | Sequence[str] | None = None
) -> Results:
    """Open the results of an earlier run, of any release. The study's inputs are not needed.

    A folder from `save_results` gives back every table and array. One from `run` leaves some
    large arrays out, and these are then None: `areas.flows`, `zones.infill`,
    `land.base_population`, `fit`, and `zones.population` unless `outputs.zone_ages` was set.
    A scenario's `network` and `map_layers`, which serve the report's map, are always None.

    Parameters
    ----------
    folder : path
        The result folder, which holds run.json.
    scenarios : str or list of str, optional
        The scenarios to open; by default, all.

    Returns
    -------
    Results
        As `run` returns them. The paths in their `study` are relative to the study file.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> list(results.scenarios)
    ['baseline', 'new-town', 'expansion']
    """
    expect("folder", folder, str | PathLike, "the path of a result folder")
    folder = Path(folder)
    record = _record(folder)
    with reading(folder / "run.json"):
        names = chosen_names(folder, record["scenarios"], scenarios)
        studies = {name: Study.model_validate(record["settings"][name]) for name in names}
    first = studies[names[0]]
    geography = _geography(folder / names[0] / "results.gpkg", first, record)
    lacking: list[str] = []
    found = {
        name: ScenarioFolder(folder / name, lacking).read(study, record, geography)
        for name, study in studies.items()
    }
    if lacking:
        warn(f"{folder}: lacks {listed(lacking)}, so those parts of the results are None.")
    if edited := _edited(folder, names):
        warn(f"{folder}: {listed(edited)} changed after the run. They are read as they now stand.")
    one = found[names[0]]
    zoned = sorted(set(one.zones.table["area"])) if one.zones else []
    focus = record.get("focus") or geography.focus or zoned or list(one.areas.codes)
    with reading(folder / "fit.npz"):
        gravity = Study.model_validate(next(iter(record["settings"].values()))).migration
        fit = read_fit(folder, record["fit"], gravity) if gravity and record.get("fit") else None
    said, seconds = record.get("warnings", []), record.get("timings", {})
    return Results(first, geography, focus, found, fit, said, seconds)


def _record(folder: Path) -> dict[str, Any]:
    path = folder / "run.json"
    if not path.is_file():
        beside = (one / "results" for one in (folder, folder.parent))
        near = next((one for one in beside if (one / "run.json").is_file()), None)
        mend = (
            f"Did you mean {near}?" if near else "Name a folder that `run` or `save_results` wrote."
        )
        raise InputError(f"{folder}: has no run.json, so it is not a result folder. {mend}")
    with reading(path):
        record = json.loads(path.read_text("utf-8-sig"))
        if record["format"] > FORMAT:
            raise InputError(
                f"{path}: these are format {record['format']} results, and this growthgrid reads "
                f"format {FORMAT}. Install a later growthgrid."
            )
        if not (record["scenarios"] and all(map(is_name, record["scenarios"]))):
            raise ValueError("its scenarios are not named as a run names them")
    return record


def _edited(folder: Path, scenarios: list[str]) -> list[str]:
    """The tables and rasters that are no longer as they were written, as after a spreadsheet."""
    return [
        name
        for name, mark in read_manifest(folder.resolve()).get("run", {}).items()
        if name.partition("/")[0] in scenarios
        and name.endswith((".csv", ".parquet", ".tif"))
        and is_changed(folder / name, mark)
    ]


def _geography(path: Path, study: Study, record: dict[str, Any]) -> Geography:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    shapes = {}
    if path.exists():
        with reading(path), gdal_path(path) as plain:
            try:
                for layer in {"areas", "zones"}.intersection(pyogrio.list_layers(plain)[:, 0]):
                    frame = pyogrio.read_dataframe(plain, layer, columns=[layer[:-1], "name"])
                    shapes[layer] = frame.set_index(layer[:-1])[["name", "geometry"]].sort_index()
            except (DataLayerError, DataSourceError) as error:
                raise ValueError(error) from None
    areas, zones = shapes.get("areas"), shapes.get("zones")
    names = record.get("area_names") or ({} if areas is None else areas["name"].to_dict())
    crs = next((one.crs.to_string() for one in shapes.values()), None)
    nested = Geography(groups=study.areas.groups)
    groups = {name: nested.expand([name]) for name in nested.groups}
    focus = nested.expand(study.areas.focus)
    return Geography(names, areas, zones, crs, groups, focus=focus)
