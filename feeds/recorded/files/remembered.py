"""Fast path: a tape's parsed rows are remembered, so a later run in the same process skips reading them.

`test_remembered.py` holds a later run equal to the first, in its commands and in its log.
"""

import hashlib
import os
import stat
import threading
from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from typing import Any

from .file_log import FileLog
from .reading import PathLike

MOST_ROWS = 1_000_000
"""Of all files together. A row takes about 100 bytes."""
_MOST_FILES = 64
_DIGESTED = 16 << 20

Rows = Iterable[tuple[Any, ...]]


class _Reading:
    """The batches of one file as far as any run has read, each as its columns and what reading it logged."""

    def __init__(self) -> None:
        self.batches: list[tuple[list[tuple[Any, ...]], FileLog]] = []
        self.rows = 0
        self.is_whole = self.is_too_long = False


_readings: dict[Hashable, _Reading] = {}  # The one that was used last comes last.
_lock = threading.Lock()  # Days may run in several threads.


class Remembered:
    """What earlier runs read of a file. `terms` are all else that decides its rows.

    Make it before the file is opened: then a file that changes in between is never remembered as its newer self.
    """

    def __init__(self, file_log: FileLog, terms: Hashable) -> None:
        self._file_log = file_log
        self._reading = _Reading()
        if (version := _version(file_log.path)) is None:
            self._reading.is_too_long = True
            return
        with _lock:
            self._reading = _readings[version, terms] = _readings.pop((version, terms), self._reading)
            if len(_readings) > _MOST_FILES:
                del _readings[next(iter(_readings))]

    @property
    def is_whole(self) -> bool:
        """Whether all of the file's rows are in memory."""
        return self._reading.is_whole

    def batches(self, from_the_file: Iterable[Rows]) -> Iterator[Rows]:
        """The same batches, with the same entries in the log. The file is read only if the day needs more of it."""
        reading, file_log = self._reading, self._file_log
        with _lock:
            known, is_whole = list(reading.batches), reading.is_whole
        for columns, logged in known:
            file_log.add(logged)
            yield zip(*columns, strict=True)
        if is_whole:
            return
        unread, place = iter(from_the_file), len(known)
        with file_log.held_back():
            for _ in islice(unread, place):
                pass
        del known
        while not reading.is_too_long:
            try:
                with file_log.held_back() as logged:
                    rows = next(unread, None)
            finally:
                file_log.add(logged)
            columns = list(zip(*rows or (), strict=True))
            _remember(reading, place, columns, logged, is_last=rows is None)
            if rows is None:
                return
            yield zip(*columns, strict=True)
            place += 1
        yield from unread


def forget_tapes() -> None:
    """Free what has been remembered."""
    with _lock:
        _readings.clear()


def _remember(reading: _Reading, place: int, columns: list[tuple[Any, ...]], logged: FileLog, *, is_last: bool) -> None:
    with _lock:
        if place != len(reading.batches) or reading.is_too_long:
            return  # Another run is further on in the same file.
        reading.batches.append((columns, logged))
        reading.rows += len(columns[0]) if columns else 1
        reading.is_whole = is_last
        if reading.rows > MOST_ROWS:  # A part of a file is of no use: to read on from it, all of it is parsed again.
            reading.batches, reading.rows, reading.is_whole, reading.is_too_long = [], 0, False, True
        while sum(each.rows for each in _readings.values()) > MOST_ROWS:
            del _readings[next(key for key, each in _readings.items() if each is not reading)]


def _version(path: PathLike) -> Hashable:
    """What tells a file from any later one at its path; None if it is no plain file, or cannot be read.

    A file's times are too coarse to show a quick rewrite. One that is longer than is digested takes longer to write.
    """
    try:
        if not stat.S_ISREG((about := os.stat(path)).st_mode):
            return None
        with open(path, "rb") as file:
            digest = hashlib.sha256(file.read(_DIGESTED)).digest()
    except (OSError, ValueError):
        return None
    return about.st_dev, about.st_ino, about.st_size, about.st_mtime_ns, about.st_ctime_ns, digest
