"""What the modules that prepare England's files share: files, codes and years."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

CODES = "smallarea/geography/la_all_codes.csv"
ZONES = "smallarea/geography/msoa_la.csv"
FILES = [CODES, ZONES]

#: Barnsley and Sheffield took new codes in 2025; the population series has those of 2023.
CODES_OF_2023 = {"E08000038": "E08000016", "E08000039": "E08000019"}
NATIONS = {"W92000004": "Wales", "S92000003": "Scotland", "N92000002": "Northern Ireland"}
#: Districts abolished in 2009, by the number in their code. The lookup starts after them.
_MERGED_IN_2009 = {
    "E06000047": range(54, 61),
    "E06000049": (14, 15, 17),
    "E06000050": (13, 16, 18),
    "E06000051": range(182, 187),
    "E06000052": range(19, 25),
    "E06000053": (25,),
    "E06000054": range(230, 234),
    "E06000055": (2,),
    "E06000056": (1, 3),
    "E06000057": range(157, 163),
}
MERGED_IN_2009 = {f"E07{old:06}": new for new, olds in _MERGED_IN_2009.items() for old in olds}


@dataclass(frozen=True)
class Context:
    """One study in the making."""

    #: The folder that prepared inputs are written in.
    inputs: Path
    #: Gives the place on disk of a published file, such as "simim/flows_2011.csv.gz".
    path: Callable[[str], Path]
    #: The areas that get zones and land. Left empty, all England does.
    chosen: tuple[str, ...] = ()
    base_year: int = 2019
    horizon: int = 2050
    #: What the report is to say of the inputs. Each part adds its own.
    notes: list[str] = field(default_factory=list)

    @cached_property
    def authorities(self) -> pd.DataFrame:
        """Every UK authority there has been, with the area that it is part of here."""
        table = pd.read_csv(self.path(CODES), dtype=str)
        english = table["LADCD"].str.startswith("E")
        area = table["LADCD_ACTIVE"].replace(CODES_OF_2023).where(english, table["CTRYCD"])
        return table.assign(area=area, english=english)

    @cached_property
    def names(self) -> dict[str, str]:
        """The names of the English authorities of 2023 and of the three other nations."""
        english = self.authorities.query("english").sort_values("area")
        return dict(zip(english["area"], english["LADNM_ACTIVE"], strict=True)) | NATIONS

    @cached_property
    def areas(self) -> list[str]:
        """The 296 English authorities of 2023, sorted."""
        return [code for code in self.names if code not in NATIONS]

    @property
    def focus(self) -> list[str]:
        """The areas that the study is about."""
        return sorted(self.chosen) or self.areas

    def current(self, codes: Iterable[str]) -> list[str]:
        """The areas that authorities of any vintage are now part of, sorted."""
        return sorted(set(self.authorities.set_index("LADCD")["area"][list(codes)]))

    @cached_property
    def regions(self) -> pd.Series:
        """The name of each area's region."""
        return self.authorities.groupby("area")["RGNNM"].first()[self.areas]

    @cached_property
    def all_zones(self) -> pd.DataFrame:
        """England's MSOAs of 2011: `zone, area, name`, sorted."""
        columns = {"MSOA11CD": "zone", "LADCD_ACTIVE": "area", "MSOA11HCLNM": "name"}
        table = pd.read_csv(self.path(ZONES), usecols=list(columns), dtype=str)
        table = table.rename(columns=columns).replace({"area": CODES_OF_2023})
        table = table[table["zone"].notna() & table["area"].isin(self.areas)]
        return table[["zone", "area", "name"]].sort_values("zone", ignore_index=True)

    @cached_property
    def zones(self) -> pd.DataFrame:
        """The zones of the focus areas."""
        return self.all_zones[self.all_zones["area"].isin(self.focus)].reset_index(drop=True)

    @cached_property
    def lookup(self) -> pd.DataFrame:
        """Old codes to those of 2023. Authorities outside England go to their nation."""
        changed = self.authorities.query("LADCD != area")
        table = pd.DataFrame({"old": changed["LADCD"], "new": changed["area"], "weight": 1.0})
        return table.sort_values("old", ignore_index=True)

    def area_of(self, codes: pd.Series) -> pd.Series:
        """The area that each code of any vintage is now part of. Other codes are kept."""
        changes = MERGED_IN_2009 | dict(zip(self.lookup["old"], self.lookup["new"], strict=True))
        return codes.map(changes).fillna(codes).rename("area")

    def recode(
        self, frame: pd.DataFrame, *, codes: Sequence[str] = ("area",), values: Sequence[str]
    ) -> pd.DataFrame:
        """Counts in codes of any vintage, summed to the areas of the study."""
        from geodata.codes import recode

        return recode(frame, self.lookup, codes=list(codes), values=list(values))
