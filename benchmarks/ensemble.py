"""100 draws of one Arc scenario, on one worker and on two."""

import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil
from common import GROWTHGRID, example, stage_times, table

DRAWS = 100


def measured(study: Path, workers: int) -> tuple[float, float, float]:
    """Seconds in all and in the draws, and the peak memory of all processes together in GB."""
    options = ["--scenario", "expansion", "--draws", str(DRAWS), "--workers", str(workers)]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*GROWTHGRID, "run", study, *options], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children()]))
        time.sleep(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - start, stage_times(study)["draws"], peak / 1e9


def main() -> None:
    """Time both."""
    with example("arc") as study:
        one, two = (measured(study, workers) for workers in (1, 2))
    print(
        f"## Ensembles\n\n{DRAWS} draws of the Arc's `expansion`. The whole command includes "
        "reading, the plain run and writing. A worker uses one core. Memory is that of all "
        "processes together.\n"
    )
    rows = [
        [n, f"{a:.0f} s", f"{b:.0f} s", f"{gb:.1f} GB"] for n, (a, b, gb) in ((1, one), (2, two))
    ]
    rows.append(
        ["Two against one", *(f"{one[at] / two[at]:.2f} times as fast" for at in (0, 1)), ""]
    )
    table(["Workers", "Whole command", "The draws", "Peak memory"], rows)
    print(f"With two workers a draw costs **{two[1] / DRAWS:.2f} s**, their start included.")


if __name__ == "__main__":
    main()
