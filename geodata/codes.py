"""Changes of area code: mergers are summed, splits are shared out, and totals are kept."""

import re
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError, listed, located, warn
from geodata.source import Source, SourceLike, as_source
from geodata.tables import read_table


@checked
def read_lookup(source: SourceLike) -> pd.DataFrame:
    """Read a lookup from old codes to new ones. A code that changed twice is followed to its last.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either. A split needs weights, in
        any unit: shares, percentages or people.

    Returns
    -------
    pandas.DataFrame
        `old, new, weight`, in which each old code's weights add up to one.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_lookup
    >>> read_lookup(pd.DataFrame({"old": "A", "new": ["B", "C"], "weight": [300, 100]}))
      old new  weight
    0   A   B    0.75
    1   A   C    0.25
    """
    source = _with_vintages(as_source(source))
    table = read_table(source, text=["old", "new"], numbers=["weight"], optional=["weight"])
    with located(source):
        return _followed(_shares(table))


def _with_vintages(source: Source) -> Source:
    """Take two headings such as LAD19CD and LAD23CD as the old codes and the new."""
    if source.columns.keys() & {"old", "new"}:
        return source
    names = ["old", "new"]
    headings = read_table(source, text=names, optional=names, rest=True).columns
    dated = sorted(
        (match[1].lower(), match[2], match[0])
        for match in (re.fullmatch(r"(?i)([a-z]+)(\d\d)cd", name) for name in headings)
        if match
    )
    dated = [one for one in dated if sum(other[0] == one[0] for other in dated) > 1]
    if set(names) & set(headings) or len(dated) != 2:
        return source
    old, new = dated[0][2], dated[1][2]
    warn(f"{source}: took {old} as the old codes and {new} as the new.")
    return source.model_copy(update={"columns": {**source.columns, "old": old, "new": new}})


def _shares(table: pd.DataFrame) -> pd.DataFrame:
    if "weight" not in table:
        table = table.drop_duplicates().assign(weight=np.nan)
    split = table.groupby("old")["new"].transform("nunique") > 1
    weight = table["weight"].where(split, 1.0)
    total = weight.groupby(table["old"]).transform("sum")
    unusable = ~(weight >= 0) | (total == 0)
    if unusable.any():
        raise InputError(
            f"{listed(table['old'][unusable].unique())} split into several codes without usable "
            "weights. Give each part its share in a column named weight: none blank or negative."
        )
    short = split & (total < 1.5) & ((total - 1).abs() > 0.005)
    if short.any():
        warn(f"The weights of {listed(table['old'][short].unique())} were scaled to add up to 1.")
    shares = table.assign(weight=weight / total).groupby(["old", "new"], as_index=False).sum()
    return shares[shares["weight"] > 0]


def _followed(table: pd.DataFrame) -> pd.DataFrame:
    """Follow chains of changes. A code that lives on, in whole or part, ends a chain."""
    steps: dict[str, dict[str, float]] = {}
    for old, new, weight in table[["old", "new", "weight"]].itertuples(index=False):
        steps.setdefault(old, {})[new] = weight
    gone = {old for old, parts in steps.items() if old not in parts}
    try:
        order = list(TopologicalSorter({o: gone & set(p) for o, p in steps.items()}).static_order())
    except CycleError as error:
        raise InputError(
            f"the codes {listed(error.args[1][1:])} turn into each other. Map old to new only."
        ) from None
    for old in order:
        ends: dict[str, float] = {}
        for new, weight in steps[old].items():
            for end, share in (steps[new] if new in gone else {new: 1.0}).items():
                ends[end] = ends.get(end, 0.0) + weight * share
        steps[old] = ends
    rows = [(old, *part) for old, parts in steps.items() for part in parts.items()]
    return pd.DataFrame(rows, columns=["old", "new", "weight"])


@checked
def recode(
    frame: pd.DataFrame,
    lookup: pd.DataFrame | Mapping[str, str],
    *,
    codes: Sequence[str] = ("area",),
    values: Sequence[str],
    means: Sequence[str] = (),
) -> pd.DataFrame:
    """Put a table into new codes. Codes that the lookup lacks stay as they are.

    Every column that is not named below tells rows apart. A sum with an unknown part is unknown.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table.
    lookup : pandas.DataFrame or Mapping[str, str]
        What `read_lookup` returns, or a dict from old codes to new.
    codes : Sequence[str], optional
        The columns of codes. For flows, give both ends.
    values : Sequence[str]
        The columns of counts, which are summed and shared out.
    means : Sequence[str], optional
        The columns of rates or distances, which are averaged with the first of `values` as weights.

    Returns
    -------
    pandas.DataFrame
        A new table, with one row where areas merged.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import recode
    >>> people = pd.DataFrame({"area": ["A", "B", "C"], "people": [10.0, 20.0, 5.0]})
    >>> recode(people, {"A": "AB", "B": "AB"}, values=["people"])
      area  people
    0   AB    30.0
    1    C     5.0
    """
    if not isinstance(lookup, pd.DataFrame):
        lookup = pd.DataFrame({"old": list(lookup), "new": list(lookup.values())})
    if "weight" not in lookup:
        lookup = lookup.assign(weight=1.0)
    changed = lookup[lookup["old"].isin(lookup["old"][lookup["old"] != lookup["new"]])]
    if not any(frame[code].isin(changed["old"]).any() for code in codes):
        return frame.copy()
    for code in codes:
        frame = _shared_out(frame, changed, code, list(values))
    return _merged(frame, list(values), list(means))


def _shared_out(
    frame: pd.DataFrame, lookup: pd.DataFrame, code: str, values: list[str]
) -> pd.DataFrame:
    parts = frame[[code]].set_axis(["old"], axis=1).assign(row=np.arange(len(frame)))
    parts = parts.merge(lookup[["old", "new", "weight"]], on="old", how="left")
    shared = frame.iloc[parts["row"]].reset_index(drop=True)
    shared[code] = parts["new"].where(parts["new"].notna(), parts["old"].astype(str))
    shared[values] = shared[values].mul(parts["weight"].fillna(1.0), axis=0)
    return shared


def _merged(frame: pd.DataFrame, values: list[str], means: list[str]) -> pd.DataFrame:
    keys = [name for name in frame.columns if name not in values + means]
    group = frame.groupby(keys, dropna=False, observed=True).ngroup().to_numpy()
    merged = frame.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)
    for name in values:
        merged[name] = np.bincount(group, frame[name].to_numpy(float))
    if means:
        weight = np.nan_to_num(np.abs(frame[values[0]].to_numpy(float))) if values else group * 0.0
        weight = np.where(np.bincount(group, weight)[group] > 0, weight, 1.0)
        for name in means:
            total = np.bincount(group, weight * frame[name].to_numpy(float))
            merged[name] = total / np.bincount(group, weight)
    return merged
