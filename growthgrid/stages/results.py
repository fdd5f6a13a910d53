"""What the stages hand on. Arrays of people are indexed (year, place, sex, age), female first."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from geodata.display import Summarised, Summary
from geodata.errors import expect
from growthgrid.stages import views

if TYPE_CHECKING:
    import pandas as pd
    from geopandas import GeoDataFrame
    from numpy.typing import NDArray
    from xarray import Dataset

    from geodata.grid import Grid
    from growthgrid.stages.geography import Geography
    from growthgrid.stages.map_layers import MapLayers
    from growthgrid.study.file import StudyFile
    from growthgrid.study.schema import Study


@dataclass(frozen=True)
class AreaResult(Summarised):
    """A scenario's people by area, for every year from the base to the horizon.

    Attributes
    ----------
    codes : pandas.Index
        The areas, in the order of the arrays.
    years : range
        From the base year to the horizon.
    population : numpy.ndarray
        People by (year, area, sex, age), female first.
    table : pandas.DataFrame
        The rows of areas.csv, by area and then year.
    tables : dict of pandas.DataFrame
        Further result tables, by file stem.
    flows : pandas.DataFrame or None
        Internal moves summed over the period: origins in rows, destinations in columns.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> areas = results.scenarios["baseline"].areas
    >>> areas.population.shape[:3] == (len(areas.years), len(areas.codes), 2)
    True
    """

    codes: pd.Index
    years: range
    population: NDArray[Any]
    table: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    flows: pd.DataFrame | None = None

    def to_xarray(self) -> Dataset:
        """`population` by year, area, sex and age, and the rest of `table` by year and area."""
        return views.people_array(self, "area")

    def _summary(self) -> Summary:
        return views.of_people(self, "area")


@dataclass(frozen=True)
class ZoneResult(Summarised):
    """A scenario's people by zone, for every year from the base to the horizon.

    Attributes
    ----------
    codes : pandas.Index
        The zones, in the order of the arrays.
    years : range
        From the base year to the horizon.
    population : numpy.ndarray
        People by (year, zone, sex, age), female first.
    table : pandas.DataFrame
        The rows of zones.csv, by zone and then year.
    infill : numpy.ndarray or None
        By (year, zone), the share of growth since the base year that needs no new land.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> list(results.scenarios["baseline"].zones.table)[:4]
    ['zone', 'area', 'year', 'population']
    """

    codes: pd.Index
    years: range
    population: NDArray[Any]
    table: pd.DataFrame
    infill: NDArray[Any] | None = None

    def to_xarray(self) -> Dataset:
        """`population` by year, zone, sex and age, and the rest of `table` by year and zone.

        In results that were opened without their ages, `population` is by year and zone alone.
        """
        return views.people_array(self, "zone")

    def _summary(self) -> Summary:
        return views.of_people(self, "zone")


@dataclass(frozen=True)
class LandResult(Summarised):
    """A scenario's cells. All rasters lie on `grid`, and are zero outside the zones.

    Attributes
    ----------
    grid : geodata.Grid
        Where the cells lie.
    codes : pandas.Index
        The zones.
    zone : numpy.ndarray
        Each cell's position in `codes`; -1 outside the zones.
    development : numpy.ndarray
        0 open, 1 built before, 2 new.
    year_built : numpy.ndarray
        0 unless the cell is new.
    suitability : numpy.ndarray
        From 0 to 1.
    base_population, population, dwellings : numpy.ndarray
        Each cell's people in the base year, and its people and homes at the horizon.
    overflow : pandas.DataFrame
        The rows of overflow.csv, in the order of `codes`.
    land_take : pandas.DataFrame
        Columns `layer, hectares`: the new building on each land layer.
    sites : pandas.DataFrame
        Columns `site, easting, northing, dwellings, hectares` and any more.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> land = results.scenarios["baseline"].land
    >>> print((land.development == 2).sum() == land.overflow["cells_built"].sum())
    True
    """

    grid: Grid
    codes: pd.Index
    zone: NDArray[Any]
    development: NDArray[Any]
    year_built: NDArray[Any]
    suitability: NDArray[Any]
    base_population: NDArray[Any]
    population: NDArray[Any]
    dwellings: NDArray[Any]
    overflow: pd.DataFrame
    land_take: pd.DataFrame
    sites: pd.DataFrame

    def to_xarray(self) -> Dataset:
        """The rasters by `y` and `x`, the centres of the cells. They are NaN outside the zones."""
        return views.cell_array(self)

    def _summary(self) -> Summary:
        return views.of_land(self)


@dataclass(frozen=True)
class EnsembleResult(Summarised):
    """The spread of a scenario over its draws.

    Attributes
    ----------
    draws : int
        How many there were.
    tables : dict of pandas.DataFrame
        By file stem. Columns: the place, `year`, `measure`, then `p10`, `p50` and so on.
    probability_built : numpy.ndarray or None
        The share of the draws that build on each cell.
    overflow : pandas.DataFrame or None
        Columns `zone, probability_overflow`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> ensemble = results.scenarios["baseline"].ensemble  # None unless run with draws
    >>> list(ensemble.tables["total_quantiles"])
    ['year', 'measure', 'p10', 'p50', 'p90']
    """

    draws: int
    tables: dict[str, pd.DataFrame]
    probability_built: NDArray[Any] | None = None
    overflow: pd.DataFrame | None = None


@dataclass(frozen=True)
class ScenarioResult(Summarised):
    """All that one scenario gave. A part is None when the study has no section for it.

    Attributes
    ----------
    name, title, description : str
        Its key in the study file, and its words for the report.
    study : Study
        The study with this scenario's settings in force.
    areas : AreaResult
        People by area.
    zones : ZoneResult or None
        People by zone.
    land : LandResult or None
        The cells.
    tables : dict of pandas.DataFrame
        Tables that compare it with the baseline or sum it by catchment, by file stem.
    ensemble : EnsembleResult or None
        The spread over its draws.
    network : geopandas.GeoDataFrame or None
        Its roads, railways, stations and routes: `name, kind, start, speed, geometry`. `start` is
        0 for those open in the base year.
    map_layers : object or None
        What the maps show of its land, beside the results.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> scenario = results.scenarios["new-town"]
    >>> scenario.title, "population_changes" in scenario.tables
    ('New town', True)
    """

    name: str
    title: str
    description: str
    study: Study
    areas: AreaResult
    zones: ZoneResult | None = None
    land: LandResult | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    ensemble: EnsembleResult | None = None
    network: GeoDataFrame | None = None
    map_layers: MapLayers | None = None

    def _summary(self) -> Summary:
        return views.of_scenario(self)


@dataclass(frozen=True)
class Results(Summarised):
    """A whole run.

    Attributes
    ----------
    study : Study
        The baseline's inputs and settings.
    geography : object
        The places: `area_names`, `area_shapes`, `zone_shapes`, `groups` and `crs`.
    focus : list of str
        The areas that headline figures sum over.
    scenarios : dict of ScenarioResult
        By name, in the study's order.
    fit : simim.Fit or None
        The baseline's gravity model, if the study has one.
    warnings : list of str
        All that the run had to guess or found doubtful.
    timings : dict of float
        Seconds spent in each stage.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> people = results.to_xarray()["population"]
    >>> people.dims
    ('scenario', 'year', 'area', 'sex', 'age')
    >>> results.to_geodataframe("zones", "new-town").index.name
    'zone'
    """

    study: Study
    geography: Geography
    focus: list[str]
    scenarios: dict[str, ScenarioResult]
    fit: Any = None
    warnings: list[str] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)
    #: The study file and its inputs' checksums at the time of the run, for saving.
    _origin: tuple[StudyFile, dict[str, str]] | None = field(default=None, compare=False)

    def to_xarray(self, part: str = "areas") -> Dataset:
        """One part of every scenario, as labelled arrays.

        Parameters
        ----------
        part : {"areas", "zones", "land"}
            People and their tables by area or by zone, or the rasters.

        Returns
        -------
        xarray.Dataset
            That part's own `to_xarray()`, with the dimension `scenario` in front. After an
            ensemble, the rasters include `probability_built`.
        """
        return views.every_scenario(self, part)

    def to_geodataframe(
        self, part: str = "areas", scenario: str | None = None, year: int | None = None
    ) -> GeoDataFrame:
        """A scenario's areas or zones in one year, with their shapes.

        Parameters
        ----------
        part : {"areas", "zones"}
            The places.
        scenario : str, optional
            By default the first that was run, which is usually the baseline.
        year : int, optional
            By default the horizon.

        Returns
        -------
        geopandas.GeoDataFrame
            By code: `name`, that year's row of areas.csv or zones.csv, and `population_change`
            and the like since the base year. At the horizon, zones also have the columns of
            overflow.csv. A place with no shape has an empty geometry cell.
        """
        return views.with_shapes(self, part, scenario, year)

    def _summary(self) -> Summary:
        return views.of_results(self)


def expect_results(results: object) -> None:
    """Refuse an argument that is not a whole run's results."""
    expect(
        "results", results, Results, "all that growthgrid.run or growthgrid.open_results returns"
    )
