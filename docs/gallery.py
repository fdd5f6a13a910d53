"""Draw the pictures of the README and the gallery, from real runs.

growthgrid new leeds --area Leeds
growthgrid example arc arc
python docs/gallery.py leeds/study.toml arc/study.toml
"""

import io
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image

import growthgrid
from growthgrid import Results, figures

DOCS = Path(__file__).parent
DRAWS = 40


def keep(draw: Callable, results: Results, name: str) -> None:
    """Write a figure in few colours, which makes the file a third of the size."""
    draw(results).savefig(whole := io.BytesIO(), format="png", dpi=130)
    picture = Image.open(whole).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    picture.save(DOCS / f"{name}.png", optimize=True)


def main(leeds: str, arc: str) -> None:
    """Run each study, and draw its pictures."""
    (DOCS / "gallery").mkdir(exist_ok=True)
    results = growthgrid.run(leeds)
    keep(figures.overview, results, "leeds")
    for draw in (figures.population_change, figures.trajectories, figures.pyramids):
        keep(draw, results, f"gallery/leeds-{draw.__name__}")
    with tempfile.TemporaryDirectory() as folder:
        results = growthgrid.run(leeds, Path(folder, "results"), "baseline", draws=DRAWS)
    for draw in (figures.fans, figures.probability_built):
        keep(draw, results, f"gallery/leeds-{draw.__name__}")
    results = growthgrid.run(arc)
    for draw in (figures.overview, figures.land_take, figures.migrant_origins, figures.model_fit):
        keep(draw, results, f"gallery/arc-{draw.__name__}")


if __name__ == "__main__":
    main(*sys.argv[1:])
