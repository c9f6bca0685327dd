"""One WebSocket client: steps in, events out."""

import secrets
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, get_args

import anyio
import msgspec
from msgspec import Struct
from starlette.websockets import WebSocket, WebSocketDisconnect

from ....engine import AuctionBook, BookChange, OrderEvent, Print, Quote, Status, Trade, TradeBroken
from ....engine.events import AnyEvent
from ...human import to_human
from ..access import Right
from ..connection import GONE, GOODBYE_SECONDS, log_end, too_slow
from ..limits import RateLimiter
from .account import Json, JsonAccount
from .api import JsonApi, Refusal, decode

PUBLIC: dict[str, type] = {
    str(kind.__struct_config__.tag): kind
    for kind in (*get_args(AnyEvent), Print, Quote)
    if not issubclass(kind, OrderEvent | AuctionBook)
}
_USUAL = [name for name in PUBLIC if name not in ("quote", "book_change")]
_encode = msgspec.json.Encoder().encode


class _Subscribe(Struct, forbid_unknown_fields=True):
    do: str
    symbols: list[str] | None = None
    types: list[str] | None = None


class JsonStream:
    """A client's account is opened by its first step, so one that only watches leaves nothing behind."""

    def __init__(self, api: JsonApi, socket: WebSocket, rights: tuple[Right, ...], abort: Callable[[], None]) -> None:
        self._api, self._socket, self._rights, self._abort = api, socket, rights, abort
        self._peer = "{}:{}".format(*socket.client or ("?", "?"))
        self._secret = socket.query_params.get("client") or secrets.token_urlsafe(16)
        self._account: JsonAccount | None = api.find(self._secret)
        self._rate = RateLimiter(api.limits)
        self._symbols, self._kinds = self._filters(
            *(text.split(",") if (text := socket.query_params.get(name)) else None for name in ("symbols", "types"))
        )
        self._stops: list[Callable[[], None]] = []
        self._queue: deque[bytes] = deque()
        self._queued_bytes = 0
        self._ready = anyio.Event()
        self._scope = anyio.CancelScope()
        self._open = True

    async def run(self) -> None:
        """Serve the client until either side ends."""
        await self._socket.accept()
        self._api.port.log.info("connected", peer=self._peer)
        self.send(self._api.day(self._rights) | {"type": "hello", "client": self._secret})
        self._listen()
        try:
            with self._scope:
                async with anyio.create_task_group() as group:
                    group.start_soon(self._read)
                    await self._write()
                    group.cancel_scope.cancel()
        finally:
            self._end(GONE, warn=False)
        if self._scope.cancelled_caught:  # A close would wait for ever on a peer that does not read.
            self._abort()

    def send(self, message: Json) -> None:
        """Queue a message, or drop a client that is too far behind."""
        if not self._open:
            return
        self._enqueue(message)
        if self._queued_bytes > self._api.limits.backlog_bytes:
            self._queue.clear()
            self.drop(too_slow(self._api.limits.backlog_bytes))

    def drop(self, reason: str) -> None:
        """Say goodbye, and close once that has been read or a moment has passed."""
        if self._open:
            self._enqueue({"type": "goodbye", "reason": reason})
            self._end(reason, warn=True)

    def _enqueue(self, message: Json) -> None:
        data = _encode(message)
        self._queue.append(data)
        self._queued_bytes += len(data)
        self._ready.set()

    def _end(self, reason: str, warn: bool) -> None:
        if self._open:
            self._open = False
            self._stop_listening()
            self._scope.deadline = anyio.current_time() + GOODBYE_SECONDS
            self._ready.set()
            log_end(self._api.port, self._peer, reason, warn)

    async def _write(self) -> None:
        with suppress(WebSocketDisconnect, RuntimeError):  # The latter is a send after the server has closed.
            while self._open or self._queue:
                await self._ready.wait()
                self._ready = anyio.Event()
                while self._queue:
                    data = self._queue.popleft()
                    self._queued_bytes -= len(data)
                    await self._socket.send_text(data.decode())
            await self._socket.close(1001)

    async def _read(self) -> None:
        while (frame := await self._socket.receive())["type"] == "websocket.receive":
            if self._open:
                self._handle(frame.get("text") or frame.get("bytes") or b"")
        if frame.get("code") == 1009:
            self._end(f"a message is longer than {self._api.limits.message_bytes:,} bytes", warn=True)
        self._scope.cancel()

    def _handle(self, data: str | bytes) -> None:
        ref: Json = {}

        def done(answer: Json) -> None:
            if ref:
                self.send({"type": "done", "time": answer["time"]} | ref)

        try:
            step = decode(data)
            if "ref" in step:
                if not isinstance(step["ref"], str | int):
                    raise Refusal("bad_message", "a ref is a string or a whole number")
                ref["ref"] = step.pop("ref")
            if not self._rate.allows():
                raise Refusal("rate_limit", self._rate.refusal)
            self._do(step, done)
        except Refusal as refusal:
            self.send(refusal.body | ref)

    def _do(self, step: Json, done: Callable[[Json], None]) -> None:
        api = self._api
        if step.get("do") == "clock":
            api.port.call_at(api.set_clock(step, self._rights), lambda: done(api.clock()))
        elif step.get("do") == "subscribe":
            try:
                wanted = msgspec.convert(step, _Subscribe)
            except ValueError as error:
                raise Refusal("bad_message", str(error)) from None
            self._symbols, self._kinds = self._filters(wanted.symbols, wanted.types)
            self._listen()
            done(api.clock())
        else:
            command, at = api.read(step, self._rights)
            api.send(api.account(self._secret), command, at, done)

    def _filters(self, symbols: list[str] | None, types: list[str] | None) -> tuple[set[str] | None, list[type]]:
        for symbol in symbols or ():
            if symbol not in self._api.port.securities:
                raise Refusal("bad_message", f"{symbol[:40]!r} is not one of the day's symbols")
        for name in types or ():
            if name not in PUBLIC:
                raise Refusal("bad_message", f"{name[:40]!r} is not one of the public types: {', '.join(PUBLIC)}")
        names = dict.fromkeys(_USUAL if types is None else types)
        return None if symbols is None else set(symbols), [PUBLIC[name] for name in names]

    def adopt(self) -> None:
        """Follow this client's account, if it has one now and had none before."""
        if self._open and self._account is None and (account := self._api.find(self._secret)):
            self._account = account
            self._listen()

    def _listen(self) -> None:
        self._stop_listening()
        if not self._open:
            return
        account = self._account
        port = self._api.port if account is None else account.client.port
        self._stops = [port.on(kind, self._forward) for kind in self._kinds]
        if account is not None:
            account.followers.append(self)
            self._stops.append(lambda: account.followers.remove(self))

    def _stop_listening(self) -> None:
        while self._stops:
            self._stops.pop()()

    def _forward(self, event: Any) -> None:
        symbol = None if isinstance(event, Status) else getattr(event, "symbol", None)
        if self._symbols is not None and symbol is not None and symbol not in self._symbols:
            return
        try:
            if isinstance(event, Trade | TradeBroken) and self._account and (event.buy_owner or event.sell_owner):
                if isinstance(event, TradeBroken):
                    return  # It comes with the account's own events.
                event = self._account.client.in_own_terms(event)
            message = to_human(event)
            message.pop("owner", None)
            if isinstance(event, BookChange):
                message["id"] = event.id.removeprefix(f"{event.owner}/")
            self.send(message)
        except Exception as error:
            self.drop(f"internal error: {error!r}")
