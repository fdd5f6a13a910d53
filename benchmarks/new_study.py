"""From `growthgrid new` to the report, with nothing prepared and then for a second council."""

import os
import tempfile
from pathlib import Path

from common import DATA, GROWTHGRID, peak_run, table

COUNCILS = {"First": "Leeds", "Second": "North Devon"}


def row(order: str, folder: Path) -> list[str]:
    """The times and memory of one council."""
    made = peak_run([*GROWTHGRID, "new", folder, "--area", COUNCILS[order], "--from", DATA])
    ran = peak_run([*GROWTHGRID, "run", folder / "study.toml"])
    times = (f"{seconds:.0f} s" for seconds in (made[0], ran[0], made[0] + ran[0]))
    return [f"{order}: {COUNCILS[order]}", *times, f"{max(made[1], ran[1]):.1f} GB"]


if __name__ == "__main__":
    print(
        "## A new study\n\n"
        "The published files are at hand. The first council prepares the national tables, and the\n"
        "second finds them kept. Each run has three scenarios and writes all its outputs.\n"
    )
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GROWTHGRID_CACHE"] = str(Path(scratch) / "cache")
        peak_run([*GROWTHGRID, "demo", Path(scratch) / "demo"])
        rows = [row(order, Path(scratch) / order) for order in COUNCILS]
    table(["Council", "`new`", "`run`", "Both", "Peak memory"], rows)
