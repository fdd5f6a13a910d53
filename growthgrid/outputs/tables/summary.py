"""Small tables that compare the scenarios. Each is empty when the results lack what it needs."""

import pandas as pd

from growthgrid.outputs.tables.headlines import LABELS
from growthgrid.outputs.tables.places import area_names, focus_totals
from growthgrid.stages.results import Results
from growthgrid.study.schema import BASELINE


def stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Tables by scenario, one under another, with the scenario as the first column."""
    if not tables:
        return pd.DataFrame()
    return pd.concat(tables, names=["scenario"]).reset_index(0).reset_index(drop=True)


def gathered(results: Results, stem: str) -> pd.DataFrame:
    """The result table with this stem, from every scenario that has it."""
    found = {}
    for name, scenario in results.scenarios.items():
        drawn = scenario.ensemble.tables if scenario.ensemble else {}
        if (table := (scenario.areas.tables | scenario.tables | drawn).get(stem)) is not None:
            found[name] = table
    return stacked(found)


def by_scenario(table: pd.DataFrame, rows: str | list[str], values: str) -> pd.DataFrame:
    """One column of a stacked table, with the scenarios side by side and all in their order."""
    groups = table.groupby("scenario", sort=False)
    return pd.concat(
        {name: part.set_index(rows)[values] for name, part in groups}, axis=1, sort=False
    )


def totals(results: Results) -> pd.DataFrame:
    """The focus areas' stocks, components of change and own forecasts, by scenario and year."""
    found = {}
    for name, scenario in results.scenarios.items():
        table = focus_totals(results, scenario.areas.table)
        if (own := scenario.areas.tables.get("derived")) is not None:
            table = table.assign(**focus_totals(results, own))
        found[name] = table.reset_index()
    return stacked(found)


def origins(results: Results) -> pd.DataFrame:
    """Yearly `arrivals` in the focus areas by origin, and their `net` of moves the other way.

    `extra` is the net less the baseline's. Origins inside the focus count only when it is the
    whole study.
    """
    found = {}
    years = len(results.study.years) - 1
    for name, scenario in results.scenarios.items():
        if (flows := scenario.areas.flows) is None:
            continue
        focus = flows.index.intersection(results.focus)
        arrivals = flows[focus].sum(axis=1)
        table = pd.DataFrame({"arrivals": arrivals, "net": arrivals - flows.loc[focus].sum()})
        whole = scenario.areas.codes.isin(focus).all() and len(focus) > 1
        found[name] = (table if whole else table.drop(focus)) / years
    for table in found.values():
        table.insert(0, "name", area_names(results, table.index))
        if BASELINE in found:
            table["extra"] = table["net"] - found[BASELINE]["net"]
    return stacked({name: t.rename_axis("origin").reset_index() for name, t in found.items()})


def land_take(results: Results) -> pd.DataFrame:
    """Hectares newly built in all, and on each layer. A cell may lie on several layers."""
    found = {}
    for name, scenario in results.scenarios.items():
        if (land := scenario.land) is not None:
            whole = land.overflow["cells_built"].sum() * land.grid.cell_hectares
            rows = [("all land", whole), *land.land_take[["layer", "hectares"]].to_numpy()]
            found[name] = pd.DataFrame(rows, columns=["layer", "hectares"])
    return stacked(found)


def homes_needed(results: Results) -> pd.DataFrame:
    """The focus areas' need for homes by area and variant, from the first scenario that has it."""
    table = gathered(results, "homes_needed")
    if table.empty:
        return table
    table = table[(table["scenario"] == table["scenario"][0]) & table["area"].isin(results.focus)]
    table.insert(2, "name", area_names(results, table["area"]))
    return table.drop(columns="scenario")


def catchments(results: Results) -> dict[str, pd.DataFrame]:
    """Each set of catchments in the base year and at the horizon, by scenario."""
    stems = dict.fromkeys(stem for each in results.scenarios.values() for stem in each.tables)
    names = [stem.removeprefix("catchments_") for stem in stems if stem.startswith("catchments_")]
    tables = {name: gathered(results, f"catchments_{name}") for name in names}
    ends = [results.study.base_year, results.study.horizon]
    return {name: table[table["year"].isin(ends)] for name, table in tables.items() if len(table)}


def catchment_measures(table: pd.DataFrame) -> list[str]:
    """People and the user's own demands, among the columns of a table of catchments."""
    others = ("scenario", "catchment", "year", "households", "dwellings")
    return [name for name in table if name not in others and not name.startswith("age_")]


def coefficients(results: Results) -> pd.DataFrame:
    """The gravity model's terms, with their standard errors."""
    if results.fit is None:
        return pd.DataFrame()
    columns = {
        "coefficient": results.fit.coefficients,
        "standard_error": results.fit.standard_errors,
    }
    return pd.DataFrame(columns).rename_axis("term").reset_index()


def words(name: str) -> str:
    """A key as a label.

    >>> words("flood_zone_3"), words("SSSI")
    ('Flood zone 3', 'SSSI')
    """
    return name[:1].upper() + name[1:].replace("_", " ").replace("-", " ")


def label(measure: str) -> str:
    """The words for a column of the results, or for one of the user's own."""
    return LABELS.get(measure) or words(measure)
