"""Downscaling with tidy tables in and out."""

import numpy as np
import pandas as pd

from cohort.small_area.base import (
    Base,
    Floats,
    age_bands,
    areas_of,
    banded,
    base_zones,
    check_complete,
    far_from_areas,
    refuse_unknown,
    split_bands,
)
from cohort.small_area.homes import stock_by_year
from cohort.small_area.past import stock_without_land, with_past
from cohort.small_area.people import project_zones, whole_people
from cohort.small_area.settings import ZoneSettings
from cohort.tables.axes import SEXES
from geodata.arguments import checked
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed, warn

#: Zones are compared with their areas if the two tables come within this many years.
_COMPARABLE_YEARS = 3


@checked
def downscale(
    zones: pd.DataFrame,
    areas: pd.DataFrame,
    dwellings: pd.DataFrame | None = None,
    *,
    history: pd.DataFrame | None = None,
    communal: pd.DataFrame | None = None,
    settings: ZoneSettings | None = None,
) -> pd.DataFrame:
    """People by zone, in the years, sexes and ages of `areas`, and summing to them.

    Parameters
    ----------
    zones : pandas.DataFrame
        `zone, area, year, sex, age, population`, in any age bands. Its last year is the base, and
        any earlier years give the zones' past growth.
    areas : pandas.DataFrame
        The same columns but `zone`.
    dwellings : pandas.DataFrame, optional
        The stock by `zone` and `year`. Years before the base give recent building. With no year
        after it, an area's homes grow with its people, most where its zones have grown before.
    history : pandas.DataFrame, optional
        `zone, year, population`: totals of years before the base, such as an earlier census.
    communal : pandas.DataFrame, optional
        `zone, sex, age, population`: the part of the base that does not age or grow.
    settings : ZoneSettings, optional
        The assumptions; by default those fitted to England's censuses.

    Returns
    -------
    pandas.DataFrame
        A table of `zone, area, year, sex, age, population`.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.small_area import downscale
    >>> both = {"area": "A", "sex": "all", "age": "0+"}
    >>> zones = pd.DataFrame({**both, "zone": ["a", "b"], "year": 2020, "population": [10, 30]})
    >>> areas = pd.DataFrame({**both, "year": [2030], "population": [60]})
    >>> downscale(zones, areas)["population"].round(6).tolist()
    [15.0, 45.0]
    """
    settings = settings or ZoneSettings()
    if zones.empty or areas.empty:
        raise InputError("There are no people to downscale: a table has no rows.")
    base_year = int(zones["year"].max())
    every_year, zones = zones, zones[zones["year"] == base_year]
    areas = _with_zones(areas, areas_of(zones))
    check_complete(areas, "area")
    codes, years = pd.Index(sorted(areas["area"].unique())), np.unique(areas["year"])
    labels = pd.Index(areas["age"].unique())
    ages = _age_count(zones, areas)
    counts, covers = _by_year(areas, codes, years, ages)

    apart = np.abs(years - base_year)
    nearest = counts[apart.argmin()]
    pattern = np.broadcast_to(nearest / covers.sum(1) @ covers, (len(codes), 2, ages))
    base = base_zones(zones, base_year, codes, pattern)
    doubt = far_from_areas(base, pd.Series(nearest.sum((1, 2)), codes))
    if doubt and apart.min() <= _COMPARABLE_YEARS:
        warn(f"In {base_year}, {doubt}")
    refuse_unknown(pd.Index(settings.special), base.codes, "`special` is")
    if communal is not None:
        base = base.with_communal(communal)
    span = range(base_year, max(years[-1], base_year) + 1)
    stock = None if dwellings is None else stock_by_year(dwellings, base, span, 1.0)
    base = with_past(base, every_year, history, dwellings)
    if dwellings is None or dwellings["year"].max() <= base_year:
        now = base.housed.sum((1, 2)) if stock is None else stock[0]
        growth = _growth(base, codes, years, counts.sum((2, 3)), span)
        stock = stock_without_land(base, now, growth, settings)
    members = base.members()
    totals = {
        area: split_bands(counts[:, at], covers, base.people[members[area]].sum(0) + 1e-9)
        for at, area in enumerate(codes)
    }
    fractional = settings.model_copy(update={"whole_numbers": False})
    order = np.argsort(covers.argmax(1))
    people = project_zones(base, years, totals, stock, fractional) @ covers[order].T
    if counts.shape[2] == 1:
        people = people.sum(2, keepdims=True)
    if settings.whole_numbers:
        for rows in members.values():
            people[:, rows] = [whole_people(year) for year in people[:, rows]]
        people = people.astype(np.int64)
    sexes = SEXES if counts.shape[2] == 2 else ("all",)
    keys: list = [base.codes, years, sexes, labels[order]]
    table = pd.MultiIndex.from_product(keys, names=["zone", "year", "sex", "age"]).to_frame(False)
    table.insert(1, "area", base.area_of.array.repeat(people[:, 0].size))
    table["population"] = people.swapaxes(0, 1).ravel()
    return table


def _growth(
    base: Base, codes: pd.Index, years: np.ndarray, totals: Floats, span: range
) -> dict[str, Floats]:
    """Each area's people in every year of `span` over the base year's, from totals (year, area)."""
    later, growth = years > base.year, {}
    for area, rows in base.members().items():
        own = totals[:, codes.get_loc(area)]
        start = own[years == base.year].sum() if base.year in years else base.people[rows].sum()
        growth[area] = np.interp(
            span, [base.year, *years[later]], [1, *ratio(own[later], start, 1)]
        )
    return growth


def _age_count(*tables: pd.DataFrame) -> int:
    """The single ages needed to reach the open age of every table."""
    return 1 + max(
        first for table in tables for first, _ in age_bands(pd.Index(table["age"].unique()))
    )


def _with_zones(areas: pd.DataFrame, area_of: pd.Series) -> pd.DataFrame:
    """The rows of the areas that have zones, all of which must be there in every year."""
    wanted, given = pd.Index(area_of.unique()), pd.Index(areas["area"].unique())
    if len(missing := wanted.difference(given)):
        raise InputError(
            f"Zones lie in areas that the area population lacks: {listed(missing)}. "
            f"It has {listed(given, 4)}. Use the same area codes in both."
        )
    if len(spare := given.difference(wanted)):
        warn(f"Areas with no zones are left out: {listed(spare)}.")
    areas = areas[areas["area"].isin(wanted)]
    years = areas.groupby("area")["year"].nunique()
    if len(short := years.index[years < areas["year"].nunique()]):
        raise InputError(
            f"The area population lacks some years for {listed(short)}. "
            "Give every area the same years."
        )
    return areas


def _by_year(
    areas: pd.DataFrame, codes: pd.Index, years: np.ndarray, ages: int
) -> tuple[Floats, Floats]:
    """People (year, area, sex, band), and the single ages of each band."""
    place = np.searchsorted(years, areas["year"]) * len(codes)
    place += codes.get_indexer(pd.Index(areas["area"]))
    places = pd.RangeIndex(len(years) * len(codes))
    counts, covers = banded(areas.assign(place=place), "place", places, ages)
    return counts.reshape(len(years), len(codes), *counts.shape[1:]), covers
