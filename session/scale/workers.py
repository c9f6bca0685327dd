"""Working through jobs, on this machine's processes or on a Dask cluster."""

import pickle
from collections.abc import Awaitable, Callable, Iterable
from contextlib import AbstractAsyncContextManager
from typing import TypeVar

import anyio

from ...feeds import BadInput
from ...feeds.log import Log
from . import cluster, processes
from .jobs import ERRORS, WorkerLost, Workers, pack

J = TypeVar("J")
R = TypeVar("R")
Progress = Callable[[int, int], object]
"""Called with how many jobs are done, and how many there are."""

MAX_WORKERS = 1_024


def open_workers(count: int | None, scheduler: str | None) -> AbstractAsyncContextManager[Workers]:
    """`count` local processes, one for each core by default; or a scheduler's workers, at most `count` at a time."""
    if count is not None and not 1 <= count <= MAX_WORKERS:
        raise BadInput(f"workers: {count} is not from 1 to {MAX_WORKERS:,}")
    return processes.start(count) if scheduler is None else cluster.connect(scheduler, count)


async def work_through(
    workers: Workers,
    function: Callable[[J], Awaitable[R]],
    jobs: Iterable[J],
    done: Callable[[J, R | WorkerLost], object],
) -> None:
    """Run `function(job)` on a worker for each job, and call `done` here as each ends. An error stops the rest."""
    waiting = iter(jobs)
    log = Log(lambda: 0)  # A worker's warning brings its own time.

    async def take_jobs() -> None:
        for job in waiting:
            try:
                result, warnings = pickle.loads(await workers.call(pack(function, job)))
            except WorkerLost as lost:
                result, warnings = lost, []
            for warning in warnings:
                if (text := repr(warning)) not in workers.logged:
                    workers.logged.add(text)
                    log.warning(**warning)
            if isinstance(result, ERRORS):
                raise result
            done(job, result)

    try:
        async with anyio.create_task_group() as tasks:
            for _ in range(workers.width):
                tasks.start_soon(take_jobs)
    except BaseExceptionGroup as errors:
        first = errors.exceptions[0]
        raise first from first.__cause__
