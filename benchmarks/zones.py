"""Zone totals and ages, Census 2011 to Census 2021, on authorities that the fit did not see."""

import json

from common import table
from england_history import CONTEXT
from zones_fit import HALF

from cohort.small_area import ZoneSettings, backtest
from growthgrid.datasets.england import censuses


def main() -> None:
    settings = ZoneSettings(**json.loads(HALF.read_text(encoding="utf-8")))
    tables = censuses.msoas(CONTEXT)
    scores = backtest(tables.people, tables.households, history=tables.history, settings=settings)
    print(
        "## Areas to zones\n\nEngland's MSOAs from Census 2011 to Census 2021, with each "
        "authority's people known, in the authorities that the fit did not see.\n"
    )
    errors = ["mean_error", "median_error", "p90_error", "age_error"]
    table(
        ["Method", "Zones", "Mean error", "Median", "90th centile", "Age error"],
        (
            [row["method"], f"{row['zones']:,}", *(f"{row[name]:.2f}%" for name in errors)]
            for row in scores[scores["sample"] == "second half"].to_dict("records")
        ),
    )


if __name__ == "__main__":
    main()
