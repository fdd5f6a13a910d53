"""The [population] section: estimates to mid-2024, and their components of change."""

import json

import pandas as pd

from cohort.assumptions import COMPONENTS
from geodata.national import read_national
from growthgrid.datasets.england import migration, population
from growthgrid.datasets.england.context import NATIONS, Context
from growthgrid.datasets.england.current.context import BASE_YEAR, Current
from growthgrid.datasets.england.published import national

#: The ONS's workbooks that hold a whole year's components, by the year in which it ends.
WORKBOOKS = {
    2020: "estimates/ukpopestimatesmid2020on2021geography.xls",
    2023: "estimates/mye23tablesew.xlsx",
    2024: "estimates/mye24tablesuk.xlsx",
}
PROJECTION = "projections2022/ONS_population_projection_2022_EN.xlsx"
FILES = [*WORKBOOKS.values(), PROJECTION, *population.FILES]

FIRST_YEAR = BASE_YEAR - population.WINDOW
_HEADINGS = {
    "Births": "births",
    "Deaths": "deaths",
    "Internal Migration Inflow": "internal_in",
    "Internal Migration Outflow": "internal_out",
    "International Migration Inflow": "international_in",
    "International Migration Outflow": "international_out",
}

SECTION = f"""\
[population]                           # all England, so that migrants come from real places
history = "inputs/population.csv"      # ONS mid-year estimates
components = "inputs/components.csv"   # births, deaths and migration, all ages together
national = "inputs/national.csv"       # the ONS's 2022-based assumptions for England
schedules = "inputs/schedules.csv"     # England's rates by sex and age, which give them a shape
flows = "inputs/flows.csv"             # who moved where, in the 2011 census
external = {json.dumps(list(NATIONS))} # the rest of the UK
"""
NOTES = [
    "People are the ONS's mid-2024 estimates. Earlier years are scaled to the totals published "
    "with them. Births, deaths and migration for 2020-21 and 2021-22 are missing.",
    "England's fertility, mortality and international migration follow the ONS's 2022-based "
    "projection, in which net migration falls from its recent peak. Each area keeps its own "
    "difference from England.",
    "Who moves where is from the 2011 census, because that of 2021 fell in the pandemic. The ages "
    "of migrants are modelled.",
]


def prepare(context: Current) -> str:
    """Write the inputs of [population]."""
    context.write(
        population=_ages_across(context),
        components=_components(context),
        national=_projection(context).query("year <= @context.horizon"),
        schedules=_schedules(context),
        flows=_flows(context),
    )
    context.notes.extend(NOTES)
    return SECTION


@national
def history(context: Context) -> pd.DataFrame:
    """People by `area, year, sex, age`, from 2011 to 2024."""
    sheets = {"female": "MYE2 - Females", "male": "MYE2 - Males"}
    *by_sex, totals = _sheets(context, BASE_YEAR, [*sheets.values(), "MYE4"])
    ages = range(population.TOP_AGE + 1)
    wide = [sheet.iloc[:, -len(ages) :].set_axis(ages, axis=1) for sheet in by_sex]
    latest = pd.concat(wide, axis=1, keys=list(sheets), names=["sex", "age"])
    latest = latest.melt(ignore_index=False, value_name="population").reset_index()

    totals = totals.filter(like="Mid-").rename(columns=lambda heading: int(heading[-4:])).stack()
    earlier = population.read_history(context).query("year >= 2011")
    keys = ["area", "year"]
    wanted = totals.reindex(pd.MultiIndex.from_frame(earlier[keys])).to_numpy(float)
    scaled = earlier["population"] * wanted / earlier.groupby(keys)["population"].transform("sum")
    # Rounding the running sum gives whole people, and keeps each area's total.
    running = scaled.groupby([earlier["area"], earlier["year"]]).cumsum().round()
    whole = running - running.groupby([earlier["area"], earlier["year"]]).shift(fill_value=0)
    table = pd.concat([earlier.assign(population=whole), latest.assign(year=BASE_YEAR)])
    table = table.astype({"population": int, "age": int})
    return table.sort_values([*keys, "sex", "age"], ignore_index=True)


@national
def totals(context: Context) -> pd.DataFrame:
    """People by area, with a column for each year."""
    table = history(context).groupby(["area", "year"])["population"].sum().unstack()
    return table.rename(columns=str)


@national
def _ages_across(context: Context) -> pd.DataFrame:
    """The years that a study needs, laid out as the ONS does."""
    table = history(context).query("year >= @FIRST_YEAR")
    wide = table.pivot(index=["area", "year", "sex"], columns="age", values="population")
    top = population.TOP_AGE
    return wide.rename(columns=lambda age: f"{top}+" if age == top else str(age)).reset_index()


def _sheets(context: Context, year: int, names: list[str]) -> list[pd.DataFrame]:
    """The rows of English councils in some sheets of a year's workbook."""
    book = pd.read_excel(context.path(WORKBOOKS[year]), names, header=7, engine="calamine")
    found = [sheet.set_index("Code").rename_axis("area") for sheet in book.values()]
    return [sheet[sheet.index.str.fullmatch(r"E0[6-9]\d{6}", na=False)] for sheet in found]


@national
def _components(context: Context) -> pd.DataFrame:
    parts = [population.read_totals(context).query("year > @FIRST_YEAR")]
    for year in WORKBOOKS:
        (sheet,) = _sheets(context, year, ["MYE3"])
        table = sheet[list(_HEADINGS)].rename(columns=_HEADINGS).astype(float).reset_index()
        parts.append(population.in_current_areas(context, table.assign(year=year)))
    table = pd.concat(parts).sort_values(["area", "year"], ignore_index=True)
    return table[["area", "year", *COMPONENTS]].astype(dict.fromkeys(COMPONENTS, int))


@national
def _projection(context: Context) -> pd.DataFrame:
    return read_national(context.path(PROJECTION)).round(1)


@national
def _schedules(context: Context) -> pd.DataFrame:
    return population.read_schedules(context, history(context))


@national
def _flows(context: Context) -> pd.DataFrame:
    return migration.census_moves(context, totals(context)[str(migration.CENSUS)])[0]
