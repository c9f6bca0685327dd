"""What a port needs from whoever runs the day. The session's actor provides it."""

import datetime
from collections.abc import Awaitable, Callable, Iterable, Iterator
from typing import Any, Protocol

from ...engine import Command, Exchange, Security, SetLink
from ...engine.units import Time
from .carried import Carried
from .listeners import Listener

Stream = Iterator[Command | Time]


class Sender:
    """Who a port is to the day. `rank` is its feed's place in the order of an instant."""

    __slots__ = ("background", "late", "live", "name", "rank")

    def __init__(self, name: str, rank: int, live: bool, background: bool) -> None:
        self.name, self.rank, self.live, self.background = name, rank, live, background
        self.late = 0
        """How many commands were stamped in the past, and so applied when they were sent."""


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
    background: frozenset[str]
    """The names of the background feeds."""
    date: datetime.date
    seed: int
    carried: Carried
    now: Time
    handling: Command | None
    """The command whose events are being delivered."""
    over: bool
    """Whether the day has ended, so that nothing more reaches the exchange."""
    shared: dict[Any, Any]
    """What feeds have put by for each other."""
    link_changes: list[SetLink]
    """Those so far, for a port that is opened during the day."""
    waiter: Callable[[], Waiter]
    """Makes a new wait for the calling task."""

    def live_now(self) -> Time:
        """The time to stamp on what arrives from outside at this moment."""

    def submit(self, sender: Sender, command: Command) -> None:
        """Hand the exchange one command at its time."""

    def schedule(self, sender: Sender, time: Time, stream: Stream) -> None:
        """Start to draw from a stream at a time."""

    def listen(self, kind: type, listener: Listener, symbol: str | None = None, feed: str = "") -> Callable[[], None]:
        """Call a listener with every event or command of one type, and return the way to stop.

        What the listener raises is put down to `feed`, if one is named.
        """

    def listen_to_owner(self, owner: str, kinds: Iterable[type], listener: Listener) -> None:
        """Call a listener with one owner's order events or trades of these types, before anyone else hears them."""

    def adopt(self, sender: Sender, at_the_end: Callable[[], None]) -> None:
        """Register a port under its name, which must be new. `at_the_end` is called when the day is over."""

    def spawn(self, sender: Sender, task: Callable[[], Awaitable[object]]) -> None:
        """Run another task of a port's feed."""
