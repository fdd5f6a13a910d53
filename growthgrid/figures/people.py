"""Charts of people: through time, by age, and as the gravity model sees them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

from geodata.arguments import checked
from growthgrid.figures.courses import DASHES, PANEL, by_year
from growthgrid.figures.sheet import FONT, NARROW, WIDE, Entry, Sheet, require, short, tidy
from growthgrid.outputs.scales import BLUES, INK, MUTED, ORANGE, ramp
from growthgrid.outputs.tables import summary
from growthgrid.stages.results import Results

_BAND_YEARS = 5
_SEXES = ("#eab676", "#5c9bcc")


@checked
def fans(results: Results, measure: str = "population") -> Sheet:
    """The spread of an ensemble about a total of the focus areas, beside the run without draws.

    Parameters
    ----------
    results : Results
        What `growthgrid.run` or `growthgrid.open_results` returned. They must have an ensemble.
    measure : str, default 'population'
        Any `measure` of total_quantiles.csv.

    Returns
    -------
    matplotlib.figure.Figure
        To show in a notebook, or to write with its `savefig`.

    Examples
    --------
    >>> import growthgrid
    >>> results = growthgrid.open_results("demo/results")  # Of a run with --draws.
    >>> figure = growthgrid.figures.fans(results)
    """
    table = summary.gathered(results, "total_quantiles")
    require(table, "an ensemble")
    table = table[table["measure"] == measure]
    require(table, f"quantiles of {measure}")
    paired = [low for low in range(1, 50) if {f"p{low}", f"p{100 - low}"} <= set(table)]
    bands = dict(zip(paired, ramp(("#cfe2f2", BLUES[1]), len(paired)), strict=True))
    key = [Entry(f"Middle {100 - 2 * low}% of draws", colour) for low, colour in bands.items()]
    key.append(Entry("Median", BLUES[-1], ()))
    totals = summary.totals(results)
    if measure in totals:
        key.append(Entry("Main projection", ORANGE, DASHES[1]))
    title = f"{summary.label(measure)}: the range over the draws"
    sheet = Sheet(results, title, table["scenario"].nunique(), PANEL, key)
    for name, rows in table.groupby("scenario", sort=False):
        axes = by_year(sheet, results.scenarios[name].title, results.study.years)
        for low, colour in bands.items():
            edges = rows[f"p{low}"], rows[f"p{100 - low}"]
            axes.fill_between(rows["year"], *edges, color=colour, linewidth=0)
        axes.plot(rows["year"], rows["p50"], color=BLUES[-1], linewidth=1.8)
        if measure in totals:
            main = totals[totals["scenario"] == name]
            axes.plot(main["year"], main[measure], color=ORANGE, dashes=DASHES[1], linewidth=1.5)
    _share_heights(sheet)
    return sheet


@checked
def components(results: Results) -> Sheet:
    """What changes the focus areas' people each year.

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
    >>> figure = growthgrid.figures.components(results)
    """
    table = summary.totals(results)
    table = table[table["year"] > results.study.base_year].set_index(["scenario", "year"])
    parts = pd.DataFrame(
        {
            "Births less deaths": table["births"] - table["deaths"],
            "Net internal migration": table["internal_in"] - table["internal_out"],
            "Net international migration": table["international_in"] - table["international_out"],
            "Other adjustments": table["other"],
        }
    ).fillna(0)
    colours = dict(zip(parts, (ORANGE, BLUES[-1], BLUES[1], "#c9ccd0"), strict=True))
    parts = parts.loc[:, parts.abs().max() >= 0.5]
    key = [*(Entry(part, colours[part]) for part in parts), Entry("All change", INK, ())]
    sheet = Sheet(
        results, "Components of change, people a year", len(results.scenarios), PANEL, key
    )
    years = results.study.years
    for name, scenario in results.scenarios.items():
        axes = by_year(sheet, scenario.title, years)
        own = parts.loc[name]
        for side in (own.clip(lower=0), own.clip(upper=0)):
            tops = side.cumsum(axis=1)
            for part in side.columns[side.any()]:
                foot, top = np.r_[0, tops[part] - side[part]], np.r_[0, tops[part]]
                axes.fill_between(years, foot, top, step="pre", color=colours[part], linewidth=0)
        axes.stairs(own.sum(axis=1), years, baseline=None, color=INK, linewidth=1.2)
        axes.axhline(0, color=MUTED, linewidth=0.6)
    _share_heights(sheet)
    return sheet


@checked
def pyramids(results: Results) -> Sheet:
    """The focus areas' people by sex and five-year age group, at the horizon and the base.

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
    >>> figure = growthgrid.figures.pyramids(results)
    """
    people = {}
    for name, scenario in results.scenarios.items():
        ends = scenario.areas.population[[0, -1]][:, scenario.areas.codes.isin(results.focus)]
        starts = np.arange(0, ends.shape[-1], _BAND_YEARS)
        people[name] = np.add.reduceat(ends.sum(axis=1), starts, axis=-1)
    first, last = results.study.base_year, results.study.horizon
    key = [(f"Female, {last}", _SEXES[0]), (f"Male, {last}", _SEXES[1]), (str(first), INK, ())]
    sheet = Sheet(results, "People by sex and five-year age group", len(people), (NARROW, 3.0), key)
    widest = 1.05 * max(1, *(bands.max() for bands in people.values()))
    for name, bands in people.items():
        axes = sheet.panel(results.scenarios[name].title, left=0.42)
        _pyramid(axes, bands)
        axes.set_xlim(-widest, widest)
    return sheet


@checked
def model_fit(results: Results) -> Sheet:
    """Observed moves between areas against those of the gravity model.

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
    >>> figure = growthgrid.figures.model_fit(results)
    """
    require(results.fit and results.fit.coefficients, "a gravity model")
    sheet = Sheet(results, "Observed and fitted moves between areas", 1, (WIDE, 3.7))
    note = f"{results.fit.common_part:.0%} of movers are put on the right pair of areas"
    axes = sheet.panel("Gravity model", note, left=0.75, bottom=0.55, right=0.3)
    results.fit.plot(axes).set_title("")
    for each in sheet.axes:
        each.minorticks_off()
        each.tick_params(labelsize=FONT - 0.5, labelcolor=INK, color=MUTED)
        for axis in (each.xaxis, each.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))
            axis.label.set(size=FONT, color=INK)
    return sheet


def _pyramid(axes: Axes, bands: NDArray[Any]) -> None:
    edges = _BAND_YEARS * np.arange(bands.shape[-1] + 1)
    for sex, side in enumerate((-1, 1)):
        base, horizon = side * bands[:, sex]
        axes.stairs(horizon, edges, orientation="horizontal", fill=True, color=_SEXES[sex])
        axes.stairs(base, edges, orientation="horizontal", color=INK, linewidth=0.9)
    tidy(axes, "x")
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: short(abs(value))))
    ages = edges[:-3:4]
    axes.set_yticks([*ages, edges[-2]], [*map(str, ages), f"{edges[-2]}+"])
    axes.set_ylim(0, edges[-1] + 1)


def _share_heights(sheet: Sheet) -> None:
    limits = np.array([axes.get_ylim() for axes in sheet.axes])
    for axes in sheet.axes:
        axes.set_ylim(limits.min(), limits.max())
