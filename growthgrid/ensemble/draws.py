"""One draw of every scenario, boiled down to what an ensemble keeps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geodata.errors import collect_warnings, located
from growthgrid.pipeline import chain
from growthgrid.stages.areas.projection import MEASURES
from growthgrid.stages.draw import Draw
from growthgrid.stages.land.supply import FULL


def run_draw(jobs: dict[str, chain.Job], number: int) -> dict[str, NDArray[Any]]:
    """Arrays by "scenario/part". A table's is (row, measure), in the rows of the plain run."""
    arrays = {}
    for name, job in jobs.items():
        study = job.inputs.study
        with collect_warnings(), located(f"Draw {number + 1} of scenario {name}"):
            outcome = chain.compute(job, Draw(study.seed, number, study.uncertainty))
        tables = {"areas": outcome.areas.table} | outcome.catchments
        if outcome.zones is not None:
            tables["zones"] = outcome.zones.table
        for stem, table in tables.items():
            arrays[f"{name}/{stem}"] = table[measures_in(stem, table)].to_numpy(np.float64)
        if outcome.land is not None:
            arrays[f"{name}/built"] = np.flatnonzero(outcome.land.development == 2).astype(
                np.uint32
            )
            arrays[f"{name}/unplaced"] = outcome.land.overflow["unplaced"].to_numpy(np.float64)
            supply = outcome.land_tables["land_supply"]
            arrays[f"{name}/full"] = (
                (supply["capacity"] < FULL).groupby(supply["area"]).cummax().to_numpy()
            )
    return arrays


def measures_in(stem: str, table: pd.DataFrame) -> Sequence[str]:
    """The columns of a result table that an ensemble gives quantiles of."""
    if stem in ("areas", "zones"):
        return [name for name in ("population", *MEASURES) if name in table]
    return list(table.columns[2:])
