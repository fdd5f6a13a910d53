"""Refit the zone model to England's censuses, and rewrite the two files that hold the result.

`cohort/small_area/fitted.py` has the fit to all authorities, which is the default of every study.
`benchmarks/zones_half.json` has the fit to alternate ones, which is scored on the others.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from common import ROOT
from england_history import CONTEXT
from scipy.optimize import least_squares

from cohort.small_area import ZoneSettings, downscale
from cohort.small_area.base import banded, base_zones, split_bands
from cohort.small_area.homes import stock_by_year
from cohort.small_area.people import project_zones
from growthgrid.datasets.england import censuses

HALF = ROOT / "benchmarks" / "zones_half.json"
SHIPPED = ROOT / "cohort" / "small_area" / "fitted.py"
AGES = 86

Values = dict[str, Any]

#: Where each search starts, and the limits of its values.
TOTALS = {
    "new_occupancy": (1.0, 0.1, 5),
    "local_size": (0.5, 0, 1),
    "ageing": (0.5, 0, 1),
    "life_cycle": (dict.fromkeys(["0-4", "35-59"], 0.0), -1, 1),
}
BUILDING = {"momentum": (5.0, 0, 100)}
# Ten years cannot tell how few stay a year below about 0.6: none of them would be left.
MIXES = {
    "staying": (dict.fromkeys(["0-17", "18-24", "25-34", "35-44", "45-74", "75+"], 0.85), 0.6, 1),
    "new_build": (dict.fromkeys(["0-9", "20-24", "25-39", "50-64", "65+"], 1.0), 0.01, 100),
}


def fitted(
    search: dict[str, tuple[Any, float, float]],
    errors: Callable[[Values], np.ndarray],
    scale: float,
) -> Values:
    """The values that give the least absolute errors, smoothed within `scale` of zero."""
    start = {name: first for name, (first, _, _) in search.items()}
    slots = [
        (name, band)
        for name, first in start.items()
        for band in (first if isinstance(first, dict) else [None])
    ]

    def values(numbers: Any) -> Values:
        chosen = deepcopy(start)
        for (name, band), number in zip(slots, numbers, strict=True):
            if band is None:
                chosen[name] = float(number)
            else:
                chosen[name][band] = float(number)
        return chosen

    best = least_squares(
        lambda numbers: errors(values(numbers)).ravel(),
        [start[name] if band is None else start[name][band] for name, band in slots],
        bounds=np.array([search[name][1:] for name, _ in slots]).T,
        loss="soft_l1",
        f_scale=scale,
        x_scale="jac",
        diff_step=1e-4,
        ftol=1e-3,
    )
    return values(float(f"{number:.3g}") for number in best.x)


def people_fit(tables: censuses.Censuses, areas: list[str]) -> Values:
    """How many people live in a zone's homes, and of what ages, with its households known."""
    people = tables.people[tables.people["area"].isin(areas)]
    first, last = (people[people["year"] == year] for year in (2011, 2021))
    codes = pd.Index(areas)
    later, covers = banded(last, "area", codes, AGES)
    pattern = np.broadcast_to(later / covers.sum(1) @ covers, (len(codes), 2, AGES))
    base = base_zones(first, 2011, codes, pattern)
    totals = {
        area: split_bands(later[[codes.get_loc(area)]], covers, base.people[rows].sum(0) + 1e-9)
        for area, rows in base.members().items()
    }
    truth = banded(last, "zone", base.codes, AGES)[0][:, 0]
    homes = stock_by_year(tables.households, base, range(2011, 2022), 1.0)

    def errors(values: Values) -> np.ndarray:
        shared = project_zones(base, np.array([2021]), totals, homes, ZoneSettings(**values))
        return (shared[0].sum(1) @ covers.T - truth) / truth.sum(1, keepdims=True)

    values = fitted(TOTALS, lambda trial: errors(trial).sum(1), 0.005)
    return values | fitted(MIXES, lambda trial: errors(values | trial), 0.002)


def building_fit(tables: censuses.Censuses, areas: list[str], values: Values) -> Values:
    """Which zones draw an area's homes, with only the area's people known."""
    people = tables.people[tables.people["area"].isin(areas)]
    first, last = (people[people["year"] == year] for year in (2011, 2021))
    totals = last.groupby(["area", "year", "sex", "age"], as_index=False)["population"].sum()
    truth = last.groupby("zone")["population"].sum()
    past = tables.households[tables.households["year"] <= 2011]

    def errors(trial: Values) -> np.ndarray:
        settings = ZoneSettings(**values | trial)
        shared = downscale(first, totals, past, history=tables.history, settings=settings)
        return (shared.groupby("zone")["population"].sum() / truth - 1).to_numpy()

    return fitted(BUILDING, errors, 0.02)


def main() -> None:
    tables, fits = censuses.msoas(CONTEXT), []
    for areas in (CONTEXT.areas[::2], CONTEXT.areas):
        values = people_fit(tables, areas)
        fits.append(values | building_fit(tables, areas, values))
    HALF.write_text(json.dumps(fits[0], indent=2) + "\n", encoding="utf-8")
    SHIPPED.write_text(
        '"""The defaults, as fitted to the censuses. benchmarks/zones_fit.py writes this."""\n'
        f"\nfrom typing import Any\n\nFITTED: dict[str, Any] = {fits[1]}\n",
        encoding="utf-8",
    )
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", SHIPPED], check=True)


if __name__ == "__main__":
    main()
