"""The [synthesis] section: Census 2021's tables of households and people, by zone."""

import numpy as np
import pandas as pd

from cohort.synthesis.settings import standard_compositions
from geodata.arithmetic import ratio
from growthgrid.datasets.england import synthesis as earlier
from growthgrid.datasets.england.current import census
from growthgrid.datasets.england.current.context import Current
from growthgrid.datasets.england.published import national, read_r_table
from growthgrid.datasets.england.small_area_data import tidy

#: Each attribute's table, and our labels with the numbers of the columns that they sum.
_TABLES: dict[str, tuple[str, dict[str, list[int]]]] = {
    "size": ("ts017", {str(size): [size + 2] for size in range(1, 8)} | {"8+": [10]}),
    "tenure": (
        "ts054",
        {
            "owned_outright": [3],
            "mortgaged": [4, 5],
            "social_rented": [7],
            "private_rented": [10, 13],
        },
    ),
    "dwelling_type": (
        "ts044",
        {
            "detached": [2],
            "semi_detached": [3],
            "terraced": [4],
            "flat": [5, 6, 7, 8],
            "other": [9],
        },
    ),
    "bedrooms": ("ts050", {"one": [2], "two": [3], "three": [4], "four_or_more": [5]}),
}
_PATH = "census2021/oa/{}.parquet"
ETHNICITY = {level: f"census2021/ethnicity21_{level}21.rda" for level in ("msoa", "lsoa")}
FILES = [
    *(_PATH.format(table) for table, _ in _TABLES.values()),
    *(earlier.TABLES[attribute] for attribute in ("composition", "size")),
]
FILES_BY_ZONING = {
    "msoa": [ETHNICITY["msoa"]],
    "lsoa": [ETHNICITY["lsoa"]],
    "ward": [ETHNICITY["lsoa"]],
}

_ROUNDS = 20
#: From this age, communal residents are taken to be in care.
_IN_CARE = 65

SECTION = """\
[synthesis] # used only by `growthgrid synthesise`
census_year = 2021
people = ["inputs/census_ethnic_group.csv"]
households = [
    "inputs/census_size.csv",
    "inputs/census_composition.csv", # modelled: the mix of 2011, fitted to the sizes of 2021
    "inputs/census_tenure.csv",
    "inputs/census_dwelling_type.csv",
    "inputs/census_bedrooms.csv",
]
communal = "inputs/census_communal.csv"
"""
NOTE = "In synthetic households, composition is modelled from the 2011 census. The rest is of 2021."


def prepare(context: Current) -> str:
    """Write the census tables of people and households."""
    counted = context.by_zone(_households(context))
    total = counted.filter(regex="^size ").sum(axis=1)
    tables = {}
    for attribute in (*_TABLES, "composition"):
        wide = counted.filter(regex=f"^{attribute} ").rename(columns=lambda c: c.split()[1])
        # The ONS perturbs each table, so their totals differ a little. All take that of sizes.
        running = wide.mul(total / wide.sum(axis=1), axis=0).cumsum(axis=1).round()
        tables[attribute] = running - running.shift(axis=1, fill_value=0)
    if context.zoning == "msoa":
        tables["ethnic_group"] = _msoa_ethnicity(context).loc[counted.index]
    else:
        tables["ethnic_group"] = context.by_zone(_lsoa_ethnicity(context))
    for attribute, wide in tables.items():
        table = tidy(wide.rename_axis(index="zone", columns=attribute).astype(int), "count")
        context.write(**{f"census_{attribute}": table})
    communal = census.tidy(context.by_zone(census.communal(context)).round(1), "residents")
    old = communal["age"].str.extract(r"(\d+)")[0].astype(int) >= _IN_CARE
    communal.insert(1, "type", old.map({True: "care", False: "other"}))
    context.write(census_communal=communal[communal["residents"] > 0])
    context.notes.append(NOTE)
    return SECTION


@national
def _households(context: Current) -> pd.DataFrame:
    """Households by LSOA, in columns such as "tenure mortgaged"."""
    columns: dict[str, pd.Series] = {}
    for attribute, (name, labels) in _TABLES.items():
        table = census.by_lsoa(context, _PATH.format(name))
        columns |= {f"{attribute} {label}": table[at].sum(axis=1) for label, at in labels.items()}
    counted = pd.DataFrame(columns)
    mix = _compositions(context, counted.filter(regex="^size "))
    return counted.join(mix.add_prefix("composition "))


def _compositions(context: Current, sizes: pd.DataFrame) -> pd.DataFrame:
    """Households of each size have the compositions that they had in their MSOA in 2011.

    Where the MSOA has been redrawn, they have those of the area's other MSOAs.
    """
    lsoas = context.all_lsoas

    def then(attribute: str) -> pd.DataFrame:
        table = earlier.census_table(context, attribute).reindex(lsoas["msoa11"])
        table = table.set_axis(lsoas.index)
        return table.fillna(table.groupby(lsoas["area"]).transform("mean")) + 0.5

    kinds, by_size = then("composition"), then("size").to_numpy()
    size = np.arange(1, by_size.shape[1] + 1)
    prior = []
    for rule in (standard_compositions()[label] for label in kinds):
        fewest, most = rule.sizes
        beyond = np.maximum(size - fewest, 0)
        poisson = rule.extra_members**beyond / np.maximum(beyond, 1).cumprod()
        prior.append(poisson * (size >= fewest) * (size <= (most or np.inf)))
    crossed = np.tile(prior, (len(lsoas), 1, 1))
    for _ in range(_ROUNDS):
        crossed *= ratio(by_size, crossed.sum(1))[:, None, :]
        crossed *= ratio(kinds.to_numpy(), crossed.sum(2))[:, :, None]
    crossed *= ratio(sizes.to_numpy(float), crossed.sum(1))[:, None, :]
    return pd.DataFrame(crossed.sum(2), lsoas.index, list(kinds))


@national
def _msoa_ethnicity(context: Current) -> pd.DataFrame:
    return _ethnicity(context, "msoa")


@national
def _lsoa_ethnicity(context: Current) -> pd.DataFrame:
    return _ethnicity(context, "lsoa")


def _ethnicity(context: Current, level: str) -> pd.DataFrame:
    """People in the five broad groups, each named by the first word of its published label."""
    table = read_r_table(context.path(ETHNICITY[level]))
    group = table["ethnic_group"].astype(str).str.extract(r"(\w+)")[0].str.lower()
    return table["n"].groupby([table[f"{level}21_code"].astype(str), group]).sum().unstack()
