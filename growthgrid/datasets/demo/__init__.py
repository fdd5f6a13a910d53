"""An invented region, small enough to run in seconds. Every place and figure in it is made up."""

from importlib.resources import files
from pathlib import Path

import numpy as np

from geodata.vectors import write_vector
from geodata.writing import write_table
from growthgrid.datasets.demo.landscape import invent_landscape
from growthgrid.datasets.demo.people import invent_tables
from growthgrid.datasets.demo.places import area_centres, invent_zones, write_boundaries
from growthgrid.datasets.folder import STUDY, study_folder

SEED = 7
README = """Every place, shape and figure in this folder is invented, by `growthgrid demo`.
The coordinates are on the British National Grid, but lie in the North Sea.
"""


def write_demo(folder: Path, *, force: bool = False) -> Path:
    """Write the region's inputs and study file, and give the path of the latter."""
    folder = Path(folder)
    rng = np.random.default_rng(SEED)
    with study_folder(folder, force=force) as staging:
        inputs = staging / "inputs"
        landscape = invent_landscape(rng)
        zones = invent_zones(landscape, rng)
        centres = area_centres(zones)
        landscape.write(inputs)
        write_vector(centres, inputs / "centres.gpkg")
        write_boundaries(zones, inputs)
        for stem, table in invent_tables(zones, centres, rng).items():
            write_table(table, inputs / f"{stem}.csv")
        (inputs / "README.txt").write_text(README, encoding="utf-8")
        (staging / STUDY).write_bytes(files(__name__).joinpath(STUDY).read_bytes())
    return folder / STUDY
