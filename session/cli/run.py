"""`bzxsim run`."""

import sys
from contextlib import nullcontext, redirect_stdout
from functools import partial
from typing import Annotated

import anyio
import typer

from ...feeds import BadInput
from ...feeds.log import printable
from ..scenario import Scenario
from .options import DayCount, Json, LogFormat, Logs, Out, Overwrite, ScenarioFile, Seed, Set, start_logging
from .printer import EventPrinter
from .progress import run_days_with_progress, run_with_progress


def command(
    path: ScenarioFile,
    out: Out = None,
    json: Json = False,
    seed: Seed = None,
    settings: Set = None,
    overwrite: Overwrite = False,
    log: Logs = LogFormat.warnings,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Split the day by symbol across N processes.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Split the day by symbol across a Dask cluster.")
    ] = None,
    days: DayCount = None,
) -> None:
    """Run a scenario's day, or several, in virtual time, and print a summary or every event."""
    start_logging(log)
    scenario = Scenario.load(path, settings or (), seed)
    splitting = workers is not None or scheduler is not None
    if splitting and days is not None:
        advice = "leave out --workers and --scheduler, or use every core with `bzxsim sweep --days`"
        raise BadInput(f"--days runs in one process, since each day carries on from the last: {advice}")
    quiet = log is LogFormat.json or (json and sys.stdout.isatty())
    printer = EventPrinter() if json else None
    with redirect_stdout(sys.stderr if json else sys.stdout):  # What a feed prints must not get among the events.
        if splitting:
            from ..scale import run_split
            from ..scale.meter import showing_progress

            split = partial(run_split, scenario, workers=workers, scheduler=scheduler, out=out, overwrite=overwrite)
            with nullcontext() if quiet else showing_progress("parts", from_the_start=False) as progress:
                day = anyio.run(partial(split, json_lines=printer.stream if printer else None, progress=progress))
        else:
            try:
                recorders = [printer] if printer else []
                if days is None:
                    day = run_with_progress(scenario, recorders=recorders, out=out, overwrite=overwrite, quiet=quiet)
                else:
                    several = run_days_with_progress(scenario, days, printer, out=out, overwrite=overwrite, quiet=quiet)
            finally:
                if printer:
                    printer.flush()
    if not json and days is not None:
        from .days_summary import print_days

        print_days(several, scenario, out)
        if out is not None:
            print("\n" + printable(f"Journals  {out / 'DATE'}, one for each day"))
    elif not json:
        from .summary import print_summary

        print_summary(day, scenario, out)
        if out is not None:
            print("\n" + printable(f"Journals  {out / 'part-*'}" if splitting else f"Journal  {out}"))
