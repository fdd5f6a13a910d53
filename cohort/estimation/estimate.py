"""A model's components, as the past gives them."""

from dataclasses import dataclass, replace

import numpy as np

from cohort.assumptions import FLOWS, Assumptions
from cohort.engine.model import Component, Model
from cohort.estimation.external_areas import Outside
from cohort.estimation.migration import Migration, fit_migration
from cohort.estimation.vital import Vital, fit_vital
from cohort.tables.axes import Array, Axes
from cohort.tables.history import Past
from geodata.arithmetic import ratio
from geodata.errors import listed, warn


@dataclass(frozen=True)
class Estimator:
    """Fits rates to the latest years of the past."""

    past: Past
    schedules: dict[str, Array]
    outside: Outside
    assumptions: Assumptions

    def model(self, axes: Axes, base: Array) -> Model:
        """The model of the principal window, with nothing imposed on it."""
        vital, migration = self._fit(self.assumptions.window)
        parts = self._vital(vital) | self._flows(migration)
        model = Model(axes.areas, axes.years, base, parts, vital.sexes, migration.network)
        return with_falling_mortality(model, vital.improvement)

    def with_migration_of(self, model: Model, years: int) -> Model:
        """The same model with the migration of another window."""
        if years > len(self.past.end):
            warn(
                f"The history has {len(self.past.end)} years of migration: the variant uses those."
            )
        _, migration = self._fit(years)
        changed = {
            name: replace(model.components[name], base=flow.base)
            for name, flow in self._flows(migration).items()
        }
        return replace(model, components=model.components | changed, network=migration.network)

    def _fit(self, years: int) -> tuple[Vital, Migration]:
        settings = self.assumptions
        longer = self.past.last(max(years, settings.window))
        vital = fit_vital(longer, self.schedules, settings.shrinkage)
        past = self.past.last(years)
        used = {*past.counted, *longer.counted.keys() - FLOWS}
        if unused := [name for name in self.past.counted if name not in used]:
            warn(
                f"The components have no figures for {listed(unused)} in the last {years} years, "
                "so that window takes them from cohort change and standard rates. Add later years."
            )
        return vital, fit_migration(past, vital, self.schedules, self.outside, settings)

    def _vital(self, vital: Vital) -> dict[str, Component]:
        return {
            name: self._component(name, fitted.events.mean(axis=0), fitted.rates)
            for name, fitted in (("births", vital.fertility), ("deaths", vital.mortality))
        }

    def _flows(self, migration: Migration) -> dict[str, Component]:
        return {
            name: self._component(name, flow, ratio(flow, migration.survivors))
            for name, flow in migration.flows.items()
        }

    def _component(self, name: str, counts: Array, rates: Array) -> Component:
        counted = name in self.assumptions.as_counts
        return Component(name, counts if counted else rates, self.schedules[name], counted)


def with_falling_mortality(model: Model, fall: float) -> Model:
    """The model with death rates that fall by this share a year. Counts of deaths stay level."""
    deaths = model.components["deaths"]
    if deaths.as_counts:
        return model
    deaths = replace(deaths, trend=(1 - fall) ** np.arange(len(model.years)))
    return replace(model, components=model.components | {"deaths": deaths})
