"""Reading and checking all that a study names, before anything is computed."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from geodata import readers
from geodata.errors import InputError, Problems, listed
from geodata.rasters import is_raster, read_grid
from geodata.source import Source
from geodata.vectors import read_vector
from growthgrid.stages import geography
from growthgrid.stages.areas import population, projection
from growthgrid.stages.land import catchments, sites
from growthgrid.stages.land import inputs as land
from growthgrid.stages.land.sites import SiteInputs
from growthgrid.stages.reuse import Store
from growthgrid.stages.transport import inputs as transport
from growthgrid.stages.transport.pull import drawn_to_jobs
from growthgrid.stages.zones import inputs as zones
from growthgrid.study.file import StudyLike, read_study, sources
from growthgrid.study.messages import nearest
from growthgrid.study.schema import BASELINE

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from growthgrid.study.file import StudyFile
    from growthgrid.study.schema import Study


@dataclass(frozen=True, eq=False)
class Inputs:
    """A scenario's inputs, in memory. A part is None when the study has no section for it."""

    study: Study
    geography: geography.Geography
    people: projection.PeopleInputs
    zones: zones.ZoneInputs | None
    land: land.LandInputs | None
    sites: SiteInputs | None
    catchments: dict[str, catchments.CatchmentInputs]
    transport: transport.TransportInputs | None
    #: The lines and stations, for maps.
    network: GeoDataFrame | None

    @property
    def focus(self) -> list[str]:
        """The areas that headline figures sum: those named, else those with zones, else all."""
        zoned = sorted(set(self.zones.area_of)) if self.zones else []
        return self.geography.focus or zoned or list(self.people.population.areas)


def load_all(study_file: StudyFile, names: Sequence[str]) -> dict[str, Inputs]:
    """Each scenario's inputs, or one error that lists all the problems found."""
    loaded = {}
    met_in: dict[str, list[str]] = {}
    for name in names:
        problems = Problems()
        with problems, threadpool_limits(1, user_api="blas"):
            loaded[name] = load(study_file.study(name), study_file.study(BASELINE))
        for one in problems.found:
            met_in.setdefault(one, []).append(name)
    named = [one for name in names for one in sources(study_file.study(name))]
    missing = {
        str(source): _missing(key, source) for key, source in named if not source.file.exists()
    }
    if not (met_in or missing):
        return loaded
    found = [
        *missing.values(),
        *(one for one in met_in if not any(f"{file}:" in one for file in missing)),
    ]
    found += _unreached(named, found)
    files = tuple(str(file) for file in study_file.files)
    raise InputError(
        *(
            one if one.startswith(files) else f"{study_file.path}{_whose(met_in.get(one))}: {one}"
            for one in found
        )
    )


def _whose(scenarios: list[str] | None) -> str:
    """The scenarios to look in for a fault, unless they inherit it from the baseline."""
    if not scenarios or BASELINE in scenarios:
        return ""
    return f", scenario{'s' * (len(scenarios) > 1)} {listed(scenarios)}"


def load(study: Study, baseline: Study | None = None) -> Inputs:
    """One scenario's inputs. A fault in one branch does not stop the other being checked."""
    places = geography.load(study)
    base = population.load(study, places)
    places.check_shapes(base.areas, base.model.external)
    problems = Problems()
    by_area = by_zone = by_cell = named = travel = None
    polygons = {}
    with problems:
        by_zone = zones.load(study, places, base) if study.zones else None
    with problems:
        travel = transport.load(study, baseline or study, places, base, by_zone)
    with problems:
        by_area = projection.load(study, places, base, travel.time_shares if travel else None)
    with problems:
        by_cell = land.load(study, places, by_zone) if by_zone and study.land else None
        if by_cell and travel and by_area:
            by_cell = drawn_to_jobs(by_cell, travel, by_area)
        with problems:
            named = sites.load(study, places, by_zone, by_cell) if by_zone else None
        if by_cell:
            polygons = catchments.load(
                study.catchments, by_cell.landscape.zones, base.base.shape[2] - 1
            )
    problems.raise_any()
    assert by_area
    network = transport.drawn(study, places, travel)
    return Inputs(study, places, by_area, by_zone, by_cell, named, polygons, travel, network)


def _missing(key: str, source: Source) -> str:
    folder = source.file.parent
    beside = [one.name for one in folder.iterdir()] if folder.is_dir() else []
    return (
        f"{source}: no such file, named by {key}. {nearest(source.file.name, beside)}"
        "Paths are relative to the study file, or without one to the working folder."
    )


def _unreached(named: list[tuple[str, Source]], found: list[str]) -> list[str]:
    """Faults in files that loading may have stopped short of, each read by itself."""
    problems, seen = Problems(), set()
    for key, source in named:
        reader = next((read for keys, read in _READERS.items() if re.fullmatch(keys, key)), None)
        if reader and source.file not in seen and not any(str(source) in one for one in found):
            seen.add(source.file)
            with problems:
                reader(source)
    return problems.found


def _read_layer(source: Source) -> object:
    return read_grid(source) if is_raster(source) else read_vector(source)


_READERS: dict[str, Callable[[Source], object]] = {
    r"population\.history|zones\.population": readers.read_population,
    r"population\.components": readers.read_components,
    r"(population|migration)\.flows": readers.read_flows,
    r"zones\.(dwellings|trajectory)": readers.read_dwellings,
    r"transport\.commuting": readers.read_flows,
    r"changes\.file": readers.read_changes,
    r"sites\..*": readers.read_sites,
    r"(catchments|migration\.routes|land\.(attractors|constraints))\..*": _read_layer,
}


def check(study: StudyLike) -> str:
    """Raise an error for all that is wrong with a study's inputs, or say what they hold.

    Parameters
    ----------
    study : path, dict or Study
        Anything that `read_study` takes or returns. Every file that it names is read.

    Returns
    -------
    str
        How many scenarios, areas, zones and cells it has.

    Examples
    --------
    >>> import growthgrid
    >>> population = {"history": "demo/inputs/population.csv", "areas": ["A1", "A2"]}
    >>> study = {"format": 2, "base_year": 2025, "horizon": 2030, "population": population}
    >>> growthgrid.check(study)
    '1 scenario, 2 areas'
    """
    study_file = read_study(study)
    with Store().active():
        inputs = load_all(study_file, list(study_file.scenarios))[BASELINE]
    if inputs.study.synthesis is not None and inputs.zones:
        from growthgrid.stages.zones import synthesis

        synthesis.load(inputs.study, inputs.zones)
    counts = {"scenario": len(study_file.scenarios), "area": len(inputs.people.population.areas)}
    if inputs.zones:
        counts["zone"] = len(inputs.zones.codes)
    if inputs.land:
        counts["cell"] = inputs.land.grid.rows * inputs.land.grid.columns
    return ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
