"""Taking the noise out of each area's pattern of net migration by age."""

import numpy as np

from cohort.assumptions import Assumptions
from cohort.tables.axes import Array, all_ages, spread

#: Children and settled adults. Between them students come and go at exact ages.
_SMOOTH_AGES = (slice(1, 17), slice(26, None))
#: The weight of both sexes together against each alone: at these ages most move as families.
_TOGETHER = 0.5
#: The share of an area's own pattern that lasted, in ten-year back-tests that end by 2011.
_LASTING = 0.85


def smoothed(net: Array, people: Array, assumptions: Assumptions) -> Array:
    """Net migration (area, sex, age) with each area's departure from the common rates smoothed.

    Every area keeps its total.
    """
    if assumptions.smoothing == 0:
        return net
    people = people + 1e-9
    common = people * (net.sum(axis=0) / people.sum(axis=0))
    own = net - common
    for ages in _SMOOTH_AGES:
        age = np.arange(net.shape[-1])[ages]
        kernel = np.exp(-0.5 * ((age[:, None] - age) / assumptions.smoothing) ** 2)
        moved, present = own[..., ages] @ kernel, people[..., ages] @ kernel
        together = moved.sum(axis=1, keepdims=True) / present.sum(axis=1, keepdims=True)
        rate = (1 - _TOGETHER) * moved / present + _TOGETHER * together
        own[..., ages] = _LASTING * rate * people[..., ages]
    return common + own + people * spread(all_ages(net - common - own) / all_ages(people))
