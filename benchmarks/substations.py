"""Base-year people in real substation areas, against the census's output areas."""

import re
import tempfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
from common import DATA, table

import growthgrid
from geodata.errors import collect_warnings
from geodata.vectors import read_vector
from growthgrid.datasets.england.current.study import BASE_YEAR, write_study
from growthgrid.datasets.england.published import Published

FILE = DATA / "catchments/npg-primaries-polygons-unique-2023_BGC.geojson"
SECTION = f"""
[catchments.primaries]
file = '{FILE}'
columns.catchment = "PRIMARYNM"
"""
COUNCILS = "Leeds", "County Durham"


def row(name: str, folder: Path) -> list[str]:
    """A council's median differences, with its people where they live and spread evenly."""
    study, _ = write_study(folder, [name], horizon=BASE_YEAR + 1, published=Published(DATA))
    text = study.read_text("utf-8") + SECTION
    centres = gpd.read_file(folder / "inputs/residents.gpkg")
    counted = centres.sjoin(read_vector(FILE, crs=centres.crs)).groupby("PRIMARYNM")["people"].sum()

    def people(text: str) -> pd.Series:
        study.write_text(text, "utf-8")
        baseline = growthgrid.run(study, scenarios=["baseline"]).scenarios["baseline"]
        found = baseline.tables["catchments_primaries"].query("year == @BASE_YEAR")
        return found.set_index("catchment")["population"]

    found, even = people(text), people(re.sub(r"(?m)^residents = .*", "", text))
    grown = counted * found.sum() / centres["people"].sum()
    pairs = (found, counted), (found, grown), (even, grown)
    medians = ((ours[theirs.index] / theirs - 1).abs().median() for ours, theirs in pairs)
    return [name, str(len(counted)), *(f"{one:.1%}" for one in medians)]


if __name__ == "__main__":
    print(
        "## Substation catchments\n\n"
        "Northern Powergrid's primary substation areas are the catchments of a study from\n"
        "`growthgrid new`. Their people in 2024 are set beside those of the output areas whose\n"
        "centres they hold, in Census 2021. Each figure is the median absolute difference. The\n"
        "study places people by the same centres, so this tests the grid and the sums only.\n"
    )
    with tempfile.TemporaryDirectory() as scratch, collect_warnings():
        found = [row(name, Path(scratch) / name) for name in COUNCILS]
    against = ["From the census", "From the census grown to 2024"]
    table(["Council", "Catchments", *against, "The same, without `land.residents`"], found)
