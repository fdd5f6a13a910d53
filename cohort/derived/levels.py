"""From trajectories to the levels that a projection is balanced to."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cohort.derived.basis import Floats
from cohort.derived.trajectory import Kind, Trajectory
from geodata.arguments import checked
from geodata.errors import InputError, Problems, listed

Steps = dict[int, tuple[Kind, float]]


@checked
def target_levels(
    trend: pd.DataFrame,
    trajectories: Sequence[Trajectory],
    groups: Mapping[str, Sequence[str]] | None = None,
    *,
    share_groups: bool = False,
) -> pd.DataFrame:
    """Turn trajectories of homes or jobs into a target for each year.

    Parameters
    ----------
    trend : pandas.DataFrame
        The dwellings or jobs without targets, with years in rows from the base year and areas in
        columns. Changes build on its base year, and a trajectory that starts late builds on the
        trend until then.
    trajectories : Sequence[Trajectory]
        A later one replaces an earlier one in the years that it covers.
    groups : Mapping[str, Sequence[str]], optional
        The areas of each group.
    share_groups : bool, default False
        Share a group's target among its areas by their base-year levels. Those with a trajectory of
        their own keep it, and the others make up the group's total.

    Returns
    -------
    pandas.DataFrame
        Levels by year, for each area or group that has a trajectory; NaN where there is none.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.derived import Trajectory, target_levels
    >>> trend = pd.DataFrame({"A": [100.0, 101, 102, 103]}, index=range(2020, 2024))
    >>> plan = Trajectory(areas=["A"], add={"2020-21": 4, "2021-22": 6}, extend=(2021, 2022))
    >>> target_levels(trend, [plan])["A"].tolist()
    [nan, 104.0, 110.0, 115.0]
    """
    years = range(trend.index[0], trend.index[-1] + 1)
    groups = groups or {}
    plans = planned_steps(trend.iloc[0], years, trajectories, groups)
    members = {name: [name] if name in trend else list(groups[name]) for name in plans}
    if share_groups:
        levels = _shared(trend, plans, members, years)
    else:
        levels = {
            name: _accumulated(name, steps, trend[members[name]].to_numpy(float).sum(axis=1), years)
            for name, steps in plans.items()
        }
    return pd.DataFrame(levels, index=trend.index, dtype=float)


def planned_steps(
    base: pd.Series,
    years: range,
    trajectories: Sequence[Trajectory],
    groups: Mapping[str, Sequence[str]],
) -> dict[str, Steps]:
    """All the trajectories as one set of steps for each area or group."""
    plans: dict[str, Steps] = {}
    problems = Problems()
    for trajectory in trajectories:
        with problems:
            steps = trajectory.steps(years)
            for name in trajectory.areas:
                _require_modelled(name, base, groups)
                plans.setdefault(name, {}).update(steps)
    problems.raise_any()
    return {name: steps for name, steps in plans.items() if steps}


def _require_modelled(name: str, base: pd.Series, groups: Mapping[str, Sequence[str]]) -> None:
    if name in base:
        return
    if name not in groups:
        raise InputError(
            f"{name} is not a modelled area or group: use one of {listed([*groups, *base.index])}."
        )
    if outside := [area for area in groups[name] if area not in base]:
        raise InputError(f"The group {name} holds {listed(outside)}, not modelled: remove them.")


def _shared(
    trend: pd.DataFrame, plans: dict[str, Steps], members: dict[str, list[str]], years: range
) -> dict[str, Floats]:
    """Each area's levels. A smaller place's steps replace its share of a larger one's."""
    base = trend.iloc[0]
    order = sorted(plans, key=lambda name: (name in trend, -len(members[name])))
    steps: dict[str, Steps] = {}
    levels: dict[str, Floats] = {}
    totals: dict[str, Floats] = {}
    owner: dict[str, str] = {}
    for name in order:
        for area, share in _shares(base[members[name]]).items():
            steps[area] = _overlaid(steps.get(area, {}), plans[name], share)
            levels[area] = _accumulated(area, steps[area], trend[area].to_numpy(float), years)
            owner[area] = name
        if name not in trend:
            totals[name] = np.sum([levels[area] for area in members[name]], axis=0)
    for name in reversed(totals):
        reached = pd.DataFrame({area: levels[area] for area in members[name]})
        reached.iloc[0] = base[members[name]]
        gap = np.nan_to_num(totals[name] - reached.interpolate().to_numpy().sum(axis=1))
        rest = [area for area in members[name] if owner[area] == name]
        if not rest and (missed := np.flatnonzero(np.abs(gap) > 1)).size:
            raise InputError(
                f"The target for {name} in {years[missed[0]]} differs by {gap[missed[0]]:+,.0f} "
                "from the sum of its areas' own: drop one of them."
            )
        for area, share in _shares(base[rest]).items():
            levels[area] = levels[area] + share * gap
    return levels


def _shares(base: pd.Series) -> dict[str, float]:
    weights = base + 1e-12
    return (weights / weights.sum()).to_dict()


def _overlaid(below: Steps, above: Steps, share: float) -> Steps:
    """A share of some steps, laid over others. A level also covers the years that lead to it."""
    first, last = min(above), max(above)
    start = 0 if above[first][0] == "level" else first
    kept = {year: step for year, step in below.items() if not start <= year <= last}
    return kept | {
        year: (kind, figure if kind == "growth" else figure * share)
        for year, (kind, figure) in above.items()
    }


def _accumulated(name: str, steps: Steps, trend: Floats, years: range) -> Floats:
    levels = np.full(len(years), np.nan)
    done, level = 0, trend[0]
    for year, (kind, figure) in sorted(steps.items()):
        step = year - years[0]
        if step >= len(years):
            if done < len(years) - 1:
                levels[-1] = np.interp(len(years) - 1, [done, step], [level, figure])
            break
        if kind == "level":
            level = figure
        else:
            levels[done + 1 : step] = level + trend[done + 1 : step] - trend[done]
            before = level + trend[step - 1] - trend[done]
            level = before + figure if kind == "add" else before * (1 + figure)
        if level < 0:
            raise InputError(f"The target for {name} in {year} is {level:,.0f}: take fewer away.")
        done, levels[step] = step, level
    return levels
