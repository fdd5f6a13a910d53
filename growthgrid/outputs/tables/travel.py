"""Jobs, commuting and access in the focus areas. Each table is empty if the results lack it."""

import pandas as pd

from growthgrid.outputs.tables.places import area_names
from growthgrid.outputs.tables.summary import stacked
from growthgrid.stages.results import Results, ScenarioResult
from growthgrid.study.schema import BASELINE


def job_balance(results: Results) -> pd.DataFrame:
    """Each focus area's jobs, and with commuting its workers, at the start and at the horizon."""
    found = {}
    for name, scenario in results.scenarios.items():
        table = scenario.areas.table
        if "planned_jobs" in table:
            table = _ends(results, table[table["area"].isin(results.focus)])
            table = table[["area", "year", "jobs", "planned_jobs"]]
            if (more := scenario.tables.get("job_balance")) is not None:
                table = table.merge(more.drop(columns="planned_jobs"))
            table.insert(1, "name", area_names(results, table["area"]))
            found[name] = table
    return stacked(found)


def corridor(results: Results) -> pd.DataFrame:
    """Columns `scenario, year, measure, value`: the focus areas' commuting and access, in all."""
    found = {}
    for name, scenario in results.scenarios.items():
        figures = _commuting(results, scenario) | _access(results, scenario)
        if figures:
            wide = pd.DataFrame(figures).rename_axis(index="year", columns="measure")
            found[name] = wide.stack().reset_index(name="value")
    return stacked(found)


def commuting_changes(results: Results) -> pd.DataFrame:
    """Commuters between areas at the horizon beside the baseline's, the greatest changes first."""
    found = {name: one.tables.get("commuting") for name, one in results.scenarios.items()}
    last = results.study.horizon
    table = stacked({name: t[t["year"] == last] for name, t in found.items() if t is not None})
    if table.empty:
        return table
    table = table[table["origin"] != table["destination"]].drop(columns="year")
    before = table[table["scenario"] == BASELINE].drop(columns="scenario")
    table = table.merge(before.rename(columns={"workers": "baseline"}))
    table = table.assign(change=table["workers"] - table["baseline"])
    table = table[table["change"].abs() >= 5]
    table = table.sort_values("change", key=abs, ascending=False, kind="stable")
    return table.assign(
        home=area_names(results, table["origin"]), work=area_names(results, table["destination"])
    )


def _ends(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    return table[table["year"].isin([results.study.base_year, results.study.horizon])]


def _commuting(results: Results, scenario: ScenarioResult) -> dict[str, pd.Series]:
    if "commuting" not in scenario.tables:
        return {}
    flows = _ends(results, scenario.tables["commuting"])
    lives, works = (flows[end].isin(results.focus) for end in ("origin", "destination"))
    stays = flows["origin"] == flows["destination"]
    kinds = {"within": stays, "between": lives & works & ~stays, "in": ~lives, "out": ~works}
    figures = {
        kind: flows["workers"].where(chosen, 0.0).groupby(flows["year"]).sum()
        for kind, chosen in kinds.items()
        if chosen.any()
    }
    balance = _ends(results, scenario.tables["job_balance"])
    sums = balance[balance["area"].isin(results.focus)].groupby("year").sum(numeric_only=True)
    return figures | {
        "kilometres": sums["kilometres"],
        "mean_kilometres": sums["kilometres"] / sums["workers"],
    }


def _access(results: Results, scenario: ScenarioResult) -> dict[str, pd.Series]:
    """The jobs in reach of the average resident."""
    if "access" not in scenario.tables or scenario.zones is None:
        return {}
    zones = _ends(results, scenario.zones.table)
    table = zones[zones["area"].isin(results.focus)].merge(scenario.tables["access"])
    people = table.groupby("year")["population"].sum()
    return {
        mode: (table[mode] * table["population"]).groupby(table["year"]).sum() / people
        for mode in ("road", "rail")
    }
