"""`growthgrid new`, `check` and the baseline, for each of England's 296 councils.

Each council's row is saved in build/ as it is finished, so a run that is stopped carries on where
it was, until the code changes. Name some councils to try only those, with all their scenarios.
"""

import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pandas as pd
from common import DATA, ROOT, table

from geodata.errors import collect_warnings, listed
from growthgrid.datasets.england.context import Context
from growthgrid.datasets.england.current.study import write_study
from growthgrid.datasets.england.published import Published
from growthgrid.datasets.folder import CHECKSUMS
from growthgrid.pipeline import chain, inputs
from growthgrid.stages.geography import Geography
from growthgrid.stages.reuse import Store
from growthgrid.study.file import read_study

#: The steps that are the same for all England, whichever council is studied.
NATIONAL = {
    "cohort.estimation.build.build_model",
    "growthgrid.stages.areas.derived._load",
    "growthgrid.stages.areas.population._history",
    "growthgrid.stages.areas.population._table",
    "growthgrid.stages.migration.gravity.fitted",
    "growthgrid.stages.transport.inputs._census",
}


class SharedStore(Store):
    """Does the national steps once for all councils, by not telling them which is studied."""

    england: Geography | None = None

    def call(self, function: Callable, args: tuple, kwargs: dict[str, object]) -> object:
        """As `Store.call`."""
        if f"{function.__module__}.{function.__name__}" in NATIONAL:
            args = tuple(self._whole(one) if isinstance(one, Geography) else one for one in args)
            kwargs = {key: value for key, value in kwargs.items() if key != "groups"}
        return super().call(function, args, kwargs)

    def _whole(self, geography: Geography) -> Geography:
        self.england = self.england or replace(geography, zone_shapes=None, groups={}, focus=[])
        return self.england

    def _describe(self, value: object) -> object:
        whole = isinstance(value, Geography) and value is self.england
        return "England" if whole else super()._describe(value)


def date_by_content(folder: Path) -> None:
    """A store knows a file by its date, so give the same date to files with the same content."""
    for name, checksum in json.loads((folder / CHECKSUMS).read_text("utf-8")).items():
        os.utime(folder / name, (int(checksum[:7], 16),) * 2)


def try_council(
    name: str, folder: Path, published: Published, store: Store, scenarios: list[str] | None
) -> dict[str, object]:
    """Build, check and run one council's study, and say what came of it."""
    row: dict[str, object] = {"council": name, "failure": None, "growth": 0.0, "unplaced": 0.0}
    start = time.process_time()
    with collect_warnings() as warnings:
        try:
            study_file = read_study(write_study(folder, [name], published=published)[0])
            date_by_content(folder)
            with mock.patch.object(inputs, "Store", lambda: store):
                inputs.check(study_file)
            baseline = chain.run(study_file, scenarios, store=store).scenarios["baseline"]
            row |= baseline.land.overflow[["growth", "unplaced"]].sum().to_dict()
        except Exception as error:  # Any failure is a finding, and the other councils go on.
            row["failure"] = f"{type(error).__name__}: {error}".replace(f"{folder}{os.sep}", "")
    shutil.rmtree(folder, ignore_errors=True)
    store.forget_unused()
    row["warnings"] = [one.replace(f"{folder}{os.sep}", "") for one in warnings]
    print(f"{time.process_time() - start:.1f} s", row, file=sys.stderr, flush=True)
    return row


def saved_rows() -> Path:
    """The file of rows for this state of the code."""
    digest = hashlib.sha256()
    for package in "cohort", "geodata", "growthgrid", "simim", "udm":
        for file in sorted((ROOT / package).rglob("*")):
            if file.suffix in (".py", ".csv", ".tsv"):
                digest.update(file.read_bytes())
    (ROOT / "build").mkdir(exist_ok=True)
    return ROOT / "build" / f"councils-{digest.hexdigest()[:12]}.jsonl"


def report(found: pd.DataFrame) -> None:
    """Print the failures, the warnings and the unplaced share."""
    failed = found.dropna(subset="failure")
    share = (found["unplaced"] / found["growth"]).fillna(0).sort_values(ascending=False)
    worst = ", ".join(f"{name} ({one:.0%})" for name, one in share[share > 0.1].head(8).items())
    print(
        f"**{len(found) - len(failed)} of {len(found)}** councils build with `growthgrid new`, "
        f"pass `check` and run their baseline to 2045, each as a study of its own. They leave "
        f"**{found['unplaced'].sum() / found['growth'].sum():.1%}** of their zones' growth "
        f"unplaced. {(share > 0.1).sum()} leave over a tenth"
        + (f", led by {worst}.\n" if worst else ".\n")
    )
    if len(failed):
        table(["Council", "Failure"], failed["failure"].items())
    kinds = defaultdict(dict)
    for name, warnings in found["warnings"].items():
        for one in warnings:
            kinds[tuple(re.findall(r"\b[a-z]+\b", one)[:3])].setdefault(name, one)
    print(f"{found['warnings'].astype(bool).sum()} give a warning.\n")
    if kinds:
        rows = ([len(by), listed(by, 3), next(iter(by.values()))] for by in kinds.values())
        table(["Councils", "Among them", "The first one's warning"], rows)


def main(names: list[str]) -> None:
    """Try the councils in one process."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, published, store = Path(scratch) / "study", Published(DATA), SharedStore()
        if names:
            rows = [try_council(name, folder, published, store, None) for name in names]
        else:
            context, saved = Context(folder, published.path), saved_rows()
            lines = saved.read_text("utf-8").splitlines() if saved.exists() else []
            rows = [json.loads(line) for line in lines]
            for code in context.areas[len(rows) :]:
                rows.append(
                    try_council(context.names[code], folder, published, store, ["baseline"])
                )
                with saved.open("a", encoding="utf-8") as file:
                    file.write(json.dumps(rows[-1]) + "\n")
    print("## Every council\n")
    report(pd.DataFrame(rows).set_index("council"))


if __name__ == "__main__":
    main(sys.argv[1:])
