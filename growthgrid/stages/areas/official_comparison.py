"""An official projection as it was published, to set beside the study's own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.assumptions import COMPONENTS
from cohort.derived.basis import Basis, Floats
from cohort.engine.step import net_of
from geodata.errors import InputError, listed, located
from geodata.readers import read_components
from geodata.source import Source
from growthgrid.stages.areas import official

if TYPE_CHECKING:
    from growthgrid.stages.geography import Geography
    from growthgrid.study.official import Official


@dataclass(frozen=True, eq=False)
class Published:
    """Arrays over the study's years and areas, with NaN where the projection has nothing."""

    #: (year, area, sex, age)
    people: Floats
    #: `births`, `deaths` and `net_migration`, if they are given.
    components: dict[str, Floats]
    households: Floats | None


def load(section: Official, geography: Geography, basis: Basis) -> Published:
    """The principal projection, with no variant and no adjustment."""
    people = official.principal(section, geography, basis)
    if np.isnan(people[1:, :, 0, 0]).all():
        raise InputError(
            f"official.projection: has no year from {basis.years[1]} to {basis.years[-1]} to "
            "compare with: give a later projection."
        )
    households = None
    if section.households:
        totals = official.households(section, geography, basis).counts.groupby("area")
        households = _laid(totals.sum(min_count=1), basis)
    components = _components(section.components, geography, basis) if section.components else {}
    return Published(people, components, households)


def _components(source: Source, geography: Geography, basis: Basis) -> dict[str, Floats]:
    table = read_components(source)
    with located(source):
        if lacking := [name for name in COMPONENTS if name not in table]:
            raise InputError(f"There is no column for {listed(lacking)}: add it, as 0 if none.")
        sums = table.groupby(["area", "year"], as_index=False)[list(COMPONENTS)].sum(min_count=1)
        sums = geography.recode(sums, values=COMPONENTS)
        sums["net_migration"] = net_of(sums)
        found = {
            name: _laid(sums.pivot(index="area", columns="year", values=name), basis)
            for name in ("births", "deaths", "net_migration")
        }
        if np.isnan(found["births"][1:]).all():
            raise InputError(
                f"There is nothing for {listed(basis.areas, 3)} after {basis.years[0]}: give the "
                "projection's own components, in the study's codes."
            )
    return found


def _laid(years_across: pd.DataFrame, basis: Basis) -> Floats:
    return years_across.reindex(basis.areas, columns=basis.years).to_numpy(float).T
