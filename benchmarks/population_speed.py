"""The time that a cohort projection takes."""

from functools import partial

import numpy as np
import pandas as pd
from common import table, timed
from england_history import CONTEXT, dwellings, homes_built

import cohort
from geodata.errors import collect_warnings
from growthgrid.datasets.arc.inputs import areas as arc_areas
from growthgrid.datasets.england.context import NATIONS
from growthgrid.datasets.england.population import read_history, read_moves, read_totals

BASE, HORIZON = 2019, 2050


def census_flows() -> pd.DataFrame:
    return CONTEXT.recode(read_moves(CONTEXT), codes=["origin", "destination"], values=["flow"])


def england(history: pd.DataFrame) -> None:
    build = partial(
        cohort.build_model,
        history,
        HORIZON,
        cohort.Assumptions(external=list(NATIONS)),
        components=read_totals(CONTEXT),
        flows=census_flows(),
    )
    model, stock = build(), homes_built(BASE, BASE).loc[BASE]
    measures = {"dwellings": dwellings(model.areas, model.years, model.base, stock.to_numpy())}

    def homes_led(areas: list[str], **settings: object) -> cohort.Projection:
        homes = pd.DataFrame({HORIZON: 1.3 * stock[areas]}).T
        targets = cohort.Targets(homes, settings=cohort.BalancingSettings(lead="homes", **settings))
        return cohort.project(model, measures=measures, targets=targets)

    def one_draw() -> cohort.Projection:
        return cohort.project(cohort.draw_model(model, cohort.Spread(), np.random.default_rng(0)))

    abroad = cohort.FlowWeights(international_in=0.5, international_out=0.5)
    runs = {
        "Estimate the rates and long-run migration, once": build,
        "Project": partial(cohort.project, model),
        "Draw and project": one_draw,
        "Homes-led in the Arc's 18 areas": partial(homes_led, arc_areas(CONTEXT)),
        "Homes-led in all 296": partial(homes_led, CONTEXT.areas, weights=abroad),
    }
    table(["Work", "Seconds"], [[name, f"{timed(run):.2f}"] for name, run in runs.items()])


def pooled(history: pd.DataFrame) -> None:
    rows, recent = [], history.query("year >= @BASE - 2")
    for copies in (1, 2, 4, 8):
        many = pd.concat(recent.assign(area=recent["area"] + f"-{copy}") for copy in range(copies))
        model = cohort.build_model(many, HORIZON)
        seconds, areas = timed(partial(cohort.project, model)), len(model.areas)
        rows.append([f"{areas:,}", f"{seconds:.2f}", f"{1000 * seconds / areas:.2f}"])
    table(["Areas", "Seconds", "Milliseconds an area"], rows)


if __name__ == "__main__":
    estimates = read_history(CONTEXT).query("@BASE - 10 <= year <= @BASE")
    print("## Speed of the cohort projection\n")
    print("296 areas for 31 years, by sex and single age, with multi-regional migration.\n")
    with collect_warnings():  # The census has no flows for Scilly or the City.
        england(estimates)
    print("With pooled migration, on copies of England:\n")
    pooled(estimates)
