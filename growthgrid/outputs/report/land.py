"""The report's tables of where and when the land runs out. The editor shows the first too."""

from dataclasses import replace

import pandas as pd

from growthgrid.outputs.report.table import Table, as_table
from growthgrid.outputs.tables import land
from growthgrid.outputs.tables.headlines import LABELS, OVERFLOW_PEOPLE
from growthgrid.outputs.tables.wording import number
from growthgrid.stages.results import Results

MOST_ZONES = 8
MOST_HOSTS = 3
#: The years of supply that are shown, beside the base year and the horizon.
MOST_YEARS = 5
#: Room for this many times the homes planned is most of the countryside, and no figure to quote.
AMPLE = 10


def land_supply(results: Results, name: str) -> list[Table]:
    """Each area's room by year, the year it runs out, and what becomes of its other homes."""
    scenario, years = results.scenarios[name], results.study.years
    if (table := land.running_out(results, scenario)).empty:
        return []
    step = next(step for step in (1, 2, 5, 10, 25, 50) if len(years) - 2 <= MOST_YEARS * step)
    shown = [years[0], *(year for year in years[2:-1] if year % step == 0), years[-1]]
    hosts = land.hosts(results, scenario)
    table["runs_out"] = [
        f"Not by {years[-1]}"
        if pd.isna(year)
        else "Already full"
        if year == years[0]
        else f"{year:.0f}"
        for year in table["full"]
    ]
    table["need"] = [_need(row, hosts.get(area)) for area, row in table.iterrows()]
    ample = table[shown].min(axis="columns") > AMPLE * table["planned"].clip(lower=1)
    for year in shown:
        table[year] = table[year].map(number).mask(ample, "Ample")
    headings: dict[str | int, str] = {"name": "Area", "planned": "Homes planned"}
    headings |= {"infill": "As infill"}
    headings |= {year: f"Room in {year}" for year in shown}
    headings |= {"runs_out": "Runs out", "need": "Who takes its need"}
    (made,) = as_table(scenario.title, table, headings, places=0)
    return [replace(made, numeric=[False, *[True] * (len(made.headings) - 3), False, False])]


def _need(row: pd.Series, hosts: pd.Series | None) -> str:
    parts = []
    if hosts is not None:
        parts = [f"{name} {number(homes)}" for name, homes in hosts[:MOST_HOSTS].items()]
        if len(rest := hosts[MOST_HOSTS:]):
            parts.append(f"{len(rest)} more {number(rest.sum())}")
    words = {"dropped": "{} dropped", "unplaced": "nobody: {} unplaced"}
    parts += [text.format(number(row[key])) for key, text in words.items() if row[key] >= 0.5]
    said = "; ".join(parts) or "itself"
    if row["received"] >= 0.5:
        said += f", and it takes {number(row['received'])} for others"
    return said[0].upper() + said[1:]


def pressure(results: Results) -> list[Table]:
    """For each scenario, the zones under most pressure, and why."""
    if (table := land.pressure(results)).empty:
        return []
    pairs = zip(table["name"], table["area_name"], strict=True)
    table["name"] = [zone if area in zone else f"{zone}, {area}" for zone, area in pairs]
    table["has"] = table["required_demand_density"] - table["density_increase"]
    # Less than half a unit denser would show as no change.
    table = table[(table["unplaced"] >= OVERFLOW_PEOPLE) | (table["density_increase"] >= 0.5)]
    headings = {"name": "Zone", "why": "Why it is listed", "unplaced": LABELS["unplaced"]}
    headings |= {"has": "Density it has", "required_demand_density": "Density needed"}
    return [
        replace(each, note=f"In {zones['density_unit'].iloc[0]} per hectare. {each.note}".strip())
        for name, zones in table.groupby("scenario", sort=False)
        for each in as_table(
            results.scenarios[name].title, zones, headings, places=0, most=MOST_ZONES
        )
    ]
