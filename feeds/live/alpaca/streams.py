"""Alpaca's two kinds of WebSocket: an account's trade updates, and market data."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

import msgspec
from starlette.websockets import WebSocket

from ....engine.units import SECOND, Time
from ...port import Port
from ..connection import too_slow
from ..limits import Limits, RateLimiter
from ..web_guard import given_token
from ..web_socket import QueuedSocket
from .account import Account
from .accounts import Accounts, Login
from .errors import AlpacaError, Json
from .tape import Tape
from .values import DayTimes

_TYPES = {
    "trades": "t", "quotes": "q", "bars": "b", "updatedBars": "u", "dailyBars": "d", "statuses": "s", "lulds": "l",
    "corrections": "c", "cancelErrors": "x",
}  # fmt: skip
_WITH_TRADES = ("corrections", "cancelErrors")
_ERRORS = {
    400: "invalid syntax", 401: "not authenticated", 402: "auth failed", 403: "already authenticated",
    404: "auth timeout", 405: "symbol limit exceeded", 406: "connection limit exceeded", 407: "slow client",
}  # fmt: skip
_MOST_UNKNOWN_SYMBOLS = 20_000  # On a channel. A bot's own list may name many that the day does not have.
_FRAME_BYTES = 32 * 1024
_MSGPACK_TIME = -1


class AlpacaStream(QueuedSocket):
    """A stream that begins with a login, and speaks msgpack if its request's Content-Type asks for that."""

    def __init__(
        self, port: Port, socket: WebSocket, limits: Limits, abort: Callable[[], None], accounts: Accounts
    ) -> None:
        super().__init__(port, socket, limits, abort)
        self._accounts, self._rate, self._opened = accounts, RateLimiter(limits), time.monotonic()
        self._login: Login | None = None
        self._account: Account | None = None
        self._packed = "msgpack" in socket.headers.get("content-type", "").lower()
        self._encode = msgspec.msgpack.encode if self._packed else msgspec.json.encode

    def tick(self) -> None:
        """Drop a client that has not logged in in time."""
        if self._login is None and time.monotonic() - self._opened > self._limits.logon_seconds:
            self.drop(_ERRORS[404])

    def receive(self, data: str | bytes) -> None:
        if not self._rate.allows():
            self.drop(self._rate.refusal)
            return
        try:
            packed = self._packed and isinstance(data, bytes) and not data.startswith(b"{")
            message = msgspec.msgpack.decode(data) if packed else msgspec.json.decode(data)  # type: ignore[arg-type]
        except (ValueError, TypeError, OverflowError, RecursionError):
            message = None
        self.act(message if isinstance(message, dict) else {})

    def act(self, message: Json) -> None:
        """Answer a message, which is empty if it could not be read."""
        raise NotImplementedError

    def _log_in(self, key: object, secret: object) -> Login | None:
        try:
            return self._accounts.log_in(key, secret, given_token(self._socket))
        except AlpacaError:
            return None


class TradeStream(AlpacaStream):
    """`/stream`. Its frames are binary, as those of Alpaca's paper host are."""

    def begin(self) -> None:
        """There is no greeting."""

    def act(self, message: Json) -> None:
        action, data = message.get("action"), message.get("data")
        data = data if isinstance(data, dict) else {}
        if action in ("auth", "authenticate"):
            login = self._log_in(data.get("key_id", message.get("key")), data.get("secret_key", message.get("secret")))
            if login and self._login in (None, login):
                self._login, self._account = login, self._accounts.of(login)
                self._send("authorization", {"status": "authorized", "action": "authenticate"})
            else:
                self._send("authorization", {"status": "unauthorized", "action": "authenticate"})
                self.drop(_ERRORS[402])
        elif action != "listen" or not isinstance(data.get("streams"), list):
            self.queue(self._encode({"action": "error", "data": {"error_message": _ERRORS[400]}}))
        elif self._account is None:
            self._send("authorization", {"status": "unauthorized", "action": "listen"})
        elif "trade_updates" in data["streams"]:
            self._account.followers[self] = lambda update: self._send("trade_updates", update)
            self._send("listening", {"streams": ["trade_updates"]})
        else:
            self.ended()
            self._send("listening", {"streams": []})

    def goodbye(self, reason: str) -> bytes | None:
        return None if reason == _ERRORS[402] else self._encode({"action": "error", "data": {"error_message": reason}})

    def ended(self) -> None:
        if self._account:
            self._account.followers.pop(self, None)

    def next_frame(self) -> bytes:
        return self.take()

    def _send(self, stream: str, data: Json) -> None:
        self.queue(self._encode({"stream": stream, "data": data}))


