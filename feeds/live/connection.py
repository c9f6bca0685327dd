"""TCP connections that never hold up the day: writing does not wait, and a reader that falls behind is dropped."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import cast

import anyio

from ...engine.units import NEVER
from ..errors import DayOver
from ..port import Port
from .access import Endpoint

DAY_OVER, STOPPED, GONE = "the day is over", "the server is stopping", "the peer went away"
GOODBYE_SECONDS = 2.0
"""How long a peer has to read its last messages."""
TICK_SECONDS = 0.25
_REPLAY_WEIGHT = 1024  # The bytes that a replay counts for while it waits, so that they cannot pile up without end.


class Connection(asyncio.Protocol):
    """One peer. A protocol fills in `receive`, `tick`, `goodbye` and `ended`."""

    def __init__(self, port: Port, endpoint: Endpoint, connections: set["Connection"]) -> None:
        self.port, self.limits = port, endpoint.limits
        self.peer = ""
        self.open = False
        self.opened_at = self.sent_at = time.monotonic()
        self.allowance = endpoint.limits.backlog_bytes
        self._connections = connections
        self._unsent = bytearray()
        self._replays: deque[Iterator[bytes]] = deque()  # These go before `_unsent`.
        self._between_replays = 0  # The bytes that those hold.
        self._flushing = self._congested = False

    def receive(self, data: bytes) -> None:
        """Take bytes from the peer."""
        raise NotImplementedError

    def tick(self, now: float) -> None:
        """Keep the protocol's timers, which run on the wall clock."""
        raise NotImplementedError

    def goodbye(self, reason: str) -> None:
        """Tell the peer why, as the protocol allows, and `close`."""
        raise NotImplementedError

    def ended(self) -> None:
        """Called once, when nothing more will be read or written."""
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        """Send bytes at the event loop's next turn, with whatever else is written by then."""
        if self.open:
            self._unsent += data
            self._flush_soon()

    def replay(self, chunks: Iterator[bytes]) -> None:
        """Send something long, a chunk at a time as the peer reads. What is written meanwhile comes after it."""
        if self.open:
            self._replays += iter([bytes(self._unsent)]), chunks
            self._between_replays += len(self._unsent) + _REPLAY_WEIGHT
            self._unsent.clear()
            self._flush_soon()

    def close(self, reason: str, *, warn: bool = True) -> None:
        """End the connection after what has been written, or after as much of a replay as the peer may leave unread."""
        while self._replays and self._writable and self._transport.get_write_buffer_size() < self.allowance // 2:
            self._replay_a_chunk()
        self._flush()
        if self._end(reason, warn):
            self._transport.close()
            asyncio.get_running_loop().call_later(GOODBYE_SECONDS, self.abort)

    def abort(self) -> None:
        """Let go of the socket, whatever is unread."""
        if self in self._connections:
            self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.peer = "{}:{}".format(*transport.get_extra_info("peername") or ("?", "?"))
        self.open = True
        self._connections.add(self)
        if len(self._connections) > self.limits.connections:
            self.goodbye(f"more than {self.limits.connections} connections")

    def data_received(self, data: bytes) -> None:
        if self.open:
            self.receive(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.discard(self)
        self._end(GONE if exc is None or isinstance(exc, OSError) else repr(exc), warn=False)

    def pause_writing(self) -> None:
        self._congested = True

    def resume_writing(self) -> None:
        self._congested = False
        self._flush_soon()

    @property
    def _writable(self) -> bool:
        return self.open and not self._transport.is_closing()

    def _flush_soon(self) -> None:
        if not self._flushing:
            self._flushing = True
            asyncio.get_running_loop().call_soon(self._flush)

    def _flush(self) -> None:
        self._flushing = False
        if not self._writable or not (self._replays or self._unsent):
            return
        self.sent_at = time.monotonic()
        if not self._replays:
            data, self._unsent, self._between_replays = self._unsent, bytearray(), 0
            self._transport.write(data)
        elif not self._congested:
            self._replay_a_chunk()
            self._flush_soon()
        if self._transport.get_write_buffer_size() + self._between_replays + len(self._unsent) > self.allowance:
            self._end(too_slow(self.limits.backlog_bytes), warn=True)
            self.abort()

    def _replay_a_chunk(self) -> None:
        if (chunk := next(self._replays[0], None)) is None:
            self._replays.popleft()
        else:
            self._transport.write(chunk)

    def _end(self, reason: str, warn: bool) -> bool:
        was_open, self.open = self.open, False
        if was_open:
            log_end(self.port, self.peer, reason, warn)
            self.ended()
        return was_open


def too_slow(backlog_bytes: int) -> str:
    """The reason for dropping a slow reader."""
    return f"it reads too slowly: more than {backlog_bytes:,} bytes are waiting"


def log_end(port: Port, peer: str, reason: str, warn: bool) -> None:
    """Log why a connection ended. The end of the day is nobody's fault."""
    log = port.log.warning if warn and reason not in (DAY_OVER, STOPPED) else port.log.info
    log("disconnected", peer=peer, reason=reason)


async def until_the_end(port: Port, every_tick: Callable[[], None], finish: Callable[[str], None]) -> None:
    """Call `every_tick` on the wall clock until the day ends or is cut short, and then `finish` with the reason."""

    async def tick() -> None:
        while True:
            await anyio.sleep(TICK_SECONDS)
            every_tick()

    reason = STOPPED
    try:
        async with anyio.create_task_group() as group:
            group.start_soon(tick)
            try:
                await port.sleep_until(NEVER)
            except DayOver:
                reason = DAY_OVER
            group.cancel_scope.cancel()
    finally:
        finish(reason)


async def accept(port: Port, endpoint: Endpoint, connect: Callable[[set[Connection]], Connection]) -> None:
    """Take connections from when the endpoint opens to the end of the day, and say goodbye to each."""
    connections: set[Connection] = set()

    def tick() -> None:
        now = time.monotonic()
        for connection in list(connections):
            if connection.open:
                connection.tick(now)

    def finish(reason: str) -> None:
        server.close()
        for connection in list(connections):
            connection.goodbye(reason)

    await port.sleep_until(endpoint.opens_at)
    server = await asyncio.get_running_loop().create_server(lambda: connect(connections), sock=endpoint.socket)
    try:
        await until_the_end(port, tick, finish)
    finally:
        with anyio.move_on_after(GOODBYE_SECONDS, shield=True):
            while connections:
                await anyio.sleep(0.005)
        for connection in list(connections):
            connection.abort()
