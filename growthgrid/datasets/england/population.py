"""England's people by area, sex and age, their components of change, and age schedules."""

import gzip
import json

import numpy as np
import pandas as pd

from cohort.assumptions import COMPONENTS, FLOWS
from cohort.tables.axes import SEXES
from geodata.writing import write_table
from growthgrid.datasets.england.context import NATIONS, Context

ESTIMATES = "demography/mye-age-sex-2000-2023/{}.json.gz"
TOTALS = "demography/components/MYEB3_summary_components_of_change_series_UK_(2019_geog20).csv"
BY_AGE = "demography/components/englandwales_population.csv"
MOTHERS = "demography/fertility/historic_births_by_age_of_mother.csv"
MOVES = "simim/flows_2011.csv.gz"

#: The English authorities of 2023, as runs of consecutive codes.
_RUNS = {
    "E06": "1-27 30-47 49-66",
    "E07": "8-12 32-47 61-96 98-99 102-103 105-149 170-181 192-200 202-203 207-229 234-245",
    "E08": "1-19 21-37",
    "E09": "1-33",
}
AREAS = [
    f"{kind}{number:06}"
    for kind, runs in _RUNS.items()
    for first, last in (run.split("-") for run in runs.split())
    for number in range(int(first), int(last) + 1)
]
FILES = [*map(ESTIMATES.format, AREAS), TOTALS, BY_AGE, MOTHERS, MOVES]

TOP_AGE = 90
WINDOW = 10

SECTION = f"""\
[population]
history = "inputs/population.csv"      # ONS estimates, as revised after the 2021 census
components = "inputs/components.csv"   # births, deaths and migration, all ages together
schedules = "inputs/schedules.csv"     # England's rates by sex and age, which give them a shape
flows = "inputs/flows.csv"             # who moved where in the year before the 2011 census
external = {json.dumps(list(NATIONS))}   # the rest of the UK
"""


def prepare(context: Context) -> str:
    """Write the inputs of [population], and all the years of estimates for back-tests."""
    history = read_history(context)
    first = context.base_year - WINDOW
    recent = history["year"].between(first, context.base_year)
    write_table(history[recent], context.inputs / "population.csv")
    write_table(history, context.inputs / "population_2000_2023.parquet")
    components = read_totals(context)
    write_table(components[components["year"] > first], context.inputs / "components.csv")
    write_table(read_schedules(context, history), context.inputs / "schedules.csv")
    return SECTION


def read_history(context: Context) -> pd.DataFrame:
    """The mid-year estimates of 2000 to 2023, as a tidy table."""
    people = []
    for area in context.areas:
        text = gzip.decompress(context.path(ESTIMATES.format(area)).read_bytes()).decode()
        years = _estimates(text)
        people.append(
            [[[row[sex] for row in years[year]] for sex in "fm"] for year in sorted(years)]
        )
    counts = np.array(people)
    counts[..., TOP_AGE] = counts[..., TOP_AGE:].sum(axis=-1)
    index = pd.MultiIndex.from_product(
        [context.areas, sorted(years), SEXES, range(TOP_AGE + 1)],
        names=["area", "year", "sex", "age"],
    )
    return index.to_frame(index=False).assign(population=counts[..., : TOP_AGE + 1].ravel())


def _estimates(text: str) -> dict[int, list[dict[str, int]]]:
    """The records of variant v0, by year. The projections beside them are nine tenths of a file."""
    decoder, years, at = json.JSONDecoder(), {}, 0
    while (at := text.find('"variant":"v0"', at)) >= 0:
        record, at = decoder.raw_decode(text, text.rfind("{", 0, at))
        years[record["year"]] = record["data"]
    return years


def read_totals(context: Context) -> pd.DataFrame:
    """Components for all ages, 2002 to 2019."""
    wide = pd.read_csv(context.path(TOTALS)).query("country == 'E'")
    table = pd.wide_to_long(
        wide.rename(columns={"ladcode20": "area"}), list(COMPONENTS), "area", "year", sep="_"
    )
    return in_current_areas(context, table[list(COMPONENTS)].astype(float).reset_index())


def in_current_areas(context: Context, table: pd.DataFrame) -> pd.DataFrame:
    """Components of one vintage of areas in today's, less the moves that mergers made local."""
    pieces = table[["area"]].drop_duplicates().assign(pieces=1.0)
    merged = context.recode(pieces, values=["pieces"]).query("pieces > 1")["area"]
    table = context.recode(table, values=COMPONENTS)
    share = table["area"].map(_local_share(context).reindex(merged)).fillna(0)
    local = (share * table["internal_out"]).round()
    return table.assign(**{name: table[name] - local for name in ("internal_in", "internal_out")})


def read_moves(context: Context) -> pd.DataFrame:
    """The census's moves by `origin, destination`, in its own codes."""
    columns = {
        "O_GEOGRAPHY_CODE": "origin",
        "D_GEOGRAPHY_CODE": "destination",
        "MIGRATIONS": "flow",
    }
    return pd.read_csv(context.path(MOVES), usecols=list(columns)).rename(columns=columns)


def _local_share(context: Context) -> pd.Series:
    """The share of moves out of each area's former districts that stayed inside the area."""
    moves = read_moves(context).query("origin != destination")
    moves = context.recode(moves, codes=["origin", "destination"], values=["flow"])
    inside = moves.query("origin == destination").set_index("origin")["flow"]
    return inside / moves.groupby("origin")["flow"].sum()


def read_schedules(context: Context, history: pd.DataFrame) -> pd.DataFrame:
    """England's rates by sex and age: deaths and moves of 2009-2013, and births of 2013."""
    table = pd.read_csv(context.path(BY_AGE)).query("ons_region_name != 'Wales' and year >= 2009")
    sums = table.groupby(["sex", "age"])[["population", "deaths", *FLOWS]].sum()
    rates = sums[["deaths", *FLOWS]].div(sums["population"] + sums["deaths"], axis=0)
    births = pd.read_csv(context.path(MOTHERS)).groupby("Age")["Births"].sum()
    women = history.query("year == 2013 and sex == 'female'").groupby("age")["population"].sum()
    rates = rates.reset_index()
    fertility = rates["age"].map(births / women).where(rates["sex"] == "female").fillna(0)
    return rates.assign(births=fertility)[["sex", "age", *COMPONENTS]].round(7)
