"""The feeds' tasks, and the promise that time moves only when all of them are parked."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from inspect import isawaitable
from typing import Protocol

import anyio
import anyio.lowlevel
from anyio.abc import TaskGroup

from ...engine.units import Time
from ...feeds import DayOver, Port
from ...feeds.errors import blame
from ...feeds.log import Log

PATIENCE = 5.0
"""Wall-clock seconds for which a feed may hold the clock before it is named in a warning."""
_GRACE = 3.0  # Wall-clock seconds for a live feed to say goodbye to its clients.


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
    __slots__ = ("port", "tasks")

    def __init__(self, tasks: "FeedTasks", port: Port) -> None:
        self.tasks, self.port = tasks, port


_current: ContextVar[_Task | None] = ContextVar("bzxsim_task", default=None)


class _Waiter:
    __slots__ = ("_event", "_tasks", "_woken", "task")

    def __init__(self, tasks: "FeedTasks") -> None:
        self._tasks = tasks
        self._event: _Signal | None = None
        self._woken = False
        self.task: _Task | None = None

    async def park(self) -> None:
        tasks = self._tasks
        if self._woken:
            return
        if tasks.over:
            await anyio.lowlevel.checkpoint()
            raise DayOver
        task = _current.get()
        if task is not None and task.tasks is tasks:
            self.task = task
            if not task.port.feed.live:
                if task not in tasks.busy:
                    raise RuntimeError("two tasks wait on the port as one: start each with port.spawn(function)")
                tasks.release(task)
        self._event = tasks.signal()
        tasks.waiters[self] = None
        try:
            await self._event.wait()
        finally:
            self.unpark()
        if not self._woken:
            raise DayOver

    def wake(self) -> None:
        self._woken = True
        self.unpark()

    def unpark(self) -> None:
        if self._event is not None and self in self._tasks.waiters:
            del self._tasks.waiters[self]
            if self.task is not None and not self.task.port.feed.live:
                self._tasks.busy.add(self.task)
            self._event.set()


class FeedTasks:
    """Owns every feed's task. `busy` holds those that are neither parked, finished nor live."""

    def __init__(self, log: Log, now: Callable[[], Time]) -> None:
        self.busy: set[_Task] = set()
        self.waiters: dict[_Waiter, None] = {}
        self.over = False
        self.signal: Callable[[], _Signal] = anyio.Event
        self._turn: Callable[[], Awaitable[None]] = anyio.lowlevel.checkpoint
        self._log, self._now = log, now
        self._running: set[_Task] = set()
        self._group: TaskGroup | None = None
        self._error: Exception | None = None
        self._changed: _Signal | None = None
        self._held_since: float | None = None
        self._named: set[str] = set()

    async def run(self, ports: Sequence[Port], day: Callable[[], Awaitable[None]]) -> None:
        """Run the feeds beside `day`. The first error stops them all, and is raised alone."""
        with suppress(RuntimeError):
            if asyncio.current_task() is not None:
                self.signal = partial(_FutureSignal, asyncio.get_running_loop())
                self._turn = partial(asyncio.sleep, 0)
        async with anyio.create_task_group() as self._group:
            self._group.start_soon(self._watch)
            for port in ports:
                self.spawn(port, partial(port.feed.run, port))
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

    def spawn(self, port: Port, function: Callable[[], Awaitable[object]]) -> None:
        """Start a task for a port."""
        assert self._group is not None
        task = _Task(self, port)
        self._running.add(task)
        if not port.feed.live:
            self.busy.add(task)
        self._group.start_soon(self._run_task, task, function, name=port.name)

    def waiter(self) -> _Waiter:
        """A new wait."""
        return _Waiter(self)

    def release(self, task: _Task) -> None:
        """Stop holding the clock for a task."""
        self._name_if_slow(task)
        self.busy.discard(task)
        if self._changed is not None and not self.busy:
            self._changed.set()

    async def all_parked(self) -> None:
        """Wait until no task holds the clock."""
        self._held_since = time.monotonic()
        await self._turn()  # Most often the woken tasks run first and park, and this one goes on in the same turn.
        while self.busy:
            self._changed = self.signal()
            await self._changed.wait()
        self._held_since = self._changed = None

    async def _run_task(self, task: _Task, function: Callable[[], Awaitable[object]]) -> None:
        assert self._group is not None
        _current.set(task)
        try:
            try:
                if not isawaitable(running := function()):
                    raise TypeError("a feed is an async function: write 'async def'")
                await running
            except* DayOver:
                pass
        except (Exception, SystemExit) as error:
            self._error = self._error or blame(task.port.name, self._now(), error)
            self._group.cancel_scope.cancel()
        finally:
            self._running.discard(task)
            self.release(task)

    async def _end_day(self) -> None:
        self.over = True
        told = {waiter.task for waiter in self.waiters}
        for waiter in list(self.waiters):
            waiter.unpark()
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
        since, name = self._held_since, task.port.name
        if since is not None and time.monotonic() - since > PATIENCE and task in self.busy and name not in self._named:
            self._named.add(name)
            self._log.warning("a feed is holding the clock", feed=name, seconds=round(time.monotonic() - since, 1))
