"""Bar charts that set the scenarios side by side."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from geodata.arguments import checked
from growthgrid.figures.sheet import FONT, WIDE, Sheet, require, tidy
from growthgrid.outputs.scales import BLUE, BLUES, INK, MUTED, scenario_colours
from growthgrid.outputs.tables import summary
from growthgrid.outputs.tables.wording import number
from growthgrid.stages.land.catchments import OUTSIDE
from growthgrid.stages.results import Results

_MOST_ROWS = 10
_MOST_FIGURES = 40

#: A panel's title, the note under it, and its figures: a row for each group of bars.
Panel = tuple[str, str, pd.DataFrame]


@checked
def migrant_origins(results: Results) -> Sheet:
    """The areas that send most movers to the focus areas, and those that scenarios draw on.

    Parameters
    ----------
    results : Results
        What `growthgrid.run` or `growthgrid.open_results` returned. Of result folders, only one
        from `save_results` holds what this needs.

    Returns
    -------
    matplotlib.figure.Figure
        To show in a notebook, or to write with its `savefig`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.run("demo/study.toml", scenarios="baseline")
    >>> figure = growthgrid.figures.migrant_origins(results)
    """
    table = summary.origins(results)
    require(table, "flows between areas")
    names = dict(zip(table["origin"], table["name"], strict=True))
    arrivals = summary.by_scenario(table, "origin", "arrivals")
    largest = _largest(arrivals)
    share = largest.sum().sum() / (arrivals.sum().sum() or 1)
    note = "Arrivals a year" + (f"; these origins send {share:.0%} of all" if share < 0.99 else "")
    panels = [("Largest origins", note, largest.rename(index=names))]
    if "extra" in table and table["extra"].abs().max() >= 0.5:
        extra = summary.by_scenario(table, "origin", "extra")
        extra = _largest(extra.loc[:, extra.any()]).rename(index=names)
        panels.append(
            ("Where the extra people come from", "Net moves a year, over the baseline's", extra)
        )
    return _by_scenario(results, "Where the movers come from", panels)


@checked
def land_take(results: Results) -> Sheet:
    """Hectares newly built, in all and on each land layer.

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
    >>> figure = growthgrid.figures.land_take(results)
    """
    table = summary.land_take(results)
    require(table, "a [land] section")
    hectares = summary.by_scenario(table, "layer", "hectares")
    hectares = hectares[hectares.any(axis=1) | (np.arange(len(hectares)) == 0)]
    note = "Hectares; a cell may be of several types"
    panel = ("New building", note, _largest(hectares).rename(index=summary.words))
    return _by_scenario(results, "Land taken, by type", [panel])


@checked
def people_per_home(results: Results) -> Sheet:
    """Extra people for each home over the baseline's: by attraction alone, and once filled.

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
    >>> figure = growthgrid.figures.people_per_home(results)
    """
    table = summary.gathered(results, "people_per_home")
    require(table, "a scenario whose homes differ from the baseline's")
    ratios = summary.by_scenario(table, "response", "people_per_home").T
    ratios.index = [results.scenarios[name].title for name in ratios.index]
    series = {
        "attraction": ("By attraction alone", BLUES[1]),
        "filled": ("Homes filled", BLUES[-1]),
    }
    panel = ("People per extra home", "Against the baseline, at the horizon", ratios)
    return _bars(results, "How many people the extra homes bring", [panel], series)


@checked
def homes_needed(results: Results) -> Sheet:
    """The homes that the focus areas need each year under each variant of the projection.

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
    >>> study = growthgrid.read_study("demo/study.toml")
    >>> study = study.with_settings({"households.homes_needed": True, "horizon": 2032})
    >>> results = growthgrid.run(study, scenarios="baseline")
    >>> figure = growthgrid.figures.homes_needed(results)
    """
    table = summary.homes_needed(results)
    require(table, "households.homes_needed = true")
    need = table.groupby("variant", sort=False)[["homes_per_year"]].sum()
    note = f"{table['base_year'].min()} to {table['horizon'].max()}"
    panel = ("Homes a year", note, need.rename(index=summary.words))
    return _bars(results, "Homes needed, by variant", [panel], {"homes_per_year": ("", BLUE)})


@checked
def catchments(results: Results) -> Sheet:
    """The change in people and in each demand, for the catchments where it is greatest.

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
    >>> figure = growthgrid.figures.catchments(results)
    """
    panels = []
    first, last = results.study.base_year, results.study.horizon
    for name, table in summary.catchments(results).items():
        table = table[table["catchment"] != OUTSIDE]
        for measure in summary.catchment_measures(table) if len(table) else ():
            base, horizon = (
                summary.by_scenario(table[table["year"] == year], "catchment", measure)
                for year in (first, last)
            )
            note = f"{summary.words(name)}: change from {first} to {last}"
            panels.append((summary.label(measure), note, _largest(horizon - base)))
    require(panels, "catchments")
    return _by_scenario(results, "Change by catchment", panels)


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[
        table.max(axis=1).sort_values(ascending=False, kind="stable").index[:_MOST_ROWS]
    ]


def _by_scenario(results: Results, title: str, panels: Sequence[Panel]) -> Sheet:
    colours = scenario_colours(results)
    series = {name: (each.title, colours[name]) for name, each in results.scenarios.items()}
    return _bars(results, title, panels, series)


def _bars(
    results: Results, title: str, panels: Sequence[Panel], series: Mapping[str, tuple[str, str]]
) -> Sheet:
    """Groups of bars in the order of the key, so that they can be read without colour."""
    series = {name: look for name, look in series.items() if any(name in t for *_, t in panels)}
    rows = max(len(table) for *_, table in panels)
    figured = rows * len(series) <= _MOST_FIGURES and len(panels) == 1
    height = 0.95 + rows * max(0.3, 0.1 + len(series) * (0.125 if figured else 0.065))
    key = list(series.values()) if len(series) > 1 else []
    sheet = Sheet(results, title, len(panels), (WIDE, height), key)
    for heading, note, table in panels:
        axes = sheet.panel(heading, note, left=1.35, right=0.55 if figured else 0.25)
        _draw_bars(axes, table, [series[name][1] for name in table], figured)
        tidy(axes, "x")
        labels = [textwrap.fill(str(n), 18, max_lines=2, placeholder="...") for n in table.index]
        axes.set_yticks(range(len(table)), labels, parse_math=False, linespacing=1.0)
        low, high = min(0, table.min(axis=None)), max(0, table.max(axis=None))
        axes.set(xlim=(1.03 * low, 1.03 * high if high > low else 1), ylim=(rows - 0.5, -0.5))
        axes.spines["left"].set_visible(False)
        axes.axvline(0, color=MUTED, linewidth=0.8, clip_on=False)
    return sheet


def _draw_bars(axes: Axes, table: pd.DataFrame, colours: list[str], figured: bool) -> None:
    thickness = 0.76 / table.shape[1]
    places = 2 if table.abs().max(axis=None) < 10 else 0
    for place, (_, column) in enumerate(table.items()):
        middles = np.arange(len(table)) - 0.38 + (place + 0.5) * thickness
        bars = list(zip(column.fillna(0), middles, strict=True))
        half = 0.45 * thickness
        corners = [[(0, y - half), (x, y - half), (x, y + half), (0, y + half)] for x, y in bars]
        axes.add_collection(PolyCollection(corners, facecolors=colours[place], linewidths=0))
        for x, y in bars if figured else ():
            text = " " + number(x, places)
            axes.text(max(x, 0), y, text, size=FONT - 1.5, color=INK, va="center")
