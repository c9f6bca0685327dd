"""One WebSocket client: steps in, events out."""

import secrets
from collections.abc import Callable
from typing import Any, get_args

import msgspec
from msgspec import Struct
from starlette.websockets import WebSocket

from ....engine import AuctionBook, BookChange, OrderEvent, Print, Quote, Status, Trade, TradeBroken
from ....engine.events import AnyEvent
from ...human import to_human
from ..access import Right
from ..limits import RateLimiter
from ..web_socket import QueuedSocket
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


class JsonStream(QueuedSocket):
    """A client's account is opened by its first step, so one that only watches leaves nothing behind."""

    def __init__(self, api: JsonApi, socket: WebSocket, rights: tuple[Right, ...], abort: Callable[[], None]) -> None:
        super().__init__(api.port, socket, api.limits, abort)
        self._api, self._rights = api, rights
        self._secret = socket.query_params.get("client") or secrets.token_urlsafe(16)
        self._account: JsonAccount | None = api.find(self._secret)
        self._rate = RateLimiter(api.limits)
        self._symbols, self._kinds = self._filters(
            *(text.split(",") if (text := socket.query_params.get(name)) else None for name in ("symbols", "types"))
        )
        self._stops: list[Callable[[], None]] = []

    def begin(self) -> None:
        self.send(self._api.day(self._rights) | {"type": "hello", "client": self._secret})
        self._listen()

    def send(self, message: Json) -> None:
        """Queue a message."""
        self.queue(_encode(message))

    def goodbye(self, reason: str) -> bytes:
        return _encode({"type": "goodbye", "reason": reason})

    def ended(self) -> None:
        self._stop_listening()

    def receive(self, data: str | bytes) -> None:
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
        if self.open and self._account is None and (account := self._api.find(self._secret)):
            self._account = account
            self._listen()

    def _listen(self) -> None:
        self._stop_listening()
        if not self.open:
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
