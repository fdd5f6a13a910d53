"""The sites stage: in which zones and years the homes of named sites are built."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import udm
from geodata.errors import InputError, Problems, listed, located, warn
from geodata.source import Source
from growthgrid.stages.geography import Geography
from growthgrid.stages.reuse import reused
from growthgrid.study.sites import Site

if TYPE_CHECKING:
    from growthgrid.stages.land.inputs import LandInputs
    from growthgrid.stages.zones.inputs import ZoneInputs
    from growthgrid.study.schema import Study

_SITES: dict[str, type] = {
    "site": str,
    "easting": float,
    "northing": float,
    "dwellings": float,
    "density": float,
}
_SITES |= {"start": int, "end": int, "planned": float, "additional": bool, "zone": str}
_SITES |= {"outline": object}
_CELLS = {"site": str, "cell": int, "year": int, "dwellings": float, "new": bool}


@dataclass(frozen=True, eq=False)
class SiteInputs:
    """A scenario's sites, from the year after the base."""

    #: One row per site that is begun by the horizon. `planned` is all its homes.
    table: pd.DataFrame
    #: Yearly completions to the horizon: `site, zone, area, year, dwellings`.
    by_zone: pd.DataFrame
    #: `area, year, dwellings`: the completions that add to an area's homes.
    additional: pd.DataFrame
    #: As `udm.SitePlan.completions`, beyond the horizon too; empty without [land].
    cells: pd.DataFrame


def load(
    study: Study, geography: Geography, zone_inputs: ZoneInputs, land_inputs: LandInputs | None
) -> SiteInputs:
    """Find each site's zone and, where there is a grid, its footprint."""
    sites = {name: site for name, site in study.sites.items() if site.enabled}
    if study.households is None and (more := [n for n, s in sites.items() if s.additional]):
        warn(f"sites: {listed(more)} cannot add people without a [households] section: add one.")
    return _load(sites, study.years, geography, zone_inputs, land_inputs if sites else None)


@reused
def _load(
    sites: dict[str, Site],
    years: range,
    geography: Geography,
    zone_inputs: ZoneInputs,
    land: LandInputs | None,
) -> SiteInputs:
    problems, tables = Problems(), [_empty(_SITES)]
    for name, site in sites.items():
        with problems, located(f"sites.{name}"):
            rows = _within(_rows(name, site, geography.crs), years)
            rows["zone"] = _zones_of(rows, geography, zone_inputs.codes, land)
            tables.append(_in_zones(rows, site)[list(_SITES)].astype(_SITES))
    problems.raise_any()
    table = pd.concat(tables, ignore_index=True)
    repeat = table.groupby("site").cumcount()
    table["site"] = table["site"].where(
        repeat == 0, table["site"] + " #" + (repeat + 1).astype(str)
    )
    table["area"] = table["zone"].map(zone_inputs.area_of)

    if land is None:
        cells, by_zone = _empty(_CELLS), _evenly(table)
    else:
        plan = udm.lay_out(land.landscape, table, land.settings)
        cells, by_zone = plan.completions, plan.by_zone
    by_zone = by_zone[by_zone["year"] <= years[-1]].reset_index(drop=True)
    by_zone.insert(2, "area", by_zone["zone"].map(zone_inputs.area_of))
    extra = by_zone[by_zone["site"].isin(table["site"][table["additional"]])]
    additional = extra.groupby(["area", "year"], as_index=False)["dwellings"].sum()
    table = table[table["start"] <= years[-1]].reset_index(drop=True)
    return SiteInputs(table, by_zone, additional, cells)


def _empty(kinds: dict[str, type]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()})


def _rows(name: str, site: Site, crs: str | None) -> pd.DataFrame:
    """The site or its table, with blanks filled from its keys."""
    if site.file is None:
        given = site.model_dump(include={"easting", "northing", "dwellings"})
        rows = pd.DataFrame([{"site": name, **given}])
    else:
        rows = _read(site.file, crs).copy()
    for key in "start", "end":
        stated = np.nan if getattr(site, key) is None else getattr(site, key)
        rows[key] = rows[key].astype(float).fillna(stated) if key in rows else float(stated)
    rows = _sized(rows, site)
    problems = Problems()
    if (wrong := rows["density"] <= 0).any():
        problems.add(f"the density of {listed(rows['site'][wrong])} is not above zero: raise it.")
    if (wrong := rows["end"] < rows["start"]).any():
        problems.add(f"the end of {listed(rows['site'][wrong])} is before the start: swap them.")
    problems.raise_any()
    return rows.assign(additional=site.additional)


