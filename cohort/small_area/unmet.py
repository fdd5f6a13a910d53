"""What becomes of the homes that an area has no land for: they are moved, or dropped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohort.engine.model import Model
from cohort.small_area.base import Floats
from cohort.tables.axes import aged, all_ages
from geodata.arithmetic import ratio

#: Given each area's unmet homes and its room, gives those moved (origin, destination) and dropped.
Unmet = Callable[[Floats, Floats], tuple[Floats, Floats]]

#: Areas that exchange nobody are tied by this share of their people, so they are asked last.
_FAINT = 1e-9


def drop(homes: Floats, room: Floats) -> tuple[Floats, Floats]:
    """None of the homes is built."""
    return np.zeros((len(homes), len(homes))), homes


@dataclass(frozen=True, eq=False)
class Move:
    """Homes go to the areas that have room, in proportion to `ties` (origin, destination).

    A host that is asked for too much grants each origin the same share, and the rest ask again.
    Every round fills a host or places all that can be placed, so the rounds are few.

    >>> ties = np.array([[0, 3, 1], [1, 0, 1], [1, 1, 0]])
    >>> Move(ties)(np.array([100.0, 0, 0]), np.array([0.0, 60, 500]))[0][0].tolist()
    [0.0, 60.0, 40.0]
    """

    ties: Floats

    def __call__(self, homes: Floats, room: Floats) -> tuple[Floats, Floats]:
        moved, left, room = np.zeros(self.ties.shape), homes, np.where(homes > 0, 0, room)
        for _ in range(len(room)):
            pull = self.ties * (room > 0)
            asked = left[:, None] * ratio(pull, pull.sum(axis=1, keepdims=True))
            sought = asked.sum(axis=0)
            moved += asked * np.minimum(ratio(room, sought), 1)
            if (sought <= room).all():
                break
            left, room = np.maximum(homes - moved.sum(axis=1), 0), np.maximum(room - sought, 0)
        return moved, 0 * homes


def migration_ties(model: Model, areas: pd.Index, groups: Sequence[Sequence[str]]) -> Floats:
    """The moves between some areas in the first projected year, within `groups` if any."""
    leaving = model.components["internal_out"].expected(1, aged(model.base))
    at = model.areas.get_indexer(areas)
    ties = model.network.movers(leaving).flows()[np.ix_(at, at)]
    ties += _FAINT * (all_ages(model.base)[at] + 1)
    if groups:
        inside = np.array([areas.isin(group) for group in groups], float)
        ties *= inside.T @ inside > 0
    np.fill_diagonal(ties, 0)
    return ties
