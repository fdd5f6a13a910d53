"""A history in five-year bands, split into the single ages that a projection needs."""

import numpy as np
import pandas as pd

from cohort.tables.axes import place, require_columns
from geodata.ages import age_range
from geodata.errors import InputError, listed, warn

#: Wider bands say too little of births and of each cohort's change.
WIDEST_BAND = 5
_KEYS = ["area", "year", "sex"]


def in_single_ages(history: pd.DataFrame) -> pd.DataFrame:
    """The same people by single age, along a smooth curve that keeps every band's total.

    The curve is a monotone cubic through the people under each age, so no age is negative. A table
    that is not in narrow bands from age 0 is given back as it is.
    """
    require_columns(history, [*_KEYS, "age", "population"])
    labels = sorted(history["age"].unique().tolist(), key=lambda label: age_range(label)[0])
    spans = [age_range(label) for label in labels]
    edges = np.array([first for first, _ in spans])
    widths = np.diff(edges)
    joined = [last for _, last in spans[:-1]] == (edges[1:] - 1).tolist()
    if len(edges) < 2 or edges[0] != 0 or not joined or not 1 < widths.max() <= WIDEST_BAND:
        return history
    from scipy.interpolate import PchipInterpolator

    bands = _by_band(history, labels)
    counts = bands.to_numpy(float)
    under = np.pad(counts[:, :-1].cumsum(axis=1), [(0, 0), (1, 0)])
    ages = pd.RangeIndex(edges[-1] + 1, name="age")
    single = np.maximum(np.diff(PchipInterpolator(edges, under, axis=1)(ages), axis=1), 0)
    people = pd.DataFrame(np.column_stack([single, counts[:, -1]]), bands.index, ages)
    table = people.melt(value_name="population", ignore_index=False).reset_index()
    table.attrs = dict(history.attrs)
    warn(
        f"{history.attrs.get('source', 'history')}: ages are in bands, so were split along a "
        "smooth curve. That blunts peaks, such as students': give single ages if you have them."
    )
    return table.astype({"age": int})


def _by_band(history: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """A row for each area, year and sex, and a column for each band."""
    for _, row in history[history.duplicated([*_KEYS, "age"])].head(1).iterrows():
        raise InputError(f"{place(row)} is given twice: keep one row")
    bands = history.pivot(index=_KEYS, columns="age", values="population")[labels]
    bad = ~(np.isfinite(bands) & (bands >= 0))
    for (area, year, sex), row in bad[bad.any(axis=1)].head(1).iterrows():  # type: ignore[misc]
        raise InputError(
            f"area {area}, year {year}: {sex}s aged {listed(row.index[row])} are missing or "
            "negative; give every band zero or more people"
        )
    return bands
