"""The engine actor: the one task that touches the exchange, and puts every feed's commands in one order."""

import datetime
from collections.abc import Awaitable, Callable, Iterable, Sequence
from heapq import heappop, heappush, heappushpop
from inspect import isroutine
from itertools import chain, count
from typing import Any, get_args

import anyio
import anyio.lowlevel

from ...engine import BookChange, Bust, Command, Event, Exchange, Outage, Rejected, Rulebook, Security, SetLink, Tick
from ...engine.commands import AnyCommand
from ...engine.units import NEVER, Time, format_time
from ...feeds import Feed, Port
from ...feeds.advice import advice
from ...feeds.errors import FEED_FAULTS, Spin, blame
from ...feeds.live.disk_pages import store_for
from ...feeds.log import Log
from ...feeds.port.carried import Carried
from ...feeds.port.host import Sender, Stream, Waiter
from ...feeds.port.link import round_trip
from ...feeds.port.listeners import Listener
from .clock import Clock, VirtualClock
from .switchboard import Switchboard
from .tasks import FeedTasks

Recorder = Callable[[Command, list[Event]], object]
"""Called with each command that the exchange handles, ticks included, and its events, before any feed hears them.

One with an attribute `eventless_commands` need not be called for a command that has no events and is of none of
those types. Most quotes have none.
"""

_STEPS = tuple(range(1, 2_000))  # The most between turns of the caller's event loop.
_BURST = 256  # Records that wait for the late recorders.
_SPENT = NEVER + 2  # Stands for the next item of a stream that has no more.
_NO_MORE: Stream = iter(())
_STANDSTILL = 5_000_000  # Steps at one instant after which the feeds are taken to be in a loop.
_IDLE_TURNS = 100_000  # The same, for turns of tasks that wait for no time and cause no event.


