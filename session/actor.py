"""The engine actor: the one task that touches the exchange, and puts every feed's commands in one order."""

import datetime
from collections.abc import Awaitable, Callable, Sequence
from heapq import heappop, heappush, heappushpop
from itertools import count
from typing import Any

import anyio
import anyio.lowlevel

from ..engine import BookChange, Command, Event, Exchange, Rulebook, Security, Tick
from ..engine.units import NEVER, Time, format_time
from ..feeds import Feed, FeedError, Port
from ..feeds.errors import blame
from ..feeds.host import Listener, Stream, Waiter
from ..feeds.log import Log
from .clock import Clock, VirtualClock
from .switchboard import Switchboard
from .tasks import FeedTasks

Recorder = Callable[[Command, list[Event]], object]
"""Called with each command that the exchange handles, ticks included, and its events, before any feed hears them."""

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
        self.end = max(rules.end_at, until) + max((feed.latency_in for feed in feeds), default=0)
        self._clock = clock or VirtualClock()
        self._recorders = list(recorders)
        self._log = Log(lambda: self.now)
        # Each entry is [time, the feed's rank, sequence, command drawn but not yet due, stream, port].
        self._agenda: list[list[Any]] = []
        self._sequence = count()
        self._ports: dict[str, Port] = {}
        self._tasks = FeedTasks(self._log, lambda: self.now)
        self._switchboard = Switchboard(self.exchange)
        self._feed_ports = [Port(self, feed, rank) for rank, feed in enumerate(feeds)]

    async def run(self) -> None:
        """Run the day to its end."""
        await self._tasks.run(self._feed_ports, self._run_clock)
        for port in self._ports.values():
            if port.late:
                self._log.warning("messages stamped in the past were applied late", feed=port.name, count=port.late)

    def listen(self, kind: type, listener: Listener, symbol: str | None = None, feed: str = "") -> Callable[[], None]:
        """Call a listener with every event or command of one type, whoever owns it. Returns the way to stop."""
        return self._switchboard.listen(kind, listener, symbol, feed)

    # The rest of the `Host` protocol, for ports

    def listen_to_owner(self, owner: str, listener: Listener) -> None:
        self._switchboard.listen_to_owner(owner, listener)

    def waiter(self) -> Waiter:
        return self._tasks.waiter()

    def spawn(self, port: Port, task: Callable[[], Awaitable[object]]) -> None:
        self._tasks.spawn(port, task)

    def live_now(self) -> Time:
        return max(self.now, min(self._clock.now(), self._next_due(), self.end))

    def schedule(self, port: Port, time: Time, stream: Stream) -> None:
        heappush(self._agenda, [time, port.rank, next(self._sequence), None, stream, port])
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

    def _work(self, horizon: Time) -> tuple[int, Port | None]:
        """Take steps up to a time, until a task is woken or the slice is used. Returns how many, and for whom last."""
        agenda, exchange, busy = self._agenda, self.exchange, self._tasks.busy
        handle, publish = exchange.handle, self._publish
        wake = exchange.next_wake
        if not agenda or wake <= agenda[0][0]:
            self.now = wake
            tick = Tick(wake)
            publish(tick, handle(tick))
            return 1, None
        entry = heappop(agenda)
        for steps in range(1, _SLICE):
            time, _, _, command, stream, port = entry
            self.now = time
            if command is not None:
                try:
                    command.owner = port.name
                    events = handle(command)
                except Exception as error:
                    raise blame(port.name, time, error)  # noqa: B904
                publish(command, events)
            try:
                item = next(stream, None)
                if item is None:
                    due = None
                elif type(item) is int:
                    due, entry[3] = item, None
                else:
                    due, entry[3] = item.time, item
                if due is not None and due < time:
                    raise ValueError(f"its time went back to {format_time(due)}")
            except Exception as error:
                raise blame(port.name, time, error)  # noqa: B904
            if due is not None:
                entry[0] = due
                entry = heappushpop(agenda, entry)
            elif agenda:
                entry = heappop(agenda)
            else:
                return steps, port
            if busy or entry[0] > horizon or entry[0] >= exchange.next_wake:
                break
        heappush(agenda, entry)
        return steps, port

    def _publish(self, command: Command, events: list[Event]) -> None:
        switchboard = self._switchboard
        if self._recorders:
            kept = [event for event in events if type(event) is not BookChange] if switchboard.has_book else events
            for record in self._recorders:
                record(command, kept)
        lines = switchboard.lines
        if type(command) in lines:
            lines[type(command)](command)
        for event in events:
            if type(event) in lines:
                lines[type(event)](event)
