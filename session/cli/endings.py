"""How a command ends when something goes wrong: one message, an exit status, and no traceback."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from types import FrameType
from typing import Any

from ...feeds import BadInput, FeedError
from ...feeds.errors import describe
from ...feeds.log import printable

_PATIENCE = 5.0  # Seconds for which SIGTERM waits on a feed that never gives the event loop a turn.


def ending_cleanly(command: Callable[..., object]) -> Callable[..., None]:
    """A command that turns what ends it into a message and an exit status."""

    @wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        if reconfigure := getattr(sys.stdout, "reconfigure", None):
            reconfigure(errors="backslashreplace")
        with _sigterm_as_interrupt() as terminated:
            try:
                try:
                    command(*args, **kwargs)
                finally:
                    sys.stdout.flush()
            except BaseException as caught:
                error = caught
                while isinstance(error, BaseExceptionGroup):
                    error = error.exceptions[0]
                if not isinstance(error, BadInput | FeedError | KeyboardInterrupt | OSError):
                    raise error from error.__cause__
                raise SystemExit(_report(error, bool(terminated))) from None

    return guarded


def complain(message: str) -> None:
    """Say on standard error why a command failed."""
    with suppress(OSError):
        print("bzxsim:", printable(message), file=sys.stderr)


def _report(error: BadInput | FeedError | KeyboardInterrupt | OSError, terminated: bool) -> int:
    if isinstance(error, KeyboardInterrupt):
        complain("terminated" if terminated else "interrupted")
        return 143 if terminated else 130
    if isinstance(error, OSError):
        _abandon_broken_output()
        if isinstance(error, BrokenPipeError):
            return 141
        complain(f"{error.filename or 'cannot write the output'}: {error.strerror or error}")
        return 2 if error.filename else 1
    complain(describe(error))
    return 2 if isinstance(error, BadInput) else 1


def _abandon_broken_output() -> None:
    """Discard output that cannot be written, so that Python's own flush at exit prints no second error."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _sigterm_as_interrupt() -> Iterator[list[threading.Timer]]:
    """Treat SIGTERM as Ctrl-C, which asyncio turns into cancellation. The list is empty until one has come."""
    timers: list[threading.Timer] = []

    def terminate(number: int, frame: FrameType | None) -> None:
        interrupt = signal.getsignal(signal.SIGINT)
        if timers:
            raise KeyboardInterrupt
        timers.append(threading.Timer(_PATIENCE, os.kill, (os.getpid(), number)))
        timers[0].start()
        (interrupt if callable(interrupt) else signal.default_int_handler)(signal.SIGINT, frame)

    if threading.current_thread() is not threading.main_thread():
        yield timers
        return
    before = signal.signal(signal.SIGTERM, terminate)
    try:
        yield timers
    finally:
        for timer in timers:
            timer.cancel()
        signal.signal(signal.SIGTERM, before)
