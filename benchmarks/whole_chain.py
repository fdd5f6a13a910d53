"""A whole study from 2011, scored in the authorities that no fit saw.

It also rewrites the scores that the report of a study from `growthgrid new` quotes.
"""

import tempfile
from pathlib import Path

import england_2011
import pandas as pd
import zones
from common import ROOT, table
from england_history import CONTEXT

from geodata.errors import collect_warnings
from growthgrid.backtesting.whole_study import backtest
from growthgrid.datasets.england import censuses
from growthgrid.datasets.england.current import accuracy
from growthgrid.stages.reuse import Store

DRAWS = 60
KNOWN = {
    "people-known": "zones, areas' people known",
    "people-lead": "zones, areas' people known and setting their homes",
}
SHIPPED = ROOT / "growthgrid/datasets/england" / accuracy.SCORES


def scores(study: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Those of the forecast, and those of its zones when the areas' people are known."""
    inputs, store = study.with_name("inputs"), Store()
    census = inputs / "zone_population_after.parquet"
    forecast = backtest(
        study,
        areas=inputs / "population_after.parquet",
        zones=census,
        points=inputs / "homes_after.parquet",
        draws=DRAWS,
        store=store,
    )
    known = (
        backtest(study, scenario=name, zones=census, store=store)
        .query("level == 'zones within areas'")
        .assign(level=words)
        for name, words in KNOWN.items()
    )
    return forecast, pd.concat(known)


def show(forecast: pd.DataFrame, known: pd.DataFrame) -> None:
    """Print the section."""
    print(
        "## The whole chain, 2011 to 2021\n\n"
        "`growthgrid backtest` of a study made as `growthgrid new` makes one, but in 2011: each "
        "authority builds at its mean of 2006-07 to 2010-11, and migration fills the homes. "
        "Nothing in it is dated after 2011 but the constraint layers and the built land of 2013. "
        "The zone and land models and the zones' spread were fitted on alternate authorities, and "
        "these are the others. Areas are scored against the mid-2021 estimates, and MSOAs against "
        "Census 2021. The zone model's terms were chosen on the fitted half, but this half was "
        "scored several times on the way, so it is not wholly unseen. The intervals are those of "
        f"{DRAWS} draws, and their width is a share of the place's people. In the last four rows "
        "the areas follow their true people in every year. They build at their past rate, or "
        "else all that those people would need at the headship of 2011, which in outer London is "
        "more than was built.\n"
    )
    people = pd.concat([forecast[forecast["level"] != "cells"], known])
    errors = ["mean_error", "median_error", "age_error"]
    table(
        [
            *("Level", "Method", "Places", "Mean error", "Median", "Age error"),
            *("Inside the 80% interval", "Its mean width"),
        ],
        (
            [row["level"], row["method"], f"{row['places']:,}"]
            + [f"{row[name]:.2f}%" for name in errors]
            + [f"{row[name]:.1f}%" if row[name] > 0 else "" for name in ("coverage", "width")]
            for row in people.to_dict("records")
        ),
    )
    cells = forecast[forecast["level"] == "cells"]
    print(
        f"Its new cells are scored against the {cells['places'].iloc[0]:,} open cells that gained "
        "a postcode from 2013 to 2020. The study is not told how many there were.\n"
    )
    table(
        ["Method", "Figure of Merit", "Common share by 1 km square"],
        (
            [row["method"], f"{row['figure_of_merit']:.3f}", f"{row['common_share']:.3f}"]
            for row in cells.to_dict("records")
        ),
    )


def ship(forecast: pd.DataFrame) -> None:
    """Write the forecast's scores, with those of LSOAs, which have no land in their test."""
    lsoas = zones.scores(censuses.lsoas(CONTEXT)).loc[[zones.UNKNOWN, zones.SHARES]]
    lsoas = lsoas.assign(level="lsoas within areas", method=["model", zones.SHARES])
    columns = ["level", "method", "mean_error", "figure_of_merit", "common_share"]
    both = pd.concat([forecast, lsoas])[columns]
    both.to_csv(SHIPPED, index=False, float_format="%.4g", lineterminator="\n")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, collect_warnings():
        forecast, known = scores(england_2011.write(Path(scratch), england_2011.HELD_OUT))
    show(forecast, known)
    ship(forecast)


if __name__ == "__main__":
    main()
