"""Where the land runs out: by area and year, and by zone."""

import numpy as np
import pandas as pd

from growthgrid.outputs.tables.headlines import OVERFLOW_PEOPLE
from growthgrid.outputs.tables.places import area_names, summaries
from growthgrid.outputs.tables.summary import stacked
from growthgrid.stages.land.supply import FULL
from growthgrid.stages.results import Results, ScenarioResult

#: Why a zone is under pressure: the first of these columns that it has people in.
REASONS = {
    "unplaced": "Homes without land",
    "spilled_out": "Spills to its neighbours",
    "densified": "Full, so densified",
    "on_sites": "Sites, and little free land",
    "infill": "Infill, and little free land",
}


def running_out(results: Results, scenario: ScenarioResult) -> pd.DataFrame:
    """A row for each zoned area, those that run out first at the top; empty without land.

    Beside its `name` and the year it is `full`, it has its homes over the period, and a column
    for each year with the homes that its free land could then still take.
    """
    if (supply := scenario.tables.get("land_supply")) is None:
        return pd.DataFrame()
    table = supply.drop(columns=["year", "free_hectares", "capacity"]).groupby("area").sum()
    table["full"] = supply[supply["capacity"] < FULL].groupby("area")["year"].min()
    table["name"] = area_names(results, table.index)
    table = table.join(supply.pivot(index="area", columns="year", values="capacity"))
    return table.sort_values(["full", results.study.horizon], kind="stable")


def infill_shares(results: Results) -> dict[str, float]:
    """For each scenario that builds homes in the focus areas, the share that is infill."""
    shares = {}
    for name, scenario in results.scenarios.items():
        table = running_out(results, scenario)
        table = table[table.index.isin(results.focus)]
        if "infill" in table and (homes := (table["built"] + table["received"]).sum()) >= 1:
            shares[name] = min(table["infill"].sum() / homes, 1.0)
    return shares


def hosts(results: Results, scenario: ScenarioResult) -> dict[str, pd.Series]:
    """For each area that moves homes, those that each other area takes, by name, most first."""
    moved = scenario.tables["unmet_homes"].query("outcome == 'moved'")
    taken = moved.groupby(["origin", "destination"])["dwellings"].sum().sort_values(ascending=False)
    return {
        origin: homes.set_axis(area_names(results, homes.index.get_level_values(1)))
        for origin, homes in taken.groupby("origin")
    }


def pressure(results: Results) -> pd.DataFrame:
    """The zones that overflow or must grow denser, and `why`, with the most unplaced first."""
    found = {}
    for name, zones in summaries(results, "zone").items():
        if "unplaced" in zones:
            held = zones.reindex(columns=list(REASONS)).to_numpy().T >= OVERFLOW_PEOPLE
            zones = zones.assign(
                why=np.select(list(held), list(REASONS.values()), "Little free land")
            )
            pressed = zones[held[0] | (zones["density_increase"] > 0)]
            order = ["unplaced", "density_increase"]
            found[name] = pressed.sort_values(order, ascending=False, kind="stable").reset_index()
    return stacked(found)
