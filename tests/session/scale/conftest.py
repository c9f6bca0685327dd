import asyncio
import logging
import sys
from contextlib import asynccontextmanager, nullcontext
from functools import partial

import anyio.to_thread
import pytest
import structlog

from bzxsim.session.scale import jobs, processes

ANY_PORT = "127.0.0.1:0"
DAY = """
date = 2017-10-16
seed = 5
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
feeds = [{ kind = "flow", messages = 60 }]
"""


@pytest.fixture
def day_file(tmp_path):
    path = tmp_path / "day.toml"
    path.write_text(DAY)
    return path


@pytest.fixture(autouse=True)
def own_logging():
    """A job that is performed in this process configures its logging, as it would a worker's."""
    structlog.reset_defaults()
    yield
    structlog.reset_defaults()


@pytest.fixture
def in_threads(monkeypatch):
    """Performs jobs in threads, for a test that is not about processes and need not wait for them to start."""
    call = partial(anyio.to_thread.run_sync, jobs.perform)
    monkeypatch.setattr(processes, "start", lambda count: nullcontext(jobs.Workers(call, count, count, local=True)))


@pytest.fixture
def cluster(tmp_path, caplog):
    """Starts a real Dask scheduler on loopback, with some workers `apart` in processes, or else one in this."""
    distributed = pytest.importorskip("distributed")
    caplog.set_level(logging.CRITICAL, "distributed")

    @asynccontextmanager
    async def start(apart=0, **settings):
        local = {"host": "127.0.0.1", "dashboard_address": ANY_PORT, "dashboard": False}
        async with distributed.Scheduler(port=0, **local, **settings) as scheduler:
            if not apart:
                async with distributed.Worker(scheduler.address, nthreads=2, local_directory=tmp_path, **local):
                    yield scheduler
                return
            options = (
                "--nthreads=1",
                "--no-nanny",
                "--no-dashboard",
                "--host=127.0.0.1",
                f"--dashboard-address={ANY_PORT}",
            )
            command = sys.executable, "-m", "distributed.cli.dask_worker", scheduler.address, *options
            workers = [
                await asyncio.create_subprocess_exec(*command, "--local-directory", tmp_path) for _ in range(apart)
            ]
            try:
                while len(scheduler.workers) < apart:
                    assert all(worker.returncode is None for worker in workers)
                    await asyncio.sleep(0.05)
                yield scheduler
            finally:
                for worker in workers:
                    if worker.returncode is None:
                        worker.kill()
                    await worker.wait()

    return start
