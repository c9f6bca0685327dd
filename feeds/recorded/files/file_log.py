"""What a reader could not take as it stood. Nothing is left out or changed without a line in the log."""

import datetime
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...errors import DayOver
from ...log import Log
from .batch import Batch
from .reading import PathLike

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?!\d)")


class FileLog:
    """Counts of each cause in one file, with the first place where it was met."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self._causes: dict[tuple[str, bool], tuple[int, str]] = {}

    def warn(self, cause: str, place: str, count: int = 1) -> None:
        """Count something that the user should look at."""
        self._count((cause, True), place, count)

    def note(self, cause: str, place: str, count: int = 1) -> None:
        """Count something that is usual in a file of this kind."""
        self._count((cause, False), place, count)

    def leave_out(self, batch: Batch, kept: Sequence[object], what: str) -> None:
        """Drop the rows of a batch whose entry is false, and note them."""
        if self.note_rows(batch, kept, f"{what} were left out"):
            batch.keep(kept)

    def note_rows(self, batch: Batch, plain: Sequence[object], cause: str) -> bool:
        """Note the rows of a batch whose entry is false, and say whether there are any."""
        if all(plain):
            return False
        lines = [number for number, is_plain in zip(batch.numbers, plain, strict=True) if not is_plain]
        self.note(cause, f"line {lines[0]}", len(lines))
        return True

    def check_date_in_name(self, date: datetime.date) -> datetime.date:
        """The date of a file that has none in its rows: the one in its name, or else the scenario's."""
        found = _DATE_IN_NAME.search(os.path.basename(self.path))
        try:
            named = datetime.date(*map(int, found.groups())) if found else date
        except ValueError:
            return date
        if named != date:
            self.warn(f"the file's name says {named}, and it is played as {date}", "its name")
        return named

    @contextmanager
    def held_back(self) -> Iterator["FileLog"]:
        """What is logged meanwhile is counted apart, for `add`."""
        held, own = FileLog(self.path), self._causes
        self._causes = held._causes
        try:
            yield held
        finally:
            self._causes = own

    def add(self, held: "FileLog") -> None:
        """Count what was held back."""
        for cause, (count, first) in held._causes.items():
            self._count(cause, first, count)

    def write(self, log: Log) -> None:
        """Log one line for each cause so far."""
        for (cause, serious), (count, first) in self._causes.items():
            (log.warning if serious else log.info)(cause, file=str(self.path), count=count, first=first)
        self._causes.clear()

    def _count(self, cause: tuple[str, bool], place: str, count: int) -> None:
        before, first = self._causes.get(cause, (0, place))
        self._causes[cause] = before + count, first


@contextmanager
def open_file_log(path: PathLike, log: Log) -> Iterator[FileLog]:
    """A file's log, which is written out when the file or the day ends."""
    file_log = FileLog(path)
    try:
        yield file_log
    except DayOver:
        if path:
            file_log.note("any rows from after the day's end were left unread", "the day's end")
        raise
    finally:
        file_log.write(log)
