"""The result tables of households by type and of the user's own forecasts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.derived.measure import by_area_and_year
from growthgrid.stages.areas.household_types import common_type
from growthgrid.stages.areas.published import published_tables

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from growthgrid.stages.areas.derived import DerivedInputs


def tables(inputs: DerivedInputs, projection: Projection) -> dict[str, pd.DataFrame]:
    """The result tables of a projection that was run with the inputs' measures, by file stem."""
    own = [name for name in inputs.forecasts if name != "households"]
    found = {
        "household_types": _household_types(inputs, projection),
        "derived": _tidy(projection, {name: projection.measures[name] for name in own}),
        "derived_types": _stacked(
            [_types(inputs, projection, name).assign(forecast=name) for name in own],
            ["area", "year", "forecast", "type", "value"],
        ),
        **published_tables(projection, inputs.published, inputs.round_to),
    }
    return {stem: table for stem, table in found.items() if not table.empty}


def _tidy(projection: Projection, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    if not columns:
        return pd.DataFrame({"area": [], "year": []})
    return by_area_and_year(projection.areas, projection.years, columns)


def _stacked(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    held = [part[columns] for part in parts if not part.empty]
    if not held:
        return pd.DataFrame(columns=columns)
    return pd.concat(held).sort_values(["area", "year"], kind="stable", ignore_index=True)


def _types(inputs: DerivedInputs, projection: Projection, name: str) -> pd.DataFrame:
    """Columns `area, year, type, value`, summing to the projection's own total."""
    forecast = inputs.forecasts[name]
    parts = forecast.by_type(projection.population, projection.measures[name])
    return _stacked(
        [_tidy(projection, {"value": part}).assign(type=kind) for kind, part in parts.items()],
        ["area", "year", "type", "value"],
    )


def _household_types(inputs: DerivedInputs, projection: Projection) -> pd.DataFrame:
    if "households" not in inputs.forecasts:
        return pd.DataFrame()
    parts = [_types(inputs, projection, "households").rename(columns={"value": "households"})]
    if (shares := inputs.official_types) is not None:
        typed = shares.merge(_tidy(projection, {"households": projection.measures["households"]}))
        typed["households"] *= typed["share"]
        parts = [parts[0][~parts[0]["area"].isin(shares["area"].unique())], typed]
    table = _stacked(parts, ["area", "year", "type", "households"])
    common = {kind: common_type(kind) for kind in table["type"].unique()} | inputs.common_types
    table.insert(3, "common_type", table["type"].map(common))
    return table
