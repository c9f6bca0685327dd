"""The feeds' tasks, and the promise that time moves only when all of them are parked."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Sequence
from contextvars import ContextVar
from functools import partial
from inspect import isawaitable
from typing import NoReturn, Protocol

import anyio
import anyio.lowlevel
from anyio.abc import TaskGroup
from msgspec import Struct

from ...engine.units import Time
from ...feeds import DayOver, Port
from ...feeds.errors import NoMoreEvents, blame
from ...feeds.log import Log
from ...feeds.port.host import Sender
from .child_tasks import family_is_working, task_finder
from .stand_in import StandIn

PATIENCE = 5.0
"""Wall-clock seconds for which a feed may hold the clock before it is named in a warning."""
_LOADING = 12  # How many times as long scenery may take at midnight, when it reads its files.
_GRACE = 3.0  # Wall-clock seconds for a live feed to say goodbye to its clients.
_WAITS_AFTER_THE_DAY = 100  # A task that has caught `DayOver` this often is cancelled.
_USE_SPAWN = "start each with port.spawn(function)"


class _Signal(Protocol):
    """Something that one task waits for, once."""

    def set(self) -> None: ...

    def wait(self) -> Awaitable[object]: ...


class _FutureSignal:
    """A `_Signal` for asyncio. A strategy needs one for each event that wakes it, and `anyio.Event` costs much more."""

    __slots__ = ("_future",)

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._future = loop.create_future()

    def set(self) -> None:
        if not self._future.done():
            self._future.set_result(None)

    def wait(self) -> Awaitable[object]:
        return self._future


class _Task:
    """A task that the clock knows of: a feed's own, or one from `port.spawn`."""

    __slots__ = ("native", "scope", "sender", "tasks", "waits_after_the_day")

    def __init__(self, tasks: "FeedTasks", sender: Sender) -> None:
        self.tasks, self.sender = tasks, sender
        self.native: object = None  # asyncio's or trio's own task.
        self.scope = anyio.CancelScope()
        self.waits_after_the_day = 0


_current: ContextVar[_Task | None] = ContextVar("bzxsim_task", default=None)


class _Waiter(Struct, eq=False):
    """It is a struct because a strategy makes one for each wait, and no class is quicker to make."""

    tasks: "FeedTasks"
    task: _Task | None = None
    woken: bool = False
    event: _Signal | None = None

    async def park(self) -> None:
        tasks = self.tasks
        if self.woken:
            return
        task = _current.get()
        if task is not None and task.tasks is not tasks:
            task = None
        if tasks.over:
            await tasks.refuse_wait(task)
        self.task = task
        may_stand_in = False
        if task is not None and not task.sender.live:
            if (native := tasks.current_task()) is not task.native:
                await _let_family_finish(task, native)
                if self.woken:
                    return
            elif len(tasks.busy) == 1 and time.monotonic() < tasks.stand_in.until:
                may_stand_in = not native.cancelling()  # type: ignore[attr-defined]
            if task not in tasks.busy:
                raise RuntimeError(f"two tasks wait on the port as one: {_USE_SPAWN}")
            if may_stand_in:
                tasks.busy.clear()
            else:
                tasks.release(task)
        tasks.waiters[self] = None
        if may_stand_in and tasks.stand_in.work(self):
            return
        self.event = tasks.signal()
        try:
            await self.event.wait()
        finally:
            self.wake(woken=False)
        if not self.woken:
            raise DayOver

    def wake(self, woken: bool = True) -> None:
        """End the wait. One that was not `woken` raises DayOver."""
        tasks, task = self.tasks, self.task
        if woken:
            self.woken = True
        if self in tasks.waiters:
            del tasks.waiters[self]
            if task is not None and not task.sender.live:
                tasks.busy.add(task)
            if (held_back := tasks.stand_in.held_back) is None:
                self()
            else:
                held_back.append(self)

    def __call__(self) -> None:
        """Let the task go on."""
        assert self.event is not None
        self.event.set()


async def _let_family_finish(task: _Task, child: object) -> None:
    """Hold the clock while a child of `task` waits on the port, until the rest of the family has no outside work."""
    deadline = time.monotonic() + PATIENCE
    await anyio.lowlevel.checkpoint()
    while task in task.tasks.busy and family_is_working(task.native, child, lambda held: held.get(_current) is task):
        if time.monotonic() > deadline:
            raise RuntimeError(f"one task waits on the port while another of the feed does outside work: {_USE_SPAWN}")
        await anyio.sleep(0.001)


