"""The report's tables of demographic indicators, and of the gap to an official projection."""

import re

import pandas as pd

from growthgrid.outputs.report.text import Table
from growthgrid.outputs.tables import summary
from growthgrid.outputs.tables.wording import number
from growthgrid.stages.results import Results

#: Each indicator's label and decimal places.
MAIN = {
    "total_fertility_rate": ("Children per woman", 2),
    "life_expectancy_female": ("Life expectancy, females", 1),
    "life_expectancy_male": ("Life expectancy, males", 1),
    "household_population": ("People in households", 0),
    "communal_population": ("People in communal homes", 0),
    "household_size": ("People per household", 2),
    "child_dependency": ("Under 16 per person of 16 to 64", 2),
    "old_age_dependency": ("65 and over per person of 16 to 64", 2),
}
GAP = {
    "population": "This projection",
    "official": "The official projection",
    "gap": "Gap",
    "base": "of which at the start",
    "births": "from births",
    "deaths": "from deaths",
    "net_migration": "from net migration",
    "other": "from other adjustments",
}
#: A row: its label, its decimal places, and its figures.
Row = tuple[str, int, list[float]]


def indicator_tables(results: Results) -> dict[str, list[Table]]:
    """The tables of the page's section on indicators; none if the results have none."""
    table = summary.gathered(results, "focus_indicators")
    if table.empty:
        return {"indicators": [], "official_gap": []}
    table = table[table["series"] == "projection"]
    base, horizon = results.study.base_year, results.study.horizon
    titles = [results.scenarios[name].title for name in table["scenario"].unique()]
    ends = table[table["year"] == horizon]
    # A rate belongs to a year's events, and the first that are projected end a year later.
    start = table.iloc[0].fillna(table.iloc[1])
    means = table.groupby("scenario", sort=False).mean(numeric_only=True)
    main = [(*MAIN[name], [start[name], *ends[name]]) for name in MAIN if name in table]
    heads = [(age, 0, [start[name], *ends[name]]) for name, age in _bands(table, "households")]
    moves = [(age, 0, list(means[name])) for name, age in _bands(table, "net_migration")]
    moves.append(("All ages", 0, list(means["net_migration"])))
    note = f"The start is {base}, but for fertility and life expectancy the first projected year."
    tables = [
        _table(f"Indicators in {horizon}", ["", "At the start", *titles], main, note),
        _table(f"Net migration a year, {base} to {horizon}", ["Age", *titles], moves),
        _table(f"Households in {horizon}", ["Age of head", f"In {base}", *titles], heads),
    ]
    return {"indicators": [each for each in tables if each.rows], "official_gap": _gap(results)}


def _bands(table: pd.DataFrame, stem: str) -> list[tuple[str, str]]:
    """The columns for bands of ages, with their labels."""
    found = (re.fullmatch(rf"{stem}_(\d+)_(\w+)", name) for name in table)
    return [(m[0], f"{m[1]} to {m[2]}".replace("to plus", "and over")) for m in found if m]


def _gap(results: Results) -> list[Table]:
    table = summary.gathered(results, "official_gap")
    table = table if table.empty else table[table["area"].isin(results.focus)]
    if table.empty:
        return []
    year = table.groupby(["scenario", "area"])["year"].max().min()
    table = table[table["year"] == year]
    sums = table.groupby("scenario", sort=False)[list(GAP)].sum()
    rows = [(label, 0, list(sums[name])) for name, label in GAP.items()]
    if sums["other"].abs().max() < 0.5:
        rows.pop()
    covered = table["area"].nunique()
    note = f"For the {covered} of {len(results.focus)} areas that the official projection has."
    titles = [results.scenarios[name].title for name in sums.index]
    return [_table(f"People in {year}", ["", *titles], rows, note * (covered < len(results.focus)))]


def _table(caption: str, headings: list[str], rows: list[Row], note: str = "") -> Table:
    text = [(label, *(number(each, places) for each in figures)) for label, places, figures in rows]
    return Table(caption, headings, [at > 0 for at in range(len(headings))], text, note)
