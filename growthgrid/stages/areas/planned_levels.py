"""The homes and jobs that a scenario plans for, by year and area."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cohort.targeting.delivery import draw_pace, slippage
from growthgrid.stages.areas import changes

if TYPE_CHECKING:
    from cohort.engine.projection import Projection
    from growthgrid.stages.draw import Draw

#: The measure that each factor's targets are compared with.
MEASURE_OF = {"homes": "dwellings", "jobs": "jobs"}
#: Levels that differ by less than this, in homes or jobs, are the same.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Plan:
    """Tables by factor, with years in rows and areas in columns."""

    #: Every area's level before the scenario's changes. A factor is absent if nothing measures it.
    reference: dict[str, pd.DataFrame]
    #: The areas and groups that have a trajectory, before the changes; NaN in years without one.
    targets: dict[str, pd.DataFrame]
    groups: Mapping[str, Sequence[str]]
    #: The years in which those only follow the trend, as before a trajectory that starts late.
    paused: dict[str, pd.DataFrame]
    #: What the scenario's changes have added to each area by each year.
    extra: dict[str, pd.DataFrame] = field(default_factory=dict)
    #: The areas that a change brings to a level.
    levelled: frozenset[str] = frozenset()
    #: The extra homes that are on named sites.
    on_sites: pd.DataFrame | float = 0.0
    #: How far a draw's building runs ahead of the trajectories.
    slip: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def changed(self) -> dict[str, pd.DataFrame]:
        """Every area's level after the changes."""
        return {
            factor: levels + self.slip.get(factor, 0.0) + self.extra.get(factor, 0.0)
            for factor, levels in self.reference.items()
        }

    @property
    def has_targets(self) -> bool:
        """Whether any area or group has a trajectory."""
        return any(not levels.empty for levels in self.targets.values())

    @property
    def without_sites(self) -> Plan:
        """The plan less the homes of additional sites."""
        extra = self.extra | {"homes": self.extra["homes"] - self.on_sites}
        return replace(self, extra=extra, on_sites=0.0)

    def as_change_from(self, other: Plan) -> Plan:
        """The same plan, with what its trajectories build beyond another's counted as a change.

        Only changes attract movers.
        """
        homes = self.reference["homes"]
        planned = homes.columns.isin(self.targets["homes"].columns)
        beyond = (homes - other.reference["homes"].reindex_like(homes)).fillna(0) * planned
        return replace(
            self,
            reference=self.reference | {"homes": homes - beyond},
            extra=self.extra | {"homes": self.extra["homes"] + beyond},
        )

    def changed_areas(self, factor: str) -> list[str]:
        """The areas whose level the scenario changes."""
        added = self.extra.get(factor, pd.DataFrame())
        return list(added.columns[np.nan_to_num(added.to_numpy(float)).any(axis=0)])


def planned(
    projection: Projection, targets: dict[str, pd.DataFrame], groups: Mapping[str, Sequence[str]]
) -> Plan:
    """A plan with no changes: the targets where there are some, and elsewhere the projection."""
    reference, paused = {}, {}
    for factor, measure in MEASURE_OF.items():
        if measure in projection.measures:
            levels = levels_of(projection, factor)
            own = targets[factor].columns.intersection(levels.columns)
            aims = targets[factor][own].astype(float)
            aims.iloc[0] = levels[own].iloc[0]
            # After its last target, an area keeps the lead or lag that it has by then.
            gap = (aims.interpolate(limit_area="inside") - levels[own]).ffill()
            reference[factor] = levels + gap.reindex(columns=levels.columns, fill_value=0.0)
            paused[factor] = _on_trend(targets[factor], levels, groups)
    return Plan(reference, targets, groups, paused)


