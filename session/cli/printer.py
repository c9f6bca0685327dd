"""What `--json` prints."""

import datetime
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

    def begin_day(self, date: datetime.date) -> None:
        """Write the line that comes before the events of one of several days."""
        self.flush()
        self._write(b'{"type":"day","date":"%s"}\n' % str(date).encode())

    def flush(self) -> None:
        """Write what is waiting."""
        events, self._waiting = self._waiting, []
        self._write(json_lines(events))

    def _write(self, lines: bytes) -> None:
        unwritten = memoryview(lines)
        while unwritten:  # Unbuffered output may take only a part.
            unwritten = unwritten[self.stream.write(unwritten) :]
        self.stream.flush()