class Actor:
    """Runs one day. Feeds need distinct names; their order here is their order within an instant.

    The day lasts until the rules' end, or `until` if that is later, and then until what was sent by that time has had
    its answer. A feed's `BadInput` comes out of `run` as it is, and any other error as a `FeedError`. What a recorder
    raises ends the day too, and comes out as it is.

    Fast path: `late_recorders` get the same records in bursts, the last as `run` ends. A burst finds a recorder's code
    in the processor's cache, which a strategy's order would have pushed out. Held equal by
    `test_a_late_recorder_has_every_record_however_the_day_ends`.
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
        late_recorders: Sequence[Recorder] = (),
        until: Time = 0,
        carried: Carried | None = None,
    ) -> None:
        self.date, self.seed = date, seed
        self.carried = carried or Carried()
        self.securities = {security.symbol: security for security in securities}
        self.background = frozenset(feed.name for feed in feeds if feed.background)
        self.exchange = Exchange(securities, rules, background=self.background, store=store_for(feeds))
        self.now: Time = 0
        self.end = max(rules.end_at, until) + max(map(round_trip, feeds), default=0)
        self.shared: dict[Any, Any] = {}
        self.link_changes: list[SetLink] = []
        self.handling: Command | None = None
        self.over = False
        self.unanswered: list[Command] = []
        """The commands of feeds other than background ones that came too late for the day."""
        self.on_no_wait: Callable[[str], object] | None = None
        """Called with a strategy's name each time that it asks for something to happen at once."""
        self._clock = clock or VirtualClock()
        self._recorders = list(map(_as_function, recorders))
        self._late_recorders = list(map(_as_function, late_recorders))
        self._backlog: list[tuple[Command, list[Event]]] = []
        self._log = Log(lambda: self.now)
        # Each entry is [time, the feed's rank, sequence, command drawn but not yet due, stream, the port's name].
        # The one that is never due keeps the heap from being empty.
        self._agenda: list[list[Any]] = [[NEVER + 1, 0, 0, None, None, ""]]
        self._sequence = count()
        self._senders: dict[str, Sender] = {}
        self._at_the_end: list[Callable[[], None]] = []
        self._id_clashes: set[tuple[str, str]] = set()
        self._tasks = FeedTasks(self._log, lambda: self.now, self._advance)
        self.waiter: Callable[[], Waiter] = self._tasks.waiter
        self._standstill = self._idle_turns = 0
        self._waits_for_the_clock = False
        wanted = (
            getattr(record, "eventless_commands", get_args(AnyCommand)) for record in (*recorders, *late_recorders)
        )
        self._recorded = frozenset(chain.from_iterable(wanted))  # Even when they have no events.
        self._switchboard = Switchboard(self.exchange)
        self._feed_ports = [Port(self, feed, rank) for rank, feed in enumerate(feeds)]
        self.listen(Rejected, self._warn_of_id_clash)
        self.listen(SetLink, self._note_link_change)
        for kind in (SetLink, Outage, Bust):
            self.listen(kind, self._warn_of_unknown_feed)

    async def run(self) -> None:
        """Run the day to its end."""
        try:
            await self._tasks.run(self._feed_ports, self._run_day)
        finally:
            self._record_backlog()
        for name, sender in self._senders.items():
            if sender.late:
                self._log.warning("messages stamped in the past were applied late", feed=name, count=sender.late)
            if lost := [command for command in self.unanswered if command.owner == name]:
                first = f"{lost[0].__struct_config__.tag} {getattr(lost[0], 'id', '')}".strip()
                self._log.warning("commands came after the end of the day", feed=name, count=len(lost), first=first)

    def listen(self, kind: type, listener: Listener, symbol: str | None = None, feed: str = "") -> Callable[[], None]:
        """Call a listener with every event or command of one type, whoever owns it. Returns the way to stop."""
        return self._switchboard.listen(kind, listener, symbol, feed)

    def strategies_holding(self) -> list[object]:
        """The tasks that the clock is waiting for, background feeds' left out. Another thread may ask."""
        return [task.native for task in tuple(self._tasks.busy) if not task.sender.background]

    # The rest of the `Host` protocol, for ports

    def listen_to_owner(self, owner: str, kinds: Iterable[type], listener: Listener) -> None:
        self._switchboard.listen_to_owner(owner, kinds, listener)

    def spawn(self, sender: Sender, task: Callable[[], Awaitable[object]]) -> None:
        self._tasks.spawn(sender, task)

    def live_now(self) -> Time:
        return max(self.now, min(self._clock.now(), self._next_due(), self.end))

    def submit(self, sender: Sender, command: Command) -> None:
        if self.over:
            self._note_unanswered(sender.name, command)
            return
        time = command.time if command.time < NEVER else NEVER
        if self.on_no_wait and time <= self.now and not sender.background:
            self.on_no_wait(sender.name)
        heappush(self._agenda, [time, sender.rank, next(self._sequence), command, _NO_MORE, sender.name])
        if self._waits_for_the_clock:
            self._clock.interrupt()

    def schedule(self, sender: Sender, time: Time, stream: Stream) -> None:
        if self.on_no_wait and time <= self.now and not sender.background:
            self.on_no_wait(sender.name)
        heappush(self._agenda, [min(time, NEVER), sender.rank, next(self._sequence), None, stream, sender.name])
        if self._waits_for_the_clock:
            self._clock.interrupt()

    def adopt(self, sender: Sender, at_the_end: Callable[[], None]) -> None:
        if self._senders.setdefault(sender.name, sender) is not sender:
            raise ValueError(f"two feeds are named {sender.name!r}")
        self._at_the_end.append(at_the_end)

    def _warn_of_id_clash(self, rejected: Rejected) -> None:
        """Feeds share one set of order ids, and the one that is refused cannot see whose order is in its way."""
        if rejected.reason != "duplicate_id" or self._senders[rejected.owner].background:
            return
        holder = next((name for name in self._senders if self.exchange.leaves(rejected.id, name)), rejected.owner)
        if holder != rejected.owner and (rejected.owner, holder) not in self._id_clashes:
            self._id_clashes.add((rejected.owner, holder))
            self._log.warning(
                "an order was rejected because another feed's live order has its id",
                feed=rejected.owner,
                id=rejected.id,
                held_by=holder,
                advice="leave out id=, or start it with port.name",
            )

    def _warn_of_unknown_feed(self, step: SetLink | Outage | Bust) -> None:
        """A scenario cannot check the name: a feed may come from Python, or be a client that has yet to connect."""
        if step.feed is not None and step.feed not in self._senders:
            hint = advice(step.feed, self._senders)
            self._log.warning("a step names a feed that is not there", feed=step.feed, advice=hint)

    def _note_link_change(self, change: SetLink) -> None:
        self.link_changes.append(change)
        self.end += round_trip(change)

    def _note_unanswered(self, name: str, command: Command) -> None:
        if not self._senders[name].background:
            command.owner = name
            self.unanswered.append(command)

    async def _run_day(self) -> None:
        await self._run_clock()
        self.over = True
        for _, _, _, command, _, name in sorted(self._agenda):
            if command is not None and name:
                self._note_unanswered(name, command)
        for function in self._at_the_end:
            function()

    def _next_due(self) -> Time:
        return min(self.exchange.next_wake, self._agenda[0][0])

    async def _run_clock(self) -> None:
        while True:
            if self._tasks.busy:
                await self._tasks.all_parked()
            if self._tasks.stand_in.advance():
                if not self._tasks.busy:
                    await anyio.lowlevel.checkpoint()
            elif (due := self._next_due()) > self.end:
                return
            else:
                self._waits_for_the_clock = True
                await self._clock.wait_until(due)
                self._waits_for_the_clock = False

    def _advance(self) -> bool:
        """Take the steps that are due, until a task is woken or the slice is used. Says whether any was due."""
        horizon = self.end if type(self._clock) is VirtualClock else min(self._clock.now(), self.end)
        if self._agenda[0][0] > horizon and self.exchange.next_wake > horizon:
            return False
        before, handled = self.now, self.handling
        steps, name = self._work(horizon)
        if len(self._backlog) >= _BURST:
            self._record_backlog()
        if self.now != before:
            self._standstill = self._idle_turns = 0
            return True
        self._standstill += steps
        if self._standstill > _STANDSTILL and name:
            raise Spin(name, self.now, f"{_STANDSTILL:,} commands went by with no time passing")
        self._idle_turns = self._idle_turns + 1 if self.handling is handled else 0
        if self._idle_turns > _IDLE_TURNS and self._tasks.busy:
            name = min(task.sender.name for task in self._tasks.busy)
            raise Spin(name, self.now, f"it waited {_IDLE_TURNS:,} times for no time, so time cannot pass")
        return True

    def _record_backlog(self) -> None:
        backlog, self._backlog = self._backlog, []
        for record in self._late_recorders:
            for command, events in backlog:
                record(command, events)

    def _work(self, horizon: Time) -> tuple[int, str]:
        """Take steps up to a time, until a task is woken or the slice is used. Returns how many, and for whom last.

        A step handles a stream's command, if one is due, and draws the next. Fast path: every message of the day passes
        through here, so while a stream's next command is the soonest of all, it skips the agenda, and a command that
        has no events skips the recorders that allow it. `test_streams_are_merged_as_a_plain_sort_would` holds this
        equal to sorting every command by time, feed and sequence.
        """
        agenda, exchange, busy = self._agenda, self.exchange, self._tasks.busy
        lines, recorded = self._switchboard.lines, self._recorded
        wake = exchange.next_wake
        stop = wake if wake <= horizon else horizon + 1
        entry: list[Any] = [wake, -1, 0, Tick(wake), _NO_MORE, ""] if wake <= agenda[0][0] else heappop(agenda)
        time, _, _, command, stream, name = entry
        due: Time
        for steps in _STEPS:
            self.now = time
            if command is not None:
                try:
                    command.owner = name
                    events = exchange.handle(command)
                except Exception as error:
                    raise blame(name, time, error)  # noqa: B904
                if exchange.next_wake is not wake:
                    wake = exchange.next_wake
                    stop = min(wake, horizon + 1)
                kind = type(command)
                if events or kind in recorded:
                    self.handling = command
                    kept = _without_book(events) if self._switchboard.has_book else events
                    for record in self._recorders:
                        record(command, kept)
                    if self._late_recorders:
                        self._backlog.append((command, kept))
                try:
                    if kind in lines:
                        self.handling = command
                        for line in lines[kind]:
                            line.listener(command)
                    if events:
                        for event in events:
                            if type(event) in lines:
                                for line in lines[type(event)]:
                                    line.listener(event)
                except FEED_FAULTS as error:
                    raise blame(line.feed, time, error)  # noqa: B904
            try:
                command = next(stream, _SPENT)
                if type(command) is int:
                    due, command = command, None
                else:
                    due = command.time  # type: ignore[union-attr]
                if due is not time and due < time:
                    raise ValueError(f"its time went back to {format_time(due)}")
            except AttributeError as error:
                raise blame(name, time, _explained(error, command))  # noqa: B904
            except FEED_FAULTS as error:
                raise blame(name, time, error)  # noqa: B904
            if busy:
                if due is not _SPENT:
                    entry[0], entry[3] = due, command
                    heappush(agenda, entry)
                return steps, name
            if due < agenda[0][0]:
                time = due
            elif due is _SPENT:
                time, _, _, command, stream, name = entry = heappop(agenda)
            else:
                entry[0], entry[3] = due, command
                time, _, _, command, stream, name = entry = heappushpop(agenda, entry)
            if time >= stop:
                break
        entry[0], entry[3] = time, command
        heappush(agenda, entry)
        return steps, name


def _as_function(record: Recorder) -> Recorder:
    """Python calls a bound method faster than it calls an object."""
    return record if isroutine(record) else record.__call__  # type: ignore[operator]


def _explained(error: AttributeError, item: object) -> Exception:
    """An error in drawing from a stream, in plain words if it is that the item has no time."""
    if error.obj is item and error.name == "time" and error.__traceback__ and not error.__traceback__.tb_next:
        return TypeError(f"a stream yields commands and integer times, not {type(item).__name__}")
    return error


def _without_book(events: list[Event]) -> list[Event]:
    return [event for event in events if type(event) is not BookChange]
