"""The back-tests that the cohort projection's defaults were chosen on. None goes beyond 2011."""

import numpy as np
import pandas as pd
from common import table
from england_history import CONTEXT, dclg
from scipy.interpolate import PchipInterpolator

import cohort
from cohort.estimation.schedules import YOUNG_ADULTS, model_schedules
from cohort.tables.axes import SEXES, all_ages
from cohort.tables.history import history_array
from growthgrid.datasets.england.population import read_history, read_totals

YEARS = range(1991, 2012)
CHOICES = {
    "defaults": {},
    "blend = 0": {"blend": 0},
    "own_trend = 0.3": {"own_trend": 0.3},
    "own_trend = 1": {"own_trend": 1},
    "births and deaths shrunk too": {"own_trend": 0.6, "own_trend_from": "cohort"},
    "mean of line and share": {"own_trend": 0.5, "own_trend_from": "line"},
    "smoothing = 0": {"smoothing": 0},
    "international_concentration = 0": {"international_concentration": 0},
}


def two_decades() -> pd.DataFrame:
    """The 64 areas that have estimates from 1991, with five-year bands split into single ages."""
    columns = [str(year) for year in YEARS]
    people = (dclg("hh_popn_proj") + dclg("inst_popn_proj"))[columns]
    sums = people.groupby(["ONScode", "Gender", "Age"]).sum()
    areas = sums.index.unique("ONScode")
    bands = sums.to_numpy(float).reshape(len(areas), 2, -1, len(YEARS)).transpose(0, 3, 1, 2)
    younger = bands.cumsum(axis=-1) - bands
    curve = PchipInterpolator(np.arange(0, 90, 5), younger, axis=-1)(np.arange(86))
    single = np.concatenate([np.diff(curve, axis=-1), bands[..., -1:]], axis=-1)
    index = pd.MultiIndex.from_product(
        [areas, YEARS, SEXES, range(86)], names=["area", "year", "sex", "age"]
    )
    return index.to_frame(index=False).assign(population=single.ravel())


def concentration(history: pd.DataFrame) -> float:
    """The power of young adults' share that best explains counted international moves."""
    axes, people = history_array(history)
    people = people.mean(axis=0)
    counted = read_totals(CONTEXT).query("2002 <= year <= 2011").groupby("area")
    moves = counted[["international_in", "international_out"]].mean().sum(axis=1)[axes.areas]
    usual = all_ages(people * model_schedules(axes.ages)["international_in"])
    young = all_ages(people[..., YOUNG_ADULTS]) / all_ages(people)
    return float(np.polyfit(np.log(young), np.log(moves / usual), 1)[0])


if __name__ == "__main__":
    long, wide = two_decades(), read_history(CONTEXT).query("2001 <= year <= 2011")
    cases = {
        "64 areas, 2001 to 2011": (long, 2001, 2011),
        "64 areas, 1996 to 2006": (long, 1996, 2006),
        "64 areas, 1996 to 2001": (long, 1996, 2001),
        "296 areas, 2004 to 2011": (wide, 2004, 2011),
        "296 areas, 2006 to 2011": (wide, 2006, 2011),
    }
    print("## How the population defaults were chosen\n")
    print(
        "Mean error of totals, and age error, in back-tests that end by 2011. They overlap, so "
        "they are not independent tests.\n"
    )
    rows = []
    for name, settings in CHOICES.items():
        assumptions = cohort.Assumptions(**settings)
        scores = [cohort.backtest(*case, assumptions).iloc[0] for case in cases.values()]
        rows.append([name, *(f"{s['mean_error']:.2f}%, {s['age_error']:.2f}%" for s in scores)])
    table(["Settings", *cases], rows)
    print(
        "`international_concentration` comes from a regression of the 296 areas' counted moves "
        f"of 2002 to 2011 on their share of young adults, which gives {concentration(wide):.2f}.\n"
    )

    print("The share of areas inside their 80% interval, by the spread of internal migration.\n")
    rows, decades = [], dict(list(cases.items())[:2])
    for size in (0.004, 0.006, 0.008):
        spread = cohort.Spread(migration=size)
        scores = [cohort.backtest(*c, draws=200, spread=spread).iloc[0] for c in decades.values()]
        rows.append([size, *(f"{score['coverage']:.0f}%" for score in scores)])
    table(["migration", *decades], rows)
