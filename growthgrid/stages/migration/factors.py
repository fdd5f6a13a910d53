"""The levels of the gravity model's factors, by year and area."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geodata.errors import InputError, listed, located
from geodata.source import Source
from geodata.tables import read_table
from growthgrid.stages.geography import Geography
from growthgrid.study.migration import Migration

ACCESSIBILITY = "job_accessibility"
PER_HOME = "jobs_in_reach_per_home"
POPULATION = "population"


def factor_name(heading: str) -> str:
    """The name that a factor goes by, whatever the case or synonym.

    >>> factor_name("HOUSEHOLDS"), factor_name("GVA")
    ('homes', 'gva')
    >>> factor_name("School places")
    'school_places'
    """
    name = "_".join(heading.lower().split())
    return "homes" if name in ("households", "dwellings") else name


def behind(names: Sequence[str]) -> list[str]:
    """The factors whose levels these terms are made from."""
    factors = (factor_name(name) for name in names)
    return list(
        dict.fromkeys("jobs" if name in (ACCESSIBILITY, PER_HOME) else name for name in factors)
    )


def scenario_factors(settings: Migration | None) -> list[str]:
    """The factors of the gravity model that a scenario may change."""
    names = behind([*settings.emitters, *settings.attractors]) if settings else []
    return [name for name in names if name != POPULATION]


def read_levels(
    source: Source | None,
    names: Sequence[str],
    geography: Geography,
    years: Sequence[int],
    population: pd.Series,
) -> dict[str, pd.DataFrame]:
    """Each factor in these years, for the modelled areas and any others that the file has.

    `population`, by modelled area, stands in for a column of that name.
    """
    table = pd.DataFrame(columns=["area", "year"])
    if source is not None:
        table = read_table(source, text=["area", "year"], optional=["year"], rest=True)
        table = table.rename(columns=factor_name)
    if "year" not in table:
        table = table.assign(year=years[0])
    levels = {}
    with located(source or "migration.factors"):
        for name in names:
            if name == POPULATION and name not in table:
                rows = population.rename_axis("area").reset_index(name=name).assign(year=years[0])
            else:
                rows = geography.recode(_rows(table, name), values=[name])
            levels[name] = _by_year(rows.pivot(index="year", columns="area", values=name), years)
            if missing := sorted(set(population.index) - set(levels[name].columns)):
                raise InputError(f"there is no {name} for {listed(missing)}: add their rows.")
    return levels


def _rows(table: pd.DataFrame, name: str) -> pd.DataFrame:
    given = [column for column in table.columns if column not in ("area", "year")]
    if given.count(name) > 1:
        raise InputError(f"two columns both mean {name}: keep one.")
    if name not in given:
        raise InputError(
            f"the gravity model needs `{name}` for each area, and the factors are "
            f"{listed(given) or 'not given'}. Give a table with `area` and `{name}`, "
            "or change migration.attractors and migration.emitters."
        )
    rows = table[["area", "year", name]].dropna()
    words = pd.to_numeric(rows[name], errors="coerce").isna()
    if words.any():
        raise InputError(f"{name} is not a number for {listed(rows['area'][words])}: mend it.")
    if (twice := rows.duplicated(["area", "year"])).any():
        raise InputError(f"{listed(rows['area'][twice].unique())} has two rows a year: keep one.")
    return rows


def _by_year(wide: pd.DataFrame, years: Sequence[int]) -> pd.DataFrame:
    known = wide.index.to_numpy(float)
    paths = [
        np.interp(years, known[~np.isnan(path)], path[~np.isnan(path)])
        for path in wide.to_numpy(float).T
    ]
    return pd.DataFrame(np.reshape(paths, (-1, len(years))).T, list(years), list(wide.columns))
