"""Where jobs run: this machine's processes, or a Dask cluster. Both schedule the work themselves."""

import os
import pickle
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from contextvars import ContextVar
from logging import WARNING
from typing import Any, NamedTuple, TypeVar

import anyio
import anyio.to_process
import cloudpickle
import structlog

from ...feeds import BadInput, FeedError

J = TypeVar("J")
R = TypeVar("R")
Progress = Callable[[int, int], object]
"""Called with how many jobs are done, and how many there are."""

MAX_WORKERS = 1_024
_ERRORS = (BadInput, FeedError, OSError)  # Sent back as results, so that none is taken for the workers' own.
_MAX_WARNINGS = 50  # From one job.
_warnings: ContextVar[list[dict[str, Any]]] = ContextVar("warnings")


class WorkerLost(Exception):
    """The process that had a job died before it answered."""


class Workers(NamedTuple):
    """A way to `call` a function elsewhere, `width` calls at a time.

    `size` is how many can really work at once. `local` workers see this machine's files.
    """

    call: Callable[[Callable[[bytes], bytes], bytes], Awaitable[bytes]]
    size: int
    width: int
    local: bool


@asynccontextmanager
async def open_workers(count: int | None = None, scheduler: str | None = None) -> AsyncIterator[Workers]:
    """`count` local processes, one for each core by default; or a scheduler's workers, at most `count` at a time."""
    if count is not None and not 1 <= count <= MAX_WORKERS:
        raise BadInput(f"workers: {count} is not from 1 to {MAX_WORKERS:,}")
    if scheduler is not None:
        from .cluster import connect

        async with connect(scheduler, count) as workers:
            yield workers
        return
    if getattr(sys.modules.get("__mp_main__"), "__name__", "") == "__mp_main__":
        raise BadInput('workers import your program, so start them only under `if __name__ == "__main__":`')
    count = count or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    limiter = anyio.CapacityLimiter(count)

    async def call(function: Callable[[bytes], bytes], job: bytes) -> bytes:
        try:
            return await anyio.to_process.run_sync(_as_child, function, job, cancellable=True, limiter=limiter)
        except anyio.BrokenWorkerProcess as error:
            raise WorkerLost("the worker process died") from error

    yield Workers(call, count, count, local=True)


async def work_through(
    workers: Workers,
    function: Callable[[J], Awaitable[R]],
    jobs: Iterable[J],
    done: Callable[[J, R | WorkerLost], object],
) -> None:
    """Run `function(job)` on a worker for each job, and call `done` here as each ends. An error stops the rest."""
    waiting = iter(jobs)
    logged: set[str] = set()

    async def take_jobs() -> None:
        for job in waiting:
            try:
                result, warnings = pickle.loads(await workers.call(_perform, _packed(function, job)))
            except WorkerLost as lost:
                result, warnings = lost, []
            for warning in warnings:
                if (text := repr(warning)) not in logged:
                    logged.add(text)
                    structlog.get_logger("bzxsim").warning(**warning)
            if isinstance(result, _ERRORS):
                raise result
            done(job, result)

    try:
        async with anyio.create_task_group() as tasks:
            for _ in range(workers.width):
                tasks.start_soon(take_jobs)
    except BaseExceptionGroup as errors:
        first = errors.exceptions[0]
        raise first from first.__cause__


def _packed(function: object, job: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps((function, job)))
    except (pickle.PicklingError, TypeError) as error:
        raise BadInput(f"a feed or function cannot be sent to the workers: {error}") from None


def _as_child(function: Callable[[bytes], bytes], job: bytes) -> bytes:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends its workers.
    return function(job)


def _perform(packed: bytes) -> bytes:
    """Do one job, on its own copy of everything. Its warnings go back with its result."""
    try:
        function, job = pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise BadInput(f"a worker cannot load its job ({error}): it needs the same packages and modules") from None
    if not structlog.is_configured():
        structlog.configure(processors=[_keep], wrapper_class=structlog.make_filtering_bound_logger(WARNING))
    warnings: list[dict[str, Any]] = []
    _warnings.set(warnings)
    try:
        result = anyio.run(function, job)
    except _ERRORS as error:
        result = error
    except (SystemExit, KeyboardInterrupt, BaseExceptionGroup) as error:
        result = WorkerLost(f"the run ended itself: {error!r}")
    return bytes(cloudpickle.dumps((result, warnings)))


def _keep(logger: object, level: str, entry: Any) -> Any:
    if (warnings := _warnings.get(None)) is None:
        return str(entry)
    if len(warnings) < _MAX_WARNINGS:
        warnings.append({key: value if type(value) is int else str(value) for key, value in entry.items()})
    raise structlog.DropEvent
