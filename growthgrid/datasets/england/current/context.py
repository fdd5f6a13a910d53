"""What the parts of a current study share: its years, and the small areas of 2021."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import pandas as pd

from geodata.writing import write_table
from growthgrid.datasets.england import context as shared
from growthgrid.datasets.england.published import national, read_r_table

OUTPUT_AREAS = "lookups/oa_crosswalk.csv.gz"
LSOA_AGES = "census2021/lsoa21_TS007A_LSOA_data.csv"
WARDS = "lookups/lookup_lsoa21_ward24_ltla24.rda"
FILES = [*shared.FILES, OUTPUT_AREAS, LSOA_AGES]
FILES_BY_ZONING = {"ward": [WARDS]}

BASE_YEAR, CENSUS, HORIZON = 2024, 2021, 2045

Zoning = Literal["msoa", "lsoa", "ward"]


@dataclass(frozen=True)
class Current(shared.Context):
    """A study from mid-2024 in the making. Every kind of zone is a sum of LSOAs."""

    base_year: int = BASE_YEAR
    horizon: int = HORIZON
    zoning: Zoning = "msoa"
    #: The user's OpenStreetMap extract.
    osm: Path | None = None

    @cached_property
    def all_lsoas(self) -> pd.DataFrame:
        """England's LSOAs, sorted: `msoa, msoa_name, msoa11, area`, the `zone` and its `name`.

        `msoa11` is missing where the MSOA has been redrawn since 2011.
        """
        table = _lsoas(self)
        if self.zoning == "ward":
            table = table.join(_wards(self))
        name = table[f"{self.zoning}_name"]
        zone = table.index if self.zoning == "lsoa" else table[self.zoning]
        return table[["msoa", "msoa_name", "msoa11", "area"]].assign(zone=zone, name=name)

    @cached_property
    def lsoas(self) -> pd.DataFrame:
        """The LSOAs of the focus areas."""
        return self.all_lsoas[self.all_lsoas["area"].isin(self.focus)]

    @cached_property
    def all_zones(self) -> pd.DataFrame:
        """England's zones: `zone, area, name`, sorted."""
        zones = self.all_lsoas[["zone", "area", "name"]].drop_duplicates("zone")
        return zones.sort_values("zone", ignore_index=True)

    def by_zone(self, by_lsoa: pd.DataFrame) -> pd.DataFrame:
        """Counts by LSOA, summed to the zones of the focus areas."""
        return by_lsoa.loc[self.lsoas.index].groupby(self.lsoas["zone"]).sum()

    def by_area(self, by_lsoa: pd.DataFrame) -> pd.DataFrame:
        """Counts by LSOA, summed to all England's areas."""
        return by_lsoa.groupby(self.all_lsoas["area"]).sum()

    def write(self, **tables: pd.DataFrame) -> None:
        """Write tables in the inputs folder, each under its name."""
        for stem, table in tables.items():
            write_table(table, self.inputs / f"{stem}.csv")


@national
def output_areas(context: shared.Context) -> pd.DataFrame:
    """England's output areas: `lsoa, msoa, area, population`."""
    columns = {"oa_code": "oa", "lsoa_code": "lsoa", "msoa_code": "msoa", "la_code": "area"}
    table = pd.read_csv(context.path(OUTPUT_AREAS), usecols=[*columns, "population"])
    table = table.rename(columns=columns).set_index("oa").sort_index()
    table = table[table.index.str.startswith("E")]
    return table.assign(area=context.area_of(table["area"]))


@national
def _lsoas(context: shared.Context) -> pd.DataFrame:
    table = output_areas(context).groupby("lsoa")[["msoa", "area"]].first()
    msoas = pd.read_csv(context.path(shared.ZONES), dtype=str).dropna(subset="MSOA21CD")
    msoas = msoas.drop_duplicates("MSOA21CD").set_index("MSOA21CD").loc[table["msoa"]]
    msoas = msoas.set_axis(table.index)
    numbered = pd.read_csv(context.path(LSOA_AGES), index_col="LSOACode")["LSOAName"]
    return table.assign(
        msoa11=msoas["MSOA11CD"],
        msoa_name=msoas["MSOAHCLNM"],
        lsoa_name=msoas["MSOAHCLNM"] + " " + numbered[table.index].str.split().str[-1],
    )


@national
def _wards(context: shared.Context) -> pd.DataFrame:
    table = read_r_table(context.path(WARDS)).astype(str).set_index("lsoa21_code")
    return table[["ward24_code", "ward24_name"]].set_axis(["ward", "ward_name"], axis=1)
