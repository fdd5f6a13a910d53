"""Layers put together: which cells are built, blocked and free, and how suitable."""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from geodata.arithmetic import ratio
from geodata.display import Summarised, Summary, brief, counted
from geodata.errors import InputError, listed, located, warn
from udm.chances import Chances
from udm.layers import Attractor, Constraint, Release, coverage_in
from udm.threads import in_parts, thread_count
from udm.zone_grid import Array, ZoneGrid

#: Coverage is held in single precision, and a share on a threshold must not round past it.
_ROUNDING = 1e-6


class Landscape(Summarised):
    """Zones with their layers, by name. Nothing changes it, so threads may share one.

    Parameters
    ----------
    zones : ZoneGrid
        The zones on their grid.
    attractors, constraints
        The layers, by name.
    threshold : float, default 0.5
        A cell is blocked if the hard constraints together cover more of it than this.
    area_of : pandas.Series, optional
        Each zone's area; without it all are in one.
    density, density_grid
        Densities per hectare, by zone and by cell, which override the observed one wherever they
        are not NaN. That by cell wins.
    residents : numpy.ndarray, optional
        A weight for each cell, by which a zone's first people are spread. Without it, its built
        cells share them evenly.
    chances : Chances, optional
        Those of a land model. With them, suitability is a chance of building.

    Examples
    --------
    >>> import numpy as np
    >>> from udm import Attractor, Constraint, Landscape, ZoneGrid
    >>> from geodata import Grid
    >>> zones = ZoneGrid(Grid(0, 100, 100, 100, 1, 5), np.zeros((1, 5)), ["a"])
    >>> town = Constraint(np.array([[1, 0, 0, 0, 0]]), built=True)
    >>> land = Landscape(zones, {"view": Attractor(np.array([[0, 1, 2, 3, 4]]))}, {"town": town})
    >>> land.suitability(2030).tolist()
    [[0.0, 0.25, 0.5, 0.75, 1.0]]
    """

    def __init__(
        self,
        zones: ZoneGrid,
        attractors: Mapping[str, Attractor] | None = None,
        constraints: Mapping[str, Constraint] | None = None,
        *,
        threshold: float = 0.5,
        area_of: pd.Series | None = None,
        density: pd.Series | float | None = None,
        density_grid: Array | None = None,
        residents: Array | None = None,
        chances: Chances | None = None,
    ) -> None:
        if not zones.sizes.any():
            raise InputError("No cell is in a zone. Check the grid's extent and its cell size.")
        self.zones, self.threshold = zones, threshold
        self.area = _area_numbers(zones.codes, area_of)
        self.density = pd.Series(density, index=zones.codes, dtype=float).to_numpy()
        self.density_grid = None if density_grid is None else zones.pack(density_grid)
        self.residents = None if residents is None else np.nan_to_num(zones.pack(residents))
        self.chances = chances
        #: By first year: what better access multiplies each packed cell's suitability by.
        self.lifts: dict[int, Array] = {}
        _check_densities(self)
        self.attractors: dict[str, Attractor] = {}
        self.constraints: dict[str, Constraint] = {}
        self._ranges: dict[str, tuple[float, float]] = {}
        self._blocked: dict[tuple[str | bool, ...], Array] = {}
        for name, attractor in (attractors or {}).items():
            with located(f"Attractor {name}"):
                self._add_attractor(name, attractor)
        for name, constraint in (constraints or {}).items():
            with located(f"Constraint {name}"):
                coverage = _shares(zones.pack(constraint.coverage))
                lifted = [replace(one, cells=zones.pack(one.cells)) for one in constraint.releases]
            self.constraints[name] = replace(constraint, coverage=coverage, releases=tuple(lifted))

    def _add_attractor(self, name: str, attractor: Attractor) -> None:
        if not attractor.weight >= 0:
            raise InputError(f"its weight is {attractor.weight:g}. Reverse it, with a weight >= 0.")
        values = self.zones.pack(attractor.values)
        if values.dtype.kind != "f":
            values = values.astype(np.float32)
        holes = ~np.isfinite(values)
        if holes.all():
            raise InputError("it has no data in any zone. Check its extent and its CRS.")
        if holes.any():
            values = np.where(holes, np.nan, values)
            warn(f"Attractor {name} has no data in {holes.sum():,} cells: they count as its worst.")
        low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
        if low == high:
            warn(f"Attractor {name} is {low:g} in every cell, so it is left out.")
        elif attractor.weight:
            self.attractors[name] = replace(attractor, values=values)
            self._ranges[name] = (high, low) if attractor.reverse else (low, high)

    @cached_property
    def built(self) -> Array:
        """The cells built on at the start: those over a built layer's own threshold."""
        return self._covered(tuple(name for name, c in self.constraints.items() if c.built), np.inf)

    @cached_property
    def built_cells(self) -> Array:
        """The number of those in each zone."""
        return self.zones.total(self.built)

    def blocked(self, year: int) -> Array:
        """The cells that cannot be built on in a year, those built at the start among them."""
        layers = self.constraints.items()
        names = tuple(name for name, c in layers if c.built or (c.hard and c.in_force(year)))
        key: tuple[str | bool, ...] = (
            *names,
            *(release.in_force(year) for release in self._releases),
        )
        if key not in self._blocked:
            self._blocked[key] = self._covered(names, self.threshold, year)
        return self._blocked[key]

    @property
    def _releases(self) -> list[Release]:
        return [release for layer in self.constraints.values() for release in layer.releases]

    def _covered(self, names: tuple[str, ...], overall: float, year: int = 0) -> Array:
        covered = np.zeros(self.zones.sizes.sum(), bool)
        together = np.zeros(covered.size, np.float32)
        for layer in map(self.constraints.__getitem__, names):
            coverage = coverage_in(layer, year)
            covered |= over(coverage, layer.threshold)
            together += coverage
        return self.zones.unpack(covered | (together > overall + _ROUNDING))

    def suitability(self, year: int, weights: Mapping[str, float] | None = None) -> Array:
        """The weighted mean of the attractors in force, less penalties; zero where blocked.

        Each attractor is scaled to 0-1 over the zones, and with none all cells are 1. `weights`
        replaces the weights of the attractors that it names. With `chances`, the attractors and
        penalties multiply the model's rates instead.
        """
        weight = {
            name: (weights or {}).get(name, layer.weight)
            for name, layer in self.attractors.items()
            if layer.in_force(year)
        }
        total = sum(weight.values())
        packed = np.full(self.zones.sizes.sum(), 0 if total else 1, np.float32)
        for name in weight if total else ():
            worst, best = self._ranges[name]
            scaled = self.attractors[name].values - worst
            scaled *= weight[name] / total / (best - worst)
            packed += np.fmax(scaled, 0, out=scaled)
        if self.chances is not None:
            rates = self.chances.in_year(year) * ~self.zones.pack(self.blocked(year))
            area = self.area[self.zones.pack(self.zones.zone)] if total else None
            packed = rates if area is None else self.chances.drawn(rates, packed, total, area)
        for layer in self.constraints.values():
            if not layer.hard and layer.penalty and layer.in_force(year):
                packed *= 1 - np.float32(layer.penalty) * coverage_in(layer, year)
        if self.chances is None:
            np.minimum(packed, 1, out=packed)
        if opened := [first for first in self.lifts if first <= year]:
            packed *= self.lifts[max(opened)]
        values = self.zones.unpack(packed if self.chances is None else -np.expm1(-packed))
        values[self.blocked(year)] = 0
        return values

    def free(
        self,
        year: int,
        min_patch: float = 0,
        reserved: Array | None = None,
        threads: int | None = None,
    ) -> Array:
        """Cells neither blocked nor `reserved`, in patches of at least `min_patch` hectares."""
        from udm.kernels import drop_patches

        free = self.zones.inside & ~self.blocked(year)
        if reserved is not None:
            free.ravel()[reserved] = False
        least = math.ceil(min_patch / self.zones.grid.cell_hectares - _ROUNDING)
        if least <= 1:
            return free
        state = free.view(np.uint8)
        parts = thread_count(threads, self.zones.sizes.sum())
        in_parts(drop_patches, parts, state.ravel(), *self.zones.layout, min(least, free.size + 1))
        return state > 0

    def periods(self, years: Iterable[int]) -> list[list[int]]:
        """The years, in runs over which the same layers are in force."""
        layers: list[Attractor | Constraint | Release | Chances] = [*self.attractors.values()]
        layers += [*self.constraints.values(), *self._releases]
        layers += [self.chances] if self.chances else []
        runs: list[list[int]] = []
        for year in years:
            first = runs[-1][0] if runs else year
            same = all(each.in_force(year) == each.in_force(first) for each in layers)
            if runs and same and all((one <= year) == (one <= first) for one in self.lifts):
                runs[-1].append(year)
            else:
                runs.append([year])
        return runs

    def land_take(self, new: Array) -> pd.DataFrame:
        """The hectares of each constraint under the `new` cells. Layers may overlap."""
        taken = np.flatnonzero(self.zones.pack(new))
        cell = self.zones.grid.cell_hectares
        layers = {name: layer for name, layer in self.constraints.items() if not layer.built}
        hectares = [layer.coverage[taken].sum(dtype=float) * cell for layer in layers.values()]
        return pd.DataFrame(
            {"layer": pd.Series(list(layers), dtype=str), "hectares": np.array(hectares, float)}
        )

    def _summary(self) -> Summary:
        title = (
            f"Landscape of {counted(len(self.zones.codes), 'zone')}, on {brief(self.zones.grid)}"
        )
        facts = {"attractors": brief(self.attractors), "constraints": brief(self.constraints)}
        return Summary(title, facts)