def _sized(rows: pd.DataFrame, site: Site) -> pd.DataFrame:
    """With each row's homes and density. An outline with no stated density has NaN."""
    import shapely

    blank = {name: np.nan for name in ("density", "hectares") if name not in rows}
    rows = rows.assign(**blank, outline=rows.get("outline"))
    outlined, density = rows["outline"].notna(), rows["density"].astype(float)
    if (unknown := rows["dwellings"].isna()).any():
        hectares = shapely.area(rows["outline"].to_numpy()) / 10_000
        rows["dwellings"] = rows["dwellings"].fillna(hectares * density.fillna(site.density))
        if "density" not in site.model_fields_set and density[unknown].isna().any():
            warn(
                f"{site.file}: gives no homes for {listed(rows['site'][unknown])}, so their "
                f"outlines are filled at {site.density:g} homes a hectare. Set `density` to choose."
            )
    implied = (rows["dwellings"] / rows["hectares"]).where(rows["hectares"] > 0)
    density = density.fillna(implied.where(~outlined)).where(rows["dwellings"] > 0)
    keyed = ~outlined | ("density" in site.model_fields_set)
    return rows.assign(density=density.mask(density.isna() & keyed, site.density))


@reused
def _read(source: Source, crs: str | None) -> pd.DataFrame:
    import shapely
    from pyproj import CRS, Transformer

    from geodata.tabular.sites import own_crs, read_sites

    rows, own = read_sites(source, outlines=True), own_crs(source)
    if crs is not None and not CRS(own).equals(crs):
        move = Transformer.from_crs(own, crs, always_xy=True).transform
        rows["easting"], rows["northing"] = move(list(rows["easting"]), list(rows["northing"]))
        rows["outline"] = shapely.transform(rows["outline"].to_numpy(), move, interleaved=False)
    return rows


def _within(rows: pd.DataFrame, years: range) -> pd.DataFrame:
    """Only the completions after the base year. Those beyond the horizon still keep their land."""
    first, last = years[1], years[-1]
    start = rows["start"].fillna(rows["end"].clip(upper=first)).fillna(first)
    end = rows["end"].fillna(start.clip(lower=last))
    cut = rows.assign(start=start.clip(lower=first), end=end)
    share = (end - cut["start"] + 1) / (end - start + 1)
    if (outside := (share <= 0) | (start > last)).any():
        warn(f"Sites built outside {first}-{last} are left out: {listed(rows['site'][outside])}.")
    cut = cut.assign(planned=rows["dwellings"], dwellings=rows["dwellings"] * share)
    return cut[share > 0].reset_index(drop=True)


def _zones_of(
    rows: pd.DataFrame, geography: Geography, codes: pd.Index, land: LandInputs | None
) -> pd.Series:
    """The zone at each site's point, or NaN."""
    if land is not None:
        from udm.sites import zone_at

        position = zone_at(land.landscape, rows)
        return pd.Series(codes[position], rows.index).where(position >= 0)
    if geography.zone_shapes is None:
        raise InputError("sites are placed by the zones' shapes: give zones.boundaries.")
    import shapely

    shapes = geography.zone_shapes[geography.zone_shapes.index.isin(codes)]
    points = shapely.points(rows[["easting", "northing"]].to_numpy(float))
    point, shape = shapely.STRtree(shapes.geometry.to_numpy()).query(points, "intersects")
    return pd.Series(shapes.index[shape]).groupby(point).min().reindex(rows.index)


def _in_zones(rows: pd.DataFrame, site: Site) -> pd.DataFrame:
    """A table may reach beyond the zones; a single site, or a whole table, may not lie outside."""
    outside = rows["zone"].isna()
    if site.file is None and outside.any():
        raise InputError(
            f"easting {site.easting:.7g}, northing {site.northing:.7g} is in no zone. "
            "Give the point in metres, in the CRS of the study."
        )
    if outside.any():
        if outside.all():
            raise InputError(f"{site.file}: no site is in a zone. Check the file's `crs`.")
        homes, names = rows["dwellings"][outside].sum(), listed(rows["site"][outside])
        warn(f"{site.file}: sites in no zone, with {homes:,.0f} homes, are left out: {names}.")
    return rows[~outside]


def _evenly(table: pd.DataFrame) -> pd.DataFrame:
    span = table["end"] - table["start"] + 1
    rows = table.loc[table.index.repeat(span)]
    rows = rows.assign(
        year=rows["start"].to_numpy() + rows.groupby(level=0).cumcount().to_numpy(),
        dwellings=(table["dwellings"] / span).repeat(span).to_numpy(),
    )
    return rows[["site", "zone", "year", "dwellings"]].reset_index(drop=True)
