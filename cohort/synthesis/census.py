"""The census tables that synthesis starts from, and their checks."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from cohort.synthesis.gaps import AgeGaps
from cohort.synthesis.joining import Layout, attributes, lay_out
from cohort.synthesis.rounding import Floats
from cohort.synthesis.settings import Composition, SynthesisSettings
from geodata.display import Summarised
from geodata.errors import InputError, Problems, listed, warn

#: Columns of the results, which an attribute may not be called.
_RESERVED = {
    *("person", "household", "role", "kind", "communal_type", "reference_person"),
    *("new", "easting", "northing"),
}


@dataclass(frozen=True)
class Census(Summarised):
    """Tables of `zone`, any attributes and `count`, each under a name for messages.

    A table with `area` in place of `zone` is met in each area. One with neither weights the mixes
    of its attributes everywhere; those it lacks are impossible. Among the household attributes
    by zone must be `composition` and `size`.

    Attributes
    ----------
    households, people : dict[str, pandas.DataFrame]
        The tables of each, by name.
    communal : pandas.DataFrame or None
        `zone, residents`, and if known `type, establishments, sex, age`.
    unoccupied : pandas.DataFrame or None
        `zone, count`.
    age_gaps : pandas.DataFrame or None
        `relation, gap, weight`. A relation that it lacks keeps its default.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.synthesis import Census
    >>> table = pd.DataFrame({"zone": ["a"], "composition": "one_person", "size": 1, "count": 20})
    >>> list(Census({"composition by size": table}).households)
    ['composition by size']
    """

    households: dict[str, pd.DataFrame]
    people: dict[str, pd.DataFrame] = field(default_factory=dict)
    communal: pd.DataFrame | None = None
    unoccupied: pd.DataFrame | None = None
    age_gaps: pd.DataFrame | None = None


def check_census(census: Census, area_of: pd.Series, settings: SynthesisSettings) -> Layout:
    """Refuse all that is wrong with the tables, and lay out those of households."""
    problems, zones = Problems(), area_of.index
    for name, table in (*census.people.items(), *census.households.items()):
        with problems:
            _check_table(name, table, area_of)
    for name, extra in (("communal", census.communal), ("unoccupied", census.unoccupied)):
        if extra is not None and (extra.select_dtypes("number") < 0).any(axis=None):
            problems.add(f"The {name} table has negative counts. Give 0 or more.")
        if extra is not None and len(extra) and not extra["zone"].isin(zones).any():
            problems.add(f"The {name} table has none of the zones ({listed(zones, 3)}): use those.")
    with problems:
        AgeGaps.build(census.age_gaps, 1, settings)
    with problems:
        _check_compositions(census.households, settings.rules())
    problems.raise_any()
    crossed = any({"composition", "size"} <= set(table) for table in census.households.values())
    return lay_out(census.households, area_of, partial(_prior, settings.rules(), crossed))


def _check_table(name: str, table: pd.DataFrame, area_of: pd.Series) -> None:
    if "count" not in table or not attributes(table) or table.empty:
        raise InputError(f"{name} needs rows with a count and at least one attribute.")
    if len(blank := table.columns[table.isna().any()]):
        raise InputError(f"{name} has blank cells under {listed(blank)}. Fill them, or drop it.")
    if (table["count"] < 0).any():
        raise InputError(f"{name} has negative counts. Give 0 or more.")
    if taken := _RESERVED.intersection(table.columns):
        raise InputError(f"{name}: {listed(sorted(taken))} is a column of the results. Rename it.")
    if "sex" in table and (odd := set(table["sex"].unique()) - {"female", "male"}):
        raise InputError(f"{name}: sex must be female or male, not {listed(sorted(odd))}.")
    if "zone" in table or "area" in table:
        place = "zone" if "zone" in table else "area"
        places = area_of.index if place == "zone" else pd.Index(area_of.unique())
        missing = places.difference(pd.Index(table[place].unique()))
        if len(missing) == len(places):
            raise InputError(
                f"{name}: none of its {place}s ({listed(table[place].unique(), 3)}) is among those "
                f"projected ({listed(places, 3)}). Use the same codes in both."
            )
        if len(missing):
            warn(f"{name} lacks {listed(missing)}. They take the mix of the other {place}s.")


def _check_compositions(tables: dict[str, pd.DataFrame], rules: dict[str, Composition]) -> None:
    zoned = [table for table in tables.values() if "zone" in table]
    if lacking := [name for name in ("composition", "size") if not any(name in t for t in zoned)]:
        raise InputError(
            f"No household table by zone ({listed(tables)}) has {' or '.join(lacking)}. Add one."
        )
    if not zoned[0]["count"].sum() > 0:
        raise InputError(f"The first household table ({listed(tables, 1)}) counts no households.")
    for name, table in tables.items():
        if "composition" in table and (odd := set(table["composition"].unique()) - set(rules)):
            raise InputError(
                f"{name}: the composition {listed(sorted(odd))} is not known. Say what it means in "
                f"`compositions`, or use {listed(rules, len(rules))}."
            )


def _prior(rules: dict[str, Composition], crossed: bool, kinds: pd.DataFrame) -> Floats:
    """Zero for kinds that cannot be. Sizes are Poisson by composition, unless a table says."""
    from scipy.special import gammaln

    own = [rules[label] for label in kinds["composition"].cat.categories]
    at, size = kinds["composition"].cat.codes.to_numpy(), kinds["size"].to_numpy()
    beyond = size - np.minimum([rule.sizes[0] for rule in own], size.max())[at]
    possible = (beyond >= 0) & (size <= np.array([rule.sizes[1] or np.inf for rule in own])[at])
    if {"bedrooms", "rooms"} <= set(kinds):
        possible &= ~(_number(kinds["bedrooms"]) > _number(kinds["rooms"], open_top=True))
    if crossed:
        return possible.astype(float)
    mean, beyond = np.array([rule.extra_members for rule in own])[at], np.maximum(beyond, 0)
    return possible * np.exp(beyond * np.log(mean) - gammaln(beyond + 1))


def _number(labels: pd.Series, open_top: bool = False) -> np.ndarray:
    """The number that each label starts with; NaN if it has none, or is an open top."""
    first = labels.cat.categories.astype(str).str.extract(r"^(\d+)")[0].astype(float)
    return (first.where(first < first.max()) if open_top else first).to_numpy()[labels.cat.codes]
