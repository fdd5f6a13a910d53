"""The [migration] section: census moves, and the homes, jobs and GVA that explain them."""

import pandas as pd

from geodata.codes import recode
from geodata.readers import read_changes
from geodata.writing import write_table
from growthgrid.datasets.england.context import Context

FLOWS = "simim/flows_2011.csv.gz"
ECONOMY = "simim/economic_baseline.csv"
FILES = [FLOWS, ECONOMY]

CENSUS = 2011
#: The census flows count the Isles of Scilly in Cornwall, and the City of London in Westminster.
COUNTED_IN = {"E06000053": "E06000052", "E09000001": "E09000033"}

TEXT = """[migration]
# Moves in the 2011 census. It counts Scilly in Cornwall and the City in Westminster: those moves,
# and homes, are parted by population. Costs are kilometres between the centres of the areas.
flows = "inputs/flows.csv"
year = 2011
factors = "inputs/factors.csv" # jobs and GVA start in 2015, which stands in for 2011
model = "production"           # people leave as before, and choose where to go
attractors = ["homes", "jobs_in_reach_per_home", "gva"]
crowding = true                # allows for the rival destinations near each area
"""


def prepare(context: Context) -> str:
    """Write the flows and factors."""
    people = pd.read_csv(context.inputs / "population.csv", usecols=["area", "year", "population"])
    people = people[people["year"] == CENSUS].groupby("area")["population"].sum()
    flows, homes = census_moves(context, people)
    write_table(flows, context.inputs / "flows.csv")
    write_table(_factors(context, homes, people), context.inputs / "factors.csv")
    return TEXT


def _parting(people: pd.Series) -> pd.DataFrame:
    """A lookup that parts each pair of areas which the census joins, by their people."""
    rows = [
        (host, part, people[part] / people[[small, host]].sum())
        for small, host in COUNTED_IN.items()
        for part in (small, host)
    ]
    return pd.DataFrame(rows, columns=["old", "new", "weight"])


def census_moves(context: Context, people: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Moves between the areas, and their households. `people` is each area's in 2011."""
    parting = _parting(people)
    names = {
        "O_GEOGRAPHY_CODE": "origin",
        "D_GEOGRAPHY_CODE": "destination",
        "MIGRATIONS": "flow",
        "HOUSEHOLDS": "homes",
    }
    table = pd.read_csv(context.path(FLOWS), usecols=list(names)).rename(columns=names)
    ends = ["origin", "destination"]
    flows = context.recode(table[[*ends, "flow"]], codes=ends, values=["flow"])
    flows = recode(flows, parting, codes=ends, values=["flow"])
    flows = flows[flows["origin"] != flows["destination"]].round({"flow": 3})
    homes = table.groupby("destination")["homes"].first().rename_axis("area").reset_index()
    homes = recode(context.recode(homes, values=["homes"]), parting, values=["homes"])
    return flows, homes


def _factors(context: Context, homes: pd.DataFrame, people: pd.Series) -> pd.DataFrame:
    economy = read_changes(context.path(ECONOMY))
    economy = context.recode(economy, values=["jobs", "gva"])
    census = homes.assign(year=CENSUS, population=homes["area"].map(people))
    table = pd.concat([census, economy])[["area", "year", "population", "homes", "jobs", "gva"]]
    table = table[table["area"].isin(context.areas)].sort_values(["area", "year"])
    return table.round({"population": 0, "homes": 0, "gva": 1})
