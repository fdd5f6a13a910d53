"""Zone totals and ages, 2011 to 2019, against what was observed."""

from common import DATA, table

from cohort.small_area import backtest
from growthgrid.datasets.england.small_area_data import history

AREAS = {"first half": "used to choose settings", "second half": "held out", "all": "all"}


def main() -> None:
    scores = backtest(*history(DATA.joinpath))
    print("## Areas to zones\n")
    print(
        "The MSOAs of England and Wales, from the 2011 census to the mid-2019 estimates, with each "
        "authority's 2019 people known. Homes are domestic electricity meters. The settings were "
        "chosen on alternate authorities in order of code. (The model's form was explored on "
        "another split, by name, which takes in about half of those held out.) "
        "Errors are shares of a zone's people; the age error sums "
        "over sex and five-year bands.\n"
    )
    errors = ["mean_error", "median_error", "p90_error", "age_error"]
    table(
        ["Method", "Authorities", "Zones", "Mean error", "Median", "90th centile", "Age error"],
        (
            [row["method"], AREAS[row["sample"]], f"{row['zones']:,}"]
            + [f"{row[name]:.2f}%" for name in errors]
            for row in scores.to_dict("records")
        ),
    )


if __name__ == "__main__":
    main()
