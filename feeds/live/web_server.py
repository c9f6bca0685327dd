"""Runs uvicorn inside the day's event loop, on a socket that is already listening."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from http import HTTPStatus

import anyio
import msgspec
import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from ..port import Port
from .access import Endpoint
from .connection import GOODBYE_SECONDS, log_end

_REFUSAL = b"HTTP/1.1 %d %s\r\nconnection: close\r\ncontent-type: application/json\r\ncontent-length: %d\r\n\r\n%s"
_PING_SECONDS = 20.0
_KEEP_ALIVE_SECONDS = 127
"""A request that leaves just as an idle connection is closed is lost, so this is no time that a bot sleeps for."""


class WebServer(uvicorn.Server):
    """Leaves signals and logging to whoever runs the day, and keeps to the endpoint's limits.

    `refusal` makes the API's own body for the code `limit` or `bad_message`, and a message.
    """

    def __init__(self, app: ASGIApp, port: Port, endpoint: Endpoint, refusal: Callable[[str, str], object]) -> None:
        limits = endpoint.limits

        class Limited(H11Protocol):
            def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
                super().connection_made(transport)
                if len(self.connections) > limits.connections:
                    reason = f"more than {limits.connections} connections"
                    log_end(port, "{}:{}".format(*self.client or ("?", "?")), reason, warn=True)
                    self._refuse(HTTPStatus.SERVICE_UNAVAILABLE, "limit", reason)
                else:
                    self.loop.call_later(limits.logon_seconds, self._close_if_silent)

            def send_400_response(self, msg: str) -> None:
                self._refuse(HTTPStatus.BAD_REQUEST, "bad_message", "the request is not well-formed HTTP")

            def _refuse(self, status: HTTPStatus, code: str, message: str) -> None:
                body = msgspec.json.encode(refusal(code, message))
                self.transport.write(_REFUSAL % (status, status.phrase.encode(), len(body), body))
                self.transport.close()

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
                ws_ping_interval=_PING_SECONDS,
                # A peer on this machine cannot vanish unnoticed. One that answers no ping may be at a breakpoint.
                ws_ping_timeout=None if endpoint.access.is_local else _PING_SECONDS,
                timeout_keep_alive=_KEEP_ALIVE_SECONDS,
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
