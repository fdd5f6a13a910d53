"""How a year's moves answer to a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError, listed
from simim.design import active_factors, term_name
from simim.filling import Needs, fill_targets, net_effect
from simim.furness import balance_both
from simim.pairs import Array
from simim.result import Fit
from simim.settings import Model
from simim.solver import ratio
from simim.terms import decay_values


class Moves(Protocol):
    """One year of a projection, before the scenario acts. `cohort.Moves` is one."""

    @property
    def year(self) -> int: ...
    @property
    def areas(self) -> pd.Index: ...
    @property
    def population(self) -> Array: ...
    @property
    def flows(self) -> Array:
        """Movers, with origins in rows."""

    @property
    def gap(self) -> Array:
        """Each target less what `flows` would reach, in dwellings or jobs; NaN without one."""

    @property
    def fill(self) -> float: ...
    @property
    def gain(self) -> Array:
        """The dwellings or jobs that one more mover adds at the destination."""

    @property
    def loss(self) -> Array:
        """The dwellings or jobs that one more mover takes from the origin."""


@dataclass(frozen=True)
class Response:
    """A scenario, as a function from a year's `Moves` to its new flows. See `response`."""

    model: Model
    #: The logarithm of what the changed factors do to each origin and destination, year by area.
    push: pd.DataFrame
    pull: pd.DataFrame
    #: What changed costs multiply the flows by, from each year on.
    decay: Mapping[int, pd.DataFrame]
    inflow_share: float
    _aligned: list[Any] = field(default_factory=list, repr=False, compare=False)

    def __call__(self, moves: Moves) -> Array:
        before = moves.flows
        flows = self._attracted(moves)
        if flows is not before:
            flows = self._held(flows, before)
        targeted = np.flatnonzero(~np.isnan(moves.gap))
        if moves.fill > 0 and len(targeted):
            flows = self._filled(flows, moves, targeted)
        return flows

    def _attracted(self, moves: Moves) -> Array:
        """The flows times model(scenario) / model(baseline), before any total is held."""
        push, pull, decay = self._on(moves.areas)
        flows = moves.flows
        for years, logs, axis in ((self.push.index, push, 1), (self.pull.index, pull, 0)):
            row = years.searchsorted(moves.year, side="right") - 1
            if row >= 0 and logs[row].any():
                flows = flows * np.expand_dims(np.exp(logs[row]), axis)
        if opened := [year for year in decay if year <= moves.year]:
            flows = flows * decay[max(opened)]
        return flows

    def _on(self, areas: pd.Index) -> tuple[Array, Array, dict[int, Array]]:
        """Push, pull and decay in the order of these areas, which is the same in every year."""
        if not (self._aligned and self._aligned[0].equals(areas)):
            push, pull = (
                logs.reindex(columns=areas, fill_value=0.0).to_numpy(float)
                for logs in (self.push, self.pull)
            )
            decay = {
                year: times.reindex(areas, columns=areas, fill_value=1.0).to_numpy().copy()
                for year, times in self.decay.items()
            }
            self._aligned[:] = areas, (push, pull, decay)
        return self._aligned[1]

    def _held(self, flows: Array, before: Array) -> Array:
        if self.model == "doubly":
            return balance_both(flows, before.sum(axis=1), before.sum(axis=0), None)
        if self.model == "unconstrained":
            return flows
        axis = 1 if self.model == "production" else 0
        return flows * ratio(before.sum(axis, keepdims=True), flows.sum(axis, keepdims=True))

    def _filled(self, flows: Array, moves: Moves, at: Array) -> Array:
        if hasattr(moves, "effects"):
            gain, loss = moves.effects(at)
        else:
            gain, loss = moves.gain[:, at], moves.loss[at]
        reached = before = net_effect(moves.flows, gain, loss, at)
        if flows is not moves.flows:
            reached = net_effect(flows, gain, loss, at)
        remaining = moves.gap[at] - (reached - before)
        if not remaining.any():
            return flows
        needs = Needs(at, reached + moves.fill * remaining, gain, loss, moves.population)
        if self.model == "doubly":
            return balance_both(flows, flows.sum(axis=1), flows.sum(axis=0), needs)
        return fill_targets(flows, needs, 1.0 if self.model == "attraction" else self.inflow_share)


