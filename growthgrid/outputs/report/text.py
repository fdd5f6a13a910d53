"""The report's tables and sentences, as text."""

import pandas as pd

from growthgrid.outputs.report.land import land_supply, pressure
from growthgrid.outputs.report.table import MOST_ROWS, Table, as_table
from growthgrid.outputs.tables import assumptions, summary
from growthgrid.outputs.tables.headlines import LABELS
from growthgrid.outputs.tables.places import area_names, summaries
from growthgrid.outputs.tables.wording import about, number
from growthgrid.stages.results import Results


def focus_name(results: Results) -> str:
    """What the headline figures cover, for a sentence."""
    if len(results.focus) == 1:
        return area_names(results, results.focus)[0]
    whole = len(next(iter(results.scenarios.values())).areas.codes) == len(results.focus)
    return f"the {len(results.focus):,} areas{'' if whole else ' studied'}"


def report_tables(results: Results) -> dict[str, list[Table]]:
    """The tables of each part of the page; none where the results have nothing for it."""
    settings = assumptions.settings(results.study)
    units = (" Unit: " + settings["unit"] + ".").where(settings["unit"] != "", "")
    settings["meaning"] = (settings["meaning"] + units).str.replace("`", "")
    columns = {"setting": "Setting", "value": "Value", "meaning": "Meaning"}
    terms = {"term": "Term", "coefficient": "Coefficient", "standard_error": "Standard error"}
    return {
        "areas": _areas(results),
        "people_per_home": _people_per_home(results),
        "homes_needed": _homes_needed(results),
        "land_take": _land_take(results),
        "land_supply": [t for name in results.scenarios for t in land_supply(results, name)],
        "pressure": pressure(results),
        "catchments": _catchments(results),
        "ranges": _ranges(results),
        "fit": as_table("", summary.coefficients(results), terms, places=4),
        "main_settings": as_table(
            "", settings[settings["setting"].isin(assumptions.MAIN)], columns
        ),
        "settings": as_table("", settings, columns, most=None),
        "differences": _differences(results),
    }


def titles(results: Results) -> dict[str, str]:
    """Each scenario's title, by its name."""
    return {name: scenario.title for name, scenario in results.scenarios.items()}


def compared(
    results: Results, caption: str, base: pd.Series, ends: pd.DataFrame, row: str
) -> list[Table]:
    """Places with their figure in the base year, and at the horizon in each scenario."""
    frame = ends.assign(**{" base": base, " place": ends.index})
    headings = {" place": row, " base": f"In {results.study.base_year}"} | titles(results)
    return as_table(f"{caption} in {results.study.horizon}", frame, headings)


def _areas(results: Results) -> list[Table]:
    tables = {name: t.reindex(results.focus) for name, t in summaries(results, "area").items()}
    first = next(iter(tables.values()))
    ends = pd.DataFrame({name: table["population"] for name, table in tables.items()})
    gain = ends.max(axis=1) - first["base_population"]
    order = (first["name"] if len(ends) <= MOST_ROWS else -gain).sort_values(kind="stable").index
    names = first["name"][order].to_numpy()
    base = first["base_population"][order].to_numpy()
    caption = "People by area" if len(ends) <= MOST_ROWS else "The areas that gain most: people"
    return compared(results, caption, base, ends.loc[order].set_axis(names), "Area")


def _people_per_home(results: Results) -> list[Table]:
    table = summary.gathered(results, "people_per_home")
    if table.empty:
        return []
    frame = summary.by_scenario(table, "response", "extra_people").T
    frame["homes"] = table.groupby("scenario")["extra_homes"].last()
    frame["title"] = frame.index.map(titles(results))
    headings = {"title": "Scenario", "homes": "Extra homes"}
    headings |= {"attraction": "People by attraction", "filled": "People once filled"}
    return as_table("", frame, headings)


def _homes_needed(results: Results) -> list[Table]:
    table = summary.homes_needed(results)
    if table.empty:
        return []
    headings = {"variant": "Variant", "population_change": LABELS["population_change"]}
    headings |= {"households_change": LABELS["households_change"], "homes": "Homes needed"}
    headings |= {"homes_per_year": "Homes a year"}
    sums = table.groupby("variant", sort=False).sum(numeric_only=True, min_count=1)
    sums = sums.dropna(axis="columns", how="all").rename(index=summary.words)
    return as_table("", sums.reset_index(), headings)


def _land_take(results: Results) -> list[Table]:
    table = summary.land_take(results)
    if table.empty:
        return []
    hectares = summary.by_scenario(table, "layer", "hectares")
    frame = hectares.assign(**{" layer": hectares.index.map(summary.words)})
    return as_table("", frame, {" layer": "Hectares"} | titles(results), places=0)


def _catchments(results: Results) -> list[Table]:
    tables = []
    for name, table in summary.catchments(results).items():
        for measure in summary.catchment_measures(table):
            base, ends = (
                summary.by_scenario(rows, "catchment", measure) for _, rows in table.groupby("year")
            )
            label = summary.label(measure)
            caption = f"{summary.words(name)}: {label[0].lower()}{label[1:]}"
            tables += compared(results, caption, base.iloc[:, 0], ends, "Catchment")
    return tables


def _ranges(results: Results) -> list[Table]:
    table = summary.gathered(results, "total_quantiles")
    if table.empty:
        return []
    table = table[table["year"] == results.study.horizon].dropna(subset="p50")
    low, high = table["p10"].map(about), table["p90"].map(about)
    table["span"] = low.where(low == high, low + " to " + high)
    spans = summary.by_scenario(table, "measure", "span")
    labels = [summary.label(measure) for measure in spans.index]
    frame = spans.fillna(number(float("nan"))).assign(**{" measure": labels})
    caption = f"The middle 80% of draws, in {results.study.horizon}"
    return as_table(caption, frame, {" measure": "Total"} | titles(results))


def _differences(results: Results) -> list[Table]:
    headings = {"setting": "Setting", "value": "In this scenario", "baseline": "In the baseline"}
    return [
        each
        for name, rows in assumptions.differences(results).groupby("scenario", sort=False)
        for each in as_table(results.scenarios[name].title, rows, headings)
    ]
