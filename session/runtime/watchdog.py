"""Ending a day whose strategy never lets time pass, and saying where it was stuck.

A strategy can hold the day in three ways. One that sends or waits without end at one instant is counted, and stopped
at the same point on every run. One that computes or blocks never gives the event loop a turn, and one that awaits
something outside never gives the day one: a thread looks at both ten times a second, and interrupts them.
"""

import ast
import asyncio
import builtins
import linecache
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import takewhile
from types import FrameType
from typing import Any

from ...engine.commands import SCRIPT
from ...engine.units import SECOND, Duration, Time
from ...feeds import Feed, FeedError
from ...feeds.errors import Spin
from .actor import Actor
from .stand_in import StandIn

_LOOK_EVERY = 0.1  # Seconds.
_MOST_AT_AN_INSTANT = 20_000  # One feed's commands and waits, besides ten for each symbol.
_IMPORT_ALLOWANCE = 12  # A large library may take this many times as long to import.
_LOAD_ALLOWANCE = 3  # And work on a busy machine this many.

Stack = list[tuple[FrameType, int]]  # The user's frames from the innermost out, each with its line.
_overdue: set["Watchdog"] = set()


class _Stopped(asyncio.CancelledError):
    """Raised in the strategy's own code. It passes `except Exception`, and the day blames it on the feed."""


class Watchdog:
    """Watches one day's strategies, while `watching`. Each may hold an instant for `patience` of real time."""

    def __init__(self, patience: Duration, now: Callable[[], Time], symbols: int) -> None:
        self._holding: Callable[[], Iterable[object]] = tuple
        self._patience, self._now = patience / SECOND, now
        self._most = _MOST_AT_AN_INSTANT + 10 * symbols
        self._files: set[str] = set()
        self._names: list[str] = []
        self._outer: set[FrameType] = set()
        self._counts: Counter[str] = Counter()
        self._counted_at: Time = -1
        self._stuck: tuple[Time, str] | None = None  # When, and in which file and line.
        self._culprit = ""

    def follow(self, actor: Actor, feeds: Iterable[Feed]) -> None:
        """The day is about to begin. Its strategies' files may be installed or the caller's own, so they are noted."""
        self._holding, actor.on_no_wait = actor.strategies_holding, self._count
        for feed in feeds:
            function: Any = feed.run
            while isinstance(function, partial):
                function = function.func
            if not feed.background and feed.name != SCRIPT:
                self._names.append(feed.name)
                self._files |= {code.co_filename} if (code := getattr(function, "__code__", None)) else set()

    def _count(self, name: str) -> None:
        """A strategy asks, from its own code, for something to happen at this very instant."""
        if (now := self._now()) != self._counted_at:
            self._counted_at = now
            self._counts.clear()
        self._counts[name] += 1
        if self._counts[name] > self._most and (stack := self._stack(sys._getframe())):
            self._condemn([stack], name)
            self._interrupt(sys._getframe())

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Raises `Spin` in place of whatever came of stopping a strategy."""
        self._outer = set(_frames(sys._getframe()))
        ended, tracer = threading.Event(), sys.gettrace()
        thread = threading.Thread(target=self._watch, args=(_way_to_interrupt(), ended), daemon=True)
        thread.start()
        try:
            yield
        except BaseException as error:
            if self._stuck is None or isinstance(error, KeyboardInterrupt):
                raise
            self._culprit = self._culprit or (error.feed if isinstance(error, FeedError) else "")
        finally:
            ended.set()
            thread.join()
            _overdue.discard(self)
            self._outer = set()
        if self._stuck is not None:
            sys.settrace(tracer)
            spin = Spin(self._culprit or next(iter(self._names), ""), self._stuck[0], "it never let time pass")
            spin.place = self._stuck[1]
            raise spin

    def _watch(self, way: tuple[int, Callable[[], object]], ended: threading.Event) -> None:
        thread, interrupt = way
        instant, held, used, looked = self._now(), 0.0, time.process_time(), time.monotonic()
        stacks: list[Stack] = []
        while not ended.wait(_LOOK_EVERY):
            worked, waited = time.process_time() - used, min(time.monotonic() - looked, 1.0)
            used, looked = time.process_time(), time.monotonic()
            if self._now() != instant:
                instant, held, stacks = self._now(), 0.0, []
                continue
            running = sys._current_frames().get(thread)
            task, stack = None, self._stack(running)
            if not stack:
                task, stack = self._waiting_task()
            if not stack:
                continue
            stacks.append(stack)
            importing = task is None and _is_importing(running, stack[0][0])
            # Code that is running is charged its processor time, so that a busy machine does not make it look stuck.
            charge = max(worked, waited / _LOAD_ALLOWANCE) if worked > _LOOK_EVERY / 20 else waited
            held += charge / (_IMPORT_ALLOWANCE if importing else 1)
            if held >= self._patience or self._stuck is not None:
                self._condemn(stacks[len(stacks) // 2 :], task.get_name() if task else "")
                if task is None:
                    interrupt()
                else:
                    task.get_loop().call_soon_threadsafe(self._cancel, task)

    def _condemn(self, stacks: list[Stack], name: str) -> None:
        if self._stuck is None:
            self._stuck, self._culprit = (self._now(), _place(stacks)), name
            _overdue.add(self)

    def _interrupt(self, frame: FrameType | None) -> None:
        """Raise in the strategy's code, and again at its next line, which gets out of a bare `except`."""
        if stack := self._stack(frame):
            sys.settrace(self._trace)
            for own, _ in stack:
                own.f_trace = self._trace
            raise _Stopped

    def _cancel(self, task: "asyncio.Task[Any]") -> None:
        if self in _overdue and task.cancel():
            sys.settrace(self._trace)

    def _trace(self, frame: FrameType, event: str, argument: object) -> Any:
        if event == "line":
            raise _Stopped
        return self._trace if self._is_the_users(frame) else None

    def _waiting_task(self) -> tuple["asyncio.Task[Any] | None", Stack]:
        for task in self._holding():
            if isinstance(task, asyncio.Task):
                stack: Stack = []
                coroutine: Any = task.get_coro()
                while (frame := getattr(coroutine, "cr_frame", None)) is not None:
                    stack[:0] = [(frame, frame.f_lineno)] if self._is_the_users(frame) else []
                    coroutine = coroutine.cr_await
                if stack:
                    return task, stack
        return None, []

    def _stack(self, innermost: FrameType | None) -> Stack:
        # A jump that Python made up, such as the one at the end of a loop, can have no line.
        frames = filter(self._is_the_users, takewhile(_is_not_standing_in, _frames(innermost)))
        return [(frame, frame.f_lineno or _line_before(frame)) for frame in frames]

    def _is_the_users(self, frame: FrameType) -> bool:
        """A day's own copies of the user's modules have their own `__import__`."""
        own_copy = frame.f_builtins.get("__import__", builtins.__import__) is not builtins.__import__
        return (own_copy or frame.f_code.co_filename in self._files) and frame not in self._outer


