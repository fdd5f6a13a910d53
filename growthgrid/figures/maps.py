"""Maps of the scenarios side by side, on one scale."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from PIL import Image

from geodata.arguments import checked
from growthgrid.figures.sheet import DPI, FONT, WIDE, Sheet, require, shorten
from growthgrid.outputs import pictures
from growthgrid.outputs.gis.features import study_bounds
from growthgrid.outputs.scales import (
    DEVELOPMENT,
    INK,
    MISSING,
    MUTED,
    OPEN,
    chance_scale,
    place_scales,
)
from growthgrid.outputs.tables.headlines import headlines
from growthgrid.outputs.tables.places import summaries
from growthgrid.stages.results import Results, ScenarioResult

_MOST_BORDERS = 60


@checked
def population_change(results: Results) -> Sheet:
    """The per cent change in people by zone, or by area in a study without zones.

    Parameters
    ----------
    results : Results
        What `growthgrid.run` or `growthgrid.open_results` returned.

    Returns
    -------
    matplotlib.figure.Figure
        To show in a notebook, or to write with its `savefig`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> figure = growthgrid.figures.population_change(results)
    """
    return _shaded(results, "percent_change", "boundaries", "{population_change:+,.0f} people")


@checked
def density_increase(results: Results) -> Sheet:
    """How much denser each zone would have to be to hold all its people.

    Parameters
    ----------
    results : Results
        What `growthgrid.run` or `growthgrid.open_results` returned.

    Returns
    -------
    matplotlib.figure.Figure
        To show in a notebook, or to write with its `savefig`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> figure = growthgrid.figures.density_increase(results)
    """
    note = "People unplaced: {unplaced:,.0f}"
    return _shaded(results, "density_increase", "a [land] section", note)


@checked
def probability_overflow(results: Results) -> Sheet:
    """The share of an ensemble's draws in which each zone runs out of land.

    Parameters
    ----------
    results : Results
        What `growthgrid.run` or `growthgrid.open_results` returned. They must have an ensemble.

    Returns
    -------
    matplotlib.figure.Figure
        To show in a notebook, or to write with its `savefig`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")  # Of a run with --draws.
    >>> figure = growthgrid.figures.probability_overflow(results)
    """
    return _shaded(results, "probability_overflow", "an ensemble with a [land] section", "")


@checked
def new_development(results: Results) -> Sheet:
    """The cells built on by the horizon.

    Parameters
    ----------
    results : Results
        What `growthgrid.run` or `growthgrid.open_results` returned.

    Returns
    -------
    matplotlib.figure.Figure
        To show in a notebook, or to write with its `savefig`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> figure = growthgrid.figures.new_development(results)
    """
    title = f"New development, {results.study.base_year} to {results.study.horizon}"
    return _cells(results, title, "new", "{hectares:,.0f} hectares")


@checked
def probability_built(results: Results) -> Sheet:
    """The share of an ensemble's draws in which each cell is built on.

    Parameters
    ----------
    results : Results
        What `growthgrid.run` or `growthgrid.open_results` returned. They must have an ensemble.

    Returns
    -------
    matplotlib.figure.Figure
        To show in a notebook, or to write with its `savefig`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")  # Of a run with --draws.
    >>> figure = growthgrid.figures.probability_built(results)
    """
    return _cells(results, "Chance of being built", "chance", "")


@checked
def overview(results: Results) -> Sheet:
    """One picture of a study: each scenario's new development, with its people, homes and land.

    Parameters
    ----------
    results : Results
        What `growthgrid.run` or `growthgrid.open_results` returned.

    Returns
    -------
    matplotlib.figure.Figure
        To show in a notebook, or to write with its `savefig`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")
    >>> figure = growthgrid.figures.overview(results)
    """
    if all(scenario.land is None for scenario in results.scenarios.values()):
        return population_change(results)
    homes = "{dwellings_change:+,.0f} homes, " if "dwellings" in headlines(results) else ""
    note = "{population_change:+,.0f} people, " + homes + "{hectares:,.0f} hectares"
    return _cells(
        results, f"{results.study.name}: new development by {results.study.horizon}", "new", note
    )


class _Atlas:
    """What the panels of one figure have in common: the view, the shapes and the borders."""

    def __init__(
        self, results: Results, title: str, count: int, key: Sequence[Any], note: str
    ) -> None:
        self.results, self.note, self.figures = results, note, headlines(results)
        self.west, self.south, self.east, self.north = require(study_bounds(results), "boundaries")
        width = 1.4 * WIDE if count == 1 else WIDE
        shape = (self.north - self.south) / (self.east - self.west)
        self.sheet = Sheet(
            results, title, count, (width, 0.72 + (width - 0.2) * min(shape, 1.15)), key
        )
        self.pixels = round(DPI * width)
        areas = results.geography.area_shapes
        focus = results.focus if len(results.focus) <= _MOST_BORDERS else []
        self.borders = [] if areas is None else self.paths(areas[areas.index.isin(focus)])

    def paths(self, shapes: GeoDataFrame) -> list[Path]:
        """One path for each shape, no finer than the picture."""
        grain = (self.east - self.west) / self.pixels / 2
        points, starts, owners = pictures.rings(shapely.simplify(shapes.geometry.to_numpy(), grain))
        codes = np.full(len(points), Path.LINETO, np.uint8)
        codes[starts[:-1]], codes[starts[1:] - 1] = Path.MOVETO, Path.CLOSEPOLY
        cuts = starts[np.searchsorted(owners, np.arange(len(shapes) + 1))]
        return [Path(points[a:b], codes[a:b]) for a, b in pairwise(cuts)]

    def panel(self, scenario: ScenarioResult, paths: list[Path], colours: Any) -> Axes:
        """A scenario's panel, with these shapes filled, the borders over them and a scale bar."""
        figures = self.figures.loc[scenario.name]
        axes = self.sheet.panel(
            scenario.title, self.note.format(**figures), left=0.05, bottom=0.2, right=0.15
        )
        axes.set(
            xlim=(self.west, self.east), ylim=(self.south, self.north), aspect="equal", anchor="NW"
        )
        axes.set_axis_off()
        fills = PathCollection(
            paths, facecolors=colours, edgecolors="face", linewidths=0.3, zorder=0
        )
        lines = PathCollection(
            self.borders, facecolors="none", edgecolors=MUTED, linewidths=0.25, zorder=2
        )
        for collection in (fills, lines):
            axes.add_collection(collection, autolim=False)
        self._scale_bar(axes)
        return axes

    def _scale_bar(self, axes: Axes) -> None:
        room = (self.east - self.west) / 5
        power = 10 ** np.floor(np.log10(room))
        length = power * next(times for times in (5, 2, 1) if times * power <= room)
        ends, foot = [self.east - length, self.east], [self.south] * 2
        axes.plot(ends, foot, color=MUTED, linewidth=1, solid_capstyle="butt", clip_on=False)
        label, middle = f"{length / 1000:g} km", (self.east - length / 2, self.south)
        style: dict[str, Any] = {"ha": "center", "va": "top", "size": FONT - 1.5, "color": MUTED}
        axes.annotate(label, middle, (0, -2), textcoords="offset points", **style)


