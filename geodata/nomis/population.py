"""Population estimates and projections, by sex and single year of age."""

from collections.abc import Sequence

import pandas as pd

from geodata.arguments import checked
from geodata.errors import InputError, listed, warn
from geodata.nomis.client import Nomis
from geodata.nomis.places import KINDS, place_rows

ESTIMATES, SUBNATIONAL, NATIONAL = "NM_2002_1", "NM_2006_1", "NM_2009_1"
SMALL_AREA = {"TYPE297": "NM_2010_1", "TYPE152": "NM_2014_1"}
#: The years of estimates fetched unless others are asked for: ten years of change.
HISTORY = 11
TOP_AGE = 90


@checked
def estimates(
    nomis: Nomis, areas: Sequence[str], years: Sequence[int] = (), zones: str | None = None
) -> pd.DataFrame:
    """Fetch mid-year estimates of population.

    Parameters
    ----------
    nomis : Nomis
        The connection.
    areas : Sequence[str]
        The codes of the areas.
    years : Sequence[int], optional
        By default the last 11, or for zones the last alone.
    zones : str, optional
        "msoa2011" or "msoa2021", to give the zones of each area.

    Returns
    -------
    pandas.DataFrame
        `area, year, sex, age, population`, with `zone` in front for zones.

    Examples
    --------
    >>> from geodata.nomis import Nomis, estimates
    >>> list(estimates(Nomis(), ["E07000008"], [2021]))
    ['area', 'year', 'sex', 'age', 'population']
    """
    dataset = SMALL_AREA.get(KINDS.get(zones.lower(), zones.upper())) if zones else ESTIMATES
    if dataset is None:
        raise InputError(f"There are no estimates for {zones!r}: use msoa2011 or msoa2021.")
    years = years or _published(nomis, dataset)[-1 if zones else -HISTORY :]
    query = {"date": ",".join(map(str, years)), "gender": "1,2", "c_age": "101...191"}
    rows = place_rows(nomis, dataset, query, ["date_name", "gender", "c_age"], areas, zones)
    return _tidy(rows.rename(columns={"date_name": "year"}), dataset, range(101, 192), years)


@checked
def projections(
    nomis: Nomis, areas: Sequence[str], years: Sequence[int] = (), national: bool = False
) -> pd.DataFrame:
    """Fetch the principal projection that Nomis now holds.

    Parameters
    ----------
    nomis : Nomis
        The connection.
    areas : Sequence[str]
        The codes of the areas, or of the countries.
    years : Sequence[int], optional
        By default, all that are projected.
    national : bool, default False
        Whether to fetch the national projection in place of the subnational one.

    Returns
    -------
    pandas.DataFrame
        `area, year, sex, age, population`.

    Examples
    --------
    >>> from geodata.nomis import Nomis, projections
    >>> list(projections(Nomis(), ["E07000008"], [2030]))
    ['area', 'year', 'sex', 'age', 'population']
    """
    dataset, ages = (NATIONAL, range(1, 107)) if national else (SUBNATIONAL, range(101, 192))
    query = {"date": "latest", "gender": "1,2", "c_age": f"{ages[0]}...{ages[-1]}"}
    if years:
        query["projected_year"] = ",".join(map(str, years))
    rows = place_rows(nomis, dataset, query, ["projected_year_name", "gender", "c_age"], areas)
    return _tidy(rows.rename(columns={"projected_year_name": "year"}), dataset, ages, years)


def _published(nomis: Nomis, dataset: str) -> list[int]:
    years = sorted(int(code) for code in nomis.codes(dataset, "time")["code"] if code.isdecimal())
    if not years:
        raise InputError(f"Nomis does not say which years {dataset} holds: give --years.")
    return years


def _tidy(rows: pd.DataFrame, dataset: str, ages: range, years: Sequence[int]) -> pd.DataFrame:
    known = rows["gender"].isin(["1", "2"]) & rows["c_age"].isin([str(age) for age in ages])
    if not (known & rows["year"].str.fullmatch(r"\d{4}")).all():
        raise InputError(f"{dataset}: the reply has years, sexes or ages that were not asked for.")
    places = [name for name in ("zone", "area") if name in rows]
    table = rows[places].assign(
        year=rows["year"].astype(int),
        sex=rows["gender"].map({"1": "male", "2": "female"}),
        age=(rows["c_age"].astype(int) - ages[0]).clip(upper=TOP_AGE),
        population=rows["value"],
    )
    if absent := sorted(set(years) - set(table["year"])):
        raise InputError(f"{dataset} has nothing for {listed(absent)}: ask for other --years.")
    cells = table.groupby([places[0], "year"]).size().unstack(fill_value=0).stack()
    if len(short := cells.index[cells != 2 * len(ages)]):
        gaps = listed(f"{place} in {year}" for place, year in short)
        raise InputError(f"{dataset} lacks some ages or sexes for {gaps}: leave those out.")

    blank = table.groupby([places[0], "year"])["population"].transform("count") == 0
    if blank.all():
        raise InputError(f"{dataset} has only blanks for these places and years: ask for others.")
    if blank.any():
        unpublished = table.loc[blank, [places[0], "year"]].drop_duplicates().to_numpy()
        gaps = listed(f"{place} in {year}" for place, year in unpublished)
        warn(f"{dataset} has no figures for {gaps}, which were left out.")
    keys = [*places, "year", "sex", "age"]
    groups = table[~blank].groupby(keys)["population"]
    return groups.sum().where(groups.count() == groups.size()).reset_index()
