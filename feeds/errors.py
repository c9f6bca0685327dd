"""The errors that end a day."""

from ..engine.units import Time, format_time


class BadInput(ValueError):
    """A scenario, file or argument that cannot be used. The message names the file, the place and the cause."""


class FeedError(RuntimeError):
    """A feed raised; what it raised is the `__cause__`."""

    def __init__(self, feed: str, time: Time, problem: str) -> None:
        super().__init__(feed, time, problem)
        self.feed, self.time, self.problem = feed, time, problem

    def __str__(self) -> str:
        return f"feed {self.feed!r} failed at {format_time(self.time)}: {self.problem}"


class DayOver(Exception):
    """Raised in a feed that is still waiting when the day ends. Left uncaught, it just ends the feed."""


def blame(feed: str, time: Time, error: BaseException) -> Exception:
    """The error to end the day with when a feed raises. Bad input, and what no feed raised, stay as they are."""
    while isinstance(error, BaseExceptionGroup) and len(error.exceptions) == 1:
        error = error.exceptions[0]
    if isinstance(error, BadInput | FeedError) or (not feed and isinstance(error, Exception)):
        return error
    blamed = FeedError(feed, time, f"{type(error).__name__}: {error}")
    blamed.__cause__ = error
    return blamed
