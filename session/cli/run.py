"""`bzxsim run`."""

import sys
from contextlib import redirect_stdout
from functools import partial
from typing import Annotated

import anyio
import typer

from ...engine import Command, Event
from ...feeds.human import json_lines
from ..scenario import Scenario
from .options import Json, LogFormat, Logs, Out, Overwrite, ScenarioFile, Seed, Set, start_logging
from .progress import run_with_progress

_BATCH = 500  # Events to a write.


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
) -> None:
    """Run a scenario's day in virtual time, and print a summary or every event."""
    start_logging(log)
    scenario = Scenario.load(path, settings or (), seed)
    quiet = log is LogFormat.json or (json and sys.stdout.isatty())
    printer = EventPrinter() if json else None
    with redirect_stdout(sys.stderr if json else sys.stdout):  # What a feed prints must not get among the events.
        if workers or scheduler:
            from ..scale import run_split

            split = partial(run_split, workers=workers, scheduler=scheduler, out=out, overwrite=overwrite)
            day = anyio.run(partial(split, scenario, json_lines=printer.stream if printer else None))
        else:
            try:
                recorders = [printer] if printer else []
                day = run_with_progress(scenario, recorders=recorders, out=out, overwrite=overwrite, quiet=quiet)
            finally:
                if printer:
                    printer.flush()
    if not json:
        from .summary import print_summary

        print_summary(day, scenario)
        if out is not None:
            print(f"\nJournal  {out}")


class EventPrinter:
    """A recorder that writes each event to standard output as a line of JSON. Call `flush` at the end."""

    def __init__(self) -> None:
        self.stream = sys.stdout.buffer
        self._waiting: list[Event] = []

    def __call__(self, command: Command, events: list[Event]) -> None:
        self._waiting += events
        if len(self._waiting) >= _BATCH:
            self.flush()

    def flush(self) -> None:
        """Write what is waiting."""
        events, self._waiting = self._waiting, []
        unwritten = memoryview(json_lines(events))
        while unwritten:  # Unbuffered output may take only a part.
            unwritten = unwritten[self.stream.write(unwritten) :]
        self.stream.flush()
