"""A land model that can be read: a base rate, times a factor from one curve for each driver."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from geodata.errors import InputError, listed
from udm.ground import DRIVERS, Ground
from udm.zone_grid import Array

#: How recent building is known. A table has a column of factors for each.
Variant = Literal["plain", "by_zone", "by_point"]
VARIANTS: tuple[Variant, ...] = "plain", "by_zone", "by_point"
#: A rate is the number of times that a hectare is expected to be built on in so many years.
YEARS = 10
#: The rows that are not drivers: the rate with every factor at 1, and the density of new building.
BASE, DENSITY = "base", "density"
#: The penalty on each squared step of a curve's logarithm, which steadies points with few cells.
_STEADYING = 3


@dataclass(frozen=True, eq=False)
class Curves:
    """Rows of `driver, reach, value, factor`.

    A curve runs straight between its points, in the logarithm of the factor, and level beyond.
    """

    table: pd.DataFrame

    @classmethod
    def of(cls, table: pd.DataFrame, variant: Variant) -> "Curves":
        """The rows that have a factor in a variant's column, checked."""
        rows = table[["driver", "reach", "value"]].assign(factor=table[variant])
        rows = rows.dropna(subset="factor").fillna({"reach": 0, "value": 0})
        if unknown := set(rows["driver"]) - {BASE, DENSITY, *DRIVERS}:
            raise InputError(
                f"no driver is called {listed(sorted(unknown))}. Use {listed(DRIVERS)}, "
                f"{BASE} or {DENSITY}."
            )
        faults = {
            "has a factor that is not above zero": ~rows["factor"].between(1e-12, 1e6),
            "has a reach that is not from 0 to 20,000 m": ~rows["reach"].between(0, 20_000),
            "has two factors for one value": rows.duplicated(["driver", "reach", "value"]),
            "needs recent building": (rows["driver"] == "recent") & (variant == "plain"),
        }
        for fault, at in faults.items():
            if at.any():
                names = listed(rows.loc[at, "driver"].unique())
                raise InputError(f"in column {variant}, {names} {fault}. Mend those rows.")
        if (rows["driver"] == BASE).sum() != 1:
            raise InputError(f"column {variant} needs one row whose driver is {BASE}. Give it one.")
        return cls(rows.sort_values(["driver", "reach", "value"]))

    @property
    def reach(self) -> float:
        """The farthest that the model looks, in metres."""
        return float(self.table["reach"].max())

    def _each(self) -> Iterator[tuple[str, float, Array, Array]]:
        for _, rows in self.table.groupby(["driver", "reach"]):
            points = rows["value"].to_numpy(float), np.log(rows["factor"].to_numpy(float))
            yield rows["driver"].iloc[0], rows["reach"].iloc[0], *points

    def rates(self, ground: Ground) -> Array:
        """The rate of each of the ground's cells, were it open and under no constraint."""
        total = np.full(ground.cells.size, np.log(ground.grid.cell_hectares), np.float32)
        for driver, reach, values, logs in self._each():
            if driver == BASE:
                total += logs[0]
            elif driver != DENSITY:
                total += np.interp(ground.measure(driver, reach), values, logs)
        return np.exp(np.minimum(total, 20), out=total)

    def density(self, standing: Array) -> Array | None:
        """Homes per hectare of new building, from those of the built land of its area."""
        for driver, _, values, logs in self._each():
            if driver == DENSITY:
                return np.exp(np.interp(standing, values, logs))
        return None


def fit_curves(
    points: Mapping[Any, Sequence[float]],
    measures: Mapping[Any, Array],
    counts: Array,
    exposure: Array,
    group: Array,
) -> tuple[float, dict[Any, Array]]:
    """Fit a base rate, and each driver's factors at its `points`, the first of them 1.

    It is a Poisson regression of `counts` with the `exposure` of each row. Each `group` has a
    level of its own, so the curves say where in a group building goes, and not which groups
    build. The base rate then makes the counts add up.
    """
    from scipy import sparse
    from scipy.linalg import block_diag
    from threadpoolctl import threadpool_limits

    numbers, groups = pd.factorize(group)
    design = sparse.hstack(
        [_between(measures[name], at) for name, at in points.items()]
        + [sparse.csr_matrix((np.ones(numbers.size), (np.arange(numbers.size), numbers)))]
    ).tocsr()
    steps = [np.diff(np.eye(len(at)), axis=0) for at in points.values()]
    penalty = block_diag(*(_STEADYING * d.T @ d for d in steps), np.zeros((len(groups),) * 2))
    penalty += 1e-3 * np.eye(len(penalty))
    offset = exposure * counts.sum() / exposure.sum()
    fitted = np.zeros(len(penalty))
    with threadpool_limits(1):
        for _ in range(100):
            mean = offset * np.exp(design @ fitted)
            curvature = (design.T @ design.multiply(mean[:, None])).toarray() + penalty
            step = np.linalg.solve(curvature, design.T @ (counts - mean) - penalty @ fitted)
            fitted += step / max(1, abs(step).max() / 2)
            if abs(step).max() < 1e-3:
                break
    parts = np.split(fitted, np.cumsum([len(at) for at in points.values()]))
    logs = {name: part - part[0] for name, part in zip(points, parts[:-1], strict=True)}
    level = sum(np.interp(measures[name], at, logs[name]) for name, at in points.items())
    base = counts.sum() / (exposure * np.exp(level)).sum()
    return float(base), {name: np.exp(log) for name, log in logs.items()}


def _between(values: Array, points: Sequence[float]) -> Any:
    """Each value as weights on the two points about it."""
    from scipy import sparse

    place = np.interp(values, points, np.arange(len(points)))
    below = np.minimum(place.astype(int), len(points) - 2)
    past, rows = place - below, np.arange(place.size)
    return sparse.csr_matrix(
        (np.r_[1 - past, past], (np.r_[rows, rows], np.r_[below, below + 1])),
        (place.size, len(points)),
    )
