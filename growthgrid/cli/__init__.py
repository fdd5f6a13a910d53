"""The command line. Commands import the heavy libraries themselves, so `--help` is instant."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from geodata.errors import InputError, InUseError, collect_warnings
from growthgrid.cli import (
    allocate,
    backtest_areas,
    backtest_land,
    backtest_study,
    backtest_zones,
    check,
    demo,
    downscale,
    example,
    fetch,
    fit,
    new,
    project,
    read,
    run,
    serve,
    sweep,
    synthesise,
    times,
)
from growthgrid.cli.console import allow_any_letter, say
from growthgrid.memory import ADVICE, is_out_of_memory
from growthgrid.version import __version__

app = typer.Typer(
    help="Who will live where, on which hectares, and where the land runs out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
backtest = typer.Typer(
    cls=backtest_study.StudyByDefault,
    help="Score a whole study (backtest STUDY), or one model, against what really happened.",
    no_args_is_help=True,
)
app.add_typer(backtest, name="backtest")

for _command in (
    *(new.new, demo.demo, example.example, check.check, run.run, sweep.sweep, serve.serve),
    read.read,
    *(project.project, fit.fit, downscale.downscale, allocate.allocate, synthesise.synthesise),
    times.times,
):
    app.command()(_command)
app.add_typer(fetch.fetch, name="fetch")
backtest.command("study")(backtest_study.backtest_study)
backtest.command("areas")(backtest_areas.backtest_areas)
backtest.command("zones")(backtest_zones.backtest_zones)
backtest.command("land")(backtest_land.backtest_land)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"growthgrid {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and stop.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and give its exit code: 0 for success, 2 for bad input, 1 for a disk fault."""
    if arguments is None:
        # The process is ours. Collections while libraries load, and at exit, cost most of a second.
        gc.set_threshold(100_000, 50, 100)
        atexit.register(gc.freeze)
    allow_any_letter()
    problems: Sequence[str] = ()
    code = 0
    with collect_warnings() as warnings:
        try:
            app(args=list(sys.argv[1:] if arguments is None else arguments), prog_name="growthgrid")
        except SystemExit as stop:
            code = int(stop.code or 0)
        except InputError as error:
            problems, code = error.problems, 2
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except InUseError as error:
            problems, code = [str(error)], 1
        except Exception as error:
            if is_out_of_memory(error):
                problems, code = [ADVICE], 2
            elif isinstance(error, OSError):
                mend = "Check the disk's free space and the folder's permissions."
                problems, code = [f"{error}. {mend} Earlier results are as they were."], 1
            else:
                raise
    for warning in warnings:
        say(f"Warning: {warning}")
    for problem in problems:
        say(f"Error: {problem}")
    return code
