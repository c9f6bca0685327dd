"""A Dask cluster as workers."""

import logging
from collections.abc import AsyncIterator
from concurrent.futures import CancelledError
from contextlib import asynccontextmanager
from typing import Any

import anyio

from ...feeds import BadInput
from ...feeds.log import Log
from .jobs import WorkerLost, Workers, perform

CONNECT_SECONDS = 5
_IN_FLIGHT = 256  # Jobs handed to the scheduler at once, unless the cluster is wide enough to need more.


@asynccontextmanager
async def connect(address: str, count: int | None) -> AsyncIterator[Workers]:
    """The workers of a scheduler. It runs a lost worker's jobs again elsewhere, and gives up on one that kills many."""
    try:
        import distributed
    except ImportError:
        raise BadInput("a scheduler needs Dask: pip install 'bzxsim[cluster]'") from None
    dask: Any = distributed
    client = dask.Client(address, asynchronous=True, timeout=CONNECT_SECONDS, set_as_default=False)

    async def call(job: bytes) -> bytes:
        try:
            return bytes(await client.submit(perform, job, pure=False))
        except dask.KilledWorker as error:
            raise WorkerLost("every worker that tried it died") from error
        except (CancelledError, OSError, dask.client.ClosedClientError):
            raise BadInput(f"scheduler {address!r}: the connection was lost") from None

    try:
        await _reach(client, address)
        threads = sum((await client.nthreads()).values())
        if not threads:
            Log(lambda: 0).warning("waiting: the scheduler has no workers yet", scheduler=address)
        yield Workers(call, count or threads or 1, count or max(_IN_FLIGHT, 2 * threads), local=False)
    finally:
        await _leave(client)


async def _reach(client: Any, address: str) -> None:
    try:
        with anyio.fail_after(CONNECT_SECONDS):  # Dask's own timeout leaves out the handshake.
            await client
    except (ValueError, TypeError, ImportError) as error:
        raise BadInput(f"scheduler {address!r}: cannot use this address: {error}; try tcp://HOST:8786") from None
    except OSError:
        raise BadInput(f"scheduler {address!r}: no Dask scheduler answered within {CONNECT_SECONDS} s") from None


async def _leave(client: Any) -> None:
    """Close quietly: a client that is trying to reach a dead scheduler again logs a traceback when it is stopped."""
    logger, silence = logging.getLogger("distributed.client"), logging.Filter("nothing")
    logger.addFilter(silence)
    try:
        with anyio.move_on_after(CONNECT_SECONDS, shield=True):
            await client.close()
    finally:
        logger.removeFilter(silence)
