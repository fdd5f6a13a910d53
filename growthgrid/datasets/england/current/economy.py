"""The [labour] and [migration] sections: jobs, and the moves that homes and jobs explain."""

import pandas as pd

from growthgrid.datasets.england import households, migration
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current import homes, people
from growthgrid.datasets.england.current.context import BASE_YEAR, Current
from growthgrid.datasets.england.published import national

GVA = "economy/RGVA_LAD.parquet"
GVA_PER_JOB = "economy/PROD_LAD.parquet"
FILES = [GVA, GVA_PER_JOB, households.ACTIVITY, households.UNEMPLOYMENT]

#: The last years with GVA per job, and with unemployment. They stand in for the base year.
JOBS_YEAR, UNEMPLOYMENT_YEAR = 2022, 2023

SECTION = """\
[labour]
activity = "inputs/activity.csv"          # UK rates of 2012, held
local_rates = "inputs/unemployment.csv"
base_jobs = "inputs/base_jobs.csv"        # fixes each area's commuting ratio

[migration]                               # how movers answer to homes, jobs and travel costs
flows = "inputs/flows.csv"
year = 2011
factors = "inputs/factors.csv"
attractors = ["homes", "jobs_in_reach_per_home"]
crowding = true                           # allows for the rival destinations near each area
"""
NOTE = (
    "Jobs are GVA over GVA per job in 2022. Economic activity rates are old: they are the UK's of "
    "2012, held."
)


def prepare(context: Current) -> str:
    """Write the inputs of [labour] and [migration]."""
    factors = all_factors(context)
    context.write(
        activity=_activity(context),
        unemployment=_unemployment(context),
        base_jobs=factors.query("year == @BASE_YEAR")[["area", "year", "jobs"]],
        factors=factors,
    )
    context.notes.append(NOTE)
    return SECTION


@national
def _activity(context: Context) -> pd.DataFrame:
    return households.activity(context)


@national
def _unemployment(context: Context) -> pd.DataFrame:
    return households.unemployment(context, UNEMPLOYMENT_YEAR)


@national
def all_factors(context: Context) -> pd.DataFrame:
    """People, homes, jobs and GVA (£ million, 2022 prices) in the flows' year and the base year."""
    everything = ("industry.code", "==", "Total")
    current = _series(context, GVA, "GVA Current Prices £m", everything)
    real = _series(context, GVA, "GVA Constant Prices £m", everything)
    jobs = current * 1e6 / _series(context, GVA_PER_JOB, "GVA per job (£)")
    parts = [
        pd.DataFrame(
            {
                "year": year,
                "population": people.totals(context)[str(year)],
                "homes": homes.stock(context)[str(year)],
                "jobs": jobs[measured],
                "gva": real[measured],
            }
        )
        for year, measured in ((migration.CENSUS, migration.CENSUS), (BASE_YEAR, JOBS_YEAR))
    ]
    table = pd.concat(parts).round().astype(int).rename_axis("area").reset_index()
    return table.sort_values(["area", "year"], ignore_index=True)


def _series(
    context: Context, name: str, variable: str, *only: tuple[str, str, str]
) -> pd.DataFrame:
    """A variable by area, with a column for each year."""
    table = pd.read_parquet(context.path(name), filters=[("variable.name", "==", variable), *only])
    table = table.assign(year=pd.to_datetime(table["dates.date"]).dt.year)
    return table.pivot(index="geography.code", columns="year", values="value").loc[context.areas]
