"""The answer in a few figures for each scenario."""

import pandas as pd

from growthgrid.outputs.tables.places import focus_totals, stocks_in
from growthgrid.stages.results import Results, ScenarioResult

#: Words for the columns of `headlines` and of the summaries by area and zone.
LABELS = {
    "base_population": "People at the start",
    "population": "People",
    "population_change": "Change in people",
    "population_over_baseline": "People over the baseline",
    "percent_change": "Change in people, %",
    "base_households": "Households at the start",
    "households": "Households",
    "households_change": "Change in households",
    "base_dwellings": "Homes at the start",
    "dwellings": "Homes",
    "dwellings_change": "Change in homes",
    "base_jobs": "Jobs at the start",
    "jobs": "Jobs",
    "jobs_change": "Change in jobs",
    "hectares": "Hectares built",
    "unplaced": "People unplaced",
    "zones_overflowing": "Zones that overflow",
    "base_density": "People per hectare now",
    "required_density": "People per hectare needed",
    "demand_density": "Density with those placed",
    "required_demand_density": "Density needed for all",
    "probability_overflow": "Chance of overflow",
}

#: Fewer people unplaced than this is rounding, not overflow.
OVERFLOW_PEOPLE = 0.5


def headlines(results: Results) -> pd.DataFrame:
    """One row for each scenario, summed over the focus areas.

    For each of `population`, `households`, `dwellings` and `jobs` that the study has, the columns
    are `base_<stock>`, `<stock>` at the horizon and `<stock>_change`. With a cellular model there
    are also `hectares` newly built, people `unplaced` and `zones_overflowing`.
    """
    rows = {name: _row(results, scenario) for name, scenario in results.scenarios.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario")


def _row(results: Results, scenario: ScenarioResult) -> dict[str, object]:
    totals = focus_totals(results, scenario.areas.table)
    row: dict[str, object] = {"title": scenario.title}
    for stock in stocks_in(totals):
        first, last = totals[stock].iloc[[0, -1]]
        row |= {f"base_{stock}": first, stock: last, f"{stock}_change": last - first}
    if scenario.land is not None and scenario.zones is not None:
        zones, overflow = scenario.zones.table, scenario.land.overflow
        zones = zones[zones["year"] == scenario.zones.years[0]]
        in_focus = zones.loc[zones["area"].isin(results.focus), "zone"]
        overflow = overflow[overflow["zone"].isin(in_focus)]
        row["hectares"] = overflow["cells_built"].sum() * scenario.land.grid.cell_hectares
        row["unplaced"] = overflow["unplaced"].sum()
        row["zones_overflowing"] = int((overflow["unplaced"] >= OVERFLOW_PEOPLE).sum())
    return row