def _on_trend(
    targets: pd.DataFrame, trend: pd.DataFrame, groups: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """The years in which a target only adds what the trend does. A level must still be reached."""
    aims = targets.to_numpy(float, copy=True)
    course = np.zeros(aims.shape)
    for column, name in enumerate(targets):
        course[:, column] = trend[name] if name in trend else trend[list(groups[name])].sum(axis=1)
    aims[0] = course[0]
    same = np.abs(np.diff(aims - course, axis=0, prepend=np.nan)) < _ROUNDING
    approached = (np.isnan(aims[:-1]) & ~np.isnan(aims[1:])).any(axis=0)
    return pd.DataFrame(same & ~approached, targets.index, targets.columns)


def changed_plan(
    plan: Plan,
    inputs: changes.ChangeInputs,
    additional: pd.DataFrame | None,
    led: Projection | None = None,
) -> Plan:
    """The plan with a scenario's changes, and `additional` (area, year, dwellings) homes.

    Levels and percentages are reckoned from the projection `led` by the plan, if it is given.
    """
    start = plan if led is None else planned(led, plan.targets, plan.groups)
    extra = {
        factor: changes.apply(inputs, factor, levels) - levels
        for factor, levels in start.reference.items()
    }
    plan = replace(plan, levelled=frozenset(inputs.rows["area"][inputs.rows["kind"] == "level"]))
    if additional is None or additional.empty or "homes" not in extra:
        return replace(plan, extra=extra)
    built = additional.pivot_table("dwellings", "year", "area", aggfunc="sum")
    on_sites = built.reindex_like(extra["homes"]).fillna(0).cumsum()
    return replace(plan, extra=extra | {"homes": extra["homes"] + on_sites}, on_sites=on_sites)


def delivered(plan: Plan, draw: Draw) -> Plan:
    """The plan with each area building faster or slower than it meant to, named sites apart."""
    if "homes" not in plan.extra or not draw.spread.delivery:
        return plan
    homes, aims, extra = plan.reference["homes"], plan.targets["homes"], plan.extra["homes"]
    spread, shared = draw.spread.delivery, draw.spread.delivery_correlation
    ahead = draw_pace(homes.columns, spread, shared, draw.rng("delivery"))
    slip = slippage(homes, aims, plan.paused["homes"], ahead)
    return replace(
        plan,
        targets=plan.targets | {"homes": aims + slip[aims.columns]},
        extra=plan.extra | {"homes": extra + (extra - plan.on_sites) * ahead},
        slip={"homes": slip},
    )


def changed_targets(
    plan: Plan, factor: str, unchanged: Callable[[], Projection], between: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A factor's targets with the scenario's changes, and the years in which they are paused.

    A changed place needs a target in every year. Where the trajectories give none, the changes
    add to the projection that is `unchanged`, and until they begin the target is paused.
    """
    targets, paused, moved = plan.targets[factor], plan.paused[factor], plan.changed_areas(factor)
    if not moved:
        return targets, paused
    members = {name: list(plan.groups.get(name, [name])) for name in targets}
    covered = {area for areas in members.values() for area in areas}
    members |= {area: [area] for area in moved if area not in covered}
    names = [name for name, areas in members.items() if not set(areas).isdisjoint(moved)]
    targets = targets.reindex(columns=list(members)).astype(float)
    paused = paused.reindex(columns=list(members), fill_value=False)

    def summed(levels: pd.DataFrame) -> pd.DataFrame:
        values, at = levels.to_numpy(float), levels.columns.get_loc
        sums = [values[:, [at(area) for area in members[name]]].sum(axis=1) for name in names]
        return pd.DataFrame(np.transpose(sums), levels.index, names)

    aims, extra = targets[names].copy(), plan.extra[factor]
    aims.iloc[0] = summed(plan.reference[factor]).iloc[0]
    ended = aims.bfill().isna()
    if between == "interpolate":
        aims = aims.interpolate(limit_area="inside")
    if aims.isna().any(axis=None):
        before = summed(levels_of(unchanged(), factor))
        aims = aims.fillna(before + (aims - before).ffill() * paused[names].any())
    waiting = summed(extra.abs() > _ROUNDING).cumsum() == 0
    waiting &= np.array([plan.levelled.isdisjoint(members[name]) for name in names])
    targets.loc[:, names] = aims + summed(extra)
    paused.loc[:, names] = (paused[names] | ended) & waiting
    return targets, paused


def levels_of(projection: Projection, factor: str) -> pd.DataFrame:
    """A projection's homes or jobs, with years in rows and areas in columns."""
    return pd.DataFrame(projection.measures[MEASURE_OF[factor]], projection.years, projection.areas)
