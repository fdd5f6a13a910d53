"""Back-tests of the cohort projection on England's 296 authorities."""

import numpy as np
import pandas as pd
from common import DATA, table
from england_history import CONTEXT, STARTS, dwellings, homes_built, ons_2012

import cohort
from cohort.scoring import errors
from cohort.tables.axes import all_ages, spread
from cohort.tables.history import history_array
from geodata.national import read_national
from growthgrid.datasets.england.population import read_history, read_moves, read_totals

HEADER = ["Mean error", "Median error", "Bias", "Age error"]
SCORES = ["mean_error", "median_error", "bias", "age_error"]
DRAWS = 100
NATIONAL = DATA / "projections2022/ONS_population_projection_2022_EN.xlsx"
LEEDS, LEEDS_HOMES = "E08000035", 369_570


def percents(scores: pd.Series | dict) -> list[str]:
    return [f"{scores[name]:.2f}%" for name in SCORES]


def eight_starts(history: pd.DataFrame) -> None:
    print("## Population by area, ten years on\n")
    print(
        "`growthgrid backtest areas` on England's 296 authorities, with default settings and the "
        "population history up to each start. Errors are of each area's total; the age error is "
        "the sum of absolute errors over sex and five-year bands, over the total. Covered is the "
        f"share of areas inside the 80% interval of {DRAWS} draws.\n\n"
        "All these years were used to choose the defaults, so the errors are not those of an "
        "unseen test. Estimates between censuses were revised after the later census, so most "
        "starts also know a little that could not have been known then.\n"
    )
    rows = {}
    for start in STARTS:
        scores = cohort.backtest(history, start, start + 10, draws=DRAWS).set_index("method")
        ours = scores.loc["projection", ["bias", "age_error", "coverage", "width"]]
        rows[f"{start} to {start + 10}"] = [*scores["mean_error"], *ours]
    figures = pd.DataFrame(rows).T
    figures.loc["Mean"] = figures.mean()
    header = ["Mean error", "No change", "Straight line", "Bias", "Age error"]
    table(
        ["Years", *header, "Covered", "Interval's width"],
        [[years, *(f"{figure:.2f}%" for figure in row)] for years, row in figures.iterrows()],
    )


def beside_the_ons(history: pd.DataFrame) -> None:
    print("### Census to census, beside the ONS\n")
    print("From 2011 to 2021. The ONS's projection is scored on the areas that kept their codes.\n")
    scores = cohort.backtest(history, 2011, 2021, official=ons_2012(2021))
    scores["method"] = scores["method"].replace("official", "ONS 2012-based")
    counted = cohort.backtest(history, 2011, 2021, components=read_totals(CONTEXT)).iloc[:1]
    scores = pd.concat([scores, counted.assign(method="projection, with all-age components")])
    rows = [[row["method"], row["areas"], *percents(row)] for _, row in scores.iterrows()]
    table(["Method", "Areas", *HEADER], sorted(rows, key=lambda row: row[1]))


def homes_led(history: pd.DataFrame) -> None:
    print("### With the homes really built, 2011 to 2021\n")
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


def projected(history: pd.DataFrame, areas: list[str], **tables: object) -> cohort.Projection:
    ours = history[history["area"].isin(areas)]
    return cohort.project(cohort.build_model(ours, 2043, **tables), by_age=False)


def drift(projection: cohort.Projection) -> pd.Series:
    """How far each area's net migration in 2043 is from that in 2032, over its people."""
    accounts = projection.components.set_index(["year", "area"])
    net = accounts.eval("internal_in - internal_out + international_in - international_out")
    return (net[2043] - net[2032]).abs() / accounts["population"][2032]


