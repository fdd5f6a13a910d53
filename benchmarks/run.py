"""Rerun the benchmarks, and rewrite docs/accuracy-and-speed.md and the README's figures.

With no arguments all are run. With names, such as `python benchmarks/run.py arc`, only those
sections of the page are replaced. Use a machine that is doing nothing else.
"""

import os
import platform
import subprocess
import sys

from common import ROOT
from headlines import sections_of, with_figures

from growthgrid.ensemble.workers import cores

PAGE, README = ROOT / "docs" / "accuracy-and-speed.md", ROOT / "README.md"
ACCURACY = [
    *("population_accuracy", "population_settings", "gravity_terms", "gravity_2021"),
    *("travel_times", "zones", "plum_island", "england_land", "whole_chain", "england_baseline"),
    *("councils", "substations", "published_tables"),
]
SPEED = [
    *("new_study", "arc", "england", "ensemble", "population_speed", "gravity", "travel_speed"),
    *("versus_openudm", "land_scaling", "synthesis", "tables", "alignment"),
]


def section(name: str) -> str:
    """What a benchmark prints, and its command."""
    print(f"Running {name}", file=sys.stderr)
    script = f"benchmarks/{name}.py"
    printed = subprocess.check_output([sys.executable, script], cwd=ROOT, encoding="utf-8")
    return f"{printed.strip()}\n\nCommand: `python {script}`\n\n"


def main(names: list[str]) -> None:
    """Write the page, keeping the sections that are not rerun."""
    if unknown := set(names) - {*ACCURACY, *SPEED}:
        sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from {ACCURACY + SPEED}.")
    earlier = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    sections = sections_of(earlier)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    head = (
        "# Accuracy and speed\n\n"
        "`make benchmarks` reruns everything here and rewrites this page. It needs the\n"
        "[real data](architecture.md#real-data), and swig and a C++ compiler to build OpenUDM.\n"
        f"Times were taken on {cores()} cores ({platform.machine()}) with {memory:.0f} GB, under "
        f"{platform.system()} and Python {platform.python_version()},\n"
        "with the compiled kernels already cached; the first run after installing takes longer.\n"
        "Only ratios carry over to another machine.\n\n"
    )
    for name in names or ACCURACY + SPEED:
        sections[name] = section(name)
        held = (
            f"<!-- {one} -->\n\n{sections[one].strip()}\n"
            for one in ACCURACY + SPEED
            if one in sections
        )
        PAGE.write_text(head + "\n".join(held), encoding="utf-8")
    texts = (file.read_text(encoding="utf-8") for file in (README, PAGE))
    README.write_text(with_figures(*texts), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
