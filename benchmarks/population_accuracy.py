"""Back-tests of the cohort projection on England's 296 authorities."""

import pandas as pd
from common import table
from england_history import CONTEXT, dwellings, homes_built, ons_2012

import cohort
from cohort.scoring import errors
from cohort.tables.axes import all_ages, spread
from cohort.tables.history import history_array
from growthgrid.datasets.england.population import read_history, read_totals

HEADER = ["Mean error", "Median error", "Bias", "Age error"]
SCORES = ["mean_error", "median_error", "bias", "age_error"]
DRAWS = 200


def percents(scores: pd.Series | dict) -> list[str]:
    return [f"{scores[name]:.2f}%" for name in SCORES]


def beside_the_ons(history: pd.DataFrame) -> None:
    print("## Population by area, 2011 to 2021\n")
    print(
        "`growthgrid backtest areas` with default settings and the population history of 2001 to "
        "2011 alone. Errors are of each area's total in 2021; the age error is the sum of "
        "absolute errors over sex and five-year bands, over the total. The history is as revised "
        "after the 2011 census. Every setting was fitted on years up to 2011, but 2021 is not "
        "unseen: four forms of the blend have been scored on it, and `smoothing` and "
        "`international_concentration` were added after its age error was known. The default "
        "blend was chosen on the earlier years before it was scored. On 2021 it does worse than "
        "the two other forms shown; it stays, because to choose by this table would make it no "
        "test.\n"
    )
    official = ons_2012(2021)
    scores = cohort.backtest(history, 2011, 2021, official=official, draws=DRAWS)
    scores["method"] = scores["method"].replace("official", "ONS 2012-based")
    others = {
        "projection, no blend": ({"blend": 0}, {}),
        "projection, births and deaths shrunk too": (
            {"own_trend": 0.6, "own_trend_from": "cohort"},
            {},
        ),
        "projection, mean of line and share": ({"own_trend": 0.5, "own_trend_from": "line"}, {}),
        "projection, with all-age components": ({}, {"components": read_totals(CONTEXT)}),
    }
    rows = [[row["method"], row["areas"], *percents(row)] for _, row in scores.iterrows()]
    for name, (settings, tables) in others.items():
        row = cohort.backtest(history, 2011, 2021, cohort.Assumptions(**settings), **tables).iloc[0]
        rows.append([name, row["areas"], *percents(row)])
    table(["Method", "Areas", *HEADER], sorted(rows, key=lambda row: row[1]))

    print("### Intervals\n")
    print(f"The 80% intervals of {DRAWS} draws, with the spread set from years up to 2011.\n")
    first = scores.iloc[0]
    table(
        ["Areas", "Covered in 2021", "Mean width, as a share of the area's people"],
        [[first["areas"], f"{first['coverage']:.1f}%", f"{first['width']:.1f}%"]],
    )


def homes_led(history: pd.DataFrame) -> None:
    print("### With the homes really built\n")
    print(
        "Every area is led by its net additions of 2011-12 to 2020-21, at national headship rates "
        "of 2011. As all areas have a target, the extra migrants are international.\n"
    )
    axes, people = history_array(history)
    base, truth = people[axes.years.index(2011)], people[axes.years.index(2021)]
    homes = homes_built(2011, 2021)
    model = cohort.build_model(history.query("year <= 2011"), 2021)
    measures = {"dwellings": dwellings(model.areas, model.years, base, homes.loc[2011].to_numpy())}
    weights = cohort.FlowWeights(international_in=0.5, international_out=0.5)
    results = {}
    for name, headship in (("homes-led", 0.0), ("homes-led, half met by headship", 0.5)):
        settings = cohort.BalancingSettings(lead="homes", weights=weights, headship_share=headship)
        targets = cohort.Targets(homes, settings=settings)
        results[name] = cohort.project(model, measures=measures, targets=targets).population[-1]
    results["people grown with homes"] = base * spread((homes.iloc[-1] / homes.iloc[0]).to_numpy())
    rows = []
    for name, projected in results.items():
        scaled = errors(projected * truth.sum() / projected.sum(), truth)["mean_error"]
        rows.append(
            [name, len(all_ages(truth)), *percents(errors(projected, truth)), f"{scaled:.2f}%"]
        )
    table(["Method", "Areas", *HEADER, "Mean error, given England's true total"], rows)


def other_starts(history: pd.DataFrame) -> None:
    print("### Other start years\n")
    print(
        "Mean errors on all 296 areas. Estimates between censuses were revised after the later "
        "census, so these starts know a little that could not have been known then.\n"
    )
    rows = []
    for start, end in ((2006, 2016), (2008, 2018), (2009, 2019), (2013, 2023), (2016, 2021)):
        scores = cohort.backtest(history, start, end).set_index("method")
        means = [f"{error:.2f}%" for error in scores["mean_error"]]
        rows.append([start, end, *means, f"{scores['age_error']['projection']:.2f}%"])
    table(
        ["From", "To", "Projection", "No change", "Straight line", "Projection's age error"], rows
    )


if __name__ == "__main__":
    england = read_history(CONTEXT)
    beside_the_ons(england)
    homes_led(england)
    other_starts(england)
