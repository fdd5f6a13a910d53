"""Charts of the scenarios' courses, after their history and beside any official projection."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from geodata.arguments import checked
from growthgrid.figures.sheet import NARROW, WIDE, Entry, Sheet, require, tidy
from growthgrid.outputs.scales import RULE, scenario_colours
from growthgrid.outputs.tables import summary
from growthgrid.outputs.tables.places import stocks_in
from growthgrid.stages.results import Results

PANEL = (NARROW, 2.7)
DASHES = ((), (4, 1.5), (1, 1), (6, 1.5, 1, 1.5), (2.5, 2.5))
#: The panels of the indicators, by column: title and note.
_INDICATORS = {
    "natural_change": ("Births less deaths", "People a year"),
    "net_migration": ("Net migration", "People a year"),
    "total_fertility_rate": ("Total fertility rate", "Children per woman"),
    "household_size": ("Household size", "People per household"),
    "life_expectancy_female": ("Life expectancy, females", "Years at birth"),
    "life_expectancy_male": ("Life expectancy, males", "Years at birth"),
    "child_dependency": ("Child dependency", "Under 16 per person of 16 to 64"),
    "old_age_dependency": ("Old-age dependency", "65 and over per person of 16 to 64"),
}
_BESIDE = {
    "history": Entry("History", "#a3abb3", ()),
    "official": Entry("Official projection", "#7b3fb0", (5, 1, 1, 1, 1, 1)),
}
#: The least height of a panel, as a share of its figures, so that a level line looks level.
_LEAST_SPAN = 0.02


@checked
def trajectories(results: Results) -> Sheet:
    """The focus areas' people, households, homes, jobs and own forecasts, year by year.

    History stands before them, and any official projection beside them.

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
    >>> figure = growthgrid.figures.trajectories(results)
    """
    table = summary.totals(results)
    own = (name for each in results.scenarios.values() for name in each.study.derived)
    stocks = stocks_in(table) + [name for name in dict.fromkeys(own) if name in table]
    panels = {stock: (summary.label(stock), "") for stock in stocks}
    beside = summary.gathered(results, "focus_indicators")
    beside = beside.filter(["scenario", "series", "year", "population", "households"])
    return _lines(results, "Totals by year", table, panels, beside)


@checked
def indicators(results: Results) -> Sheet:
    """The focus areas' components of change, fertility, life expectancy and ages, year by year.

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
    >>> figure = growthgrid.figures.indicators(results)
    """
    table = require(summary.gathered(results, "focus_indicators"), "indicators")
    table["natural_change"] = table["births"] - table["deaths"]
    panels = {name: words for name, words in _INDICATORS.items() if name in table}
    return _lines(
        results, "Indicators by year", table[table["series"] == "projection"], panels, table
    )


def _lines(
    results: Results,
    title: str,
    table: pd.DataFrame,
    panels: dict[str, tuple[str, str]],
    beside: pd.DataFrame,
) -> Sheet:
    """A line for each scenario, with the history and the official series that are `beside` them."""
    key = {
        name: Entry(results.scenarios[name].title, colour, DASHES[i % len(DASHES)])
        for i, (name, colour) in enumerate(scenario_colours(results).items())
    }
    others = {}
    for series, entry in _BESIDE.items() if len(beside) else ():
        rows = beside[beside["series"] == series].drop_duplicates("year").set_index("year")
        if len(rows) > 1:
            others[entry] = rows
    size = PANEL if len(panels) > 2 else (WIDE, 3.0)
    sheet = Sheet(results, title, len(panels), size, [*key.values(), *others])
    for column, words in panels.items():
        axes = by_year(sheet, words[0], results.study.years, words[1])
        for name, line in summary.by_scenario(table, "year", column).items():
            _line(axes, line, key[name])
        for entry, rows in others.items():
            if column in rows and rows[column].notna().any():
                _line(axes, rows[column], entry)
                axes.set_xlim(left=min(rows[column].first_valid_index(), axes.get_xlim()[0]))
        if axes.get_xlim()[0] < results.study.base_year:
            axes.axvline(results.study.base_year, color=RULE, linewidth=0.8, zorder=0)
        low, high = axes.get_ylim()
        spare = max(_LEAST_SPAN * abs(high) - (high - low), 0) / 2
        axes.set_ylim(low - spare, high + spare)
    return sheet


def _line(axes: Axes, figures: pd.Series, look: Entry) -> None:
    """A figure with none in the year on either side is a dot."""
    known = figures.notna()
    alone = known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)
    style: dict[str, Any] = {
        "dashes": look.dashes or (None, None),
        "lw": 1.8,
        "ms": 3.5,
        "clip_on": False,
    }
    style |= {"marker": "o", "markevery": alone.to_numpy()} if alone.any() else {}
    axes.plot(figures.index, figures.to_numpy(), color=look.colour, **style)


def by_year(sheet: Sheet, title: str, years: range, note: str = "") -> Axes:
    """The next panel, with years along it."""
    axes = sheet.panel(title, note)
    tidy(axes)
    axes.set_xlim(years[0], years[-1])
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    return axes
