"""Flows between places, including the census's, which list those who went nowhere too."""

import re

import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError, listed, warn
from geodata.source import SourceLike, as_source
from geodata.tabular.files import read_sheets
from geodata.tabular.headings import squeezed
from geodata.tabular.labels import GSS_CODE
from geodata.tabular.melt import ROW
from geodata.tabular.reading import Reading, read
from geodata.tabular.sheet import Request, note
from geodata.tabular.stacking import PART

_ENDS = ("origin", "destination")
# What the censuses put in place of an area: by code, among true codes; and by name.
_NO_CODE = re.compile(r"-\d|8{9}|9{9}|OD0{6}\d")
_NO_NAME = re.compile(
    r"(?i)does not apply|no code required|mainly work(ing)? (at or )?from home.*|no fixed place.*"
    r"|.*offshore installation|(workplace is|person with migrant origin) outside the uk"
)


@checked
def read_flows(source: SourceLike) -> pd.DataFrame:
    """Read moves between places, from a list or a square table.

    Published tables leave moves within an area blank; those rows are left out.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either.

    Returns
    -------
    pandas.DataFrame
        `origin, destination, flow` and any other columns.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_flows
    >>> read_flows(pd.DataFrame({"Origin": ["A", "B"], "Destination": ["B", "A"], "Moves": [5, 8]}))
      origin destination  flow
    0      A           B   5.0
    1      B           A   8.0
    """
    source = as_source(source)
    sheets = read_sheets(source)
    try:
        reading = read(source, Request(_ENDS, ("flow",), rest=True), sheets=sheets)
    except InputError as error:
        try:
            # The ONS's newer files of moves have a column for each age.
            reading = read(source, Request((*_ENDS, "age"), ("flow",), rest=True), sheets=sheets)
        except InputError:
            raise error from None
    reading = _between_places(reading).without_totals()
    frame = reading.frame
    if frame["flow"].isna().any():
        within = frame["origin"].astype(str) == frame["destination"].astype(str)
        reading = reading.keep(~(within & frame["flow"].isna()))
        reading.refuse_gaps("flow")
    reading.refuse_negative("flow")
    if reading.frame.shape[1] == len((*reading.keys, "flow", ROW, PART)):
        reading = reading.sorted()
    elif (twins := reading.frame.drop(columns=["flow", ROW, PART]).duplicated(keep=False)).any():
        raise InputError(
            f"{reading.at(twins)}: {reading.label(twins)} is given more than once. "
            "Keep one row, or add them up."
        )
    return reading.tidy()


def read_pair_totals(source: SourceLike) -> pd.DataFrame:
    """One year's flows as `origin, destination, flow`, summed over any sexes and ages."""
    ends, details = [*_ENDS], ("year", "sex", "age")
    table = read_flows(source)
    if not table.duplicated(ends).any():
        if others := [name for name in table if name not in (*ends, "flow")]:
            note(f"{source}: did not use {listed(others)}.")
        return table[[*ends, "flow"]]
    reading = read(as_source(source), Request((*ends, *details), ("flow",), details))
    if "year" in reading.keys and len(years := sorted(reading.frame["year"].unique())) > 1:
        raise InputError(
            f"{reading.place}: has flows for {listed(years)}, and one year's are needed. "
            f"Average them, or choose: where = {{ {reading.heading('year')!r} = {years[-1]} }}."
        )
    table = _between_places(reading).without_totals().sorted().tidy().dropna(subset="flow")
    summed = [name for name in details if name in table and table[name].nunique() > 1]
    if summed:
        warn(f"{reading.place}: added up the flows over {' and '.join(summed)}.")
    return table.groupby(ends, as_index=False)[["flow"]].sum()


def _between_places(reading: Reading) -> Reading:
    """The rows that go from one place to another. The people in the rest are counted aloud."""
    for end in _ENDS:
        column = reading.frame[end]
        labels = list(column.unique())
        coded = any(map(GSS_CODE.fullmatch, labels))
        nowhere = [t for t in labels if _NO_NAME.fullmatch(t) or (coded and _NO_CODE.fullmatch(t))]
        if 0 < len(nowhere) < len(labels):
            sums = (f"{t} ({reading.frame['flow'][column == t].sum():,.0f})" for t in nowhere)
            warn(f"{reading.place}: left out the {end}s that are not areas: {listed(sums)}.")
            reading = reading.keep(~column.isin(nowhere))
    headings = [
        h for h in reading.frame if re.fullmatch(r"placeofworkindicator.*code", squeezed(h))
    ]
    if headings and not any("indicator" in key.lower() for key in reading.source.where):
        travel = reading.frame[headings[0]] == 3
        if travel.any() and not travel.all():
            warn(
                f"{reading.place}: kept those who travel to work, and left out "
                f"{reading.frame['flow'][~travel].sum():,.0f} who work at home or in no fixed "
                f"place. To choose, name {headings[0]!r} in where."
            )
            reading = reading.keep(travel)
    return reading