class FeedTasks:
    """Owns every feed's task. `busy` holds those that are neither parked, finished nor live."""

    def __init__(self, log: Log, now: Callable[[], Time], advance: Callable[[], bool]) -> None:
        self.stand_in = StandIn(advance)
        self.waiter = partial(_Waiter, self)
        """Makes a new wait."""
        self.busy: set[_Task] = set()
        self.waiters: dict[_Waiter, None] = {}
        self.over = False
        self.signal: Callable[[], _Signal] = anyio.Event
        self._turn: Callable[[], Awaitable[None]] = anyio.lowlevel.checkpoint
        self.current_task: Callable[[], object] = lambda: None
        self._log, self._now = log, now
        self._running: set[_Task] = set()
        self._group: TaskGroup | None = None
        self._error: Exception | None = None
        self._changed: _Signal | None = None
        self._held_since: float | None = None
        self._named: set[str] = set()

    async def run(self, ports: Sequence[Port], day: Callable[[], Awaitable[None]]) -> None:
        """Run the feeds beside `day`. The first error stops them all, and is raised alone."""
        self.current_task = task_finder()
        if self.current_task is asyncio.current_task:
            self.signal = partial(_FutureSignal, asyncio.get_running_loop())
            self._turn = partial(asyncio.sleep, 0)
            self.stand_in.watch(asyncio.get_running_loop())
        async with anyio.create_task_group() as self._group:
            self._group.start_soon(self._watch)
            for port in ports:
                self.spawn(port.sender, partial(port.feed.run, port))
            try:
                await anyio.lowlevel.checkpoint()  # Live feeds too get to subscribe before the day begins.
                await day()
                await self._end_day()
            except Exception as error:
                self._error = self._error or error
            finally:
                self.over = True
                self._group.cancel_scope.cancel()
        if self._error is not None:
            raise self._error

    def spawn(self, sender: Sender, function: Callable[[], Awaitable[object]]) -> None:
        """Start a task for a port."""
        assert self._group is not None
        task = _Task(self, sender)
        self._running.add(task)
        if not sender.live:
            self.busy.add(task)
        start = partial(self._group.start_soon, self._run_task, task, function, name=sender.name)
        if self.stand_in.held_back is None:
            start()
        else:
            self.stand_in.held_back.append(start)

    async def refuse_wait(self, task: _Task | None) -> NoReturn:
        """End a wait that begins after the day. A task that catches `DayOver` and waits again for ever is stopped."""
        if task is not None:
            task.waits_after_the_day += 1
            if task.waits_after_the_day == _WAITS_AFTER_THE_DAY:
                self._log.warning("a feed kept waiting after the day's end, and was stopped", feed=task.sender.name)
                task.scope.cancel()
        await anyio.lowlevel.checkpoint()
        raise DayOver

    def release(self, task: _Task) -> None:
        """Stop holding the clock for a task."""
        self._name_if_slow(task)
        self.busy.discard(task)
        if self._changed is not None and not self.busy:
            self._changed.set()

    async def all_parked(self) -> None:
        """Wait until no task holds the clock."""
        woke_more = True
        while woke_more:
            self._held_since = time.monotonic()
            self.stand_in.invite(self._held_since)
            try:
                await self._turn()  # Most often the woken tasks run and park, and this one goes on in the same turn.
            finally:
                self.stand_in.until = 0.0
            woke_more = self.stand_in.hand_over()
        while self.busy:
            self._changed = self.signal()
            await self._changed.wait()
        self._held_since = self._changed = None

    async def _run_task(self, task: _Task, function: Callable[[], Awaitable[object]]) -> None:
        _current.set(task)
        task.native = self.current_task()
        try:
            with task.scope:
                if not isawaitable(running := function()):
                    raise TypeError("a feed is an async function: write 'async def'")
                await running
        except anyio.get_cancelled_exc_class() as error:
            if anyio.current_effective_deadline() == -math.inf:
                raise  # The whole day is being cancelled.
            self._fail(task, error)
        except (Exception, SystemExit) as error:
            if not self._is_the_end_of_the_day(error):
                self._fail(task, error)
        finally:
            self._running.discard(task)
            self.release(task)

    def _is_the_end_of_the_day(self, error: BaseException) -> bool:
        if isinstance(error, BaseExceptionGroup):
            return all(map(self._is_the_end_of_the_day, error.exceptions))
        # An async generator that lets the end of a subscription out turns it into a RuntimeError.
        ended = error.__cause__ if type(error) is RuntimeError else error
        return isinstance(error, DayOver) or (self.over and isinstance(ended, NoMoreEvents))

    def _fail(self, task: _Task, error: BaseException) -> None:
        assert self._group is not None
        self._error = self._error or blame(task.sender.name, self._now(), error)
        self._group.cancel_scope.cancel()

    async def _end_day(self) -> None:
        self.over = True
        told = {waiter.task for waiter in self.waiters}
        for waiter in list(self.waiters):
            waiter.wake(woken=False)
        await self.all_parked()
        with anyio.move_on_after(_GRACE):
            while told & self._running:
                self._changed = self.signal()
                await self._changed.wait()

    async def _watch(self) -> None:
        while True:
            await anyio.sleep(PATIENCE / 5)
            for task in self.busy:
                self._name_if_slow(task)

    def _name_if_slow(self, task: _Task) -> None:
        since, name = self._held_since, task.sender.name
        if since is not None and time.monotonic() - since > PATIENCE and task in self.busy and name not in self._named:
            if task.sender.background and self._now() == 0 and time.monotonic() - since < _LOADING * PATIENCE:
                return
            self._named.add(name)
            self._log.warning("a feed is holding the clock", feed=name, seconds=round(time.monotonic() - since, 1))
