"""The trend of every area in a history: its rates, held to the assumed net migration."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cohort.assumptions import FLOWS, Assumptions
from cohort.engine.model import Component, Model
from cohort.engine.step import Year, net_of
from cohort.estimation.external_areas import Outside, find_outside, least_share
from cohort.estimation.long_run import share_of_change
from cohort.estimation.migration import Migration, fit_migration
from cohort.estimation.national import Nation, following
from cohort.estimation.vital import Vital, fit_vital
from cohort.tables.axes import Array, Axes, all_ages
from cohort.tables.history import Past
from cohort.targeting.steady import Wanted, steadied
from geodata.arithmetic import ratio
from geodata.errors import listed, warn


@dataclass(frozen=True)
class Estimator:
    """Fits rates to the latest years of the past, among the modelled areas and their context."""

    #: All those areas, from the base year to the horizon.
    axes: Axes
    past: Past
    #: The positions of the modelled areas, and their edge.
    own: Array
    outside: Outside
    schedules: dict[str, Array]
    nation: Nation | None
    assumptions: Assumptions

    def model(self, years: int) -> Model:
        """The modelled areas without special populations, with so many years' migration."""
        settings, alone = self.assumptions, len(self.own) == len(self.axes.areas)
        vital, migration = self._fit(years, self.outside if alone else self._around_all())
        parts = self._vital(vital) | self._flows(migration)
        model = Model(
            self.axes.areas,
            self.axes.years,
            self.past.end[-1],
            parts,
            vital.sexes,
            migration.network,
        )
        national: dict[str, Array] = {}
        if self.nation is not None:
            model, national = following(model, self.nation)
        if alone and not national and not (settings.blend and self.past.has_change):
            return model
        want = _assumed(model, migration, national, settings)
        model, course = steadied(model, want, self.own)
        if alone:
            return model
        ours = migration.among(self.own, self.outside)
        trend = ratio(course.arrivals, ours.flows["internal_in"].sum(axis=0), 1)
        model = self._only_own(model, replace(ours, network=replace(ours.network, trend=trend)))
        return steadied(model, lambda year: Wanted(course.net[year.step, self.own]))[0]

    def _around_all(self) -> Outside:
        """The edge of the areas and their context, whose movers go through one pool."""
        settings = self.assumptions.model_copy(update={"external_share": None})
        share = least_share(self.past.last(settings.window))
        outside = find_outside(self.axes.areas, None, share, settings)
        if self.outside.movers is None:
            return outside
        movers = np.zeros(len(self.axes.areas))
        movers[self.own] = self.outside.movers
        return replace(outside, movers=movers)

    def _only_own(self, model: Model, migration: Migration) -> Model:
        own, flows, parts = self.own, self._flows(migration), {}
        for name, part in model.components.items():
            base = flows[name].base if name in FLOWS else part.base[own]
            steadying = None if part.steadying is None else part.steadying[:, own]
            parts[name] = replace(part, base=base, steadying=steadying)
        areas = model.areas[own]
        return Model(areas, model.years, model.base[own], parts, model.sexes, migration.network)

    def _fit(self, years: int, outside: Outside) -> tuple[Vital, Migration]:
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
        return vital, fit_migration(past, vital, self.schedules, outside, settings)

    def _vital(self, vital: Vital) -> dict[str, Component]:
        """Births and deaths. As rates they have a trend; as counts they stay level."""
        steps, fall = np.arange(len(self.axes.years)), self.assumptions.mortality_improvement
        fertility = vital.fertility_path(steps, self.assumptions.fertility_return)
        mortality = vital.mortality_path(steps) if fall is None else (1 - fall) ** steps
        parts = {}
        for name, fitted, trend in (
            ("births", vital.fertility, fertility),
            ("deaths", vital.mortality, mortality),
        ):
            part = self._component(name, fitted.events.mean(axis=0), fitted.rates)
            parts[name] = part if part.as_counts else replace(part, trend=trend)
        return parts

    def _flows(self, migration: Migration) -> dict[str, Component]:
        return {
            name: self._component(name, flow, ratio(flow, migration.survivors))
            for name, flow in migration.flows.items()
        }

    def _component(self, name: str, counts: Array, rates: Array) -> Component:
        counted = name in self.assumptions.as_counts
        return Component(name, counts if counted else rates, self.schedules[name], counted)


def _assumed(
    model: Model, migration: Migration, national: dict[str, Array], settings: Assumptions
) -> Callable[[Year], Wanted]:
    """What each year should have: the long-run level, moved as the `national` totals move."""
    flows, base = migration.flows, all_ages(model.base)
    abroad = all_ages(flows["international_in"] + flows["international_out"])
    share = share_of_change(abroad, base, settings)

    def want(year: Year) -> Wanted:
        given = {name: by[year.step] for name, by in national.items() if by[year.step] >= 0}
        past = {name: flow.sum() for name, flow in flows.items()}
        totals = past | given
        # A loss becomes a share of those who are left, so that it never empties an area.
        left = np.minimum(ratio(all_ages(year.start), base), 1)
        assumed = migration.net * np.where(migration.net < 0, left, 1)
        if given:
            assumed = assumed + share * (net_of(totals) - assumed.sum())
        weight = settings.blend
        if settings.blend_years is not None:
            weight *= float(np.clip(2 - year.step / settings.blend_years, 0, 1))
        free, edge = all_ages(year.net_migration), net_of(year.flows, "internal").sum()
        net = free + weight * (assumed - free)
        if given:
            net += share * (assumed.sum() - net.sum())
        if model.network.incomers.any():
            edge += (1 if "internal_in" in given else weight) * (net_of(totals, "internal") - edge)
        return Wanted(net, edge)

    return want
