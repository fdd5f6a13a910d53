"""The homes needed a year under each ready-made variant, and by the standard method."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from cohort.assumptions import VARIANTS
from cohort.derived.need import homes_needed
from geodata.errors import InputError, warn
from growthgrid.stages.areas import population
from growthgrid.stages.reuse import reused

if TYPE_CHECKING:
    from growthgrid.stages.areas.derived import DerivedInputs
    from growthgrid.study.schema import Study


def tables(
    study: Study, base: population.PopulationInputs, derived: DerivedInputs
) -> dict[str, pd.DataFrame]:
    """`homes_needed`, if the study asks for it. Targets and changes play no part in it."""
    parts = []
    if study.households is not None and study.households.homes_needed:
        parts += _by_variant(base, derived)
    if derived.standard_need is not None:
        parts.append(_by_standard_method(derived.standard_need.dropna(), study.years))
    if not parts:
        return {}
    return {"homes_needed": pd.concat(parts).sort_values("area", kind="stable", ignore_index=True)}


def _by_standard_method(need: pd.Series, years: range) -> pd.DataFrame:
    """The method projects neither people nor households, so their changes are blank."""
    return pd.DataFrame(
        {
            "area": need.index,
            "variant": "standard-method",
            "base_year": years[0],
            "horizon": years[-1],
            "population_change": float("nan"),
            "households_change": float("nan"),
            "homes": need.to_numpy() * (len(years) - 1),
            "homes_per_year": need.to_numpy(),
        }
    )


@reused
def _by_variant(inputs: population.PopulationInputs, derived: DerivedInputs) -> list[pd.DataFrame]:
    households, dwellings = derived.measures["households"], derived.measures["dwellings"]
    parts = []
    for name in VARIANTS:
        try:
            people = population.project(population.variant(inputs, name)).population
        except InputError as error:
            warn(f"households.homes_needed: the variant {name} is left out. {error}")
            continue
        part = homes_needed(households, dwellings, people)
        part.insert(1, "variant", name)
        parts.append(part)
    return parts
