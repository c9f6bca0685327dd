"""Showing someone who is waiting how many jobs are done."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from .workers import Progress

_LINE_INTERVAL = 3.0  # Seconds between lines, where standard error is not a terminal.


def showing_progress(noun: str, *, from_the_start: bool) -> AbstractContextManager[Progress]:
    """Progress on standard error: a bar on a terminal, and otherwise a line every few seconds.

    `from_the_start` adds a line for the first count and one for the last, however short the work.
    """
    return _bar(noun) if sys.stderr.isatty() else _lines(noun, from_the_start)


@contextmanager
def _bar(noun: str) -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    times = progress.TimeElapsedColumn(), "gone,", progress.TimeRemainingColumn(), "left"
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), noun, *times
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(noun, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def _lines(noun: str, from_the_start: bool) -> Iterator[Progress]:
    line, ended = "", threading.Event()

    def write() -> None:
        with suppress(OSError):  # The work matters more than the news of it.
            sys.stderr.write(line)

    def count(done: int, total: int) -> None:
        nonlocal line
        first, line = not line, f"{done:,} of {total:,} {noun} done\n"
        if from_the_start and (first or done == total):
            write()

    def repeat() -> None:
        while not ended.wait(_LINE_INTERVAL):
            write()

    writer = threading.Thread(target=repeat, daemon=True)
    writer.start()
    try:
        yield count
    finally:
        ended.set()
        writer.join()