def _shaded(results: Results, column: str, needs: str, note: str) -> Sheet:
    tables, shapes = summaries(results, "zone"), results.geography.zone_shapes
    if not tables or shapes is None:
        shapes = results.geography.area_shapes
        tables = {n: t[t.index.isin(results.focus)] for n, t in summaries(results, "area").items()}
    tables = {name: table for name, table in tables.items() if column in table}
    require(tables, needs)
    shapes = require(shapes, "boundaries")
    scale = place_scales(tables.values(), results.study.years)[column]
    shapes = shapes[shapes.index.isin(pd.concat(tables.values()).index)]
    classes = {
        n: scale.classes(t[column].reindex(shapes.index).to_numpy(float)) for n, t in tables.items()
    }
    gaps = [("No figure", MISSING)] if any((each < 0).any() for each in classes.values()) else []
    atlas = _Atlas(results, scale.title, len(tables), scale.legend + gaps, note)
    paths, colours = atlas.paths(shapes), np.array([*scale.colours, MISSING])
    for name, each in classes.items():
        atlas.panel(results.scenarios[name], paths, to_rgba_array(colours)[each])
    return atlas.sheet


def _cells(results: Results, title: str, top: str, note: str) -> Sheet:
    scenarios = [s for s in results.scenarios.values() if s.land is not None]
    require(scenarios, "a [land] section")
    key = DEVELOPMENT.legend
    if top == "chance":
        scenarios = [s for s in scenarios if pictures.chances(s) is not None]
        require(scenarios, "an ensemble")
        key = [*chance_scale("").legend, key[1]]
    atlas = _Atlas(results, title, len(scenarios), key, note)
    shapes = require(results.geography.zone_shapes, "boundaries")
    codes = next(each.land.codes for each in scenarios if each.land is not None)
    paths = atlas.paths(shapes[shapes.index.isin(codes)])
    for scenario in scenarios:
        axes = atlas.panel(scenario, paths, OPEN)
        images, (west, south, east, north) = pictures.cell_images(scenario, 2 * atlas.pixels)
        image = Image.alpha_composite(images["built"].convert("RGBA"), images[top].convert("RGBA"))
        image.thumbnail((atlas.pixels, 2 * atlas.pixels), Image.Resampling.BOX)
        axes.imshow(image, extent=(west, east, south, north), interpolation="nearest", zorder=1)
        _mark_sites(axes, pictures.chief_sites(scenario))
    return atlas.sheet


def _mark_sites(axes: Axes, sites: pd.DataFrame) -> None:
    """Name each site close above or below it, where the name is clear of other sites and names."""
    west, east = axes.get_xlim()
    line = (east - west) / 28
    halo = [withStroke(linewidth=2, foreground="white")]
    style: dict[str, Any] = {"size": FONT - 1.5, "path_effects": halo, "parse_math": False}
    taken = [(site.easting, site.northing, line / 2) for site in sites.itertuples()]
    for site in sites.itertuples():
        name = shorten(str(site.site), 20)
        half = 0.21 * line * len(name)
        x = np.clip(site.easting, west + half, east - half)
        for y in site.northing + line * np.array([1.1, -1.1, 1.6, -1.6, 2.1]):
            if all(abs(x - a) > half + reach or abs(y - b) > line for a, b, reach in taken):
                taken.append((x, y, half))
                axes.text(x, y, name, ha="center", va="center", color=INK, **style)
                break
