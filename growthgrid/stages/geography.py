"""The places of a study: their names, shapes, groups and old codes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geodata.errors import InputError, Problems, listed, located, warn
from geodata.source import Source
from growthgrid.stages.reuse import reused
from growthgrid.study.areas import Areas

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from growthgrid.study.schema import Study


@dataclass(frozen=True)
class Geography:
    """All is optional: a study may know its areas by their codes alone."""

    area_names: dict[str, str] = field(default_factory=dict)
    #: Index `area`; columns `name, geometry`. It may hold more or fewer than the modelled areas.
    area_shapes: GeoDataFrame | None = None
    #: Index `zone`; columns `name, geometry`.
    zone_shapes: GeoDataFrame | None = None
    #: The system that the shapes are in: projected, in metres.
    crs: str | None = None
    #: Each group's area codes, with groups of groups opened out.
    groups: dict[str, list[str]] = field(default_factory=dict)
    lookup: pd.DataFrame | None = None
    #: The area codes of `areas.focus`; empty if it is not set.
    focus: list[str] = field(default_factory=list)
    #: Columns `name, geometry`: the points that label maps, the chief first.
    towns: GeoDataFrame | None = None

    def recode(
        self,
        frame: pd.DataFrame,
        codes: Sequence[str] = ("area",),
        *,
        values: Sequence[str],
        means: Sequence[str] = (),
    ) -> pd.DataFrame:
        """In current codes, with mergers summed, splits weighted and `means` averaged."""
        if self.lookup is None:
            return frame
        from geodata.codes import recode

        return recode(frame, self.lookup, codes=list(codes), values=list(values), means=means)

    def expand(self, names: Iterable[str]) -> list[str]:
        """Area codes for a mix of codes and group names, each once.

        >>> Geography(groups={"west": ["A", "B"]}).expand(["C", "west", "A"])
        ['C', 'A', 'B']
        """
        return _members(names, self.groups)

    def check_areas(self, modelled: Iterable[str]) -> None:
        """Refuse a group or a focus that names an area with no population."""
        known = set(modelled)
        lists = {f"areas.groups.{name}": codes for name, codes in self.groups.items()}
        grouped = {code for codes in self.groups.values() for code in codes}
        lists["areas.focus"] = [code for code in self.focus if code not in grouped]
        problems = Problems()
        for key, codes in lists.items():
            if unknown := [code for code in codes if code not in known]:
                problems.add(
                    f"{key}: no area or group is called {listed(unknown)}. "
                    f"Use the codes of the population table, such as {listed(sorted(known)[:3])}."
                )
        if clashing := known.intersection(self.groups):
            problems.add(f"areas.groups: {listed(sorted(clashing))} is an area's code: rename it.")
        problems.raise_any()

    def check_shapes(self, modelled: Iterable[str], external: Iterable[str]) -> None:
        """Name the areas that have people or a shape, and not both. External ones need neither."""
        known = set(modelled)
        drawn = known if self.area_shapes is None else set(self.area_shapes.index)
        spare = drawn.difference(known, external)
        sides = {"people and no shape": known - drawn, "a shape and no people": spare}
        if odd := [f"{what}: {listed(sorted(codes))}" for what, codes in sides.items() if codes]:
            warn(
                f"areas.boundaries: maps leave out the areas with {'; and those with '.join(odd)}. "
                "Use the same codes in both, or pick the shapes with `where`."
            )

    def check_zones(self, area_of: pd.Series) -> None:
        """Refuse zones with people and no shape, and name those with a shape and no people."""
        if self.zone_shapes is None:
            return
        spare = self.zone_shapes.index.difference(area_of.index)
        if len(missing := area_of.index.difference(self.zone_shapes.index)):
            raise InputError(
                f"Zones with people and no shape: {listed(missing)}. Zones with a shape and no "
                f"people: {listed(spare) or 'none'}. Use the same codes in both."
            )
        if len(spare := self._among(spare, area_of)):
            warn(
                f"zones.boundaries: no people are given for {listed(spare)} in zones.population, "
                "so nothing is built there, and any who live there are counted in the other zones "
                "of their area. Add the rows, or leave the shapes out with `where`."
            )

    def _among(self, spare: pd.Index, area_of: pd.Series) -> pd.Index:
        """Those that may lie in the zoned areas. A national map may well hold others."""
        areas, zones = self.area_shapes, self.zone_shapes
        if spare.empty or zones is None or areas is None or not area_of.isin(areas.index).all():
            return spare
        points = zones.loc[spare].representative_point()
        return spare[np.unique(points.sindex.query(areas.geometry[area_of.unique()], "covers")[1])]


def load(study: Study) -> Geography:
    """Read the [areas] section and the zones' boundaries."""
    zone_boundaries = study.zones.boundaries if study.zones else None
    return _load(study.areas, zone_boundaries, _grid_crs(study.land.grid) if study.land else None)