@checked
def response(
    fit: Fit,
    reference: Mapping[str, pd.DataFrame],
    changed: Mapping[str, pd.DataFrame],
    *,
    costs: pd.DataFrame | None = None,
    changed_costs: Mapping[int, pd.DataFrame] | None = None,
    inflow_share: float = 0.5,
) -> Response:
    """A scenario's effect on each year's moves, to pass to `cohort.project` as `redistribute`.

    Flows are multiplied by model(scenario) / model(baseline), and scaled to the totals that the
    fit's constraint type holds. Then a share `fill` of the gap that remains to any target is
    closed: `inflow_share` of it by more arrivals and the rest by fewer departures, or all by
    arrivals in the attraction- and doubly-constrained models.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    reference, changed : Mapping[str, pandas.DataFrame]
        Each factor's levels without and with the scenario, with years in rows and areas in columns.
        Factors and areas that are not given do not change.
    costs : pandas.DataFrame, optional
        The costs without the scenario.
    changed_costs : Mapping[int, pandas.DataFrame], optional
        The matrix in force from each of some years on, in place of `costs`. Pairs that are not
        given do not change.
    inflow_share : float, default 0.5
        The share of a gap that is closed by more arrivals.

    Returns
    -------
    callable
        A function from a year's `cohort.Moves` to its new flows. Its `pull` and `push` are the
        logarithms of what the changed factors do to each area.

    Examples
    --------
    Movers go by homes here, so twice the homes give twice the pull:

    >>> import numpy as np
    >>> import pandas as pd
    >>> from simim import fit, response
    >>> flows = pd.DataFrame({"origin": "a", "destination": list("bcde"), "cost": [1, 2, 1, 2]})
    >>> flows = flows.assign(homes=[100, 100, 200, 200], flow=[40, 20, 80, 40])
    >>> homes = pd.DataFrame({"b": [100.0, 100.0]}, index=[2020, 2021])
    >>> doubled = homes.assign(b=[100.0, 200.0])
    >>> effect = response(fit(flows, attractors=["homes"]), {"homes": homes}, {"homes": doubled})
    >>> np.exp(effect.pull["b"]).round(3).tolist()
    [1.0, 2.0]
    """
    if not 0 <= inflow_share <= 1:
        raise InputError(f"inflow_share is {inflow_share}: it must be from 0 to 1.")
    known = {*fit.settings.emitters, *fit.settings.attractors}
    if strange := [name for name in changed if name not in known or name not in reference]:
        raise InputError(
            f"{listed(strange)} cannot change: each must be a factor of the fit "
            f"({listed(sorted(known)) or 'it has none'}) and have reference levels."
        )
    logs: dict[str, list[pd.DataFrame]] = {"emitter": [], "attractor": []}
    for factor, role in active_factors(fit.settings):
        if factor in changed:
            power = fit.coefficients[term_name(factor, role, fit.settings)]
            logs[role].append(power * _log_ratio(factor, reference[factor], changed[factor]))
    decay = {year: _decay_ratio(fit, costs, new) for year, new in (changed_costs or {}).items()}
    push, pull = _summed(logs["emitter"]), _summed(logs["attractor"])
    return Response(fit.model, push, pull, decay, inflow_share)


def _summed(parts: list[pd.DataFrame]) -> pd.DataFrame:
    years = sorted({year for part in parts for year in part.index})
    total = pd.DataFrame(index=pd.Index(years, dtype=int), dtype=float)
    for part in parts:
        total = total.add(part.sort_index().reindex(years, method="ffill"), fill_value=0.0)
    return pd.DataFrame(np.nan_to_num(total.to_numpy(float)), total.index, total.columns)


def _log_ratio(factor: str, reference: pd.DataFrame, changed: pd.DataFrame) -> pd.DataFrame:
    old, new = reference.reindex_like(changed).to_numpy(float), changed.to_numpy(float)
    differs = (old != new) & ~np.isnan(new)
    bad = differs & ~((old > 0) & (new > 0))
    if bad.any():
        places = [
            f"{changed.columns[area]} ({old[year, area]:,.0f} to {new[year, area]:,.0f} in "
            f"{changed.index[year]})"
            for area in np.flatnonzero(bad.any(axis=0))
            for year in [bad[:, area].argmax()]
        ]
        raise InputError(
            f"`{factor}` is not positive in {listed(places)}. The gravity model takes its "
            "logarithm, so it must be above zero before and after any change."
        )
    logs = np.log(np.divide(new, old, out=np.ones_like(new), where=differs))
    return pd.DataFrame(logs, changed.index, changed.columns)


def _decay_ratio(fit: Fit, costs: pd.DataFrame | None, changed: pd.DataFrame) -> pd.DataFrame:
    if costs is None:
        raise InputError("`changed_costs` needs the `costs` that they replace.")
    old, new = costs.to_numpy(float), changed.reindex_like(costs).to_numpy(float)
    differs = (old != new) & ~np.isnan(old) & ~np.isnan(new)
    lowest = np.minimum(old, new)
    bad = differs & (lowest < 0 if fit.decay == "exponential" else lowest <= 0)
    if bad.any():
        pairs = listed(f"{costs.index[o]} to {costs.columns[d]}" for o, d in np.argwhere(bad))
        raise InputError(f"The changed cost is zero or less for {pairs}: keep it above zero.")
    before, after = (decay_values(part[differs], fit.decay, fit.knots) for part in (old, new))
    times = np.ones(old.shape)
    times[differs] = np.exp(sum(fit.coefficients[k] * (after[k] - before[k]) for k in before))
    return pd.DataFrame(times, costs.index, costs.columns)
