"""When a message that is sent over a port's link reaches the other end."""

from random import Random

from ...engine import SetLink
from ...engine.units import SECOND, Duration, Time
from .feed import DELAYS, Feed

REFUSAL_WAIT = SECOND // 10
"""How long a request takes to fail in an outage. Time so passes for a strategy that retries at once."""


class Link:
    """One port's delays. Each direction has its own random stream, and no message overtakes an earlier one."""

    __slots__ = (
        "_draws_in",
        "_draws_out",
        "data_due",
        "data_lag",
        "is_steady",
        "jitter",
        "last_arrival",
        "latency_in",
        "latency_out",
        "refusal_wait",
        "report_due",
    )  # fmt: skip

    def __init__(self, feed: Feed, seed: int) -> None:
        self.latency_out, self.latency_in = feed.latency_out, feed.latency_in
        self.jitter, self.data_lag = feed.jitter, feed.data_lag
        self.refusal_wait: Duration = REFUSAL_WAIT
        self.is_steady = not feed.jitter
        """Whether every command so far has taken just `latency_out`, so that none can overtake another."""
        self.report_due: Time = 0
        """When the port hears of its own events of the instant that was last given to `time_instant`."""
        self.data_due: Time = 0
        """The same, for market data."""
        self._draws_out, self._draws_in = (Random(repr((seed, feed.name, "jitter", way))) for way in ("out", "in"))
        self.last_arrival: Time = 0
        """When the latest command to leave reaches the exchange."""

    @property
    def delays_news(self) -> bool:
        """Whether anything reaches the port later than it happens."""
        return bool(self.latency_in or self.jitter or self.data_lag)

    def change(self, command: SetLink) -> None:
        """Take new delays. What is already on its way keeps its time."""
        self.is_steady = False
        for name in DELAYS:
            if (delay := getattr(command, name)) is not None:
                setattr(self, name, delay)
        self.time_instant(command.time)

    def arrival(self, sent: Time) -> Time:
        """When a command that leaves now reaches the exchange."""
        jitter = self._draws_out.randint(0, self.jitter) if self.jitter else 0
        self.last_arrival = max(self.last_arrival, sent + self.latency_out + jitter)
        return self.last_arrival

    def time_instant(self, now: Time) -> None:
        """Set `report_due` and `data_due`. An instant has one draw, so that no task wakes to half of it."""
        due = now + self.latency_in
        if self.jitter:
            due += self._draws_in.randint(0, self.jitter)
        if due > self.report_due:
            self.report_due = due
        due += self.data_lag
        if due > self.data_due:
            self.data_due = due


def round_trip(delays: Feed | SetLink) -> Duration:
    """The longest that these delays can keep a feed from hearing what came of a command."""
    return sum(getattr(delays, name) or 0 for name in (*DELAYS, "jitter"))
