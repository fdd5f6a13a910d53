"""`growthgrid new`, `check` and the baseline, for each of England's 296 councils.

Name some councils to try only those, without the timings.
"""

import os
import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from unittest import mock

import pandas as pd
from common import DATA, GROWTHGRID, peak_run, table

from geodata.errors import collect_warnings, listed
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current.study import write_study
from growthgrid.datasets.england.published import Published
from growthgrid.pipeline import chain, inputs
from growthgrid.stages.reuse import Store
from growthgrid.study.file import read_study


def try_council(name: str, folder: Path, published: Published) -> dict[str, object]:
    """Build, check and run one council's study, and say what came of it."""
    row: dict[str, object] = {"council": name, "failure": None}
    with collect_warnings() as warnings:
        try:
            study_file, store = (
                read_study(write_study(folder, [name], published=published)[0]),
                Store(),
            )
            with mock.patch.object(inputs, "Store", lambda: store):  # So that all is read once.
                inputs.check(study_file)
            land = chain.run(study_file, ["baseline"], store=store).scenarios["baseline"].land
            row |= land.overflow[["growth", "unplaced"]].sum().to_dict()
        except Exception as error:  # Any failure is a finding, and the other councils go on.
            row["failure"] = f"{type(error).__name__}: {error}"
    shutil.rmtree(folder, ignore_errors=True)
    row["warnings"] = [one.replace(f"{folder}{os.sep}", "") for one in warnings]
    print(row, file=sys.stderr)
    return row


def report(found: pd.DataFrame) -> None:
    """Print the failures, the warnings and the unplaced share."""
    failed = found.dropna(subset="failure")
    share = (found["unplaced"] / found["growth"]).fillna(0).sort_values(ascending=False)
    worst = ", ".join(f"{name} ({one:.0%})" for name, one in share[share > 0.1].head(8).items())
    print(
        f"**{len(found) - len(failed)} of {len(found)}** councils build with `growthgrid new`, "
        f"pass `check` and run their baseline to 2045. They leave "
        f"**{found['unplaced'].sum() / found['growth'].sum():.1%}** of their zones' growth "
        f"unplaced. {(share > 0.1).sum()} leave over a tenth"
        + (f", led by {worst}.\n" if worst else ".\n")
    )
    if len(failed):
        table(["Council", "Failure"], failed["failure"].items())
    kinds = defaultdict(dict)
    for name, warnings in found["warnings"].items():
        for one in warnings:
            words = [word for word in one.split() if word.isalpha() and word.islower()]
            kinds[tuple(words[:4])].setdefault(name, one)
    print(f"{found['warnings'].astype(bool).sum()} give a warning.\n")
    if kinds:
        rows = ([len(by), listed(by, 3), next(iter(by.values()))] for by in kinds.values())
        table(["Councils", "Among them", "The first one's warning"], rows)


def time_commands(scratch: Path) -> None:
    """From `new` to the report, with nothing prepared and then with the national tables kept."""
    peak_run([*GROWTHGRID, "demo", scratch / "demo"])
    rows = []
    for order, name in ("First", "Leeds"), ("Second", "North Devon"):
        made = peak_run([*GROWTHGRID, "new", scratch / order, "--area", name, "--from", DATA])
        ran = peak_run([*GROWTHGRID, "run", scratch / order / "study.toml"])
        rows.append(
            [
                f"{order}: {name}",
                f"{made[0]:.0f} s",
                f"{ran[0]:.0f} s",
                f"{max(made[1], ran[1]):.1f} GB",
            ]
        )
    table(["Council", "`new`", "`run`, three scenarios", "Peak memory"], rows)


def main(names: list[str]) -> None:
    """Try the councils in one process."""
    print("## Every council\n")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if not names:
            os.environ["GROWTHGRID_CACHE"] = str(scratch / "cache")
            time_commands(scratch)
        published = Published(DATA)
        context = Context(scratch, published.path)
        names = names or [context.names[code] for code in context.areas]
        rows = [try_council(name, scratch / "study", published) for name in names]
    report(pd.DataFrame(rows).set_index("council"))


if __name__ == "__main__":
    main(sys.argv[1:])
