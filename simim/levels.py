"""Changes to a factor, by area and year."""

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError, listed
from simim.pairs import Array


@checked
def changed_levels(reference: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
    """A factor's levels (years in rows, areas in columns) after some lasting changes.

    `changes` has the columns `area, year, kind, amount`. The kinds act in this order:

    - "level": the factor is `amount` in that year. Its distance from the reference is interpolated
      between an area's levels, and kept after the last. NaN stands for the reference itself.
    - "percent": from that year on it is higher by `amount` per cent. Percentages add up.
    - "add": from that year on it is higher by `amount`.

    Parameters
    ----------
    reference : pandas.DataFrame
        The levels without the changes.
    changes : pandas.DataFrame
        A row for each change.

    Returns
    -------
    pandas.DataFrame
        The changed levels, laid out as `reference` is.

    Examples
    --------
    >>> import pandas as pd
    >>> from simim import changed_levels
    >>> homes = pd.DataFrame({"a": [100.0, 110, 120]}, index=[2020, 2021, 2022])
    >>> rows = pd.DataFrame({"area": "a", "year": [2021, 2022], "kind": "add", "amount": 5})
    >>> changed_levels(homes, rows)["a"].tolist()
    [100.0, 115.0, 130.0]
    """
    if unknown := sorted(set(changes["area"]) - set(reference.columns)):
        raise InputError(f"There is no level to change in {listed(unknown)}: check the codes.")
    if strange := sorted(set(changes["kind"]) - {"add", "percent", "level"}):
        raise InputError(f"A change's kind is add, percent or level, and not {listed(strange)}.")
    years = reference.index.to_numpy()
    levels = reference.to_numpy(float, copy=True)
    for area, rows in changes[changes["kind"] == "level"].groupby("area"):
        path = levels[:, reference.columns.get_loc(area)]
        rows = rows.drop_duplicates("year", keep="last").sort_values("year")
        distance = np.nan_to_num(rows["amount"] - np.interp(rows["year"], years, path))
        path += np.interp(years, rows["year"], distance, left=0.0)
    levels *= 1 + _accumulated(reference, changes[changes["kind"] == "percent"]) / 100
    levels += _accumulated(reference, changes[changes["kind"] == "add"])
    return pd.DataFrame(levels, reference.index, reference.columns)


def _accumulated(reference: pd.DataFrame, rows: pd.DataFrame) -> Array:
    steps = np.zeros((len(reference) + 1, reference.shape[1]))
    at = reference.index.searchsorted(rows["year"]), reference.columns.get_indexer(rows["area"])
    np.add.at(steps, at, rows["amount"].to_numpy(float))
    return steps.cumsum(axis=0)[:-1]
