"""What `--json` prints."""

import sys

from ...engine import Command, Event
from ...feeds.human import json_lines

_BATCH = 500  # How many events are written at once.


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
