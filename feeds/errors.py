"""The errors that end a day."""

import os
from asyncio import CancelledError
from types import TracebackType

from ..engine.units import Time, format_time


class BadInput(ValueError):
    """A scenario, file or argument that cannot be used. The message names the file, the place and the cause."""


class FeedError(RuntimeError):
    """A feed raised; what it raised is the `__cause__`. `place` is the file and line, if they are known."""

    place = ""

    def __init__(self, feed: str, time: Time, problem: str) -> None:
        super().__init__(feed, time, problem)
        self.feed, self.time, self.problem = feed, time, problem

    def __str__(self) -> str:
        return f"feed {self.feed!r} failed at {format_time(self.time)}: {self.problem}"


class Spin(FeedError):
    """A feed never let time pass."""


class DayOver(Exception):
    """Raised in a feed that is still waiting when the day ends. Left uncaught, it just ends the feed."""


class NoMoreEvents(StopAsyncIteration):
    """Ends a loop over `port.events`. Out of `anext` at the end of the day, it just ends the feed."""

    def __str__(self) -> str:
        return "the subscription ended with no such event; anext(events, None) gives None instead"


class UnknownSymbol(KeyError, ValueError):
    """A question about a symbol that the day does not have."""

    def __str__(self) -> str:
        return str(self.args[0])


FEED_FAULTS = (Exception, SystemExit, CancelledError)
"""What a feed's plain function can raise that is its own fault. Nothing cancels code that does not await."""


def blame(feed: str, time: Time, error: BaseException) -> Exception:
    """The error to end the day with when a feed raises. Bad input, and what no feed raised, stay as they are."""
    while isinstance(error, BaseExceptionGroup) and len(error.exceptions) == 1:
        error = error.exceptions[0]
    if isinstance(error, BadInput | FeedError) or (not feed and isinstance(error, Exception)):
        return error
    blamed = FeedError(feed, time, f"{type(error).__name__}: {error}")
    blamed.__cause__, blamed.place = error, _place(error.__traceback__)
    return blamed


def _place(traceback: TracebackType | None) -> str:
    """The last line of the user's own code, or else the line that raised."""
    from traceback import walk_tb

    root = os.path.dirname(os.path.dirname(__file__))
    ours = (os.path.dirname(os.__file__), *(os.path.join(root, name, "") for name in ("engine", "feeds", "session")))
    lines = [(frame.f_code.co_filename, line) for frame, line in walk_tb(traceback)]
    theirs = [(path, line) for path, line in lines if not path.startswith(ours)] or lines
    return f"{theirs[-1][0]}, line {theirs[-1][1]}" if theirs else ""


def describe(error: Exception) -> str:
    """An error's message, with the place where a feed raised, if one did."""
    return f"{error} ({error.place})" if isinstance(error, FeedError) and error.place else str(error)
