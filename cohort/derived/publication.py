"""Tables laid out for publication."""

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError


@checked
def publication_table(table: pd.DataFrame, value: str, round_to: int = 0) -> pd.DataFrame:
    """A tidy table with its years across the columns, rounded to a multiple of `round_to`.

    Halves round away from zero. Each figure is rounded alone, so parts may not sum to totals.
    Other columns of figures are left out.

    Parameters
    ----------
    table : pandas.DataFrame
        A tidy table with a `year`.
    value : str
        The column of figures to show.
    round_to : int, default 0
        0 leaves the figures as they are.

    Returns
    -------
    pandas.DataFrame
        The table's labels, and then a column for each year.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.derived import publication_table
    >>> tidy = pd.DataFrame({"area": "A", "year": [2020, 2021], "population": [12.5, 1001.9]})
    >>> publication_table(tidy, "population", round_to=5)
      area  2020  2021
    0    A    15  1000
    """
    figures = set(table.select_dtypes("number")) - {"area", "zone", "age"}
    keys = [column for column in table if column not in ("year", value, *figures)]
    wide = table.pivot_table(value, keys, "year", aggfunc="sum", sort=False).sort_index(axis=1)
    return for_publication(wide, round_to)


def for_publication(wide: pd.DataFrame, round_to: int) -> pd.DataFrame:
    """Figures with years across already: rounded, with their index as the first columns."""
    if round_to < 0:
        raise InputError(f"round_to is {round_to}: it must be 0, for no rounding, or more.")
    if round_to:
        wide = (np.sign(wide) * np.floor(wide.abs() / round_to + 0.5) * round_to).astype("Int64")
    return wide.rename(columns=str).rename_axis(columns=None).reset_index()
