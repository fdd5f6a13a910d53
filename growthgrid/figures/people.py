"""Charts of people: through time, by age, and as the gravity model sees them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from growthgrid.figures.sheet import FONT, NARROW, WIDE, Entry, Sheet, require, short, tidy
from growthgrid.outputs.scales import BLUES, INK, MUTED, ORANGE, RULE, ramp, scenario_colours
from growthgrid.outputs.tables import summary
from growthgrid.outputs.tables.places import stocks_in
from growthgrid.stages.results import Results

_PANEL = (NARROW, 2.7)
_DASHES = ((), (4, 1.5), (1, 1), (6, 1.5, 1, 1.5), (2.5, 2.5))
_BAND_YEARS = 5
_SEXES = ("#eab676", "#5c9bcc")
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


def trajectories(results: Results) -> Sheet:
    """The focus areas' people, households, homes, jobs and own forecasts, year by year.

    History stands before them, and any official projection beside them.
    """
    table = summary.totals(results)
    own = (name for each in results.scenarios.values() for name in each.study.derived)
    stocks = stocks_in(table) + [name for name in dict.fromkeys(own) if name in table]
    panels = {stock: (summary.label(stock), "") for stock in stocks}
    beside = summary.gathered(results, "focus_indicators")
    beside = beside.filter(["scenario", "series", "year", "population", "households"])
    return _lines(results, "Totals by year", table, panels, beside)


def indicators(results: Results) -> Sheet:
    """The focus areas' components of change, fertility, life expectancy and ages, year by year."""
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
        name: Entry(results.scenarios[name].title, colour, _DASHES[i % len(_DASHES)])
        for i, (name, colour) in enumerate(scenario_colours(results).items())
    }
    others = {}
    for series, entry in _BESIDE.items() if len(beside) else ():
        rows = beside[beside["series"] == series].drop_duplicates("year").set_index("year")
        if len(rows) > 1:
            others[entry] = rows
    size = _PANEL if len(panels) > 2 else (WIDE, 3.0)
    sheet = Sheet(results, title, len(panels), size, [*key.values(), *others])
    for column, words in panels.items():
        axes = _by_year(sheet, words[0], results.study.years, words[1])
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
    style = {"dashes": look.dashes or (None, None), "lw": 1.8, "ms": 3.5, "clip_on": False}
    style |= {"marker": "o", "markevery": alone.to_numpy()} if alone.any() else {}
    axes.plot(figures.index, figures.to_numpy(), color=look.colour, **style)


def fans(results: Results, measure: str = "population") -> Sheet:
    """The spread of an ensemble about a total of the focus areas, beside the run without draws."""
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
        key.append(Entry("Main projection", ORANGE, _DASHES[1]))
    title = f"{summary.label(measure)}: the range over the draws"
    sheet = Sheet(results, title, table["scenario"].nunique(), _PANEL, key)
    for name, rows in table.groupby("scenario", sort=False):
        axes = _by_year(sheet, results.scenarios[name].title, results.study.years)
        for low, colour in bands.items():
            edges = rows[f"p{low}"], rows[f"p{100 - low}"]
            axes.fill_between(rows["year"], *edges, color=colour, linewidth=0)
        axes.plot(rows["year"], rows["p50"], color=BLUES[-1], linewidth=1.8)
        if measure in totals:
            main = totals[totals["scenario"] == name]
            axes.plot(main["year"], main[measure], color=ORANGE, dashes=_DASHES[1], linewidth=1.5)
    _share_heights(sheet)
    return sheet


def components(results: Results) -> Sheet:
    """What changes the focus areas' people each year."""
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
        results, "Components of change, people a year", len(results.scenarios), _PANEL, key
    )
    years = results.study.years
    for name, scenario in results.scenarios.items():
        axes = _by_year(sheet, scenario.title, years)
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


def pyramids(results: Results) -> Sheet:
    """The focus areas' people by sex and five-year age group, at the horizon and the base."""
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


def model_fit(results: Results) -> Sheet:
    """Observed moves between areas against those of the gravity model."""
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


def _by_year(sheet: Sheet, title: str, years: range, note: str = "") -> Axes:
    axes = sheet.panel(title, note)
    tidy(axes)
    axes.set_xlim(years[0], years[-1])
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    return axes


def _share_heights(sheet: Sheet) -> None:
    limits = np.array([axes.get_ylim() for axes in sheet.axes])
    for axes in sheet.axes:
        axes.set_ylim(limits.min(), limits.max())
