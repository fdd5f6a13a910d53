"""The report's tables of a scenario's parts, and of jobs and travel."""

from dataclasses import replace

import pandas as pd

from growthgrid.outputs.report.table import Table, as_table
from growthgrid.outputs.report.text import compared, titles
from growthgrid.outputs.tables import summary, travel
from growthgrid.outputs.tables.wording import number
from growthgrid.stages.results import Results
from growthgrid.study.schema import BASELINE

MOST_PAIRS = 8
PARTS = {
    "homes": "homes",
    "jobs_and_gva": "jobs and GVA",
    "transport": "transport",
    "land_policy": "land policy",
    "remainder": "other settings",
    "whole": "the whole scenario",
}
EFFECTS = {
    "people": "People",
    "dwellings": "Homes",
    "planned_jobs": "Planned jobs",
    "hectares": "Hectares built",
    "unplaced": "People unplaced",
    "people_moved": "People moved",
    "homes_moved": "Homes moved",
}
UNSPLIT = "To see these parts one by one, give the scenario split_by_parts = true."
TOGETHER = "Parts share a row where one cannot be run without the next."
MEASURES = {
    "within": "Work in the area where they live",
    "between": "Commute between these areas",
    "in": "Commute in from elsewhere",
    "out": "Commute out to elsewhere",
    "kilometres": "Kilometres to work, all residents",
    "mean_kilometres": "Kilometres to work, each",
    "road": "Jobs in reach by road",
    "rail": "Jobs in reach by rail",
}


def travel_tables(results: Results) -> dict[str, list[Table]]:
    """The tables of each part of the page; none where the results have nothing for it."""
    return {
        "parts": _parts(results),
        "job_balance": _balance(results),
        "corridor": _corridor(results),
        "commuting": _commuting(results),
    }


def _parts(results: Results) -> list[Table]:
    tables = []
    for scenario in results.scenarios.values():
        if (parts := scenario.tables.get("parts")) is not None:
            shown = [name for name in EFFECTS if name in parts]
            rows = [
                (_named(row["part"]), *(number(row[n], sign="moved" not in n) for n in shown))
                for _, row in parts.iterrows()
            ]
            headings = ["Part", *(EFFECTS[name] for name in shown)]
            numeric, note = [False] + [True] * len(shown), ""
            if parts["part"].str.contains("+", regex=False).any():
                note = TOGETHER if scenario.study.split_by_parts else UNSPLIT
            tables.append(Table(scenario.title, headings, numeric, rows, note))
    return tables


def _named(parts: str) -> str:
    words = "; ".join(PARTS[part] for part in parts.split("+"))
    return words[0].upper() + words[1:]


def _balance(results: Results) -> list[Table]:
    table = travel.job_balance(results)
    if table.empty:
        return []
    table["beyond"] = (table["planned_jobs"] - table["jobs"]).round()
    captions = {"planned_jobs": "Planned jobs"}
    if table["beyond"].any():
        captions["beyond"] = "Planned jobs less those that residents support,"
    if "workers" in table:
        table["ratio"] = 100 * table["planned_jobs"] / table["workers"]
        captions["ratio"] = "Planned jobs for every 100 working residents"
    elif len(captions) == 1 and table.groupby(["area", "year"])["planned_jobs"].std().max() < 1:
        return []
    gap = table["beyond"].abs().groupby(table["name"]).transform("max")
    table = table.loc[
        (-gap if len(results.focus) > 30 else table["name"]).sort_values(kind="stable").index
    ]
    tables = []
    for column, caption in captions.items():
        base, ends = (
            summary.by_scenario(rows, ["area", "name"], column).droplevel("area")
            for _, rows in table.groupby("year")
        )
        tables += compared(results, caption, base.iloc[:, 0].to_numpy(), ends, "Area")
    return tables


def _corridor(results: Results) -> list[Table]:
    table = travel.corridor(results)
    if table.empty:
        return []
    base, ends = (summary.by_scenario(t, "measure", "value") for _, t in table.groupby("year"))
    names, study = titles(results), results.study
    rows = []
    for measure, values in ends.iterrows():
        places = 2 if measure == "mean_kilometres" else 0
        cells = [number(base.loc[measure].dropna().iloc[0], places)]
        for name, value in values.items():
            change = value - values.get(BASELINE, float("nan"))
            beside = name != BASELINE and pd.notna(change)
            more = f" ({number(change, places, sign=True)})" if beside else ""
            cells.append(number(value, places) + more)
        rows.append((MEASURES[measure], *cells))
    headings = ["Workers and jobs", f"In {study.base_year}", *(names[one] for one in ends.columns)]
    numeric = [False] + [True] * (len(headings) - 1)
    note = "In brackets, the difference from the baseline." * (len(ends.columns) > 1)
    return [Table(f"Commuting and access in {study.horizon}", headings, numeric, rows, note)]


def _commuting(results: Results) -> list[Table]:
    table = travel.commuting_changes(results)
    headings = {"home": "Home", "work": "Work", "baseline": "In the baseline", "change": "Change"}
    return [
        replace(each, note="")
        for name, scenario in results.scenarios.items()
        if len(table)
        for each in as_table(
            scenario.title, table[table["scenario"] == name], headings, places=0, most=MOST_PAIRS
        )
    ]
