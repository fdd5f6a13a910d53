"""England's real history, as the population benchmarks use it."""

from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA

from cohort.derived import Measure
from cohort.tables.axes import SEXES
from growthgrid.datasets.england.context import Context

CONTEXT = Context(inputs=Path(), path=DATA.joinpath)
#: The base years of the ten-year back-tests.
STARTS = range(2006, 2014)


def dclg(name: str) -> pd.DataFrame:
    """A table of the DCLG's 64 areas, by area, sex, first age of the band and relationship."""
    table = pd.read_csv(DATA / "demography/households" / f"dclg_{name}.csv").query("Age != 'TOT'")
    table["Age"] = table["Age"].str.extract(r"(\d+)", expand=False).astype(int)
    return table.set_index(["ONScode", "Gender", "Age", "Relationship"]).drop(columns="AreaName")


def dwellings(areas: pd.Index, years: range, base: np.ndarray, stock: np.ndarray) -> Measure:
    """Dwellings at the headship rates of 2011, scaled to each area's stock in the base year."""
    residents, communal = dclg("hh_popn_proj")["2011"], dclg("inst_popn_proj")["2011"]
    heads = (dclg("hh_formation_rates")["2011"] * residents).groupby(["Gender", "Age"]).sum()
    bands = (heads / (residents + communal).groupby(["Gender", "Age"]).sum()).unstack().to_numpy()
    schedule = bands[:, np.minimum(np.arange(base.shape[-1]) // 5, bands.shape[1] - 1)]
    rates = schedule * (stock / (schedule * base).sum(axis=(1, 2)))[:, None, None]
    rates = np.broadcast_to(rates, (len(years), *rates.shape))
    return Measure(areas, years, rates, np.zeros(rates.shape[:2]))


def ons_2012(year: int) -> pd.DataFrame:
    """The ONS 2012-based projection of the areas whose codes are unchanged, by five-year band."""
    folder, tables = DATA / "demography/snpp", []
    for sex in SEXES:
        file = folder / f"snpp2012_subnational_projection-{sex}.xlsx"
        with pd.ExcelFile(file, engine="calamine") as book:
            name = next(name for name in book.sheet_names if name.startswith("England"))
            sheet = book.parse(name, header=None)
        rows = sheet[sheet[0].isin(CONTEXT.areas) & sheet[2].astype(str).str.match(r"\d")]
        tables.append(_bands(sex, rows[0], rows[3 + year - 2012]))
        file = folder / "snpp2012_missing_districts.xlsx"
        sheet = pd.read_excel(file, f"{sex.title()}s", header=None, engine="calamine")
        codes = sheet[1].str.strip().map({name: code for code, name in CONTEXT.names.items()})
        tables.append(_bands(sex, codes, sheet[3 + year - 2008]).dropna())
    return pd.concat(tables).assign(year=year)


def _bands(sex: str, areas: pd.Series, thousands: pd.Series) -> pd.DataFrame:
    """Rows in order of age, labelled afresh because the spreadsheet made dates of some labels."""
    labels = [*(f"{age}-{age + 4}" for age in range(0, 90, 5)), "90+"]
    ages = areas.groupby(areas).cumcount().map(dict(enumerate(labels)))
    people = 1000 * thousands.astype(float)
    return pd.DataFrame({"area": areas, "sex": sex, "age": ages, "population": people})


def homes_built(start: int, end: int) -> pd.DataFrame:
    """Dwellings by year and area: the stock of `start`, plus each later year's net additions."""
    folder = DATA / "demography/dwellings"
    sheet = pd.read_excel(
        folder / "LT_125.xlsx", "Table_125_(unrounded)", header=5, engine="calamine"
    )
    sheet.columns = [str(name).strip().removesuffix(".0") for name in sheet]
    homes = pd.to_numeric(sheet[str(start)], errors="coerce")
    stock = pd.DataFrame({"area": sheet["LA code"].str.strip(), "year": start, "homes": homes})
    added = pd.read_parquet(folder / "net_additions_by_local_authority.parquet")
    added = added.rename(columns={"geography_code": "area", "date": "year", "value": "homes"})
    added = added[["area", "year", "homes"]].assign(year=added["year"].str[:4].astype(int) + 1)
    table = pd.concat([stock, added[added["year"].between(start + 1, end)]]).dropna()
    table = CONTEXT.recode(table, values=["homes"])
    return table.pivot(index="year", columns="area", values="homes")[CONTEXT.areas].cumsum()
