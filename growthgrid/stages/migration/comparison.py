"""Who gains and loses people under a scenario, and which moves change."""

import numpy as np
import pandas as pd

from growthgrid.stages.results import AreaResult

#: Pairs whose moves change by less than this over the whole period are not listed. In people.
SMALLEST_CHANGE = 0.5


def compare(scenario: AreaResult, baseline: AreaResult) -> dict[str, pd.DataFrame]:
    """Who gains and loses people by the horizon, losers first, and the moves that change."""
    people = pd.DataFrame(
        {
            name: pd.Series(result.population[-1].sum(axis=(1, 2)), result.codes)
            for name, result in (("baseline", baseline), ("scenario", scenario))
        }
    ).dropna()
    people["change"] = people["scenario"] - people["baseline"]
    people["percent"] = (100 * people["change"] / people["baseline"]).where(
        people["baseline"] > 0, 0
    )
    people["net_moves"] = _net_moves(scenario) - _net_moves(baseline)
    people = people.sort_values("change", kind="stable").rename_axis("area").reset_index()
    if scenario.flows is None or baseline.flows is None:
        return {"population_changes": people}
    new, old = (flows.fillna(0.0) for flows in scenario.flows.align(baseline.flows))
    change = new.to_numpy() - old.to_numpy()
    at = np.nonzero(np.abs(change) >= SMALLEST_CHANGE)
    flows = {
        "origin": new.index[at[0]],
        "destination": new.columns[at[1]],
        "baseline": old.to_numpy()[at],
        "scenario": new.to_numpy()[at],
        "change": change[at],
    }
    return {"flow_changes": pd.DataFrame(flows), "population_changes": people}


def _net_moves(result: AreaResult) -> pd.Series:
    sums = result.table.groupby("area")[["internal_in", "internal_out"]].sum()
    return sums["internal_in"] - sums["internal_out"]
