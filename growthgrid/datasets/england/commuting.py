"""Journeys to work in the 2011 census, between today's councils."""

import pandas as pd

from geodata.codes import recode
from growthgrid.datasets.england.context import Context

FLOWS = "flows/WU01EW_LAD2011.csv"
FILES = [FLOWS]

#: The share of workers who are not in the table, since they work at home or in no fixed place.
#: It is an assumption, the same everywhere. They are counted in the area where they live.
UNFIXED = 0.2
#: Names that the list of authorities has in another form.
_RENAMED = {"Shepway": "Folkestone and Hythe", "The Vale of Glamorgan": "Vale of Glamorgan"}


def census_commuting(context: Context, people: pd.Series, jobs: pd.Series) -> pd.DataFrame:
    """Columns `origin, destination, flow`, with Wales as one place.

    The census joins two pairs of areas. They are parted by their `people` and their `jobs`.
    """
    wide = pd.read_csv(context.path(FLOWS), skiprows=9, index_col=0).dropna().astype(float)
    table = wide.rename_axis(index="origin", columns="destination").stack().reset_index(name="flow")
    every = context.authorities
    code = dict(zip(every["LADNM"], every["area"], strict=True))
    code |= {old: code[new] for old, new in _RENAMED.items()}
    for end, sizes in (("origin", people), ("destination", jobs)):
        rows = []
        for name in wide.index:
            areas = [code[name]] if name in code else [code[part] for part in name.split(",")]
            shares = sizes[areas] / sizes[areas].sum() if len(areas) > 1 else [1.0]
            rows += [(name, *part) for part in zip(areas, shares, strict=True)]
        lookup = pd.DataFrame(rows, columns=["old", "new", "weight"])
        table = recode(table, lookup, codes=[end], values=["flow"])
    workers = table.groupby("origin")["flow"].transform("sum")
    own = table["origin"] == table["destination"]
    table["flow"] += own * workers * UNFIXED / (1 - UNFIXED)
    return table[table["flow"] > 0].round({"flow": 3}).reset_index(drop=True)
