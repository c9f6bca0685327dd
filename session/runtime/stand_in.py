"""Fast path: a task that parks does the actor's work itself, which skips two task switches for each of its waits.

It does so only when the actor is the one thing that the event loop would run next, so nothing happens in another
order. Whatever the work wakes or starts is held back. If that is only the task itself, it goes straight on; anything
else, and any error, is left for the actor to pass on. tests/session/runtime/test_stand_in.py holds this equal to
parking every time.
"""

import asyncio
from collections.abc import Callable, Sized
from contextvars import copy_context
from time import monotonic

LONGEST_TURN = 0.005
"""Wall-clock seconds after which the event loop gets its turn, for its sockets and timers."""
_UNSEEN = ()


class StandIn:
    """`advance` takes some of the day's steps, and says whether any was due."""

    __slots__ = ("_advance", "_error", "_in_context", "_left", "_ready", "held_back", "until")

    def __init__(self, advance: Callable[[], bool]) -> None:
        self.until = 0.0
        """Until when a task may stand in. It is 0 unless the actor is waiting for its turn."""
        self.held_back: list[Callable[[], object]] | None = None
        """While a task stands in, the ways to wake or start those that are to run."""
        self._advance = advance
        # Callbacks must not see the context variables, such as decimal's, of whichever task happens to call them.
        self._in_context = copy_context().run
        self._ready: Sized = _UNSEEN
        self._left: list[Callable[[], object]] = []
        self._error: Exception | None = None

    def watch(self, loop: asyncio.AbstractEventLoop) -> None:
        """Only asyncio's own loop shows what it will run next. On any other, no task ever stands in."""
        self._ready = getattr(loop, "_ready", _UNSEEN)

    def advance(self) -> bool:
        """Take steps as the actor itself."""
        return self._in_context(self._advance)

    def invite(self, now: float) -> None:
        """The actor is about to give the event loop a turn."""
        if self._ready is not _UNSEEN:
            self.until = now + LONGEST_TURN

    def work(self, resume: Callable[[], object]) -> bool:
        """Stand in for the actor, and say whether that woke only the task which `resume` would wake."""
        ready = self._ready
        woken: list[Callable[[], object]] = []
        self.held_back = woken
        try:
            while len(ready) == 1 and self._in_context(self._advance):
                if woken:
                    if len(woken) == 1 and woken[0] is resume and len(ready) == 1:
                        return True
                    break
                if monotonic() > self.until:
                    break
        except Exception as error:
            self._error = error
        finally:
            self.held_back = None
        self._left, self.until = woken, 0.0
        return False

    def hand_over(self) -> bool:
        """The actor has its turn again: pass on what was left for it, and say whether that woke or started a task."""
        left, self._left = self._left, []
        for resume in left:
            self._in_context(resume)
        if self._error is not None:
            raise self._error
        return bool(left)
