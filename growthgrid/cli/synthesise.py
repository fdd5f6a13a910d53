"""`growthgrid synthesise`."""

from pathlib import Path
from typing import Annotated

import typer

from geodata.errors import InputError, located
from growthgrid.cli.console import progress, say
from growthgrid.cli.options import StudyPath


def synthesise(
    study: StudyPath,
    year: Annotated[int, typer.Option(help="Any year from the base to the horizon.")],
    scenario: Annotated[str, typer.Option(help="The scenario to follow.")] = "baseline",
    area: Annotated[
        list[str] | None, typer.Option(help="Only this area or group. May be repeated.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="The folder to write. [default: synthetic/SCENARIO-YEAR, beside the study]"
        ),
    ] = None,
) -> None:
    """Make a synthetic person for everyone in a year, and put each in a household."""
    from threadpoolctl import threadpool_limits

    from geodata.publish import publishing
    from geodata.writing import write_table
    from growthgrid.pipeline import chain
    from growthgrid.pipeline.inputs import load_all
    from growthgrid.stages.reuse import Store
    from growthgrid.stages.zones import synthesis
    from growthgrid.study.file import read_study

    study_file, store = read_study(study), Store()
    chosen = study_file.study(scenario)
    if chosen.synthesis is None:
        raise InputError(f"{study}: there is no [synthesis] section. Add one, with census tables.")
    folder = out or study.parent / "synthetic" / f"{scenario}-{year}"
    with progress() as step:
        with store.active():
            loaded = load_all(study_file, [scenario])[scenario]
            assert loaded.zones is not None
            areas = loaded.geography.expand(area or [])
            with located(study):
                synthesis.check_request(chosen, loaded.zones, year, areas)
            inputs = synthesis.load(chosen, loaded.zones)
        with publishing(folder, inputs=study_file.files, command="synthesise") as staging:
            projected = chain.run(study_file, [scenario], step, store).scenarios[scenario]
            with located(study), threadpool_limits(1):
                made = synthesis.run(inputs, projected, year, areas, step)
            write_table(made.people, staging / "people.parquet")
            write_table(made.households, staging / "households.parquet")
            write_table(made.margins, staging / "margins.csv")
    print(made.margins.to_string(index=False))
    invented = " (invented data)" if chosen.invented else ""
    say(f"Wrote {len(made.people):,} people{invented} and their homes in {folder}")
