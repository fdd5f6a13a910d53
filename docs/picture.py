"""Draw the README's picture: `python docs/picture.py leeds/study.toml`."""

import sys
from pathlib import Path

import growthgrid
from growthgrid import figures

if __name__ == "__main__":
    results = growthgrid.run(sys.argv[1])
    figures.overview(results).savefig(Path(__file__).with_name("leeds.png"))