def _way_to_interrupt() -> tuple[int, Callable[[], object]]:
    """This thread, and how another can raise in it. Only a signal also ends a blocking call, such as `time.sleep`."""
    thread = threading.get_ident()
    has_signals = hasattr(signal, "SIGURG") and threading.current_thread() is threading.main_thread()
    if has_signals and signal.getsignal(signal.SIGURG) in (signal.SIG_DFL, _on_signal):
        signal.signal(signal.SIGURG, _on_signal)  # It can stay: it ignores any other SIGURG, as the default does.
        return thread, partial(signal.pthread_kill, thread, signal.SIGURG)
    import ctypes

    return thread, partial(
        ctypes.pythonapi.PyThreadState_SetAsyncExc, ctypes.c_ulong(thread), ctypes.py_object(_Stopped)
    )


def _on_signal(number: int, frame: FrameType | None) -> None:
    for watchdog in tuple(_overdue):
        watchdog._interrupt(frame)


def _frames(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


def _is_not_standing_in(frame: FrameType) -> bool:
    """A task that does the actor's work is parked, so the frames that led there hold nothing up."""
    return frame.f_code is not StandIn.work.__code__


def _line_before(frame: FrameType) -> int:
    lines = [line for start, _, line in frame.f_code.co_lines() if line and start <= frame.f_lasti]
    return lines[-1] if lines else frame.f_code.co_firstlineno


def _is_importing(innermost: FrameType | None, users: FrameType) -> bool:
    for frame in _frames(innermost):
        if frame is users or frame.f_code.co_filename.startswith("<frozen importlib"):
            return frame is not users
    return False


def _place(stacks: list[Stack]) -> str:
    """The innermost frame that was there at every look. In a loop it is the loop's line, whichever lines were seen."""
    lines = [dict(stack) for stack in stacks]
    frame = next((own for own, _ in stacks[-1] if all(own in seen for seen in lines)), stacks[-1][-1][0])
    path, seen = frame.f_code.co_filename, {seen[frame] for seen in lines if frame in seen}
    line = min(seen)
    with suppress(SyntaxError, ValueError):
        linecache.checkcache(path)
        for node in ast.walk(ast.parse("".join(linecache.getlines(path)))):  # Outer loops come before inner ones.
            if isinstance(node, ast.While) and node.lineno <= min(seen) and max(seen) <= (node.end_lineno or 0):
                waits = any(isinstance(part, ast.Await | ast.AsyncFor) for part in ast.walk(node))
                line = node.lineno if len(seen) > 1 or not waits else min(seen)
    return f"{path}, line {line}"
