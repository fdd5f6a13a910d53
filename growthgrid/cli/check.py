"""`growthgrid check`."""

from growthgrid.cli.console import progress, show
from growthgrid.cli.options import StudyPath


def check(study: StudyPath) -> None:
    """List every problem with a study and its inputs, without running it."""
    from growthgrid.study.file import read_study

    study_file = read_study(study)
    with progress() as step:
        step("Reading the inputs", 0, 1)
        from growthgrid.pipeline.inputs import check as check_study

        found = check_study(study_file)
    show(f"{study} is ready to run: {found}.")
