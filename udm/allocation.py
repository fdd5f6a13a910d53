"""Zones to cells."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.arithmetic import ratio
from geodata.display import Summarised, Summary, counted
from geodata.errors import InputError, listed, warn
from udm.accounts import overflow
from udm.building import Builder, Ledger
from udm.demand import by_year_and_zone, infill_shares, site_rows, within_gain
from udm.density import holdings
from udm.growth import Grower
from udm.housing import Part, first_residents, on_cells, parts
from udm.landscape import Landscape
from udm.rules import Rules
from udm.zone_grid import Array

#: The code of newly built cells in `Allocation.development`.
NEW = 2


@dataclass(frozen=True, eq=False)
class Allocation(Summarised):
    """The land at the end of the period. Grids are zero outside the zones.

    Attributes
    ----------
    development : numpy.ndarray
        0 open, 1 built before, 2 new.
    year_built : numpy.ndarray
        The last year of the step that built a new cell.
    suitability : numpy.ndarray
        Under the layers of the last year, without feedback.
    base_population, population, dwellings : numpy.ndarray
        Each cell's people at the start, and its people and homes at the end.
    overflow : pandas.DataFrame
        One row per zone, in which `growth = placed + unplaced`.
    land_take : pandas.DataFrame
        The `hectares` of each constraint `layer` that were built on.
    sites : pandas.DataFrame
        The `dwellings` built on each `site`, and the `hectares` of new land they took.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from udm import Attractor, Constraint, Landscape, ZoneGrid, allocate
    >>> from geodata import Grid
    >>> zones = ZoneGrid(Grid(0, 100, 100, 100, 1, 5), np.zeros((1, 5)), ["a"])
    >>> town = Constraint(np.array([[1, 0, 0, 0, 0]]), built=True)
    >>> land = Landscape(zones, {"view": Attractor(np.array([[0, 1, 2, 3, 4]]))}, {"town": town})
    >>> result = allocate(land, pd.DataFrame({"a": [30, 90]}, index=[2020, 2030]))
    >>> result.development.tolist()
    [[1, 0, 0, 2, 2]]
    """

    development: Array
    year_built: Array
    suitability: Array
    base_population: Array
    population: Array
    dwellings: Array
    overflow: pd.DataFrame
    land_take: pd.DataFrame
    sites: pd.DataFrame

    def _summary(self) -> Summary:
        sums = self.overflow[["cells_built", "placed", "unplaced"]].sum()
        facts = {name.replace("_", " "): f"{total:,.0f}" for name, total in sums.items()}
        cells = self.development, np.ones(self.development.shape, bool)
        title = f"Allocation in {counted(len(self.overflow), 'zone')}"
        return Summary(title, facts, maps={"At the end": cells})


@checked
def allocate(
    landscape: Landscape,
    people: pd.DataFrame,
    dwellings: pd.DataFrame | None = None,
    *,
    rules: Rules | None = None,
    sites: pd.DataFrame | None = None,
    infill: pd.Series | float = 0,
    weights: Mapping[str, float] | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Allocation:
    """Build the cells that each zone's growth needs, a year at a time.

    Parameters
    ----------
    landscape : Landscape
        The zones and their layers.
    people : pandas.DataFrame
        With a row for each year and a column for each zone.
    dwellings : pandas.DataFrame, optional
        The same for homes; by default, people over `rules.people_per_dwelling`.
    rules : Rules, optional
        How growth is turned into cells.
    sites : pandas.DataFrame, optional
        The table `cells` of `lay_out`.
    infill : pandas.Series or float, default 0
        The share of growth off the sites that goes on built cells, in all zones or in each.
    weights : Mapping[str, float], optional
        Weights to use in place of the attractors' own.
    seed : int, default 0
        It orders tied cells.
    threads : int, optional
        It changes only the speed.

    Returns
    -------
    Allocation
        The cells at the end of the period, and each zone's overflow.

    Examples
    --------
    Here 30 people live on one cell, so 60 more need two, and the best two are in the east:

    >>> import numpy as np
    >>> import pandas as pd
    >>> from udm import Attractor, Constraint, Landscape, ZoneGrid, allocate
    >>> from geodata import Grid
    >>> zones = ZoneGrid(Grid(0, 0, 100, 100, 1, 5), np.zeros((1, 5)), ["a"])
    >>> town = Constraint(np.array([[1, 0, 0, 0, 0]]), built=True)
    >>> land = Landscape(zones, {"view": Attractor(np.array([[0, 1, 2, 3, 4]]))}, {"town": town})
    >>> result = allocate(land, pd.DataFrame({"a": [30, 60, 90]}, index=[2020, 2025, 2030]))
    >>> result.year_built.tolist(), result.population.tolist()
    ([[0, 0, 0, 2030, 2025]], [[30.0, 0.0, 0.0, 30.0, 30.0]])
    """
    rules, zones = rules or Rules(), landscape.zones
    persons = by_year_and_zone(people, zones, "people")
    if dwellings is None:
        homes = persons / rules.people_per_dwelling
    elif dwellings.index.equals(people.index):
        homes = by_year_and_zone(dwellings, zones, "dwellings")
    else:
        raise InputError("People and dwellings are for different years. Give both for the same.")
    if (empty := zones.sizes == 0).any():
        warn(f"These zones have no cell, so no one is placed there: {listed(zones.codes[empty])}.")

    years, share = people.index.to_numpy(), infill_shares(infill, zones)
    rows = within_gain(site_rows(sites), zones, years, homes)
    levels = persons if rules.demand == "people" else homes
    builder = builder_for(landscape, rules, years, levels[0], rows, weights, seed, threads)
    return allocated(built_for(builder, levels, homes, share), persons, homes)[0]


def builder_for(
    landscape: Landscape,
    rules: Rules,
    years: Array,
    base: Array,
    sites: pd.DataFrame,
    weights: Mapping[str, float] | None,
    seed: int,
    threads: int | None,
    selectivity: float | None = None,
    by_lot: bool = False,
) -> Builder:
    """The land in the base year, with the cells of all sites kept for them."""
    holds, kept = holdings(landscape, base, rules), sites["cell"][sites["new"]].to_numpy()
    grower = Grower(landscape, rules, holds, kept, weights, seed, threads, selectivity, by_lot)
    return Builder(grower, years, base, sites)


def built_for(builder: Builder, levels: Array, homes: Array, infill: Array | float) -> Ledger:
    """Build for levels that are already known. `infill` is a share, by zone or year and zone."""
    each, share = ratio(levels, homes), np.broadcast_to(infill, levels.shape)
    for step in range(1, len(levels)):
        within = share[step] * builder.off_sites(step, levels[step], each[step])
        builder.settle(step, levels[step], each[step], within)
    return builder.ledger()


def allocated(ledger: Ledger, people: Array, homes: Array) -> tuple[Allocation, list[Part]]:
    """The land at the end of a ledger, and where the people live in each of its years."""
    landscape, zones, last = ledger.landscape, ledger.landscape.zones, len(ledger.years) - 1
    opened = ledger.sites[ledger.sites["new"]].drop_duplicates("cell")
    development = landscape.built.astype(np.uint8)
    year_built = np.zeros(zones.grid.shape, np.uint16)
    cells = np.concatenate([ledger.cells, opened["cell"]])
    development.ravel()[cells] = NEW
    year_built.ravel()[cells] = np.concatenate([ledger.cell_years, opened["year"]])
    first = first_residents(ledger)
    living = parts(ledger, people, first)
    taken = ledger.sites["new"] & ~ledger.sites.duplicated("cell")
    by_site = ledger.sites.assign(hectares=taken * zones.grid.cell_hectares)
    result = Allocation(
        development=development,
        year_built=year_built,
        suitability=ledger.suitability,
        base_population=on_cells(zones, living[:1], 0),
        population=on_cells(zones, living, last),
        dwellings=on_cells(zones, parts(ledger, homes, first), last),
        overflow=overflow(ledger, people, homes),
        land_take=landscape.land_take(development == NEW),
        sites=by_site.groupby("site", as_index=False)[["dwellings", "hectares"]].sum(),
    )
    return result, living