def over(coverage: Array, threshold: float) -> Array:
    """The cells of which a layer covers more than a share."""
    return coverage > np.float32(threshold + _ROUNDING)


def _area_numbers(codes: pd.Index, area_of: pd.Series | None) -> Array:
    if area_of is None:
        return np.zeros(len(codes), np.intp)
    numbers = pd.factorize(area_of.reindex(codes))[0]
    if (numbers < 0).any():
        raise InputError(f"These zones have no area: {listed(codes[numbers < 0])}. Give each one.")
    return numbers


def _check_densities(landscape: Landscape) -> None:
    if (wrong := landscape.density <= 0).any():
        zones = listed(landscape.zones.codes[wrong])
        raise InputError(f"The density is not above zero in {zones}. Raise it, or leave it out.")
    if landscape.density_grid is not None and (wrong := landscape.density_grid < 0).any():
        raise InputError(
            f"The density raster is negative in {wrong.sum():,} cells. Mark them as no data."
        )


def _shares(coverage: Array) -> Array:
    if coverage.dtype == bool:
        return coverage
    if np.isnan(coverage).any():
        coverage = np.nan_to_num(coverage)
    if coverage.min() < 0 or coverage.max() > 1 + _ROUNDING:
        raise InputError(
            f"its coverage runs from {coverage.min():g} to {coverage.max():g}. "
            "Give the share of each cell, from 0 to 1."
        )
    return coverage.astype(np.float32, copy=False)


def of_area(land: Landscape, by_zone: Array) -> Array:
    """For each zone, the sum over the zones of its area."""
    return np.bincount(land.area, by_zone)[land.area]


def built_density(land: Landscape, base: Array) -> Array:
    """For each zone, its area's `base` per built hectare."""
    hectares = land.built_cells * land.zones.grid.cell_hectares
    return ratio(of_area(land, base), of_area(land, hectares))


def afresh(land: Landscape) -> Landscape:
    """The same land, with a model's first rates in every year."""
    same = copy(land)
    same.chances = land.chances and replace(land.chances, later=None)
    return same
