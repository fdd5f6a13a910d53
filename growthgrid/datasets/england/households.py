"""Households, homes, workers and jobs for the real examples."""

import numpy as np
import pandas as pd

from cohort.derived.basis import Basis
from cohort.derived.counted import communal_by_age
from geodata.ages import age_label
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.published import read_r_table

PROJECTION = "demography/households/2018basedhhpsprincipalprojection.xlsx"
RATES = "demography/households/dclg_hh_formation_rates.csv"
RESIDENTS = "demography/households/dclg_hh_popn_proj.csv"
COMMUNAL = "demography/households/dclg_inst_popn_proj.csv"
PEOPLE = "demography/snpp/snpp2018_ons_pop.csv"
STOCK = "demography/dwellings/LT_125.xlsx"
ADDITIONS = "demography/dwellings/net_additions_by_local_authority.parquet"
ACTIVITY = "demography/labour/oecd_lfp_subset.rda"
UNEMPLOYMENT = "demography/labour/modelled-unemployment.csv"
JOBS = "simim/economic_baseline.csv"
FILES = [
    *(PROJECTION, RATES, RESIDENTS, COMMUNAL, PEOPLE),
    *(STOCK, ADDITIONS, ACTIVITY, UNEMPLOYMENT, JOBS),
]

DISTRICT = r"E0[6-9]\d{6}"
#: The years for which the ONS gives households by the age of their reference person.
RATE_YEARS = (2018, 2043)
#: The first ages of that table's bands, and of the five-year bands that they are split into.
BROAD_BANDS = np.array([15, 25, 35, 45, 55, 65, 75, 85])
BANDS = np.arange(0, 90, 5)
#: The years of building whose mean the baseline carries on.
BUILDING_YEARS = range(2008, 2018)

STUDY = """\
# Rates are those of the ONS 2018-based household projection, area by area. They are scaled so
# that households, dwellings and jobs in the base year are the published ones.
[households]
headship = "inputs/headship.csv"
communal = "inputs/communal.csv"
base_households = "inputs/base_totals.csv"
base_dwellings = "inputs/base_totals.csv"

# National activity rates of 2012, held. Each area's jobs fix its commuting ratio.
[labour]
activity = "inputs/activity.csv"
local_rates = "inputs/unemployment.csv"
base_jobs = "inputs/base_totals.csv"

# Each area in the file builds at its 2007-2017 mean, and migration fills the homes.
[balancing]
lead = "homes"
homes = [{ file = "inputs/homes_built.csv", extend = ["2007-08", "2016-17"] }]
"""
#: The line of [balancing] for a study of most of England.
NET_GAP = """\
net_gap = "headship" # there is too little England left to fill extra homes: households shrink
"""


def prepare(context: Context) -> str:
    """Write the inputs, and return their part of the study file."""
    households, heads, residents = projected(context)
    headship, communal = headship_and_communal(context, heads, residents)
    tables = {
        "headship": headship,
        "communal": communal,
        "base_totals": _base_totals(context, households),
        "activity": activity(context),
        "unemployment": unemployment(context, context.base_year),
        "homes_built": homes_built(context, BUILDING_YEARS),
    }
    for stem, table in tables.items():
        table.to_csv(context.inputs / f"{stem}.csv", index=False)
    return STUDY


def projected(context: Context) -> list[pd.DataFrame]:
    """The ONS's households, their heads by age, and their residents, by area."""
    sheets = pd.read_excel(
        context.path(PROJECTION), ["406", "414", "426"], header=4, engine="calamine"
    )
    return [_by_area(context, sheet, "Area code") for sheet in sheets.values()]


def _by_area(context: Context, table: pd.DataFrame, code: str) -> pd.DataFrame:
    """The figures of a published table's districts, summed to the example's areas."""
    table = table[table[code].astype(str).str.strip().str.fullmatch(DISTRICT, na=False)]
    figures = table.apply(pd.to_numeric, errors="coerce").rename(columns=_heading)
    return figures.groupby(context.area_of(table[code].str.strip())).sum().loc[context.areas]


def _heading(label: object) -> str:
    return str(label).strip().removesuffix(".0")


def _first_age(labels: pd.Series) -> pd.Series:
    return labels.str.extract(r"^(\d+)", expand=False).astype(float).clip(upper=BANDS[-1])


def schedules(context: Context, year: int) -> tuple[np.ndarray, np.ndarray]:
    """Headship and the communal share by five-year band, pooled over the DCLG file's 64 areas."""
    keys = ["ONScode", "Age", "Gender", "Relationship"]
    rates, residents, communal = (
        pd.read_csv(context.path(name), usecols=[*keys, str(year)], index_col=keys)[str(year)]
        for name in (RATES, RESIDENTS, COMMUNAL)
    )
    counts = pd.DataFrame({"heads": rates * residents, "in": residents, "out": communal})
    counts = counts.reset_index()
    sums = counts.groupby(_first_age(counts["Age"]))[["heads", "in", "out"]].sum()
    share = sums["out"] / (sums["in"] + sums["out"])
    return (sums["heads"] / sums["in"]).to_numpy(), share.to_numpy()