class DataStream(AlpacaStream):
    """`/v2/sip` or `/v2/iex`. Every frame is an array: of one control message, or of the data that is waiting."""

    def __init__(
        self, port: Port, socket: WebSocket, limits: Limits, abort: Callable[[], None], accounts: Accounts, tape: Tape
    ) -> None:
        super().__init__(port, socket, limits, abort, accounts)
        self._tape, self._times, self._feed = tape, DayTimes(port.date), socket.scope["path"]
        self._wanted: dict[str, dict[str, None]] = {channel: {} for channel in _TYPES}
        self._reading: set[tuple[str, str]] = set()
        self._delayed: deque[bytes] = deque()
        self._last_due: Time = 0

    def begin(self) -> None:
        self.queue(self._control({"T": "success", "msg": "connected"}))
        headers = self._socket.headers
        if "apca-api-key-id" in headers:
            self._authenticate(headers["apca-api-key-id"], headers.get("apca-api-secret-key"))

    def act(self, message: Json) -> None:
        action = message.get("action")
        changes = {channel: message[channel] for channel in _TYPES if message.get(channel) is not None}
        if action == "auth":
            self._authenticate(message.get("key"), message.get("secret"))
        elif action not in ("subscribe", "unsubscribe") or not all(map(_is_symbols, changes.values())):
            self.queue(self._error(400))
        elif self._login is None:
            self.queue(self._error(401))
        else:
            self._subscribe(changes, add=action == "subscribe")

    def goodbye(self, reason: str) -> bytes:
        codes = {text: code for code, text in _ERRORS.items()} | {too_slow(self._limits.backlog_bytes): 407}
        return (
            self._error(codes[reason]) if reason in codes else self._control({"T": "error", "code": 500, "msg": reason})
        )

    def ended(self) -> None:
        self._read_from(set())
        if self._login:
            self._login.feeds.discard(self._feed)

    def next_frame(self) -> str | bytes:
        """A control message is queued as an array already, and market data as a bare object."""
        array = b"\x91" if self._packed else b"["
        frame = self.take()
        if not frame.startswith(array):
            messages, size = [frame], len(frame)
            while self.unsent and size < _FRAME_BYTES and not self.unsent[0].startswith(array):
                messages.append(self.take())
                size += len(messages[-1])
            frame = self._encode([msgspec.Raw(message) for message in messages])
        return frame if self._packed else frame.decode()

    def _authenticate(self, key: object, secret: object) -> None:
        if self._login:
            self.queue(self._error(403))
        elif (login := self._log_in(key, secret)) is None:
            self.drop(_ERRORS[402])
        elif self._feed in login.feeds:
            self.drop(_ERRORS[406])
        else:
            self._login, self._account = login, self._accounts.of(login)
            login.feeds.add(self._feed)
            self.queue(self._control({"T": "success", "msg": "authenticated"}))

    def _subscribe(self, changes: dict[str, list[str]], add: bool) -> None:
        wanted, symbols = dict(self._wanted), self._tape.symbols
        for channel, names in changes.items():
            given = dict.fromkeys(names)
            wanted[channel] = (
                wanted[channel] | given if add else {one: None for one in wanted[channel] if one not in given}
            )
            if len(wanted[channel]) > len(symbols) + _MOST_UNKNOWN_SYMBOLS:
                self.queue(self._error(405))
                return
        self._wanted = wanted | dict.fromkeys(_WITH_TRADES, wanted["trades"])
        self._read_from(
            {
                (channel, one)
                for channel, names in self._wanted.items()
                for one in symbols
                if one in names or "*" in names
            }
        )
        self.queue(
            self._control({"T": "subscription"} | {channel: list(names) for channel, names in self._wanted.items()})
        )

    def _read_from(self, reading: set[tuple[str, str]]) -> None:
        for key in self._reading - reading:
            del self._tape.readers[key][self._forward]
        for key in reading - self._reading:
            self._tape.readers.setdefault(key, {})[self._forward] = None
        self._reading = reading

    def _forward(self, channel: str, symbol: str, time: Time, fields: Json) -> None:
        """Send market data over the account's link, on which no message overtakes another."""
        assert self._account is not None
        message = self._encode({"T": _TYPES[channel], "S": symbol, **fields, "t": self._stamp(time)})
        if (delay := self._account.client.data_delay) or self._delayed:
            self._delayed.append(message)
            self._last_due = max(self._last_due, self._port.now + delay)
            self._port.call_at(self._last_due, lambda: self.queue(self._delayed.popleft()))
        else:
            self.queue(message)

    def _stamp(self, time: Time) -> object:
        """In msgpack, its own timestamp of 64 bits. A `datetime` would lose the nanoseconds."""
        if not self._packed:
            return self._times.utc(time)
        seconds, nanoseconds = divmod(self._times.midnight + time, SECOND)
        return msgspec.msgpack.Ext(_MSGPACK_TIME, (nanoseconds << 34 | seconds).to_bytes(8))

    def _control(self, message: Json) -> bytes:
        return self._encode([message])

    def _error(self, code: int) -> bytes:
        return self._control({"T": "error", "code": code, "msg": _ERRORS[code]})


def _is_symbols(names: Any) -> bool:
    return isinstance(names, list) and all(isinstance(name, str) and len(name) <= 32 for name in names)
