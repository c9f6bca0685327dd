"""`bzxsim run`."""

import sys
from contextlib import redirect_stdout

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
) -> None:
    """Run a scenario's day in virtual time, and print a summary or every event."""
    start_logging(log)
    scenario = Scenario.load(path, settings or (), seed)
    quiet = log is LogFormat.json or (json and sys.stdout.isatty())
    if not json:
        from .summary import print_summary

        print_summary(run_with_progress(scenario, out=out, overwrite=overwrite, quiet=quiet), scenario)
        if out is not None:
            print(f"\nJournal  {out}")
        return
    printer = EventPrinter()
    try:
        with redirect_stdout(sys.stderr):  # What a Python feed prints must not get among the events.
            run_with_progress(scenario, recorders=[printer], out=out, overwrite=overwrite, quiet=quiet)
    finally:
        printer.flush()


class EventPrinter:
    """A recorder that writes each event to standard output as a line of JSON. Call `flush` at the end."""

    def __init__(self) -> None:
        self._stream = sys.stdout.buffer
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
            unwritten = unwritten[self._stream.write(unwritten) :]
        self._stream.flush()
