"""The Oxford-Cambridge Arc: its results, the time of each stage, and the editor's reply."""

import time
from pathlib import Path

import pandas as pd
from common import GROWTHGRID, example, peak_run, stage_times, table
from versus_openudm import openudm_seconds

from growthgrid.editor.edits import Edit
from growthgrid.editor.workspace import Workspace

SCENARIOS = ["baseline", "unplanned", "new-settlements", "expansion"]
EDITS = {
    "More homes in Oxford": {
        "changes": [{"id": "a", "now": {"factor": "homes", "areas": ["E07000178"], "add": 200}}]
    },
    "Another decay": {"settings": {"migration.decay": "exponential"}},
    "Another land policy": {"settings": {"land.overflow": "spill"}},
}


def outcome(folder: Path) -> list[str]:
    """A scenario's row of results."""
    zones = pd.read_csv(folder / "zones.csv").groupby("year").sum(numeric_only=True)
    overflow = pd.read_csv(folder / "overflow.csv")
    homes = zones["dwellings"].diff().mean()
    counts = zones["population"].iloc[-1], homes, *overflow[["cells_built", "unplaced"]].sum()
    per_home = ""
    if (folder / "people_per_home.csv").exists():
        ratios = pd.read_csv(folder / "people_per_home.csv")["people_per_home"]
        per_home = " and ".join(f"{ratio:.2f}" for ratio in ratios)
    return [folder.name, *(f"{count:,.0f}" for count in counts), per_home]


def reply_seconds(workspace: Workspace, edit: Edit | None) -> float:
    """From an edit to the new maps being ready to send."""
    start = time.perf_counter()
    workspace.start(edit)
    while workspace.status["running"]:
        time.sleep(0.02)
    if workspace.status["errors"]:
        raise RuntimeError(workspace.status["errors"])
    return time.perf_counter() - start


def main() -> None:
    """Run the example, OpenUDM and the editor in turn."""
    with example("arc") as study:
        command = [*GROWTHGRID, "run", study]
        tables = peak_run([*command, "--tables-only"])[0]
        ours, theirs = zip(*((peak_run(command), openudm_seconds()) for _ in range(2)), strict=True)
        (seconds, memory), rival = min(ours), min(theirs)
        stages, results = stage_times(study), study.parent / "results"
        print("## The Arc\n\nThe example as it is written, for the Arc's 18 areas.\n")
        header = ["Scenario", "People in 2050", "Homes a year", "Hectares built", "People unplaced"]
        header.append("People per extra home, by attraction and filled")
        table(header, (outcome(results / name) for name in SCENARIOS))
        print(
            f"The whole four-scenario command takes **{seconds:.1f} s** and {memory:.2f} GB. "
            f"OpenUDM takes **{rival:.1f} s** for one allocation on an invented grid of about the "
            f"same size: a ratio of **{seconds / rival:.2f}**. They take turns, and each time is "
            f"the better of two. With `--tables-only` the command takes {tables:.1f} s. "
            "The report is drawn while the other files are written, "
            f"and is {(results / 'report.html').stat().st_size / 1e6:.1f} MB.\n"
        )
        table(["Stage", *stages], [["Seconds", *(f"{one:.1f}" for one in stages.values())]])

        workspace = Workspace(study)
        reply_seconds(workspace, None)
        print("In the editor, from an edit of `expansion` until the new maps are ready to send:\n")
        edits = {what: Edit(scenario="expansion", **edit) for what, edit in EDITS.items()}
        rows = [(what, f"{reply_seconds(workspace, edit):.1f}") for what, edit in edits.items()]
        table(["Edit", "Seconds"], rows)


if __name__ == "__main__":
    main()
