"""The cells of named sites and new towns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.display import Summarised
from geodata.errors import InputError, listed, warn
from udm.footprints import Ground
from udm.landscape import Landscape
from udm.rules import Rules
from udm.zone_grid import Array

#: Homes to the hectare. Beyond these, a site's homes or its size is more likely a slip: towers
#: seldom pass the first, nor new suburbs the second, and the last is a scatter of farms.
DENSEST, DENSEST_ON_OPEN_LAND, SPARSEST = 600, 150, 2


@dataclass(frozen=True, eq=False)
class SitePlan(Summarised):
    """Where and when the homes of sites are built.

    Attributes
    ----------
    cells : pandas.DataFrame
        `site, cell, year, dwellings, new`. Cells are numbered row by row; -1 holds homes that found
        no land. A cell that is not `new` is redeveloped.
    by_zone : pandas.DataFrame
        Yearly completions: `site, zone, year, dwellings`.
    completions : pandas.DataFrame
        As `cells`, with a row for each year in which a cell is being filled.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from udm import Landscape, ZoneGrid, lay_out
    >>> from geodata import Grid
    >>> land = Landscape(ZoneGrid(Grid(0, 100, 100, 100, 1, 5), np.zeros((1, 5)), ["a"]))
    >>> site = {"site": "Mill", "easting": 250, "northing": 50, "dwellings": 60, "density": 30}
    >>> plan = lay_out(land, pd.DataFrame([site | {"start": 2026, "end": 2027}]))
    >>> plan.cells["dwellings"].tolist()
    [30.0, 30.0]
    """

    cells: pd.DataFrame
    by_zone: pd.DataFrame
    completions: pd.DataFrame = field(default_factory=pd.DataFrame)


@checked
def lay_out(landscape: Landscape, sites: pd.DataFrame, rules: Rules | None = None) -> SitePlan:
    """Give each site its cells, which it fills evenly by year from the centre out.

    A site with an outline is built inside it; with a density of NaN, on all of it that is not
    closed. A site whose point is on built land redevelops the nearest built cells. Any other takes
    the nearest cells of its area that are free when it needs them, and built ones if too few are
    within reach. Homes that find no cell are ordinary growth of the site's zone.

    Parameters
    ----------
    landscape : Landscape
        The zones and their layers.
    sites : pandas.DataFrame
        `site, easting, northing, dwellings, density, start, end`, with density in dwellings per
        hectare, and perhaps an `outline`. Earlier sites choose first.
    rules : Rules, optional
        How far a site may reach for its land.

    Returns
    -------
    SitePlan
        Each site's cells and yearly completions.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from udm import Landscape, ZoneGrid, lay_out
    >>> from geodata import Grid
    >>> land = Landscape(ZoneGrid(Grid(0, 100, 100, 100, 1, 5), np.zeros((1, 5)), ["a"]))
    >>> site = {"site": "Mill", "easting": 250, "northing": 50, "dwellings": 60, "density": 30}
    >>> plan = lay_out(land, pd.DataFrame([site | {"start": 2026, "end": 2027}]))
    >>> plan.by_zone.groupby("year")["dwellings"].sum().to_dict()
    {2026: 30.0, 2027: 30.0}
    """
    rules, zones = rules or Rules(), landscape.zones
    if (outside := zone_at(landscape, sites) < 0).any():
        raise InputError(f"These sites are in no zone: {listed(sites['site'][outside])}.")
    sites = sites[sites["dwellings"] > 0].sort_values("start", kind="stable", ignore_index=True)
    ground, homes = Ground(landscape, sites, rules), zone_at(landscape, sites)
    parts = [(np.zeros(0, int),) * 3 + (np.zeros(0),)]
    for site, home in zip(sites.itertuples(), homes, strict=True):
        cells, amounts = map(np.concatenate, zip(*ground.footprint(site, home), strict=True))
        cell, year, dwellings = _by_year(site, amounts)
        parts.append((np.full(cell.size, site.Index), cells[cell], year, dwellings))
    number, cell, year, dwellings = map(np.concatenate, zip(*parts, strict=True))
    names, new = sites["site"].to_numpy()[number], (cell >= 0) & ~landscape.built.ravel()[cell]
    rows = pd.DataFrame(
        {"site": names, "cell": cell, "year": year, "dwellings": dwellings, "new": new}
    )
    zone = zones.codes[np.where(cell >= 0, zones.zone.ravel()[cell], homes[number])]
    by_zone = rows.assign(zone=zone).groupby([number, "site", "zone", "year"])["dwellings"].sum()
    whole = {"site": "first", "cell": "first", "year": "min", "dwellings": "sum", "new": "first"}
    plan = rows.groupby([number, cell], sort=False).agg(whole).reset_index(drop=True)
    _note_misfits(plan, sites, zones.grid.cell_hectares)
    return SitePlan(plan, by_zone.droplevel(0).reset_index(), rows)


def _by_year(site: Any, amounts: Array) -> tuple[Array, Array, Array]:
    """Cells' homes, cut where the years end: each piece's position, year and homes."""
    filled = np.cumsum(amounts)
    due = np.linspace(0, site.dwellings, site.end - site.start + 2)
    edges = np.union1d(due, np.minimum(filled, site.dwellings))
    pieces, middles = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    kept = pieces > 1e-9 * min(site.dwellings, 1)
    cell = np.minimum(np.searchsorted(filled, middles[kept]), amounts.size - 1)
    return cell, site.start + np.searchsorted(due, middles[kept]) - 1, pieces[kept]


def _note_misfits(plan: pd.DataFrame, sites: pd.DataFrame, hectares: float) -> None:
    lost = plan[plan["cell"] < 0]
    outlined = sites["site"][sites["outline"].notna()] if "outline" in sites else []
    for inside, rows in lost.groupby(lost["site"].isin(outlined)):
        why = "do not fit inside their outlines" if inside else "find no land within reach"
        warn(
            f"{rows['dwellings'].sum():,.0f} homes of these sites {why}, and are left to their "
            f"zones: {listed(rows['site'])}. Open the land, move the site or raise its density."
        )
    laid = plan[plan["cell"] >= 0].groupby("site", sort=False)
    on_cells = laid["dwellings"].mean() / hectares
    density = sites.drop_duplicates("site").set_index("site")["density"].reindex(on_cells.index)
    density = np.fmax(density, on_cells)
    most = laid["new"].all().map({True: DENSEST_ON_OPEN_LAND, False: DENSEST})
    odd = density[(density > most) | ((density < SPARSEST) & (laid.size() * hectares > 1))]
    if len(odd):
        names = listed(f"{site} ({each:,.{each < 10:d}f})" for site, each in odd.items())
        warn(
            f"These sites have an implausible number of homes to the hectare: {names}. "
            "Check their homes and their size."
        )


def zone_at(landscape: Landscape, sites: pd.DataFrame) -> Array:
    """The position of the zone at each site's point, or -1."""
    grid = landscape.zones.grid
    row, column = grid.cell_of(sites["easting"].to_numpy(float), sites["northing"].to_numpy(float))
    on_grid = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
    return np.where(on_grid, landscape.zones.zone[row * on_grid, column * on_grid], -1)
