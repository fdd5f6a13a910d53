"""The homes needed a year under each ready-made variant: the figure that a local plan wants."""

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
    if study.households is None or not study.households.homes_needed:
        return {}
    return {"homes_needed": _by_variant(base, derived)}


@reused
def _by_variant(inputs: population.PopulationInputs, derived: DerivedInputs) -> pd.DataFrame:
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
    return pd.concat(parts).sort_values("area", kind="stable", ignore_index=True)
