"""The answer in a few figures for each scenario."""

import pandas as pd

from growthgrid.stages.results import Results, expect_results
from growthgrid.stages.totals import OVERFLOW_PEOPLE as OVERFLOW_PEOPLE
from growthgrid.stages.totals import headline_row

#: Words for the columns of `headlines` and of the summaries by area and zone.
LABELS = {
    "base_population": "People at the start",
    "population": "People",
    "population_change": "Change in people",
    "population_over_baseline": "People over the baseline",
    "percent_change": "Change in people, %",
    "base_households": "Households at the start",
    "households": "Households",
    "households_change": "Change in households",
    "base_dwellings": "Homes at the start",
    "dwellings": "Homes",
    "dwellings_change": "Change in homes",
    "base_jobs": "Jobs at the start",
    "jobs": "Jobs",
    "jobs_change": "Change in jobs",
    "hectares": "Hectares built",
    "unplaced": "People unplaced",
    "zones_overflowing": "Zones that overflow",
    "base_density": "People per hectare now",
    "required_density": "People per hectare needed",
    "demand_density": "Density with those placed",
    "required_demand_density": "Density needed for all",
    "probability_overflow": "Chance of overflow",
}


def headlines(results: Results) -> pd.DataFrame:
    """One row for each scenario, summed over the focus areas.

    Parameters
    ----------
    results : Results
        What `run` or `open_results` returned.

    Returns
    -------
    pandas.DataFrame
        By scenario. For each of `population`, `households`, `dwellings` and `jobs` that the study
        has, the columns are `base_<stock>`, `<stock>` at the horizon and `<stock>_change`. With a
        cellular model there are also `hectares` newly built, people `unplaced` and
        `zones_overflowing`.

    Examples
    --------
    >>> import growthgrid
    >>> table = growthgrid.headlines(growthgrid.open_results("demo/results"))
    >>> print(table["dwellings_change"].idxmin())
    baseline
    """
    expect_results(results)
    rows = {name: headline_row(results, scenario) for name, scenario in results.scenarios.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario")
