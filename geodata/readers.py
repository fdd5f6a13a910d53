"""A reader for each kind of tidy table."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError, collect_warnings, listed, warn
from geodata.source import SourceLike, as_source
from geodata.tabular.breakdowns import without_breakdowns
from geodata.tabular.columns import describe_missing
from geodata.tabular.flows import read_flows
from geodata.tabular.flows import read_pair_totals as read_pair_totals
from geodata.tabular.headings import candidates
from geodata.tabular.labels import categorical, parse_year
from geodata.tabular.layouts import PART_YEAR
from geodata.tabular.melt import ROW
from geodata.tabular.reading import Reading, read
from geodata.tabular.sheet import Request, explaining, note
from geodata.tabular.sites import read_sites
from geodata.tabular.stacking import PART
from geodata.tabular.totals import group_numbers

__all__ = [
    "read_changes",
    "read_components",
    "read_dwellings",
    "read_flows",
    "read_households",
    "read_population",
    "read_sites",
]

COMPONENTS = (
    "population",
    "births",
    "deaths",
    "internal_in",
    "internal_out",
    "international_in",
    "international_out",
    "other",
)
# Components that some publications give apart, and the one that each belongs to.
_PART_OF = {
    "cross_border_in": "internal_in",
    "cross_border_out": "internal_out",
    "special": "other",
    "unattributable": "other",
}
_PLACED = (("area", "zone"),)
_FACTORS = ("homes", "jobs", "gva")


@checked
def read_population(source: SourceLike, *, partial: bool = False) -> pd.DataFrame:
    """Read people by place, year, sex and age, in any of the usual layouts.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either.
    partial : bool, default False
        Let a file that cannot be used as it is be looked at: the year may be unknown, and variants
        are all kept.

    Returns
    -------
    pandas.DataFrame
        `area, year, sex, age, population`, with `zone` in front if the file has zones. A table
        without sexes has the sex "all", and one without ages the age "0+". Ages are whole numbers
        if all are single years, the oldest being open.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_population
    >>> wide = pd.DataFrame({"area": ["A"], "year": 2021, "sex": "F", "0-64": 80, "65+": 20})
    >>> read_population(wide)
      area  year     sex   age  population
    0    A  2021  female  0-64        80.0
    1    A  2021  female   65+        20.0
    """
    keys = ("zone", "area", *(["variant"] if partial else []), "year", "sex", "age")
    optional = tuple(key for key in keys if key != "year" or partial)
    reading = read(as_source(source), Request(keys, ("population",), optional, needs=_PLACED))
    reading = _counts(reading, "population", whole=("zone", "area", "variant", "year"))
    reading.refuse_negative("population")
    _refuse_hidden_totals(reading)
    frame = reading.frame
    for name, label in (("sex", "all"), ("age", "0+")):
        if name not in frame:
            frame = frame.assign(**{name: categorical([label], np.zeros(len(frame), int))})
    table = replace(reading, frame=frame).tidy()
    if "year" not in table:
        table = _undated(reading, table, "sex")
    if "variant" in table:
        variants = table["variant"].unique()
        if len(variants) == 1:
            return table.drop(columns="variant")
        warn(
            f"{reading.place}: holds {len(variants)} variants. To use it, choose one: "
            f'where = {{ variant = "{variants[0]}" }}.'
        )
    return table


def _undated(reading: Reading, table: pd.DataFrame, before: str) -> pd.DataFrame:
    """A table that is only being looked at, with a blank year."""
    warn(f"{reading.place}: does not state its year. To use it, give one: year = 2019.")
    table.insert(list(table).index(before), "year", np.nan)
    return table


def _counts(reading: Reading, name: str, whole: tuple[str, ...]) -> Reading:
    """Counts by place, each once. A `whole` may have no figures at all, but may not lack some."""
    reading = without_breakdowns(reading, name).without_totals(name)
    blank = reading.frame[name].isna().to_numpy()
    if blank.any():
        groups = group_numbers(reading.frame, [key for key in reading.keys if key in whole])
        reading = reading.without_blanks(~np.isin(groups, groups[~blank]))
        reading.refuse_gaps(name)
    return reading.sorted()


def _refuse_hidden_totals(reading: Reading) -> None:
    frame = reading.frame
    if "sex" in frame and len(sexes := set(frame["sex"].unique())) > 1 and "all" in sexes:
        groups = group_numbers(frame, [key for key in reading.keys if key not in ("sex", "age")])
        persons = (frame["sex"] == "all").to_numpy()
        if (mixed := persons & np.isin(groups, groups[~persons])).any():
            raise InputError(
                f"{reading.at(mixed)}: persons are given beside only one sex. Give both sexes."
            )
    if "age" in frame and len(frame["age"].cat.categories) > 15:
        infants = (frame["age"] == "0").to_numpy()
        people = frame["population"].to_numpy()
        if 0 < people[infants].sum() >= 0.999 * people[~infants].sum() > 0:
            raise InputError(
                f"{reading.at(infants)}: age 0 holds as many people as all the others, so the ages "
                "seem to be codes with 0 for the total. Give the ages themselves."
            )


@checked
def read_dwellings(source: SourceLike, *, partial: bool = False) -> pd.DataFrame:
    """Read a stock of dwellings, or net additions to it.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either.
    partial : bool, default False
        Let the year be unknown, so that the file can at least be looked at.

    Returns
    -------
    pandas.DataFrame
        `zone` or `area` (or both), `year, dwellings`.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_dwellings
    >>> read_dwellings(pd.DataFrame({"zone": ["a"], "2020": [100], "2021": [104]}))
      zone  year  dwellings
    0    a  2020      100.0
    1    a  2021      104.0
    """
    optional = ("zone", "area", *["year"] * partial)
    request = Request(("zone", "area", "year"), ("dwellings",), optional, needs=_PLACED)
    reading = _counts(read(as_source(source), request), "dwellings", request.keys)
    table = reading.tidy()
    return table if "year" in table else _undated(reading, table, "dwellings")


@checked
def read_households(source: SourceLike, *, partial: bool = False) -> pd.DataFrame:
    """Read counts of households.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either.
    partial : bool, default False
        Let the year be unknown, so that the file can at least be looked at.

    Returns
    -------
    pandas.DataFrame
        `area` or `zone`, `year`, `type` if the file has types, and `households`.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_households
    >>> read_households(pd.DataFrame({"Area": ["A"], "Year": [2021], "Households": [1200]}))
      area  year  households
    0    A  2021      1200.0
    """
    optional = ("zone", "area", "type", *["year"] * partial)
    request = Request(("zone", "area", "year", "type"), ("households",), optional, needs=_PLACED)
    reading = _counts(read(as_source(source), request), "households", ("zone", "area", "year"))
    reading.refuse_negative("households")
    table = reading.tidy()
    return table if "year" in table else _undated(reading, table, "households")


@checked
def read_components(source: SourceLike) -> pd.DataFrame:
    """Read the components of change. Moves between the countries of the UK count as internal.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either.

    Returns
    -------
    pandas.DataFrame
        By `area` and `year`, and by `sex` and `age` if the file has them. The columns are those
        that the file has of population, births, deaths, internal_in, internal_out,
        international_in, international_out and other. A figure that is not published is NaN.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_components
    >>> read_components(pd.DataFrame({"area": ["A"], "births_2021": [90], "deaths_2021": [70]}))
      area  year  births  deaths
    0    A  2021    90.0    70.0
    """
    keys, names = ("area", "year", "sex", "age"), (*_PART_OF, *COMPONENTS[2:], *COMPONENTS[:2])
    listed_down = Request((*keys, "component"), ("value",), keys[2:])
    side_by_side = Request(keys, names, (*keys[2:], *names), needs=(COMPONENTS[1:],))
    reading = read(as_source(source), listed_down, side_by_side)
    held = next((name for name in ("births", "deaths") if name in reading.values), None)
    reading = reading.without_totals(held).sorted()
    if PART_YEAR in reading.plans[0].sheet.titles:
        warn(f"{reading.place}: the changes are from census day, so are not those of a whole year.")
    table = _spread(reading, "component", names) if "component" in reading.keys else reading.tidy()
    if not set(COMPONENTS[1:]) & set(table):
        raise InputError(describe_missing(reading.plans[0].sheet, ["births"], reading.source))
    for part, whole in _PART_OF.items():
        if part in table:
            note(f"{reading.place}: added {part} to {whole}.")
            table[whole] = table.pop(part) + table.get(whole, 0)
    totals = {"sex": "all", "age": "0+"}
    whole_only = [key for key in totals if key in table and (table[key] == totals[key]).all()]
    return table[
        [name for name in (*keys, *COMPONENTS) if name in table and name not in whole_only]
    ]


@checked
def read_changes(source: SourceLike) -> pd.DataFrame:
    """Read a scenario's changes to homes, jobs and other factors.

    Parameters
    ----------
    source : path or DataFrame or Source
        A path, a data frame, or a `Source` that says how to read either. Factors are its columns,
        or are listed down a column named `factor`.

    Returns
    -------
    pandas.DataFrame
        `area, year` and a column for each factor, NaN where blank. Factors are named in lower case,
        with households and dwellings as `homes`.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodata import read_changes
    >>> read_changes(pd.DataFrame({"Area": ["A"], "Year": [2030], "Dwellings": [500]}))
      area  year  homes
    0    A  2030  500.0
    """
    source = as_source(source)
    keys = ("area", "year")
    listed_down = Request((*keys, "factor"), ("value",))
    with collect_warnings(), explaining():
        first = read(source, listed_down, Request(keys, _FACTORS, ("year", *_FACTORS), rest=True))
    if "year" not in first.keys:
        headings = first.plans[0].sheet.headings
        if any(map(parse_year, headings)):
            raise InputError(
                f"{first.place}: the years are across the columns, so add a column named factor "
                "that says what each row changes: homes, jobs or gva."
            )
        first.need_any("year")
    if "factor" in first.keys:
        return _spread(read(source, listed_down).sorted(), "factor", _FACTORS)
    others = first.frame.drop(columns=[*first.keys, *first.values, ROW, PART])
    factors = (*_FACTORS, *(name for name in others if _is_factor(others[name])))
    reading = read(source, Request(keys, factors, factors))
    reading.need_any(*factors)
    return reading.sorted().tidy().rename(columns=_factor_name)


def _is_factor(column: pd.Series) -> bool:
    """Whether a column is of figures, even if a few are mistyped, and not a running total."""
    if re.fullmatch("(?i)cum.?(homes|households|jobs|gva)", str(column.name)):
        return False
    return column.dtype == float or pd.to_numeric(column, errors="coerce").notna().mean() > 0.5


def _factor_name(heading: str) -> str:
    return "_".join(heading.lower().split())


def _spread(reading: Reading, key: str, names: tuple[str, ...]) -> pd.DataFrame:
    """Give each label of a key a column, under our name for it if we have one."""
    table = reading.tidy()
    labels = list(table[key].unique())
    ours = {labels[at]: name for name in names for at in candidates(name, labels)}
    if len(set(ours.values())) < len(ours):
        raise InputError(
            f"{reading.place}: some of {listed(ours)} mean the same. Keep one of each."
        )
    table[key] = table[key].map({label: ours.get(label, _factor_name(label)) for label in labels})
    index = [name for name in reading.keys if name != key]
    wide = table.pivot(index=index, columns=key, values="value")
    return wide.rename_axis(columns=None).reset_index()