def _grid_crs(source: Source | None) -> str | None:
    """The system of `land.grid`, if it can serve. The land stage reports the file's faults."""
    if source is None:
        return None
    from geodata.crs import metric_crs
    from geodata.rasters import read_grid

    try:
        crs = read_grid(source).crs
        return metric_crs(crs) if crs else None
    except InputError:
        return None


@reused
def _load(areas: Areas, zone_boundaries: Source | None, grid_crs: str | None) -> Geography:
    problems = Problems()
    lookup = area_shapes = zone_shapes = crs = None
    names: dict[str, str] = {}
    groups: dict[str, list[str]] = {}
    with problems:
        lookup = _read_lookup(areas.lookup) if areas.lookup else None
    with problems:
        names = _read_names(areas.names) if areas.names else {}
    with problems:
        groups = {name: _members([name], areas.groups) for name in areas.groups}
    with problems:
        area_shapes = _read_shapes(areas.boundaries, "area") if areas.boundaries else None
    with problems:
        zone_shapes = _read_shapes(zone_boundaries, "zone") if zone_boundaries else None
    with problems:
        crs = _choose_crs(
            areas.crs or grid_crs, area_shapes if zone_shapes is None else zone_shapes
        )
    problems.raise_any()

    if zone_shapes is not None:
        zone_shapes = _one_each(zone_shapes, "zone", crs)
    if area_shapes is not None:
        area_shapes = _one_each(_merged(area_shapes, lookup, areas.boundaries), "area", crs)
        names = area_shapes["name"].to_dict() | names
        area_shapes["name"] = area_shapes.index.map(names)
    focus = _members(areas.focus, groups)
    towns = _read_towns(areas.towns, crs) if areas.towns else None
    return Geography(names, area_shapes, zone_shapes, crs, groups, lookup, focus, towns)


def _read_towns(source: Source, crs: str | None) -> GeoDataFrame:
    from geodata.vectors import as_text, read_vector

    towns = read_vector(source, crs=crs, columns=["name"])
    towns = towns.assign(name=as_text(towns["name"]), geometry=towns.representative_point())
    return towns.dropna(subset="name")


def _members(
    names: Iterable[str], groups: dict[str, list[str]], within: tuple[str, ...] = ()
) -> list[str]:
    codes: list[str] = []
    for name in names:
        if name in within:
            raise InputError(f"areas.groups.{name} holds itself: take it out of {within[-1]}.")
        if name in groups and not groups[name]:
            raise InputError(f"areas.groups.{name} is empty: list its areas, or take it out.")
        codes += _members(groups[name], groups, (*within, name)) if name in groups else [name]
    return list(dict.fromkeys(codes))


def _read_lookup(source: Source) -> pd.DataFrame:
    from geodata.codes import read_lookup

    return read_lookup(source)


def _read_names(source: Source) -> dict[str, str]:
    from geodata.tables import read_table

    table = read_table(source, text=["area", "name"]).dropna()
    return dict(zip(table["area"], table["name"], strict=True))


def _read_shapes(source: Source, code: str) -> GeoDataFrame:
    from geodata.vectors import read_polygons

    return read_polygons(source, code)


def _choose_crs(given: str | None, shapes: GeoDataFrame | None) -> str | None:
    if given is None and shapes is None:
        return None
    from geodata.crs import in_metres, metric_crs

    if shapes is None or given is not None:
        with located("areas.crs"):
            return metric_crs(given)
    if in_metres(shapes.crs):
        return metric_crs(shapes.crs)
    utm = shapes.estimate_utm_crs()
    warn(
        f"The boundaries are in {shapes.crs.name}, which does not give true metres, so they "
        f"were projected to {utm.name}. Set areas.crs to choose another system."
    )
    return metric_crs(utm)


def _merged(
    shapes: GeoDataFrame, lookup: pd.DataFrame | None, source: Source | None
) -> GeoDataFrame:
    """Give old areas the code that they merged into, unless that has a shape of its own."""
    if lookup is None:
        return shapes
    moves = lookup[lookup["old"] != lookup["new"]]
    split = lookup["old"][lookup["old"].duplicated()]
    if lost := sorted(set(moves["new"][moves["old"].isin(split)]) - set(shapes["area"])):
        warn(f"{source}: has no shape for {listed(lost)}, split from older areas: add them.")
    merged = shapes["area"].map(moves[~moves["old"].isin(split)].set_index("old")["new"])
    shapes = shapes.assign(
        area=merged.fillna(shapes["area"]), name=shapes["name"].where(merged.isna())
    )
    return shapes


def _one_each(shapes: GeoDataFrame, code: str, crs: str | None) -> GeoDataFrame:
    """One shape for each code, in the study's system."""
    from geodata.vectors import reproject

    shapes = reproject(shapes, crs)
    if shapes[code].duplicated().any():
        shapes = shapes.dissolve(code, as_index=False)
    shapes["name"] = shapes["name"].fillna(shapes[code])
    return shapes.set_index(code).sort_index()[["name", "geometry"]]
