"""What draws building, and what holds it back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geodata.arguments import checked
from geodata.display import Summarised
from udm.rules import Decay


@dataclass(frozen=True, eq=False, kw_only=True)
class _Dated(Summarised):
    start: int | None = None
    end: int | None = None

    def in_force(self, year: int) -> bool:
        """Whether the layer acts in this year; `start` and `end` are inclusive."""
        return (self.start is None or self.start <= year) and (self.end is None or year <= self.end)


@dataclass(frozen=True, eq=False)
class Attractor(_Dated):
    """Values that draw building.

    Attributes
    ----------
    values : numpy.ndarray
        For each cell. NaN counts as the worst.
    weight : float
        Its weight in the mean of the attractors.
    reverse : bool
        Whether less is better.
    start, end
        The first and last year in which it acts; by default, always.

    Examples
    --------
    >>> from udm import Attractor, pull
    >>> station = Attractor(pull([[0, 500, 1000]], 500), weight=2, start=2032)
    >>> station.in_force(2030), station.in_force(2032)
    (False, True)
    """

    values: NDArray[Any]
    weight: float = 1
    reverse: bool = False


@dataclass(frozen=True, eq=False)
class Release(_Dated):
    """The cells, as booleans, on which a constraint does not act."""

    cells: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Constraint(_Dated):
    """Land that is closed to building, or made less suitable for it.

    Attributes
    ----------
    coverage : numpy.ndarray
        The share of each cell that the layer covers, as 0 to 1 or as booleans.
    threshold : float
        With a penalty of 1, cells covered by more than this are blocked.
    penalty : float
        Under 1, it blocks nothing and only lowers suitability, by penalty x coverage.
    built : bool
        Whether the cells that it blocks are built on already.
    releases : tuple[Release, ...]
        Cells on which it does not act, each with their own years.
    start, end
        The first and last year in which it acts; by default, always.

    Examples
    --------
    >>> import numpy as np
    >>> from udm import Constraint
    >>> green_belt = Constraint(np.array([[1.0, 0.5, 0.0]]), end=2040)
    >>> green_belt.hard, green_belt.in_force(2041)
    (True, False)
    """

    coverage: NDArray[Any]
    threshold: float = 0.25
    penalty: float = 1
    built: bool = False
    releases: tuple[Release, ...] = ()

    @property
    def hard(self) -> bool:
        """Whether it blocks cells."""
        return self.built or self.penalty >= 1


@checked
def pull(distance: ArrayLike, half_distance: float, decay: Decay = "exponential") -> NDArray[Any]:
    """The pull of a feature: 1 beside it and 1/2 at `half_distance`.

    With x = distance / half_distance it is max(1 - x/2, 0), 2^-x, 2^-(x^2) or 1 / (1 + x).

    Parameters
    ----------
    distance : array-like
        In any unit.
    half_distance : float
        In the same unit.
    decay : str, default 'exponential'
        "linear", "exponential", "gaussian" or "power", in the order of the formulas above.

    Returns
    -------
    numpy.ndarray
        From 0 to 1, in the shape of `distance`.

    Examples
    --------
    >>> from udm import pull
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


def coverage_in(layer: Constraint, year: int) -> NDArray[Any]:
    """A layer's coverage, less the cells that are released in a year."""
    gone = [release.cells for release in layer.releases if release.in_force(year)]
    return layer.coverage * ~np.logical_or.reduce(gone) if gone else layer.coverage
