"""What draws building, and what holds it back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from udm.rules import Decay


@dataclass(frozen=True, eq=False, kw_only=True)
class _Dated:
    start: int | None = None
    end: int | None = None

    def in_force(self, year: int) -> bool:
        """Whether the layer acts in this year; `start` and `end` are inclusive."""
        return (self.start is None or self.start <= year) and (self.end is None or year <= self.end)


@dataclass(frozen=True, eq=False)
class Attractor(_Dated):
    """Values that draw building; NaN counts as the worst. With `reverse`, less is better."""

    values: NDArray[Any]
    weight: float = 1
    reverse: bool = False


@dataclass(frozen=True, eq=False)
class Release(_Dated):
    """The cells, as booleans, on which a constraint does not act."""

    cells: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Constraint(_Dated):
    """The share of each cell that a layer covers, as 0 to 1 or as booleans.

    With a `penalty` of 1 it blocks cells covered by more than `threshold`. With less it only
    lowers suitability, by penalty x coverage. A `built` layer marks the cells it blocks as built.
    """

    coverage: NDArray[Any]
    threshold: float = 0.25
    penalty: float = 1
    built: bool = False
    releases: tuple[Release, ...] = ()

    def coverage_in(self, year: int) -> NDArray[Any]:
        """The coverage, less the cells that are released in a year."""
        gone = [release.cells for release in self.releases if release.in_force(year)]
        return self.coverage * ~np.logical_or.reduce(gone) if gone else self.coverage

    @property
    def hard(self) -> bool:
        """Whether it blocks cells."""
        return self.built or self.penalty >= 1


def pull(distance: ArrayLike, half_distance: float, decay: Decay = "exponential") -> NDArray[Any]:
    """The pull of a feature: 1 beside it and 1/2 at `half_distance`.

    With x = distance / half_distance it is max(1 - x/2, 0), 2^-x, 2^-(x^2) or 1 / (1 + x).

    >>> pull([0, 500, 1000], 500).tolist()
    [1.0, 0.5, 0.25]
    >>> pull([0, 500, 1500], 500, "linear").tolist()
    [1.0, 0.5, 0.0]
    """
    x = np.asarray(distance, np.float32) / np.float32(half_distance)
    match decay:
        case "linear":
            return np.maximum(1 - x / 2, 0)
        case "exponential":
            return np.exp2(-x)
        case "gaussian":
            return np.exp2(-x * x)
        case "power":
            return 1 / (1 + x)
    raise ValueError(f"decay is {decay!r}: use linear, exponential, gaussian or power")