def _people(context: Context) -> dict[int, np.ndarray]:
    """The projection that the published households were formed from, by (area, band)."""
    table = pd.read_csv(context.path(PEOPLE), thousands=",", skipinitialspace=True)
    table = table[table["CODE"].str.fullmatch(DISTRICT, na=False)]
    keys = [context.area_of(table["CODE"]), _first_age(table["AGE GROUP"])]
    return {
        year: pd.to_numeric(table[str(year)])
        .groupby(keys)
        .sum()
        .unstack()
        .loc[context.areas]
        .to_numpy(float)
        for year in RATE_YEARS
    }


def headship_and_communal(
    context: Context, heads: pd.DataFrame, residents: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The ONS's households in each broad band over its residents, shaped by the DCLG schedule."""
    first = RATE_YEARS[0]
    shape, communal_share = schedules(context, first)
    people = _people(context)
    total = people[first].sum(axis=1) - residents[str(first)].to_numpy()
    # Each five-year band stands as one age here.
    basis = Basis(pd.Index(context.areas), range(first, first + 1), people[first][:, None, :])
    by_band = communal_by_age(total, basis, communal_share, int(np.searchsorted(BANDS, 75)))
    communal = by_band["population"].to_numpy().reshape(people[first].shape)
    adult = BROAD_BANDS[0] <= BANDS
    broad = np.searchsorted(BROAD_BANDS, BANDS[adult], side="right") - 1
    parts = []
    for year in RATE_YEARS:
        left_out = np.where(BANDS >= 75, communal / people[first] * people[year], communal)
        expected = ((people[year] - left_out) * shape)[:, adult] @ np.eye(len(BROAD_BANDS))[broad]
        scale = heads.filter(like=f"Year {year}").to_numpy() / expected
        rates = np.minimum(shape[adult] * scale[:, broad], 1.0).round(4)
        parts.append(_tidy(context, rates, BANDS[adult], "rate").assign(year=year))
    headship = pd.concat(parts).sort_values("area", kind="stable")[["area", "year", "age", "rate"]]
    return headship, _tidy(context, communal.round(), BANDS, "population")


def _tidy(context: Context, values: np.ndarray, bands: np.ndarray, name: str) -> pd.DataFrame:
    labels = [age_label(first, None if first == BANDS[-1] else first + 4) for first in bands]
    index = pd.MultiIndex.from_product([context.areas, labels], names=["area", "age"])
    return pd.Series(values.ravel(), index, name=name).reset_index()


def _base_totals(context: Context, households: pd.DataFrame) -> pd.DataFrame:
    year = context.base_year
    sheet = pd.read_excel(context.path(STOCK), "Table_125_(unrounded)", header=5, engine="calamine")
    work = pd.read_csv(context.path(JOBS)).query("YEAR == @year")
    totals = {
        "year": year,
        "households": households[str(year)],
        "dwellings": _by_area(context, sheet, "LA code")[str(year)],
        "jobs": _by_area(context, work, "GEOGRAPHY_CODE")["JOBS"],
    }
    return pd.DataFrame(totals).round().astype(int).reset_index()


def activity(context: Context) -> pd.DataFrame:
    """The UK's share of people in the labour force in 2012, by sex and age."""
    table = read_r_table(context.path(ACTIVITY))
    table = table[(table["REF_AREA"] == "GBR") & (table["TIME_PERIOD"].astype(int) == 2012)]
    percent = table.set_index(["SEX", "AGE"])["obsValue"]
    rows = [
        (sex, age_label(first, first + 4), round(percent[code, f"Y{first}T{first + 4}"] / 100, 4))
        for sex, code in (("female", "F"), ("male", "M"))
        for first in range(15, 75, 5)
    ]
    return pd.DataFrame(rows, columns=["sex", "age", "rate"])


def unemployment(context: Context, year: int) -> pd.DataFrame:
    """Rates in a year. An area too small to have one takes the median."""
    table = pd.read_csv(context.path(UNEMPLOYMENT), encoding="utf-8-sig")
    table = table[table["period"].str.startswith(str(year))]
    rates = table.groupby(context.area_of(table["areacd"]))["observation"].mean()
    rates = rates.reindex(context.areas)
    return (rates.fillna(rates.median()) / 100).round(4).rename("unemployment").reset_index()


def homes_built(context: Context, years: range) -> pd.DataFrame:
    """Net additions in the focus areas, in the financial years that end in these."""
    table = pd.read_parquet(context.path(ADDITIONS)).dropna()
    table = table[table["geography_code"].str.fullmatch(DISTRICT)]
    table = table[(table["date"].str[:4].astype(int) + 1).isin(years)]
    keys = [context.area_of(table["geography_code"]), table["date"].rename("year")]
    built = table.groupby(keys)["value"].sum().loc[context.focus]
    return built.round().astype(int).rename("homes").reset_index()
