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
        "_draws_in", "_draws_out", "_dues", "_instant", "data_lag", "is_steady", "jitter", "last_arrival", "latency_in",
        "latency_out", "refusal_wait",
    )  # fmt: skip

    def __init__(self, feed: Feed, seed: int) -> None:
        self.latency_out, self.latency_in = feed.latency_out, feed.latency_in
        self.jitter, self.data_lag = feed.jitter, feed.data_lag
        self.refusal_wait: Duration = REFUSAL_WAIT
        self.is_steady = not feed.jitter
        """Whether the delays have been the same for every message so far, so that none can overtake another."""
        self._instant: Time | None = None
        self._dues = 0, 0
        self._draws_out, self._draws_in = (Random(repr((seed, feed.name, "jitter", way))) for way in ("out", "in"))
        self.last_arrival: Time = 0
        """When the latest command to leave reaches the exchange."""

    @property
    def delays_news(self) -> bool:
        """Whether anything reaches the port later than it happens."""
        return bool(self.latency_in or self.jitter or self.data_lag)

    def change(self, command: SetLink) -> None:
        """Take new delays. What is already on its way keeps its time."""
        self.is_steady, self._instant = False, None
        for name in DELAYS:
            if (delay := getattr(command, name)) is not None:
                setattr(self, name, delay)

    def arrival(self, sent: Time) -> Time:
        """When a command that leaves now reaches the exchange."""
        jitter = self._draws_out.randint(0, self.jitter) if self.jitter else 0
        self.last_arrival = max(self.last_arrival, sent + self.latency_out + jitter)
        return self.last_arrival

    def dues(self, now: Time) -> tuple[Time, Time]:
        """When this instant's reports and its market data arrive. It has one draw, so no task wakes to half of it."""
        if now != self._instant:
            due = now + self.latency_in + (self._draws_in.randint(0, self.jitter) if self.jitter else 0)
            self._instant, self._dues = now, (max(self._dues[0], due), max(self._dues[1], due + self.data_lag))
        return self._dues


def round_trip(delays: Feed | SetLink) -> Duration:
    """The longest that these delays can keep a feed from hearing what came of a command."""
    return sum(getattr(delays, name) or 0 for name in (*DELAYS, "jitter"))
