"""What a port needs from whoever runs the day. The session's actor provides it."""

import datetime
from collections.abc import Awaitable, Callable, Iterator
from typing import TYPE_CHECKING, Any, Protocol

from ...engine import Command, Exchange, Security
from ...engine.units import Time

if TYPE_CHECKING:
    from .port import Port

Stream = Iterator[Command | Time]
Listener = Callable[[Any], object]


class Waiter(Protocol):
    """One wait of one task."""

    async def park(self) -> None:
        """Let the clock move until `wake` is called. Raises DayOver if the day ends first."""

    def wake(self) -> None:
        """End the wait. The clock stands until the task parks again."""


class Host(Protocol):
    """The day, as a port sees it."""

    exchange: Exchange
    securities: dict[str, Security]
    date: datetime.date
    seed: int
    now: Time

    def live_now(self) -> Time:
        """The time to stamp on what arrives from outside at this moment."""

    def schedule(self, port: "Port", time: Time, stream: Stream) -> None:
        """Start to draw from a stream at a time."""

    def listen(self, kind: type, listener: Listener, symbol: str | None = None, feed: str = "") -> Callable[[], None]:
        """Call a listener with every event or command of one type, and return the way to stop.

        What the listener raises is put down to `feed`, if one is named.
        """

    def listen_to_owner(self, owner: str, listener: Listener) -> None:
        """Call a listener with each order event and trade of one owner."""

    def adopt(self, port: "Port") -> None:
        """Register a port under its name, which must be new."""

    def waiter(self) -> Waiter:
        """A new wait for the calling task."""

    def spawn(self, port: "Port", task: Callable[[], Awaitable[object]]) -> None:
        """Run another task of a port's feed."""
