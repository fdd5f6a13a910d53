"""The [synthesis] section of the real examples: 2011 census tables by MSOA."""

import pandas as pd

from geodata.writing import write_table
from growthgrid.datasets.england import small_area_data as published
from growthgrid.datasets.england.context import Context

TABLES = {
    "ethnic_group": "smallarea/census2011/KS201EW_ethnic_group_msoa.csv",
    "composition": "smallarea/census2011/QS113EW_household_composition_msoa.csv",
    "size": published.SIZE,
    "tenure": "smallarea/census2011/QS405EW_tenure_msoa.csv",
    "dwelling_type": "smallarea/census2011/QS402EW_accommodation_type_msoa.csv",
}
FILES = [*TABLES.values(), published.CENSUS_PEOPLE, published.HOUSEHOLD_PEOPLE]

#: Our labels, each with a pattern for the published headings that it sums.
_HEADINGS = {
    "ethnic_group": {
        "white_british": "White: English",
        "white_other": "White: (?!English)",
        "mixed": "ethnic groups: ",
        "indian": ": Indian",
        "pakistani": ": Pakistani",
        "bangladeshi": ": Bangladeshi",
        "chinese": ": Chinese",
        "asian_other": ": Other Asian",
        "black_african": "British: African",
        "black_caribbean": "British: Caribbean",
        "black_other": ": Other Black",
        "other": "Other ethnic group: ",
    },
    "composition": {
        "one_person_older": "One person household: Aged 65",
        "one_person_younger": "One person household: Other",
        "couple_older": "One family only: All aged 65",
        "couple_no_children": "couple: No children",
        "couple_with_children": "couple: (?:One|Two or more) dependent",
        "couple_adult_children": "couple: All children non",
        "lone_parent_with_children": "Lone parent: (?:One|Two or more) dependent",
        "lone_parent_adult_children": "Lone parent: All children non",
        "other_with_children": "Other household types: With",
        "students": "full-time students",
        "other_older": "Other household types: All aged 65",
        "other_no_children": "Other household types: Other",
    },
    "size": {str(size): f": {size} pe" for size in range(1, 8)} | {"8+": "8 or more"},
    "tenure": {
        "owned_outright": "Owned outright",
        "mortgaged": "with a mortgage|Shared ownership",
        "social_rented": "Social rented: Total",
        "private_rented": "Private rented: Total|rent free",
    },
    "dwelling_type": {
        "detached": ": Detached",
        "semi_detached": ": Semi-detached",
        "terraced": ": Terraced",
        "flat": "apartment: Total",
        "other": "Caravan|: Shared dwelling",
    },
}

SECTION = """[synthesis]   # used only by `growthgrid synthesise`
census_year = 2011
people = ["inputs/census_ethnic_group.csv"]
households = [
    "inputs/census_composition.csv",
    "inputs/census_size.csv",
    "inputs/census_tenure.csv",
    "inputs/census_dwelling_type.csv",
]
communal = "inputs/census_communal.csv"   # those aged 50 and over are taken to be in care
"""


def prepare(context: Context) -> str:
    """Write the census tables of people and households."""
    codes = context.zones["zone"]
    for attribute in TABLES:
        counts = published.tidy(census_table(context, attribute).loc[codes], "count")
        write_table(counts, context.inputs / f"census_{attribute}.csv")
    communal = published.tidy(published.communal_residents(context.path).loc[codes], "residents")
    communal.insert(1, "type", communal["age"].eq("50+").map({True: "care", False: "other"}))
    write_table(communal[communal["residents"] > 0], context.inputs / "census_communal.csv")
    return SECTION


def census_table(context: Context, attribute: str) -> pd.DataFrame:
    """Counts for every MSOA of 2011, with a column for each of our labels."""
    table = published.bulk_table(context.path, TABLES[attribute])
    parts = _HEADINGS[attribute].items()
    wide = pd.DataFrame({label: table.filter(regex=text).sum(axis=1) for label, text in parts})
    return wide.rename_axis(columns=attribute)
