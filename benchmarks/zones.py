"""Zone totals and ages, Census 2011 to Census 2021, on authorities that the fit did not see."""

import json
from dataclasses import replace

import pandas as pd
from common import table
from england_2011 import HALF, HELD_OUT
from england_history import CONTEXT

from cohort.small_area import ZoneSettings, backtest
from growthgrid.datasets.england import censuses, small_area_data

#: The value at which each setting does nothing.
IDLE = {
    "momentum": 0,
    "renewal": {},
    "life_cycle": {},
    "ageing": 0,
    "local_size": 0,
    "new_occupancy": 1,
    "staying": {},
    "new_build": {},
}
SHARES, UNKNOWN = "constant shares", "life cycle"
SCALED, KNOWN = "scaled with homes", "life cycle and homes"
NAMES = {
    SHARES: "Constant shares",
    UNKNOWN: "The model, homes unknown",
    SCALED: "People grown with {}",
    KNOWN: "The model, {} known",
}


def scores(tables: censuses.Censuses, **changes: object) -> pd.DataFrame:
    """The errors of each method in the authorities that were held out."""
    settings = ZoneSettings(**json.loads(HALF.read_text(encoding="utf-8"))["zones"] | changes)
    people = tables.people[tables.people["area"].isin(HELD_OUT)]
    found = backtest(people, tables.households, history=tables.history, settings=settings)
    return found[found["sample"] == "all"].set_index("method")


def rows(kind: str, found: pd.DataFrame, homes: str = "households") -> list[list[str]]:
    """A row for each method. The LSOAs are scored on totals alone."""
    return [
        [f"{row['zones']:,} {kind}", NAMES[method].format(homes)]
        + [f"{row[name]:.2f}%" for name in ("mean_error", "median_error", "p90_error")]
        + [f"{row['age_error']:.2f}%" if kind == "MSOAs" else ""]
        for method, row in found.to_dict("index").items()
    ]


def main() -> None:
    msoas = censuses.msoas(CONTEXT)
    meters = small_area_data.tidy(small_area_data.meters(CONTEXT.path), "dwellings")
    whole, metered = scores(msoas), scores(replace(msoas, households=meters))
    print(
        "## Areas to zones, with no land\n\n"
        "`growthgrid downscale` from Census 2011 to Census 2021, with each authority's people "
        "known. The settings were fitted on alternate authorities in order of code, and these "
        "are the others. Zones that were split are summed back, and those that were merged are "
        "left out. Past growth is that of 2001 to 2011. The electricity meters are those of 2011 "
        "and 2019. Errors are shares of a zone's people, and the age error sums over five-year "
        "bands.\n"
    )
    table(
        ["Zones", "Method", "Mean error", "Median", "90th centile", "Age error"],
        rows("MSOAs", whole)
        + rows("MSOAs", metered.loc[[SCALED, KNOWN]], "meters")
        + rows("LSOAs", scores(censuses.lsoas(CONTEXT))),
    )
    print("The same MSOAs with each part of the model turned off, and the others not refitted.\n")
    without = {"Nothing": whole} | {
        f"`{name}`": scores(msoas, **{name: idle}) for name, idle in IDLE.items()
    }
    cells = [(UNKNOWN, "mean_error"), (KNOWN, "mean_error"), (KNOWN, "age_error")]
    table(
        ["Turned off", "Homes unknown", "Households known", "Age error, households known"],
        ([name, *(f"{found.loc[at]:.2f}%" for at in cells)] for name, found in without.items()),
    )


if __name__ == "__main__":
    main()
