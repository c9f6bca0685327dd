"""The engine actor: the one task that touches the exchange, and puts every feed's commands in one order."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush, heapreplace
from itertools import count

import anyio
import anyio.lowlevel

from ..engine import BookChange, Command, Event, Exchange, Rulebook, Security, Tick
from ..engine.units import NEVER, Time, format_time
from ..feeds import Feed, FeedError, Port
from ..feeds.host import Stream
from ..feeds.inbox import blame
from ..feeds.log import Log
from .clock import Clock, VirtualClock
from .switchboard import Switchboard
from .tasks import FeedTasks

Recorder = Callable[[Command, list[Event]], object]
"""Called with every command that the exchange handles, ticks included, and its events, before any feed hears of them."""

_SLICE = 2_000  # Steps between turns of the caller's event loop.
_STANDSTILL = 5_000_000  # Steps at one instant after which the feeds are taken to be in a loop.


class Actor:
    """Runs one day. Feeds need distinct names; their order here is their order within an instant.

    The day lasts until the rules' end, or `until` if that is later. A feed's `BadInput` comes out of `run` as it is,
    and any other error as a `FeedError`. What a recorder raises ends the day too, and comes out as it is.
    """

    def __init__(
        self,
        date: datetime.date,
        securities: Sequence[Security],
        rules: Rulebook,
        feeds: Sequence[Feed],
        *,
        seed: int = 0,
        clock: Clock | None = None,
        recorders: Sequence[Recorder] = (),
        until: Time = 0,
    ) -> None:
        self.date, self.seed = date, seed
        self.securities = {security.symbol: security for security in securities}
        self.exchange = Exchange(securities, rules, background=[feed.name for feed in feeds if feed.background])
        self.now: Time = 0
        self.over = False
        self.end = max(rules.end_at, until) + max((feed.latency_in for feed in feeds), default=0)
        self._clock = clock or VirtualClock()
        self._recorders = list(recorders)
        self._log = Log(lambda: self.now)
        # Each entry is [time, the feed's rank, sequence, command drawn but not yet due, stream, port].
        self._agenda: list[list[Any]] = []
        self._sequence = count()
        self._ports: dict[str, Port] = {}
        self._tasks = FeedTasks(self._log, lambda: self.now, self._clock.interrupt)
        self._switchboard = Switchboard(self.exchange)
        self.listen, self.listen_to_owner = self._switchboard.listen, self._switchboard.listen_to_owner
        """`listen(kind, listener, symbol=None)` hears every event or command of a type, whoever owns it."""
        self.waiter, self.spawn = self._tasks.waiter, self._tasks.spawn
        self._feed_ports = [Port(self, feed, rank) for rank, feed in enumerate(feeds)]

    async def run(self) -> None:
        """Run the day to its end."""
        async with self._tasks.running(self._feed_ports):
            await self._run_clock()
            self.over = True
            await self._tasks.end_day()
        for port in self._ports.values():
            if port.late:
                self._log.warning("messages stamped in the past were applied late", feed=port.name, count=port.late)

    def live_now(self) -> Time:
        return max(self.now, min(self._clock.now(), self._next_due(), self.end))

    def schedule(self, port: Port, time: Time, stream: Stream) -> None:
        heappush(self._agenda, [time, port.rank, next(self._sequence), None, stream, port])
        if port.feed.live:
            self._clock.interrupt()

    def adopt(self, port: Port) -> None:
        if self._ports.setdefault(port.name, port) is not port:
            raise ValueError(f"two feeds are named {port.name!r}")

    def _next_due(self) -> Time:
        return min(self.exchange.next_wake, self._agenda[0][0] if self._agenda else NEVER)

    async def _run_clock(self) -> None:
        standstill = 0
        while True:
            await self._tasks.all_parked()
            due = self._next_due()
            if due > self.end:
                return
            horizon = self._clock.now()
            if due > horizon:
                await self._clock.wait_until(due)
                continue
            before = self.now
            steps, port = self._work(min(horizon, self.end))
            standstill = standstill + steps if self.now == before else 0
            if standstill > _STANDSTILL and port is not None:
                raise FeedError(port.name, self.now, f"{_STANDSTILL:,} commands went by with no time passing")
            if not self._tasks.busy:
                await anyio.lowlevel.checkpoint()
