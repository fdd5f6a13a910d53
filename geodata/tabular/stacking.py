"""Several tables as one frame, with its keys in order."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from geodata.ages import OLDEST, age_range
from geodata.tabular.labels import LEFT_OUT, UNKNOWN_AGE

PART = "\0part"
"""The column that says which of several sheets a row came from."""


def stacked(frames: list[pd.DataFrame], keys: Sequence[str]) -> pd.DataFrame:
    """One frame, with the categories of each key in order."""
    frames = [frame.assign(**{PART: np.int16(part)}) for part, frame in enumerate(frames)]
    frame = frames[0]
    if len(frames) > 1:
        frame = pd.concat([each.drop(columns=keys) for each in frames], ignore_index=True)
        for key in keys:
            frame[key] = union_categoricals([each[key] for each in frames])
    if "age" in keys and LEFT_OUT in frame["age"].cat.categories:
        frame = frame[frame["age"] != LEFT_OUT].copy()
        frame["age"] = frame["age"].cat.remove_categories(LEFT_OUT)
    for key in keys:
        order = _youngest if key == "age" else None
        frame[key] = frame[key].cat.reorder_categories(sorted(frame[key].cat.categories, key=order))
    return frame


def _youngest(label: str) -> tuple[int, str]:
    return OLDEST + 1 if label == UNKNOWN_AGE else age_range(label)[0], label


def plain_ages(column: pd.Categorical) -> pd.Index:
    """Whole numbers if the ages are single years, of which only the oldest may be open."""
    ranges = [age_range(label) for label in column.categories]
    used = [ranges[code] for code in np.flatnonzero(np.bincount(column.codes))]
    top = max(first for first, _ in used)
    if all(
        last == first or (last is None and first == top and len(used) > 1) for first, last in used
    ):
        return pd.Index([first for first, _ in ranges])
    return column.categories
