"""How much a client may ask of a live adapter."""

import time
from collections import OrderedDict
from typing import TypeVar

from msgspec import Struct

K = TypeVar("K")
V = TypeVar("V")


class Limits(Struct, frozen=True, kw_only=True):
    """The defaults are far above real use. They exist so that no client can make memory grow without end."""

    message_bytes: int = 64 * 1024
    connections: int = 256  # Open at once, on each port.
    clients: int = 1_000  # In a day, on each port.
    rate: int = 5_000  # Messages a second from one client, after a `burst`.
    burst: int = 20_000
    waiting: int = 50_000  # One client's requests that the exchange has not reached yet.
    open_orders: int = 100_000
    history: int = 10_000  # The finished orders, and the events, that are remembered for a client.
    backlog_bytes: int = 16 * 1024 * 1024  # Unread by one connection.
    resend_bytes: int = 1 << 30  # Reports kept on disk for one FIX session.
    replay_bytes: int = 16 << 30  # PITCH messages kept on disk.
    logon_seconds: float = 10.0


class RateLimiter:
    """A token bucket, on the wall clock."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._tokens = float(limits.burst)
        self._at = time.monotonic()

    def allows(self, messages: int = 1) -> bool:
        """Count messages, unless that would go past the limit."""
        now = time.monotonic()
        self._tokens = min(self._tokens + (now - self._at) * self._limits.rate, self._limits.burst)
        self._at = now
        if self._tokens < messages:
            return False
        self._tokens -= messages
        return True

    @property
    def refusal(self) -> str:
        """What to tell a client that is past the limit."""
        return f"more than {self._limits.rate:,} messages a second"


def remember(recent: OrderedDict[K, V], key: K, value: V, most: int) -> None:
    """Add an entry as the newest, and forget the oldest if there are now too many."""
    recent[key] = value
    recent.move_to_end(key)
    if len(recent) > most:
        recent.popitem(last=False)
