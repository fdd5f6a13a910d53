"""Three lines on how well the method did from 2011 to 2021, for the report.

benchmarks/whole_chain.py writes the scores that they quote.
"""

from importlib.resources import files

import pandas as pd

from growthgrid.datasets.england.current.context import Zoning

SCORES = "backtest_2011.csv"
_ZONES = {"msoa": "MSOAs", "lsoa": "LSOAs", "ward": "MSOAs, which are about the size of wards,"}


def lines(zoning: Zoning) -> list[str]:
    """One each for councils, zones and hectares."""
    with files("growthgrid.datasets.england").joinpath(SCORES).open(encoding="utf-8") as text:
        table = pd.read_csv(text, index_col=["zoning", "level", "method"])
    area, cell = table.loc["msoa", "areas"], table.loc["msoa", "cells"]
    zone = table.loc["lsoa" if zoning == "lsoa" else "msoa", "zones"]
    ours, nearest = cell.loc["model"], cell.loc["nearest to built"]
    return [
        "Councils: run from 2011 with building at its recent rate, this method missed a council's "
        f"people in 2021 by {area['mean_error']['model']:.1f}% on average. A straight line missed "
        f"by {area['mean_error']['straight line']:.1f}%. A longer forecast will miss by more.",
        f"Zones: it missed {_ZONES[zoning]} by {zone['mean_error']['model']:.1f}% on average, "
        f"against {zone['mean_error']['constant shares']:.1f}% for constant shares of the council. "
        "Most of that is not knowing where homes will go, so add your own sites.",
        f"Hectares: {ours['common_share']:.0%} of its new building was in the right kilometre "
        f"square ({nearest['common_share']:.0%} for building nearest to built land). Of the "
        f"hectares predicted or built, {ours['figure_of_merit']:.1%} were both "
        f"({nearest['figure_of_merit']:.1%}). Read the pattern, never the single hectare.",
    ]
