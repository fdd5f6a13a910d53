"""Refit the zone model to England's censuses, and rewrite the two files that hold the result.

`cohort/small_area/fitted.py` has the fit to all authorities, which is the default of every study.
`benchmarks/zones_half.json` has the fit to alternate ones, which is scored on the others.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from typing import Any

import england_2011
import numpy as np
import pandas as pd
from common import ROOT
from england_history import CONTEXT
from scipy.optimize import least_squares
from scipy.stats import norm
from zones_replay import Replay

from cohort.small_area import ZoneSettings
from cohort.small_area.base import banded, base_zones, split_bands
from cohort.small_area.draws import people_spread
from cohort.small_area.homes import stock_by_year
from cohort.small_area.people import project_zones
from geodata.errors import collect_warnings
from growthgrid.datasets.england import censuses

SHIPPED = ROOT / "cohort" / "small_area" / "fitted.py"
AGES = 86
#: The spreads of building that are tried, and the draws of each.
SPREADS, DRAWS = (1.0, 1.6), 19

Values = dict[str, Any]

#: Where each search starts, and the limits of its values.
TOTALS = {
    "new_occupancy": (1.0, 0.1, 5),
    "local_size": (0.5, 0, 1),
    "ageing": (0.5, 0, 1),
    "life_cycle": (dict.fromkeys(["0-4", "35-59"], 0.0), -1, 1),
}
BUILDING = {
    "momentum": (4.0, 0, 100),
    "renewal": ({"45-64": -4.0}, -20, 20),
    "built_weight": (0.4, 0, 1),
    "land_weight": (0.35, 0.01, 1),
}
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


def people_fit(tables: censuses.Censuses, areas: list[str]) -> tuple[Values, float]:
    """The people in a zone's homes and their ages, with its households known; and the spread."""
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
    missed = np.abs(np.log1p(errors(values).sum(1))) / people_spread(base)
    spread = round(float(np.quantile(missed, 0.8) / norm.ppf(0.9)), 4)
    return values | fitted(MIXES, lambda trial: errors(values | trial), 0.002), spread


def building_fit(replay: Replay, truth: pd.Series, values: Values) -> Values:
    """Which zones draw an area's homes, given its true total: with land and without alike."""

    def errors(trial: Values) -> np.ndarray:
        settings = ZoneSettings(**values | trial)
        both = replay.people(settings), replay.people_without_land(settings)
        return np.array([replay.errors(people, truth) for people in both])

    return fitted(BUILDING, errors, 0.01)


def homes_spread(replay: Replay, truth: pd.Series, values: Values, zone_people: float) -> float:
    """The spread of building at which 80% intervals hold 80% of zones, given their area's total."""
    settings, held = ZoneSettings(**values), []
    for trial in SPREADS:
        spread = {"zone_homes": trial, "zone_people": zone_people}
        errors = [replay.errors(replay.people(settings, spread, n), truth) for n in range(DRAWS)]
        low, high = np.percentile(errors, [10, 90], axis=0, method="weibull")
        held.append(((low <= 0) & (high >= 0)).mean())
    if not held[0] < 0.8 < held[-1]:
        sys.exit(f"Spreads of {SPREADS} hold {held} of the zones. Try others.")
    return round(float(np.interp(0.8, held, SPREADS)), 2)


def main() -> None:
    tables, fits = censuses.msoas(CONTEXT), []
    later = tables.people[tables.people["year"] == 2021]
    with tempfile.TemporaryDirectory() as scratch, collect_warnings():
        replay = Replay(england_2011.write(Path(scratch), CONTEXT.areas), "baseline")
    for areas in (england_2011.FITTED_ON, CONTEXT.areas):
        truth = later[later["area"].isin(areas)].groupby("zone")["population"].sum()
        values, zone_people = people_fit(tables, areas)
        values |= building_fit(replay, truth, values)
        zone_homes = homes_spread(replay, truth, values, zone_people)
        spread = {"zone_homes": zone_homes, "zone_people": zone_people}
        fits.append({"zones": values, "uncertainty": spread})
    half, whole = fits
    england_2011.HALF.write_text(json.dumps(half, indent=2) + "\n", encoding="utf-8")
    SHIPPED.write_text(
        '"""The defaults, as fitted to the censuses. benchmarks/zones_fit.py writes this."""\n'
        f"\nfrom typing import Any\n\nFITTED: dict[str, Any] = {whole['zones']}\n"
        f"FITTED_SPREAD = {whole['uncertainty']}\n",
        encoding="utf-8",
    )
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", SHIPPED], check=True)


if __name__ == "__main__":
    main()
