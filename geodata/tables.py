"""The one path by which tables are read."""

from collections.abc import Sequence

import pandas as pd

from geodata.arguments import checked
from geodata.source import SourceLike, as_source
from geodata.tabular.reading import read
from geodata.tabular.sheet import DIMENSIONS, Request


@checked
def read_table(
    source: SourceLike,
    *,
    text: Sequence[str] = (),
    numbers: Sequence[str] = (),
    optional: Sequence[str] = (),
    gaps: Sequence[str] = (),
    rest: bool = False,
    totals: bool = False,
) -> pd.DataFrame:
    """The named columns of a CSV file, workbook or Parquet file, as a long table.

    Columns are found in any letter case, under their usual aliases, or by `source.columns`. `year`,
    `sex` and `age` may also stand across the columns or in the title.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either.
    text, numbers : Sequence[str], optional
        The columns that are wanted, of each kind.
    optional : Sequence[str], optional
        The columns that may be absent, or have blanks.
    gaps : Sequence[str], optional
        Further columns that may have blank or suppressed cells. Elsewhere such a cell is refused,
        or in a wide table is left out with a warning.
    rest : bool, default False
        Keep the other columns, under their own headings.
    totals : bool, default False
        Keep the rows for all ages, for persons and for regions. By default they are dropped where
        their parts are given.

    Returns
    -------
    pandas.DataFrame
        `year` comes back as whole numbers, `sex` as female, male or all, and `age` as whole numbers
        if all are single years and as labels (`5-9`, `85+`) if not. `attrs["open_age"]` says if the
        oldest whole age was written like 90+.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_table
    >>> wide = pd.DataFrame({"Area": ["A"], "2020": [0.5], "2021": [0.6]})
    >>> read_table(wide, text=["area"], numbers=["year", "rate"])
      area  year  rate
    0    A  2020   0.5
    1    A  2021   0.6
    """
    names = list(dict.fromkeys([*text, *numbers, *optional]))
    values = tuple(name for name in numbers if name not in DIMENSIONS)
    keys = tuple(name for name in names if name not in values)
    may_be_blank = {*gaps, *optional}
    reading = read(
        as_source(source), Request(keys, values, tuple(optional), rest), gaps=may_be_blank
    )
    if reading.values and not totals:
        reading = reading.without_totals()
    needed = [name for name in reading.values if name not in may_be_blank]
    if needed and reading.plans[0].across:
        reading = reading.without_blanks(reading.frame[needed].isna().any(axis=1))
    for name in needed:
        reading.refuse_gaps(name)
    table = reading.tidy()
    if "age" in table and table["age"].dtype.kind == "i":
        table.attrs["open_age"] = f"{table['age'].max()}+" in reading.frame["age"].cat.categories
    return table
