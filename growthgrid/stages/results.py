"""What the stages hand on. Arrays of people are indexed (year, place, sex, age), female first."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from geopandas import GeoDataFrame
    from numpy.typing import NDArray

    from geodata.grid import Grid
    from growthgrid.stages.geography import Geography
    from growthgrid.stages.map_layers import MapLayers
    from growthgrid.study.schema import Study


@dataclass(frozen=True)
class AreaResult:
    """A scenario's people by area, for every year from the base to the horizon."""

    codes: pd.Index
    years: range
    population: NDArray[Any]
    #: The rows of areas.csv, by area and then year.
    table: pd.DataFrame
    #: Further result tables, by file stem.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    #: Internal moves summed over the period: origins in rows, destinations in columns.
    flows: pd.DataFrame | None = None


@dataclass(frozen=True)
class ZoneResult:
    """A scenario's people by zone, for every year from the base to the horizon."""

    codes: pd.Index
    years: range
    population: NDArray[Any]
    #: The rows of zones.csv, by zone and then year.
    table: pd.DataFrame
    #: (year, zone): the share of growth since the base year that needs no new land.
    infill: NDArray[Any] | None = None


@dataclass(frozen=True)
class LandResult:
    """A scenario's cells. All rasters lie on `grid`, and are zero outside the zones."""

    grid: Grid
    codes: pd.Index
    #: Each cell's position in `codes`; -1 outside the zones.
    zone: NDArray[Any]
    #: 0 open, 1 built before, 2 new.
    development: NDArray[Any]
    #: 0 unless the cell is new.
    year_built: NDArray[Any]
    suitability: NDArray[Any]
    base_population: NDArray[Any]
    population: NDArray[Any]
    dwellings: NDArray[Any]
    #: The rows of overflow.csv, in the order of `codes`.
    overflow: pd.DataFrame
    #: Columns `layer, hectares`: the new building on each land layer.
    land_take: pd.DataFrame
    #: Columns `site, easting, northing, dwellings, hectares` and any more.
    sites: pd.DataFrame


@dataclass(frozen=True)
class EnsembleResult:
    """The spread of a scenario over its draws."""

    draws: int
    #: By file stem. Columns: the place, `year`, `measure`, then `p10`, `p50` and so on.
    tables: dict[str, pd.DataFrame]
    probability_built: NDArray[Any] | None = None
    #: Columns `zone, probability_overflow`.
    overflow: pd.DataFrame | None = None


@dataclass(frozen=True)
class ScenarioResult:
    """All that one scenario gave. A part is None when the study has no section for it."""

    name: str
    title: str
    description: str
    #: The study with this scenario's settings in force.
    study: Study
    areas: AreaResult
    zones: ZoneResult | None = None
    land: LandResult | None = None
    #: Tables that compare it with the baseline or sum it by catchment, by file stem.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    ensemble: EnsembleResult | None = None
    #: Its roads, railways, stations and routes: `name, kind, start, speed, geometry`. `start` is 0
    #: for those open in the base year.
    network: GeoDataFrame | None = None
    #: What the maps show of its land, beside the results.
    map_layers: MapLayers | None = None


@dataclass(frozen=True)
class Results:
    """A whole run."""

    study: Study
    geography: Geography
    #: The areas that headline figures sum over.
    focus: list[str]
    scenarios: dict[str, ScenarioResult]
    #: The baseline's `simim.Fit`, if the study has a gravity model.
    fit: Any = None
    warnings: list[str] = field(default_factory=list)
    #: Seconds spent in each stage.
    timings: dict[str, float] = field(default_factory=dict)
