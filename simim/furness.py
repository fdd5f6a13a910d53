"""The doubly-constrained response: outflows and inflows both hold."""

from collections.abc import Callable

import numpy as np

from geodata.errors import InputError, warn
from simim.filling import NO_SUPPLY, OUT_OF_REACH, Needs
from simim.pairs import Array
from simim.solver import ratio

MAX_SWEEPS = 2000
TOLERANCE = 1e-11
_REMEMBERED = 8


def balance_both(seed: Array, outflow: Array, inflow: Array, needs: Needs | None) -> Array:
    """Scale a seed's rows and columns to the outflows and inflows.

    A targeted area's inflow is whatever meets its need, and all outflows are scaled alike to the
    same sum. If every area has a target, the outflows hold and the shortfall is shared by people.
    """
    open_to = inflow > 0
    state: dict[str, float] = {"shortfall": 0.0, "unmet": 0.0}
    if needs is not None:
        reachable = open_to[needs.areas]
        if needs.net[~reachable].any():
            warn(OUT_OF_REACH)
        at, net = needs.areas[reachable], needs.net[reachable]
        gained, lost = seed[:, at] * needs.gain[:, reachable], seed[at] * needs.loss[reachable]
        closed = len(at) == np.count_nonzero(open_to)

    def sweep(columns: Array) -> Array:
        rows = ratio(outflow, seed @ columns)
        offered = rows @ seed
        if needs is None:
            return ratio(inflow, offered)
        # Scaling every column by s scales the outflows by s, since `rows` is 1 / s of itself.
        scale = 1.0 if closed else (columns @ inflow) / inflow.sum()
        wanted = inflow / scale
        people_each = ratio(offered[at], rows @ gained)
        wanted[at] = (net / scale + rows[at] * (lost @ columns)) * people_each
        if closed:
            shares = needs.population[at] * people_each
            state["shortfall"] = wanted.sum() - outflow.sum()
            wanted[at] -= state["shortfall"] * shares / shares.sum()
        state["unmet"] = -wanted.clip(max=0).sum()
        wanted = np.maximum(wanted, 1e-12 * inflow)
        scaled = ratio(wanted, offered)
        if not closed:
            scale *= wanted.sum() / outflow.sum()
        return scaled * scale * inflow.sum() / (scaled @ inflow)

    columns = _fixed_point(sweep, open_to)
    if state["unmet"] > 1e-6:
        warn(OUT_OF_REACH)
    elif abs(state["shortfall"]) > 1e-6 * outflow.sum():
        warn(NO_SUPPLY)
    scale = 1.0 if needs is None or closed else (columns @ inflow) / inflow.sum()
    return seed * columns * (scale * ratio(outflow, seed @ columns))[:, None]


def _fixed_point(sweep: Callable[[Array], Array], live: Array) -> Array:
    """Repeat a sweep until it changes nothing, with Anderson's acceleration on the logarithms."""
    columns = live.astype(float)
    results: list[Array] = []
    changes: list[Array] = []
    for _ in range(MAX_SWEEPS):
        with np.errstate(all="ignore"):
            swept = sweep(columns)
            result = np.log(swept[live])
            change = result - np.log(columns[live])
        error = np.abs(change).max(initial=0)
        if error < TOLERANCE:
            return swept
        if not np.isfinite(error):
            break
        if changes and error > np.abs(changes[-1]).max():
            results, changes = [], []
        results, changes = [*results[-_REMEMBERED:], result], [*changes[-_REMEMBERED:], change]
        if len(changes) > 1:
            weights = np.linalg.lstsq(np.diff(changes, axis=0).T, change, rcond=1e-10)[0]
            result = result - (weights @ np.diff(results, axis=0)).clip(-1, 1)
        columns[live] = np.exp(result)
    raise InputError(
        "The doubly-constrained flows did not converge: no flows between these areas give both "
        "the outflows and the inflows that the targets ask for. Ease the targets, or use a "
        "production-constrained model."
    )
