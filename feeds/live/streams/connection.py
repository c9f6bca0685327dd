"""The connection to a vendor: logging in, subscribing, and coming back after a drop.

No text that the server wrote is logged or raised, nor any error that may quote it: it could repeat a key.
"""

import json
import logging
import math
import os
import socket
import ssl
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, NoReturn

import anyio
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.frames import CloseCode

from ...errors import BadInput
from ...log import Log
from .credentials import Credentials
from .dialect import Control, Data, FrameReader, Meaning

FIRST_WAIT, LONGEST_WAIT = 0.25, 30.0
"""The seconds before another attempt, which double from the one to the other."""
MAX_FRAME_BYTES = 16 * 2**20
_LOGIN_SECONDS = 10.0
_STEADY_SECONDS = 10.0  # A connection that lasted this long starts the waits again from the shortest.
_TRIES_WHILE_HELD = 7  # After a drop, the vendor may count the dead connection for a while.
_FINAL = (Meaning.BAD_KEYS, Meaning.NOT_IN_PLAN, Meaning.TOO_MANY_SYMBOLS, Meaning.SECOND_CONNECTION)

# The library logs every frame at its debug level. This logger is outside the hierarchy, so no setting turns it on.
_SILENT = logging.Logger(__name__, logging.CRITICAL + 1)


class _DirectConnect(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        """Follow none: only the url itself was checked."""
        return exc


class _Ending(NamedTuple):
    """Why an attempt ended. With `wrong_url`, trying again is of use only if the url has worked before."""

    cause: str
    meaning: Meaning | None = None
    wrong_url: bool = False


class Connection:
    """Hands each frame's market data to `take`, for as long as it runs. `on_return` is called after each gap."""

    def __init__(
        self,
        credentials: Credentials,
        symbols: Sequence[str],
        log: Log,
        take: Callable[[list[Data]], Awaitable[None]],
        on_return: Callable[[], None],
    ) -> None:
        self._credentials, self._symbols, self._take, self._on_return = credentials, symbols, take, on_return
        self._log, self._reader = log.bind(url=credentials.url), FrameReader(credentials.dialect)
        self._up_since: float | None = None
        self._down_since: float | None = None
        self._skipped = {"malformed": 0, "oversized": 0}

    async def run(self) -> NoReturn:
        """Raises `BadInput` for a refusal that trying again cannot mend."""
        wait, times_held = FIRST_WAIT, 0
        try:
            while True:
                ending = await self._attempt()
                was_up, has_worked = self._up_since is not None, self._down_since is not None
                if self._up_since is not None:
                    self._down_since = time.monotonic()
                    if self._down_since - self._up_since > _STEADY_SECONDS:
                        wait = FIRST_WAIT
                    self._up_since, times_held = None, 0
                if ending.meaning is Meaning.SECOND_CONNECTION and has_worked and not was_up:
                    times_held += 1
                    is_final = times_held == _TRIES_WHILE_HELD
                else:
                    is_final = ending.meaning in _FINAL or (ending.wrong_url and not has_worked)
                if is_final:
                    advice = f"; check {self._credentials.names}" if ending.meaning is Meaning.BAD_KEYS else ""
                    raise BadInput(f"{self._credentials.url}: {ending.cause}{advice}")
                event = "the stream dropped" if was_up else "the stream is out of reach"
                self._log.warning(event, cause=ending.cause, retry_in=f"{wait:g}s")
                await anyio.sleep(wait)
                wait = min(2 * wait, LONGEST_WAIT)
        finally:
            if any(self._skipped.values()):
                self._log.warning("messages were skipped", **self._skipped)

    async def _attempt(self) -> _Ending:
        try:
            with anyio.fail_after(_LOGIN_SECONDS) as login:
                # A proxy from the environment would be one more host to see the keys, or to choose where they go.
                stream = await _DirectConnect(
                    self._credentials.url, proxy=None, logger=_SILENT, max_size=MAX_FRAME_BYTES, compression=None
                )
                try:
                    meaning = await self._converse(stream, login)
                finally:
                    stream.transport.abort()  # A closing handshake cannot be awaited once the day is cancelled.
            return _Ending(meaning.value, meaning)
        except (OSError, EOFError, UnicodeError, WebSocketException) as error:
            if isinstance(error, ConnectionClosed) and error.sent and error.sent.code == CloseCode.MESSAGE_TOO_BIG:
                self._skipped["oversized"] += 1
                return _Ending(f"a frame was over {MAX_FRAME_BYTES // 2**20} MiB")
            return _ending_of(error)

    async def _converse(self, stream: ClientConnection, login: anyio.CancelScope) -> Meaning:
        """Read until the server refuses something."""
        while True:
            data, refusal = [], None
            for message in self._reader.read(await stream.recv(decode=False)):
                if isinstance(message, Data):
                    data.append(message)
                elif message is None:
                    self._skip_malformed()
                else:
                    refusal = refusal or await self._answer(message, stream, login)
            await self._take(data)
            if refusal:
                return refusal

    async def _answer(self, message: Control, stream: ClientConnection, login: anyio.CancelScope) -> Meaning | None:
        """Take the next step of the handshake, or return a refusal."""
        meaning = message.meaning()
        if meaning not in (Meaning.GREETING, Meaning.LOGGED_IN, Meaning.NOTHING):
            return meaning
        if self._up_since is None and meaning is Meaning.GREETING:
            await _send(stream, self._credentials.login())
        elif self._up_since is None and meaning is Meaning.LOGGED_IN:
            await _send(stream, json.dumps(self._credentials.dialect.subscription(self._symbols)))
            login.deadline, self._up_since = math.inf, time.monotonic()
            if self._down_since is None:
                self._log.info("the stream is connected", symbols=len(self._symbols))
            else:
                self._log.warning("the stream is back after a gap", gap=f"{self._up_since - self._down_since:.1f}s")
                self._on_return()
        return None

    def _skip_malformed(self) -> None:
        if not self._skipped["malformed"]:
            self._log.warning("a malformed message was skipped; any more are counted")
        self._skipped["malformed"] += 1


async def _send(stream: ClientConnection, frame: str) -> None:
    """A server that refuses may close at once. Its reason is then still to be read, and reading finds the close."""
    with suppress(ConnectionClosed):
        await stream.send(frame)


def _ending_of(error: Exception) -> _Ending:
    if isinstance(error, InvalidStatus):
        status = error.response.status_code
        if status == 401:
            return _Ending(Meaning.BAD_KEYS.value, Meaning.BAD_KEYS)
        if 300 <= status < 400:
            return _Ending("the server redirects, and keys do not follow a redirect", wrong_url=True)
        return _Ending(f"the server answered HTTP {status}", wrong_url=status < 500 and status not in (408, 429))
    match error:
        case ssl.SSLCertVerificationError():
            return _Ending("the server's certificate could not be verified", wrong_url=True)
        case ssl.SSLError():
            return _Ending("TLS failed")
        case TimeoutError():
            return _Ending(f"no login within {_LOGIN_SECONDS:g} seconds")
        case socket.gaierror() | UnicodeError():
            return _Ending("the host's name was not found")
        case OSError(errno=int(number)):
            return _Ending(os.strerror(number).lower())
        case ConnectionClosed():
            return _Ending("the connection was closed")
    return _Ending("no WebSocket server answered")
