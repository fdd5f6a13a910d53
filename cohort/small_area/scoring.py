"""Downscaling scored against zone populations that were later observed."""

import numpy as np
import pandas as pd

from cohort.small_area.base import Base, age_bands, areas_of
from cohort.small_area.homes import stock_by_year
from cohort.small_area.settings import ZoneSettings
from cohort.small_area.tidy import downscale
from geodata.arguments import checked
from geodata.arithmetic import ratio
from geodata.errors import InputError, listed

_SCALED = "scaled with homes"
_HALVES = ("first half", "second half")


@checked
def backtest(
    zones: pd.DataFrame,
    dwellings: pd.DataFrame | None = None,
    *,
    history: pd.DataFrame | None = None,
    start: int | None = None,
    settings: ZoneSettings | None = None,
) -> pd.DataFrame:
    """Downscale from a past year of `zones` to its last, with the areas' people known.

    Parameters
    ----------
    zones : pandas.DataFrame
        `zone, area, year, sex, age, population`, in two or more years.
    dwellings : pandas.DataFrame, optional
        The stock by `zone` and `year`. It adds the methods that know where homes were built:
        "scaled with homes", which grows each zone's people with them, and "life cycle and homes".
    history : pandas.DataFrame, optional
        `zone, year, population`: totals of years before the start.
    start : int, optional
        The year to start from; by default the first of `zones`.
    settings : ZoneSettings, optional
        The assumptions; by default those fitted to England's censuses.

    Returns
    -------
    pandas.DataFrame
        A row for each `method` and `sample`: all areas, and alternate ones in order of code, so
        that settings can be chosen on the first half and judged on the second. Errors are
        percentages of a zone's true population: `mean_error`, `median_error` and `p90_error` of its
        total, and `age_error`, the mean of its absolute errors summed over sex and age band.

    Examples
    --------
    >>> import pandas as pd
    >>> from cohort.small_area import backtest
    >>> zones = pd.DataFrame({"zone": list("abab"), "year": [2011, 2011, 2021, 2021]})
    >>> zones = zones.assign(area="A", sex="all", age="0+", population=[100, 300, 110, 330])
    >>> print(backtest(zones)["mean_error"].min().round(6))  # Both grew by a tenth.
    0.0
    """
    years = np.unique(zones["year"])
    if len(years) < 2:
        raise InputError(
            f"A back-test needs the zones in two years, and has {listed(years) or 'none'}. "
            "Add a later year."
        )
    start = int(years[0]) if start is None else start
    if start not in years[:-1]:
        raise InputError(f"A back-test cannot start in {start}. Choose from {listed(years[:-1])}.")
    area_of = areas_of(zones)
    first, last = (zones[zones["year"] == year] for year in (start, years[-1]))
    if lone := sorted(set(first["zone"].unique()) ^ set(last["zone"].unique())):
        raise InputError(
            f"Zones are in only one of {start} and {years[-1]}: {listed(lone)}. "
            "Put both years on the same zones."
        )
    if not last["population"].any():
        raise InputError(f"Nobody lives in any zone in {years[-1]}. Score another year.")
    areas = last.groupby(["area", "year", "sex", "age"], as_index=False)["population"].sum()
    truth, known = _by_zone(last, first), zones[zones["year"] <= start]
    half = pd.Series(pd.factorize(area_of, sort=True)[0] % 2, area_of.index)[truth.index]
    rows = []
    for method, (chosen, stock) in _methods(settings or ZoneSettings(), dwellings, start).items():
        if method == _SCALED and stock is not None:
            shared = downscale(_scaled(first, stock, int(years[-1])), areas, settings=chosen)
        else:
            shared = downscale(known, areas, stock, history=history, settings=chosen)
        missed = _by_zone(shared, first) - truth
        for part, name in (*enumerate(_HALVES), (None, "all")):
            kept = (truth.sum(axis=1) > 0) & ((half == part) | (part is None))
            if kept.any():
                rows.append({"method": method, "sample": name} | _errors(missed[kept], truth[kept]))
    return pd.DataFrame(rows)


def _methods(
    settings: ZoneSettings, dwellings: pd.DataFrame | None, start: int
) -> dict[str, tuple[ZoneSettings, pd.DataFrame | None]]:
    """Each method's settings, and the dwellings that it may see."""
    model = settings.model_copy(update={"method": "homes"})
    seen = None if dwellings is None else dwellings[dwellings["year"] <= start]
    methods = {
        "constant shares": (settings.model_copy(update={"method": "shares"}), None),
        "life cycle": (model, None if seen is None or seen.empty else seen),
    }
    if dwellings is not None:
        methods[_SCALED] = methods["constant shares"][0], dwellings
        methods["life cycle and homes"] = model, dwellings
    return methods


def _scaled(first: pd.DataFrame, dwellings: pd.DataFrame, end: int) -> pd.DataFrame:
    """The zones of the start, each grown with its homes up to the year `end`."""
    start, area_of = int(first["year"].iloc[0]), areas_of(first)
    people = first.groupby("zone")["population"].sum()[area_of.index].to_numpy(float)
    base = Base(start, area_of, people[:, None, None])
    stock = stock_by_year(dwellings, base, range(start, end + 1), 1.0)
    growth = pd.Series(ratio(stock[-1], stock[0], 1), base.codes)
    return first.assign(population=first["population"] * growth[first["zone"]].to_numpy())


def _by_zone(table: pd.DataFrame, start: pd.DataFrame) -> pd.DataFrame:
    """Zones by sex and band, in the finest bands that both this table and the start can give."""
    band, labels = pd.factorize(table["age"])
    own = np.array([first for first, _ in age_bands(pd.Index(labels))])
    others = [first for first, _ in age_bands(pd.Index(start["age"].unique()))]
    shared = np.searchsorted(np.intersect1d(own, others), own, side="right")
    keys = [table["zone"], table["sex"], shared[band]]
    return table.groupby(keys)["population"].sum().unstack([1, 2], fill_value=0)


def _errors(missed: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    size = truth.sum(axis=1) / 100
    total = missed.sum(axis=1).abs() / size
    return {
        "zones": len(total),
        "mean_error": total.mean(),
        "median_error": total.median(),
        "p90_error": total.quantile(0.9),
        "age_error": (missed.abs().sum(axis=1) / size).mean(),
    }
