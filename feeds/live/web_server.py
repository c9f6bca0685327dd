"""Runs uvicorn inside the day's event loop, on a socket that is already listening."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import anyio
import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from ..port import Port
from .access import Endpoint
from .connection import GOODBYE_SECONDS, log_end

_FULL = b"HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\ncontent-length: %d\r\n\r\n%s"


class WebServer(uvicorn.Server):
    """Leaves signals and logging to whoever runs the day, and keeps to the endpoint's limits."""

    def __init__(self, app: ASGIApp, port: Port, endpoint: Endpoint) -> None:
        limits = endpoint.limits

        class Limited(H11Protocol):
            def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
                super().connection_made(transport)
                if len(self.connections) > limits.connections:
                    reason = f"more than {limits.connections} connections"
                    log_end(port, "{}:{}".format(*self.client or ("?", "?")), reason, warn=True)
                    transport.write(_FULL % (len(reason), reason.encode()))
                    transport.close()
                else:
                    self.loop.call_later(limits.logon_seconds, self._close_if_silent)

            def _close_if_silent(self) -> None:
                if self.cycle is None and self in self.connections:
                    self.transport.close()

        self._socket = endpoint.socket
        super().__init__(
            uvicorn.Config(
                app,
                http=Limited,
                ws="websockets-sansio",
                ws_max_size=limits.message_bytes,
                ws_per_message_deflate=False,
                lifespan="off",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
            )
        )

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Serve while the block runs, and a moment longer for answers that are on their way."""
        serving = asyncio.create_task(self.serve([self._socket]))
        try:
            yield
        finally:
            with anyio.CancelScope(shield=True):
                if self.server_state.tasks:
                    await asyncio.wait(self.server_state.tasks, timeout=GOODBYE_SECONDS)
                self.should_exit = True
                await asyncio.wait([serving], timeout=0.5)
                self.force_exit = True
                self.abort()
                await serving

    def abort(self, peer: tuple[str, int] | None = None) -> None:
        """Let go of one peer's socket, or of all, whatever is unread."""
        for connection in list(self.server_state.connections):
            if peer is None or connection.transport.get_extra_info("peername", ())[:2] == peer:
                connection.transport.abort()
