"""A scenario's travel, read, checked and reduced to what the later stages need."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.derived.basis import Basis
from geodata.errors import InputError, listed, located
from geodata.readers import read_pair_totals
from geodata.source import Source
from growthgrid.stages.areas.derived import employment_rates
from growthgrid.stages.migration.travel import line_of
from growthgrid.stages.reuse import reused
from growthgrid.stages.transport import network, places
from growthgrid.stages.transport.network import Modes
from growthgrid.stages.transport.places import Places
from growthgrid.study.transport import Transport
from simim.journeys_to_work import with_outside
from simim.network import Network
from simim.pairs import Array
from simim.reach import mean_times, over_modes, shares_in_reach

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from growthgrid.stages.areas.population import PopulationInputs
    from growthgrid.stages.geography import Geography
    from growthgrid.stages.zones.inputs import ZoneInputs
    from growthgrid.study.schema import Study


@dataclass(frozen=True, eq=False)
class TransportInputs:
    """Each dict has the years in which the network changes; `networks` has the base year too."""

    settings: Transport
    places: Places
    networks: dict[int, Modes]
    #: Each pair of areas' travel time as a share of the base year's.
    time_shares: dict[int, pd.DataFrame]
    features: GeoDataFrame | None
    #: The census's commuters, over the areas and the outside.
    census: pd.DataFrame | None
    #: (year, area): the share of the labour force that is in work.
    employed: Array | None


def load(
    study: Study,
    baseline: Study,
    geography: Geography,
    population: PopulationInputs,
    zones: ZoneInputs | None,
) -> TransportInputs | None:
    """Read the [transport] section, and find what its changes save."""
    section = study.transport
    if section is None:
        return None
    table = pd.DataFrame({"area": [], "population": []})
    if zones is not None and (geography.zone_shapes is not None or section.centres):
        table = pd.DataFrame({"area": zones.area_of, "population": zones.base_population})
    area_points = study.migration.centroids if study.migration else None
    areas = list(population.areas)
    where = places.load(section.centres, section.zone_jobs, area_points, geography, areas, table)
    census = employed = None
    if section.commuting is not None:
        if study.labour is None:
            raise InputError("transport.commuting: needs workers and jobs: add a [labour] section.")
        census = _census(section.commuting, geography, areas)
        basis = Basis(population.areas, study.years, population.base)
        employed = employment_rates(study.labour, geography, basis)
    before = baseline.transport or section.model_copy(update={kind: {} for kind in network.KINDS})
    return _load(section, before, where, study.years, census, employed)


def drawn(
    study: Study, geography: Geography, inputs: TransportInputs | None
) -> GeoDataFrame | None:
    """The network's features and the routes of [migration], as the maps show them."""
    parts = [inputs.features] if inputs and inputs.features is not None else []
    if study.migration and study.migration.routes and geography.crs:
        from geopandas import GeoDataFrame

        source, routes = study.migration.centroids, study.migration.routes
        lines = [line_of(route, source, geography) for route in routes.values()]
        starts = [route.start or study.years[1] for route in routes.values()]
        columns = {"name": list(routes), "kind": "route", "start": starts}
        parts.append(GeoDataFrame(columns, geometry=lines, crs=geography.crs))
    if not parts:
        return None
    columns_shown = ["name", "kind", "start", "speed", "geometry"]
    return pd.concat(parts, ignore_index=True).reindex(columns=columns_shown)


@reused
def _load(
    section: Transport,
    baseline: Transport,
    where: Places,
    years: range,
    census: pd.DataFrame | None,
    employed: Array | None,
) -> TransportInputs:
    networks, features = network.by_year(section, baseline, where, years)
    shares = {}
    for year in list(networks)[1:]:
        changed = networks[year].changed_from(networks[years[0]], section.rail_weight)
        share = over_modes(
            (_between(old, where, section.longest), _between(new, where, section.longest), weight)
            for old, new, weight in changed
        )
        shares[year] = pd.DataFrame(share, where.areas, where.areas)
    return TransportInputs(section, where, networks, shares, features, census, employed)


@reused
def _between(mode: Network, where: Places, longest: float) -> Array:
    return mean_times(mode, where.points, where.people, where.jobs, longest)


@reused
def in_reach(mode: Network, where: Places, reach: float) -> Array:
    """(zone, area): the share of each area's jobs that is in reach."""
    zones = where.points[: len(where.zones)]
    return shares_in_reach(mode, zones, where.points, where.jobs, reach)


@reused
def _census(source: Source, geography: Geography, areas: list[str]) -> pd.DataFrame:
    with located(source):
        table = read_pair_totals(source)
        table = geography.recode(table, ["origin", "destination"], values=["flow"])
        matrix = with_outside(table, pd.Index(areas))
        inside = matrix.loc[areas, areas]
        if len(missing := inside.index[np.diag(inside) <= 0]):
            raise InputError(
                f"nobody both lives and works in {listed(missing)}. Add the flows within each "
                "area; if the file has other codes, give areas.lookup."
            )
    return matrix
