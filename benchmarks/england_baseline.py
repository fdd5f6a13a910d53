"""Whether England's recent rate of building fits on its land, in a study from `growthgrid new`."""

import tempfile
from pathlib import Path

import pandas as pd
from common import DATA, table

from geodata.errors import collect_warnings
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current.study import write_study
from growthgrid.datasets.england.published import Published
from growthgrid.pipeline import chain
from growthgrid.stages.results import Results, ScenarioResult
from growthgrid.study.file import read_study


def run(folder: Path, published: Published) -> Results:
    """Write England's study, and run two of its scenarios."""
    with collect_warnings():
        study_file = read_study(write_study(folder, ["England"], published=published)[0])
        return chain.run(study_file, ["baseline", "standard-method"])


def by_area(result: ScenarioResult) -> pd.DataFrame:
    """The sums of each area's overflow, with the `homes` added and those `on_new_land`."""
    homes = result.zones.table.pivot(index="zone", columns="year", values="dwellings")
    zones = result.land.overflow.set_index("zone").assign(
        homes=homes.iloc[:, -1] - homes.iloc[:, 0],
        on_new_land=_on_new_cells(result),
    )
    return zones.groupby(result.zones.table.groupby("zone")["area"].first()).sum(numeric_only=True)


def _on_new_cells(result: ScenarioResult) -> pd.Series:
    land = result.land
    new = land.year_built > 0
    return pd.Series(land.dwellings[new], dtype=float).groupby(land.codes[land.zone[new]]).sum()


def report(results: Results, names: dict[str, str]) -> None:
    """Print a column for each scenario."""
    columns = []
    for result in results.scenarios.values():
        areas = by_area(result).rename(names)
        total = areas.sum()
        density = areas.query("cells_built > 0").eval("on_new_land / cells_built")
        short = (areas["unplaced_dwellings"] / areas["homes"]).sort_values(ascending=False)
        housed = total["homes"] - total["unplaced_dwellings"]
        columns.append(
            [
                f"{total['homes']:,.0f}",
                f"{1 - total['on_new_land'] / housed:.0%}",
                f"{total['cells_built']:,.0f}",
                f"{total['on_new_land'] / total['cells_built']:.0f} "
                f"({density.min():.0f} to {density.max():.0f})",
                f"**{total['unplaced'] / total['growth']:.1%}**",
                f"{total['unplaced_dwellings'] / total['homes']:.1%}",
                (short > 0.1).sum(),
                ", ".join(
                    f"{name} {one:.0%}" for name, one in short[short > 0.005].head(4).items()
                ),
            ]
        )
    print(
        "## England's land to 2045\n\n"
        "The study of `growthgrid new --area England`, with infill and density "
        "[estimated](methods/land-model.md#density), and the green belt closed.\n"
    )
    labels = [
        "Homes added",
        "Infill, among those placed",
        "Hectares built",
        "Homes to a new hectare (least and most of the councils)",
        "Zones' growth in people that is unplaced",
        "Homes unplaced",
        "Councils with over a tenth of their homes unplaced",
        "The fullest",
    ]
    table(["", *results.scenarios], zip(labels, *columns, strict=True))


def main() -> None:
    """Print the table."""
    published = Published(DATA)
    with tempfile.TemporaryDirectory() as scratch:
        results = run(Path(scratch) / "england", published)
    report(results, dict(Context(DATA, published.path).names))


if __name__ == "__main__":
    main()
