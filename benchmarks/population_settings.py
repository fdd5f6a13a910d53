"""What each of the cohort projection's defaults is worth in the ten-year back-tests."""

import json

import numpy as np
import pandas as pd
from common import table
from england_history import CONTEXT, STARTS

import cohort
from cohort.estimation.schedules import YOUNG_ADULTS, model_schedules
from cohort.tables.axes import all_ages
from cohort.tables.history import history_array
from growthgrid.datasets.england.population import read_history, read_totals

CHOICES = [
    {},
    {"blend": 0},
    {"own_trend": 0.25},
    {"own_trend": 1},
    {"crowding_out": 0},
    {"own_trend_from": "cohort"},
    {"own_trend_from": "line"},
    {"fertility_return": 0},
    {"smoothing": 0},
    {"international_concentration": 0},
]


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
    england, rows = read_history(CONTEXT), []
    print("## What the population settings are worth\n")
    print(f"Means over the starts from {STARTS[0]} to {STARTS[-1]}, with one setting changed.\n")
    for settings in CHOICES:
        assumptions = cohort.Assumptions(**settings)
        scores = [cohort.backtest(england, start, start + 10, assumptions) for start in STARTS]
        means = pd.DataFrame([each.loc[0, ["mean_error", "age_error"]] for each in scores]).mean()
        name = ", ".join(f"`{key} = {json.dumps(value)}`" for key, value in settings.items())
        rows.append([name or "The defaults", *(f"{mean:.2f}%" for mean in means)])
    table(["Setting", "Mean error", "Age error"], rows)
    power = concentration(england.query("2001 <= year <= 2011"))
    print(
        "`international_concentration` comes from a regression of the 296 areas' counted moves "
        f"of 2002 to 2011 on their share of young adults, which gives {power:.2f}.\n"
    )
