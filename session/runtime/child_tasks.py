"""Tasks that a feed starts by itself, as `gather`, `wait_for` and task groups do, and not with `port.spawn`.

The clock does not know of them. When one waits on the port in its parent's place, time may move only if the rest of
the family waits too, and is not in the middle of outside work such as a model or a socket.
"""

import asyncio
import gc
import sys
from collections.abc import Callable, Iterator
from contextvars import Context
from typing import Any

# The innermost coroutine of a task that waits for another task: to finish, or to put something in a queue or an event.
_WAITS_FOR_A_TASK = {
    "asyncio.tasks": {"wait_for", "_wait"},
    "asyncio.taskgroups": {"__aexit__", "_aexit"},
    "asyncio.queues": {"get", "put", "join"},
    "asyncio.locks": {"wait", "acquire"},
    "anyio._backends._asyncio": {"__aexit__", "acquire"},
    "trio._core._run": {"_nested_child_finished"},
    "trio._core._parking_lot": {"park"},
    "trio._sync": {"wait"},
    "trio._channel": {"send", "receive"},
}


def family_is_working(parent: Any, child: Any, in_family: Callable[[Context], bool]) -> bool:
    """Whether the parent, or a task that is being waited for other than `child`, awaits outside work."""
    if isinstance(parent, asyncio.Task):
        # A task that nothing waits for has no callback. As when the parent itself is parked, it holds nobody up.
        awaited = (task for task in asyncio.all_tasks() if getattr(task, "_callbacks", True))
        family = {parent, *(task for task in awaited if in_family(_context_of(task)))} - {child}
        return any(not (task.done() or _joins(task) or _waits_for_a_task(task.get_coro())) for task in family)
    return any(task is not child and not _waits_for_a_task(task.coro) for task in _trio_family(parent))


def task_finder() -> Callable[[], object]:
    """The running library's own way to find the current task, which is much quicker than anyio's."""
    try:
        if asyncio.current_task() is not None:
            return asyncio.current_task
    except RuntimeError:
        pass
    finder: Callable[[], object] = sys.modules["trio"].lowlevel.current_task
    return finder


def _context_of(task: "asyncio.Task[Any]") -> Context:
    if sys.version_info >= (3, 12):
        return task.get_context()
    return next((held for held in gc.get_referents(task) if isinstance(held, Context)), Context())


def _joins(task: "asyncio.Task[Any]") -> bool:
    """Whether a task directly awaits another, or a `gather` of some."""
    awaited = getattr(task, "_fut_waiter", None)
    return isinstance(awaited, asyncio.Task) or hasattr(awaited, "_children")


def _waits_for_a_task(coroutine: Any) -> bool:
    innermost = None
    while (frame := getattr(coroutine, "cr_frame", None)) is not None:
        if frame.f_code.co_name != "wait_task_rescheduled":  # Every wait on trio ends in this.
            innermost = frame
        coroutine = coroutine.cr_await
    return innermost is not None and innermost.f_code.co_name in _WAITS_FOR_A_TASK.get(
        innermost.f_globals.get("__name__", ""), ()
    )


def _trio_family(task: Any) -> Iterator[Any]:
    yield task
    for nursery in task.child_nurseries:
        for child in nursery.child_tasks:
            yield from _trio_family(child)
