"""What `save_results` adds to a result folder: the arrays that no table or map holds."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from growthgrid.stages.results import Results
    from simim.result import Fit
    from simim.settings import GravitySettings

ARRAYS, FIT = "arrays.npz", "fit.npz"


def write_arrays(results: Results, folder: Path) -> None:
    """Write each scenario's further arrays, and the matrices of the gravity model."""
    for name, one in results.scenarios.items():
        arrays = _matrix("flows", one.areas.flows)
        if one.zones:
            arrays |= {"zone_population": one.zones.population, "infill": one.zones.infill}
        if one.land:
            arrays |= {"zone": one.land.zone, "base_population": one.land.base_population}
        _write(folder / name / ARRAYS, arrays)
    if (fit := results.fit) is not None:
        arrays = _matrix("observed", fit.observed) | _matrix("fitted", fit.fitted)
        _write(folder / FIT, arrays | {"covariance": fit._covariance, "count": fit._parameters})


def read_arrays(path: Path) -> dict[str, Any]:
    """The arrays in a file, if it is there, with each matrix as a data frame."""
    if not path.exists():
        return {}
    with path.open("rb") as stream, np.load(stream, allow_pickle=False) as file:
        found = dict(file)
    for name in [name for name in found if f"{name}.index" in found]:
        ends = (found.pop(f"{name}.{axis}").tolist() for axis in ("index", "columns"))
        frame = pd.DataFrame(found[name], *ends)
        found[name] = frame.rename_axis(index="origin", columns="destination")
    return found


def read_fit(folder: Path, record: dict[str, Any], settings: GravitySettings) -> Fit | None:
    """The gravity model, from its record in run.json and its matrices; None without those."""
    from simim.result import Fit

    if not (arrays := read_arrays(folder / FIT)):
        return None
    return Fit(
        settings,
        pd.Series(record["coefficients"], name="coefficient"),
        arrays["observed"],
        arrays["fitted"],
        tuple(record["knots"]),
        tuple(record["held"]),
        arrays["covariance"],
        int(arrays["count"]),
    )


def _matrix(name: str, frame: pd.DataFrame | None) -> dict[str, Any]:
    if frame is None:
        return {}
    ends = {f"{name}.{axis}": np.array(getattr(frame, axis), str) for axis in ("index", "columns")}
    return {name: frame.to_numpy(), **ends}


def _write(path: Path, arrays: dict[str, Any]) -> None:
    np.savez_compressed(path, **{name: one for name, one in arrays.items() if one is not None})
