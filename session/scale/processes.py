"""This machine's cores as workers.

Each process has one job at a time, so a crash costs that job alone. It never imports the caller's program, so a script
needs no `__main__` guard and a notebook works. The pools of loky and the standard library would not do: there, one dead
worker fails every running job, and workers outlive a parent that is killed.
"""

import os
import pickle
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from queue import SimpleQueue

import anyio
from anyio.abc import Process
from anyio.streams.buffered import BufferedByteReceiveStream

from .jobs import WorkerLost, Workers, perform

_PREFIX_BYTES = 8  # Each answer is preceded by its length.
# A worker ignores Ctrl-C, because the parent handles it and ends the workers. The pipes that carry jobs and answers are
# moved off standard input and output, so that a feed that reads or prints cannot corrupt them.
_PROGRAM = f"""
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
jobs, answers = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve(jobs, answers)
"""


@asynccontextmanager
async def start(count: int | None) -> AsyncIterator[Workers]:
    """Up to `count` processes, or one for each core. They start as they are needed, and end with the block."""
    count = count or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    started: list[Process] = []
    idle: list[Process] = []

    async def call(job: bytes) -> bytes:
        if not idle:
            with anyio.CancelScope(shield=True):
                started.append(await anyio.open_process([sys.executable, "-uc", _PROGRAM, *sys.path], stderr=None))
            idle.append(started[-1])
        process = idle.pop()
        try:
            answer = await _ask(process, job)
        except (anyio.IncompleteRead, anyio.BrokenResourceError, anyio.ClosedResourceError, OSError):
            with anyio.move_on_after(5):  # To kill a process that is already dying can lose its exit status.
                await process.wait()
            await _end(process)
            started.remove(process)
            raise WorkerLost(f"the worker process died (status {process.returncode})") from None
        idle.append(process)
        return answer

    try:
        yield Workers(call, count, count, local=True)
    finally:
        for process in started:
            await _end(process)


async def _ask(process: Process, job: bytes) -> bytes:
    assert process.stdin is not None
    assert process.stdout is not None
    await process.stdin.send(pickle.dumps(job))
    answers = BufferedByteReceiveStream(process.stdout)
    return await answers.receive_exactly(int.from_bytes(await answers.receive_exactly(_PREFIX_BYTES)))


async def _end(process: Process) -> None:
    with anyio.CancelScope(shield=True):
        with suppress(ProcessLookupError):
            process.kill()
        await process.aclose()


def serve(jobs: int, answers: int) -> None:
    """A worker's life: answer the jobs from one file descriptor on another, until the parent is gone."""
    waiting: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, waiting), daemon=True).start()
    with suppress(BrokenPipeError), open(answers, "wb") as file:
        while True:
            answer = perform(waiting.get())
            file.writelines([len(answer).to_bytes(_PREFIX_BYTES), answer])
            file.flush()


def _listen(jobs: int, waiting: SimpleQueue[bytes]) -> None:
    """Queue jobs until the parent's pipe closes, then exit, even in mid-job: a killed parent leaves no day running."""
    try:
        with open(jobs, "rb") as file:
            while True:
                waiting.put(pickle.load(file))
    finally:
        os._exit(1)
