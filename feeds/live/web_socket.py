"""A WebSocket that never holds up the day: sending does not wait, and a reader that falls behind is dropped."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress

import anyio
from starlette.websockets import WebSocket, WebSocketDisconnect

from ..port import Port
from .connection import GONE, GOODBYE_SECONDS, log_end, too_slow
from .limits import Limits


class QueuedSocket:
    """One peer. A protocol fills in `begin`, `receive`, `goodbye`, `ended` and, unless it writes text, `next_frame`."""

    def __init__(self, port: Port, socket: WebSocket, limits: Limits, abort: Callable[[], None]) -> None:
        self.open = True
        self.unsent: deque[bytes] = deque()
        self._port, self._socket, self._limits, self._abort = port, socket, limits, abort
        self._peer = "{}:{}".format(*socket.client or ("?", "?"))
        self._unsent_bytes = 0
        self._ready = anyio.Event()
        self._scope = anyio.CancelScope()

    def begin(self) -> None:
        """Called when the connection is made."""
        raise NotImplementedError

    def receive(self, data: str | bytes) -> None:
        """Take a message from the peer."""
        raise NotImplementedError

    def goodbye(self, reason: str) -> bytes | None:
        """The last message, if the protocol has one for this."""
        raise NotImplementedError

    def ended(self) -> None:
        """Called once, when nothing more will be queued."""
        raise NotImplementedError

    def next_frame(self) -> str | bytes:
        """Make a frame of one or more messages from `take`."""
        return self.take().decode()

    async def run(self) -> None:
        """Serve the peer until either side ends."""
        await self._socket.accept()
        self._port.log.info("connected", peer=self._peer)
        try:
            if self.open:
                self.begin()
            with self._scope:
                async with anyio.create_task_group() as group:
                    group.start_soon(self._read)
                    await self._write()
                    group.cancel_scope.cancel()
        finally:
            self._end(GONE, warn=False)
        if self._scope.cancelled_caught:  # A close would wait for ever on a peer that does not read.
            self._abort()

    def queue(self, message: bytes) -> None:
        """Queue a message, or drop a peer that is too far behind."""
        if self.open:
            self._append(message)
            if self._unsent_bytes > self._limits.backlog_bytes:
                self.unsent.clear()
                self.drop(too_slow(self._limits.backlog_bytes))

    def take(self) -> bytes:
        """Remove the oldest message from the queue."""
        message = self.unsent.popleft()
        self._unsent_bytes -= len(message)
        return message

    def drop(self, reason: str) -> None:
        """Say goodbye, and close once that has been read or a moment has passed."""
        if self.open:
            if message := self.goodbye(reason):
                self._append(message)
            self._end(reason, warn=True)

    def _append(self, message: bytes) -> None:
        self.unsent.append(message)
        self._unsent_bytes += len(message)
        self._ready.set()

    def _end(self, reason: str, warn: bool) -> None:
        if self.open:
            self.open = False
            self.ended()
            self._scope.deadline = anyio.current_time() + GOODBYE_SECONDS
            self._ready.set()
            log_end(self._port, self._peer, reason, warn)

    async def _write(self) -> None:
        with suppress(WebSocketDisconnect, RuntimeError):  # The latter is a send after the server has closed.
            while self.open or self.unsent:
                await self._ready.wait()
                self._ready = anyio.Event()
                while self.unsent:
                    frame = self.next_frame()
                    await (self._socket.send_text(frame) if isinstance(frame, str) else self._socket.send_bytes(frame))
            await self._socket.close(1001)

    async def _read(self) -> None:
        while (frame := await self._socket.receive())["type"] == "websocket.receive":
            if self.open:
                self.receive(frame.get("text") or frame.get("bytes") or b"")
        if frame.get("code") == 1009:
            self._end(f"a message is longer than {self._limits.message_bytes:,} bytes", warn=True)
        self._scope.cancel()
