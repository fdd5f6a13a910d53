"""Census tables by zone, joined into one whole-number table of all their attributes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cohort.synthesis.by_area import among_zones
from cohort.synthesis.margins import Margin, fit_cells, reconciled
from cohort.synthesis.rounding import Floats, Ints, round_groups
from cohort.synthesis.whole import round_cells
from geodata.ages import age_range
from geodata.errors import InputError, listed, located, warn

#: Attributes whose labels are numbers or bands of numbers. The top one is open.
RANGED = ("age", "size")
_MOST_KINDS = 5_000_000
_CELLS_AT_ONCE = 1_000_000
_ROUGH, _PATIENCE = 1e-3, 25


@dataclass(frozen=True)
class Layout:
    """Every possible mix of attributes (a kind), and where each falls in each table."""

    kinds: pd.DataFrame
    seed: Floats
    #: By table: each kind's column in `counts`, and the counts (zone, column).
    columns: dict[str, Ints]
    counts: dict[str, Floats]


def attributes(table: pd.DataFrame) -> list[str]:
    """The columns that describe people or households."""
    return [name for name in table.columns if name not in ("zone", "area", "count")]


def lay_out(
    tables: Mapping[str, pd.DataFrame],
    area_of: pd.Series,
    prior: Callable[[pd.DataFrame], Floats] | None = None,
    ages: int | None = None,
) -> Layout:
    """Cross the tables' attributes. `prior`, and any table without places, weight the kinds.

    `area_of` gives each zone's area. A table by area is shared among its zones, and comes last.
    """
    zones = area_of.index
    tables = {name: _numbered(name, table, ages) for name, table in tables.items()}
    kinds = _kinds(list(tables.values()))
    seed = np.ones(len(kinds)) if prior is None else prior(kinds)
    for table in tables.values():
        if "zone" not in table and "area" not in table:
            of_row, of_kind, count = _columns(table, kinds)
            seed = seed * np.bincount(of_row, table["count"], count)[of_kind]
    kinds, seed = kinds[seed > 0].reset_index(drop=True), seed[seed > 0]
    layout = Layout(kinds, seed, {}, {})
    for name, table in tables.items():
        if "zone" in table:
            layout.columns[name], layout.counts[name] = _counts(name, table, "zone", zones, kinds)
    zoned = list(layout.counts)
    for name, table in tables.items():
        if "area" in table and "zone" not in table:
            column, counts = _counts(name, table, "area", pd.Index(area_of.unique()), kinds)
            if zoned:
                like = max(zoned, key=lambda other: len({*tables[other]} & {*table}))
                by_zone = layout.counts[like], layout.columns[like]
                shared = among_zones(counts, column, *by_zone, layout.seed, area_of)
                layout.columns[name], layout.counts[name] = column, shared
                if ages is None and abs(shared.sum() - counts.sum()) >= 1:
                    warn(f"{name}: scaled to agree with the households of each area in {like}.")
    return layout


def _counts(
    name: str, table: pd.DataFrame, place: str, places: pd.Index, kinds: pd.DataFrame
) -> tuple[Ints, Floats]:
    """Each kind's column, and the table's counts (place, column)."""
    table = table[table[place].isin(places)]
    of_row, of_kind, count = _columns(table, kinds)
    _refuse_impossible(name, table[~np.isin(of_row, of_kind) & (table["count"] > 0)])
    counts = np.zeros((len(places), count))
    at = places.get_indexer(pd.Index(table[place])), of_row
    np.add.at(counts, at, table["count"].to_numpy(float))
    return of_kind, counts


def join(
    layout: Layout, zones: Ints, rng: np.random.Generator
) -> tuple[list[Ints], dict[str, Floats]]:
    """The kind of every individual in each of these zones, and the counts they were fitted to.

    The first table is kept, rounded if need be. Each later one is scaled to agree with those
    before it wherever they overlap.
    """
    members: list[Ints] = []
    agreed: dict[str, list[Floats]] = {name: [] for name in layout.counts}
    at_once = max(_CELLS_AT_ONCE // len(layout.seed), 1)
    for start in range(0, len(zones), at_once):
        some = zones[start : start + at_once]
        margins = _margins(layout, some, rng)
        whole = _whole(np.tile(layout.seed, len(some)), margins, rng).reshape(len(some), -1)
        members += [np.repeat(np.arange(len(row)), row) for row in whole]
        for margin in margins:
            agreed[margin.name].append(margin.totals.reshape(len(some), -1))
    return members, {name: np.vstack(parts) for name, parts in agreed.items()}


def _margins(layout: Layout, zones: Ints, rng: np.random.Generator) -> list[Margin]:
    margins: list[Margin] = []
    guesses = []
    for name, counts in layout.counts.items():
        column, width = layout.columns[name], counts.shape[1]
        group = (np.arange(len(zones))[:, None] * width + column).ravel()
        totals = counts[zones].ravel()
        if not margins:
            sums = np.rint(counts[zones].sum(1)).astype(np.int64)
            zone = np.arange(len(zones)).repeat(width)
            totals = round_groups(totals, zone, sums, rng).astype(float)
        margins.append(Margin(name, group, totals))
        possible = np.bincount(column, None, width) > 0
        guesses.append(np.tile(counts.sum(0) + 1e-3 * possible, len(zones)))
    return reconciled(margins, guesses, rng)


def _whole(seed: Floats, margins: list[Margin], rng: np.random.Generator) -> Ints:
    first = margins[0]
    live = np.logical_and.reduce([margin.totals[margin.group] > 0 for margin in margins])
    live |= ((first.sums(live) == 0) & (first.totals > 0))[first.group]
    margins = [margin.of(live) for margin in margins]
    whole = np.zeros(len(seed), np.int64)
    whole[live] = round_cells(fit_cells(seed[live], margins, _ROUGH, _PATIENCE), margins, rng)
    return whole


def _numbered(name: str, table: pd.DataFrame, ages: int | None) -> pd.DataFrame:
    """The table with each band of age or size given by its first number."""
    for column in RANGED:
        if column in table:
            with located(f"{name}, column {column}"):
                first = table[column].map(
                    {key: age_range(key)[0] for key in table[column].unique()}
                )
            lowest = int(column == "size")
            if first.min() != lowest and (column == "age" or first.min() < lowest):
                raise InputError(f"{name}: {column} starts at {first.min()}. Start it at {lowest}.")
            top = ages - 1 if column == "age" and ages else None
            table = table.assign(**{column: first.astype(int).clip(upper=top)})
    return table


def _kinds(tables: list[pd.DataFrame]) -> pd.DataFrame:
    labels: dict[str, list] = {}
    for table in tables:
        for name in attributes(table):
            labels[name] = list(dict.fromkeys([*labels.get(name, []), *table[name].unique()]))
    for name in RANGED:
        if name in labels:
            labels[name] = list(range(min(labels[name]), max(labels[name]) + 1))
    if (size := np.prod([float(len(own)) for own in labels.values()])) > _MOST_KINDS:
        sizes = listed(f"{name} ({len(own)})" for name, own in labels.items())
        raise InputError(
            f"The attributes {sizes} make {size:,.0f} kinds, past the limit of {_MOST_KINDS:,}. "
            "Merge categories, or drop columns that are not attributes."
        )
    kinds = pd.MultiIndex.from_product(list(labels.values()), names=list(labels)).to_frame(False)
    named = [name for name in labels if name not in RANGED]
    return kinds.astype({name: pd.CategoricalDtype(labels[name]) for name in named})


def _columns(table: pd.DataFrame, kinds: pd.DataFrame) -> tuple[Ints, Ints, int]:
    """Number the table's mixes of attributes: for each of its rows, and for each kind."""
    of_row, of_kind, count = np.zeros(len(table), np.int64), np.zeros(len(kinds), np.int64), 1
    for name in attributes(table):
        if name in RANGED:
            firsts = np.union1d(table[name], kinds[name].min())
            row, kind = (np.searchsorted(firsts, t[name], "right") - 1 for t in (table, kinds))
            width = len(firsts)
        else:
            labels = kinds[name].cat.categories
            row, kind = labels.get_indexer(pd.Index(table[name])), kinds[name].cat.codes.to_numpy()
            width = len(labels)
        of_row, of_kind, count = of_row * width + row, of_kind * width + kind, count * width
    return of_row, of_kind, count


def _refuse_impossible(name: str, rows: pd.DataFrame) -> None:
    if len(rows):
        mixes = rows[attributes(rows)].drop_duplicates().to_dict("records")
        named = (" / ".join(f"{key} {value}" for key, value in mix.items()) for mix in mixes)
        raise InputError(
            f"{name} has counts for {listed(named, 4)}, which the compositions or a table without "
            "zones make impossible. Relabel those rows, or change the rule that forbids them."
        )
