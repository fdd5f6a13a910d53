"""The tables of [households]: rates, or the counts that England's projections publish."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from cohort.derived.basis import Basis, Floats, interpolated
from cohort.derived.counted import communal_by_age, headship_rates, status_shares
from cohort.derived.layout import spread_counts
from cohort.derived.residents import outside_communal
from cohort.tables.axes import all_ages
from geodata.errors import InputError, Problems, listed, located, warn
from geodata.readers import read_population
from geodata.source import Source
from growthgrid.stages.areas.rate_files import BY_PERSON, read_counts, read_rates

if TYPE_CHECKING:
    from growthgrid.stages.geography import Geography
    from growthgrid.study.derived import Households

#: England's usual headship and communal shares by five years of age, to 85 and over: round
#: figures from the DCLG's 2012-based projection. They only shape a band or a total that is given.
USUAL_HEADSHIP = (
    *(0, 0, 0, 0.02, 0.18, 0.35, 0.47, 0.55, 0.58),
    *(0.58, 0.60, 0.61, 0.62, 0.63, 0.66, 0.70, 0.78, 0.85),
)
USUAL_COMMUNAL = (
    *(0.001, 0.001, 0.007, 0.044, 0.035, 0.013, 0.008, 0.007, 0.007),
    *(0.006, 0.005, 0.005, 0.006, 0.006, 0.008, 0.019, 0.045, 0.145),
)
#: The sheets of the ONS household workbook with households by age, and the people in them.
HEADS_SHEET, RESIDENTS_SHEET = "414", "426"
#: A table of shares with a figure above this holds counts, and not even percentages.
LARGEST_PERCENTAGE = 100


@dataclass(frozen=True)
class HouseholdFiles:
    """Reads the section's files, each once."""

    section: Households
    geography: Geography
    basis: Basis
    #: The tidy population up to the base year.
    history: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that are given, by their argument of `cohort.derived.households`."""
        section, geography, problems = self.section, self.geography, Problems()
        found = {}
        with problems:
            if self.communal is not None:
                found["communal"] = self.communal
        with problems:
            found["rates"] = self._rates(found.get("communal"))
        with problems:
            if section.status:
                found["status"] = self._status(section.status, found.get("communal"))
        with problems:
            if section.sizes:
                found["sizes"] = read_rates(section.sizes, ["size"], geography, ["year", "type"])
        with problems:
            if section.students:
                keys = [*BY_PERSON, "status", "group"]
                found["students"] = read_counts(section.students, "population", geography, keys)
        problems.raise_any()
        return found

    @cached_property
    def communal(self) -> pd.DataFrame | None:
        """Communal residents, from their own counts or from those of the people in households."""
        if self.section.communal is None:
            return None
        source = _at_sheet(self.section.communal, RESIDENTS_SHEET)
        table = read_counts(source, "population", self.geography, [*BY_PERSON, "status"])
        if "area" not in table or ("age" in table and set(table["age"]) != {"0+"}):
            return table
        keys = [table["area"], table.get("year", pd.Series(self.basis.years[0], table.index))]
        totals = table["population"].groupby(keys).sum().unstack().reindex(self.basis.areas)
        if not totals.mean(axis="columns").sum() > self.basis.people.sum() / 2:
            return table
        with located(source):
            return self._left_out(totals)

    def _left_out(self, in_households: pd.DataFrame) -> pd.DataFrame:
        """All those who are not in households, given the latter with years across."""
        basis, years = self.basis, self._known(sorted(in_households.columns))
        year = min(years, key=lambda each: abs(each - basis.years[0]))
        if self.section.formed_from is None:
            with suppress(InputError, KeyError, ValueError):
                # The first year of the households is an estimate; later ones are projections.
                year = min(set(self._heads["year"]) & set(years))
            warn(
                f"{self.section.communal}: communal residents are taken as the history less these "
                f"people in households in {year}, so any later revision of the history counts as "
                "communal. Give `households.formed_from`."
            )
        if (lacking := basis.areas[in_households[year].isna()]).size:
            raise InputError(f"There is nothing for {listed(lacking)} in {year}: add it.")
        totals = np.maximum(all_ages(self._people([year])[0]) - in_households[year].to_numpy(), 0)
        usual = _by_age(USUAL_COMMUNAL, basis)
        return communal_by_age(totals, basis, usual, self.section.communal_share_from)

    def _rates(self, communal: pd.DataFrame | None) -> pd.DataFrame:
        if self.section.membership is not None:
            keys = [*BY_PERSON, "status", "type"]
            return read_rates(self.section.membership, ["rate"], self.geography, keys)
        heads, basis = self._heads, self.basis
        if "rate" in heads:
            return heads
        with located(self.section.communal):
            private = outside_communal(communal, basis, self.section)
        with located(self.section.headship):
            heads = heads if "year" in heads else heads.assign(year=basis.years[0])
            years = self._known(sorted(set(heads["year"])))
            if unused := sorted(set(heads["year"]) - set(years)):
                warn(
                    f"{self.section.headship}: there is no population for {listed(unused)}, so "
                    f"the rates come from {listed(years)} alone. To use every year, give the "
                    "projection that the households belong to as `households.formed_from`."
                )
            shape = len(basis.years), *basis.people.shape
            fixed = interpolated(np.broadcast_to(private.fixed, shape), basis.years, years)
            residents = np.maximum(self._people(years) * private.share - fixed, 0)
            usual = _by_age(USUAL_HEADSHIP, basis)
            return headship_rates(heads[heads["year"].isin(years)], residents, basis, usual)

    @cached_property
    def _heads(self) -> pd.DataFrame:
        if self.section.headship is None:
            return pd.DataFrame()
        source = _at_sheet(self.section.headship, HEADS_SHEET)
        return self._rates_or_counts(source, "households", ["status", "type"])

    def _status(self, source: Source, communal: pd.DataFrame | None) -> pd.DataFrame:
        table = self._rates_or_counts(source, "population", ["status"])
        if "rate" in table:
            return table
        if communal is not None and set(communal) == set(table):
            # The counts are of people in households, and the shares are of everyone.
            keys = list(table.columns.drop("population"))
            extra = table[keys].merge(communal, how="left")["population"].fillna(0).to_numpy()
            table = table.assign(population=table["population"] + extra)
        with located(source):
            return status_shares(table)

    def _rates_or_counts(self, source: Source, count: str, keys: list[str]) -> pd.DataFrame:
        """A table with `rate`, or else with `count`: by its heading or the size of its figures."""
        keys = [*BY_PERSON, *keys]
        try:
            table = read_rates(source, ["rate"], self.geography, keys)
        except InputError as error:
            if "no column for rate" not in str(error):
                raise
            try:
                return read_counts(source, count, self.geography, keys)
            except InputError as other:
                raise (error if f"no column for {count}" in str(other) else other) from None
        if "area" in table and table["rate"].max() > LARGEST_PERCENTAGE:
            return read_counts(source, "rate", self.geography, keys).rename(columns={"rate": count})
        return table

    @cached_property
    def _formed_from(self) -> pd.DataFrame:
        if (source := self.section.formed_from) is None:
            return self.history
        with located(source):
            table = self.geography.recode(read_population(source), values=["population"])
            if (lacking := self.basis.areas.difference(table["area"].unique())).size:
                raise InputError(f"There is nothing for {listed(lacking)}: add it.")
        return table

    def _known(self, years: list[int]) -> list[int]:
        """Those of the years that the population has."""
        if known := sorted(set(years) & set(self._formed_from["year"].unique())):
            return known
        raise InputError(
            f"The counts are for {listed(years)}, and there is no population for then: give the "
            "one that they belong to as `households.formed_from`."
        )

    def _people(self, years: list[int]) -> Floats:
        table = self._formed_from
        with located(self.section.formed_from or "population.history"):
            return spread_counts(table[table["year"].isin(years)], "population", self.basis)[1]


def _by_age(banded: tuple[float, ...], basis: Basis) -> Floats:
    return np.array(banded)[np.minimum(np.arange(basis.ages) // 5, len(banded) - 1)]


def _at_sheet(source: Source, sheet: str) -> Source:
    """The source with its sheet named, if it is the whole ONS household workbook."""
    if source.sheet is None and source.file.suffix.lower() in (".xls", ".xlsx", ".ods"):
        # The reader reports a file that cannot be opened.
        with suppress(CalamineError, OSError), source.file.open("rb") as file:
            if {HEADS_SHEET, RESIDENTS_SHEET} <= set(
                CalamineWorkbook.from_filelike(file).sheet_names
            ):
                return source.model_copy(update={"sheet": sheet})
    return source
