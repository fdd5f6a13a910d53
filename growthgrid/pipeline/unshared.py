"""Scenarios share work while they run. Their results must not share what a user can change."""

import copy
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

T = TypeVar("T")


def unshared(results: T) -> T:
    """The same results, in which no two tables or arrays lie in the same memory.

    An array is copied only where its memory has been met before. Tables are small, and are
    always copied.

    >>> same = np.zeros(2)
    >>> both = unshared({"a": same, "b": same})
    >>> both["a"] is same, both["b"] is same
    (True, False)
    """
    return _own(results, {})


def _own(value: Any, met: dict[int, Any]) -> Any:
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.copy()
    if isinstance(value, np.ndarray):
        memory = value
        while isinstance(memory.base, np.ndarray):
            memory = memory.base
        earlier = met.setdefault(id(memory), [])
        if any(np.may_share_memory(value, other) for other in earlier):
            return value.copy()
        earlier.append(value)
        return value
    if isinstance(value, dict):
        return {key: _own(item, met) for key, item in value.items()}
    if isinstance(value, list):
        return [_own(item, met) for item in value]
    if is_dataclass(value) and not isinstance(value, type):
        value = copy.copy(value)
        for field in fields(value):
            object.__setattr__(value, field.name, _own(getattr(value, field.name), met))
    return value
