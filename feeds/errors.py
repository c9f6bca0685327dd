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
