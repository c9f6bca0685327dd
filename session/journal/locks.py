"""Marking a file or a folder as being written. The system drops the mark with its process, so none is left stale."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...feeds import BadInput

if sys.platform != "win32":
    import fcntl


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a path while the block runs. Raises BadInput if something else does.

    Where there are no such locks, it does nothing. Windows is one such place, and lets nobody move an open file.
    """
    descriptor = None
    try:
        if sys.platform != "win32":
            try:
                descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise BadInput(f"{path} is being written by another run; stop that, or choose another place") from None
            except OSError:
                pass
        yield
    finally:
        if descriptor is not None and sys.platform != "win32":
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)  # A child that a feed forked would otherwise keep it.
            os.close(descriptor)


def refuse_if_locked(path: Path) -> None:
    """Raise BadInput if a run is writing this file."""
    if path.is_file():
        with locked(path):
            pass