def every_council(history: pd.DataFrame) -> None:
    print("### Every council, 2023 to 2043\n")
    print(
        "Each of the 296 is projected from its history alone in three ways: among all England; "
        "alone, with the file's other areas as context; and from a file that holds no other "
        "area. The gap is from its people in 2043 among all England. Drift is the change in its "
        "net migration from 2032 to 2043, as a share of its people. A council that is alone in "
        "its file has no usual level to be drawn toward, so it keeps its own trend whole.\n"
    )
    history = history.query("year >= 2013")
    areas = list(history["area"].unique())
    among, rows = projected(history, areas), []
    for name, runs in {
        "among all England": [among],
        "alone, with context": [projected(history, [area], context=history) for area in areas],
        "alone in its file": [projected(history, [area]) for area in areas],
    }.items():
        people = pd.concat([run.totals().loc[2043] for run in runs])
        gap, drifted = (people / among.totals().loc[2043] - 1).abs(), pd.concat(map(drift, runs))
        other = max(run.components["other"].abs().max() for run in runs)
        row = [name, f"{other:.0f}"]
        for share, limit in ((gap, 0.03), (drifted, 0.003)):
            where = f", {CONTEXT.names[share.idxmax()]}" if share.max() >= 5e-5 else ""
            row += [(share <= limit).sum(), f"{share.max():.2%}{where}"]
        rows.append(row)
    header = ["Gap within 3%", "Worst gap", "Drift within 0.3%", "Worst drift"]
    table(["Projected", "Largest `other`", *header], rows)

    print("Cambridgeshire's growth, without the 2011 census's flows and with them:\n")
    county, rows = [f"E070000{number:02}" for number in range(8, 13)], []
    moves = read_moves(CONTEXT)
    for name, context in (("with context", history), ("alone in its file", None)):
        runs = [projected(history, county, context=context, flows=f) for f in (None, moves)]
        plain, tied = (run.totals().loc[2043].sum() - run.totals().loc[2023].sum() for run in runs)
        rows.append([name, f"{plain:,.0f}", f"{tied:,.0f}", f"{tied / plain - 1:+.1%}"])
    table(["Projected", "Without", "With", "Change"], rows)


def leeds(history: pd.DataFrame) -> None:
    print("### Leeds, from more data or less\n")
    print(
        "Figures a year from 2023 to 2043, with default settings. Each row adds to the one above. "
        f"Homes are at national headship rates of 2011, scaled to the {LEEDS_HOMES:,} homes of "
        "2023. Under the national projection the same growth needs more homes. It has fewer "
        "children, more old people, and more men, whom these rates count as most of the heads.\n"
    )
    history, tables, rows = history.query("year >= 2013"), {}, []
    for name, more in {
        "Its own history": {},
        "The rest of England as context": {"context": history},
        "All-age components to 2019": {"components": read_totals(CONTEXT)},
        "The 2011 census's flows": {"flows": read_moves(CONTEXT)},
        "The 2022-based national projection": {"national": read_national(NATIONAL)},
    }.items():
        tables |= more
        run = projected(history, [LEEDS], **tables)
        people, growth = run.population, run.totals()[LEEDS].diff()
        homes = dwellings(run.areas, run.years, people[0], np.array([LEEDS_HOMES])).of(people)
        events = run.components[["births", "deaths"]].iloc[1:].mean()
        yearly = growth.mean(), growth.min(), growth.max(), *events, np.diff(homes[:, 0]).mean()
        step = people[1, ..., 0].sum() / people[0, ..., 0].sum() - 1
        rows.append([name, *(f"{figure:,.0f}" for figure in yearly), f"{step:+.1%}"])
    header = ["Growth", "Its least", "Its most", "Births", "Deaths", "Homes"]
    table(["Given", *header, "Infants in the first year"], rows)


def the_nation(history: pd.DataFrame) -> None:
    print("### Following the 2022-based national projection\n")
    print("The sum of the 296 areas in 2047, from their history to 2022, beside the ONS's own.\n")
    national = read_national(NATIONAL)
    model = cohort.build_model(history.query("year <= 2022"), 2047, national=national)
    people, rows = cohort.project(model).population[-1], []
    for name, low, high in (("All", 0, 200), ("0 to 15", 0, 15), ("85 and over", 85, 200)):
        ours = people[..., low : high + 1].sum()
        theirs = national.query(f"year == 2047 and {low} <= age <= {high}")["population"].sum()
        rows.append([name, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs - 1:+.2%}"])
    table(["Ages", "Projection", "ONS", "Gap"], rows)


if __name__ == "__main__":
    england = read_history(CONTEXT)
    for part in (eight_starts, beside_the_ons, homes_led, every_council, leeds, the_nation):
        part(england)
