"""What reaches a port: public messages and its own, each after the port's latency."""

import weakref
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, get_args

from msgspec import structs

from ...engine import (
    AuctionBook,
    BookChange,
    Cancel,
    Event,
    NewOrder,
    OrderEvent,
    Replace,
    Review,
    RouteFilled,
    Trade,
    TradeBroken,
)
from ...engine.commands import AnyCommand
from ...engine.events import AnyEvent
from ...engine.units import Time
from ..errors import DayOver
from .account import Account, Fill, fills_of
from .host import Host, Listener, Waiter

if TYPE_CHECKING:
    from .port import Port

M = TypeVar("M")

_KINDS: tuple[type, ...] = (*get_args(AnyEvent), Fill, *get_args(AnyCommand))
_NOT_PUBLIC = {AuctionBook, NewOrder, Cancel, Replace, Review}


class _Buffer:
    """Messages that wait for a task. Listeners hold this and not the subscription, which can so be collected."""

    def __init__(self) -> None:
        self.messages: deque[Any] = deque()
        self.waiter: Waiter | None = None
        self.closed = False
        self.stop: Callable[[], None] = lambda: None

    def put(self, message: object) -> None:
        if not self.closed:  # With latency, a message can still be on its way when the subscription ends.
            self.messages.append(message)
        if self.waiter is not None:
            self.waiter.wake()

    def close(self) -> None:
        self.closed = True
        self.stop()
        if self.waiter is not None:
            self.waiter.wake()


class Subscription(Generic[M]):
    """An async iterator of messages. None is missed between reads. It stops listening when closed or dropped."""

    def __init__(self, host: Host, buffer: _Buffer) -> None:
        self._host, self._buffer = host, buffer
        weakref.finalize(self, buffer.close).atexit = False

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> M:
        buffer = self._buffer
        while not buffer.messages:
            if buffer.closed:
                raise StopAsyncIteration
            buffer.waiter = self._host.waiter()
            try:
                await buffer.waiter.park()
            except DayOver:
                raise StopAsyncIteration from None
            finally:
                buffer.waiter = None
        message: M = buffer.messages.popleft()
        return message

    def close(self) -> None:
        """Stop listening. What has already arrived can still be read."""
        self._buffer.close()


class Inbox:
    """Connects one port's listeners to the day."""

    def __init__(self, host: Host, port: "Port") -> None:
        self._host, self._port = host, port
        self._own: tuple[tuple[type, Listener, str | None], ...] = ()
        self._on_the_way: deque[tuple[Time, list[tuple[Listener, Event]]]] = deque()
        self._opened = False
        self.account = Account(host, port, self._open)

    def subscribe(self, kinds: Sequence[type[M]], symbol: str | None, until: Time | None) -> Subscription[M]:
        """Buffer messages of these kinds for an async reader."""
        buffer = _Buffer()
        buffer.stop = self.listen(kinds or (Event,), buffer.put, symbol)
        if until is not None:
            self._port.call_at(until, buffer.close)
        return Subscription(self._host, buffer)

    def listen(self, kinds: Sequence[type], listener: Listener, symbol: str | None) -> Callable[[], None]:
        """Call a listener with messages of these kinds, and return the way to stop."""
        if symbol is not None and symbol not in self._host.securities:
            raise ValueError(f"{symbol!r} is not one of the day's symbols")
        concrete = dict.fromkeys(kind for asked in kinds for kind in self._concrete(asked))
        stops = [self._listen_to(kind, listener, symbol) for kind in concrete]

        def stop() -> None:
            while stops:
                stops.pop()()

        return stop

    def _concrete(self, asked: type) -> list[type]:
        hidden = set() if self._port.feed.sees_all else _NOT_PUBLIC
        if asked in hidden:
            raise ValueError(f"{asked.__name__} is not public: it takes a Feed with sees_all=True")
        if asked in _KINDS:
            return [asked]
        if isinstance(asked, type) and (found := [kind for kind in _KINDS if issubclass(kind, asked)]):
            return [kind for kind in found if kind is not BookChange and kind not in hidden]
        raise TypeError(f"{asked!r} is not a class of events or commands")

    def _listen_to(self, kind: type, listener: Listener, symbol: str | None) -> Callable[[], None]:
        sees_all = self._port.feed.sees_all
        if kind is Fill or (issubclass(kind, OrderEvent) and not sees_all):
            self._open()
            entry = (kind, listener, symbol)
            self._own += (entry,)

            def stop() -> None:
                self._own = tuple(other for other in self._own if other is not entry)

            return stop
        if kind in (Trade, TradeBroken) and not sees_all:
            listener = partial(self._anonymously, listener)
        return self._host.listen(kind, self._delayed(listener), symbol, self._port.name)

    def _open(self) -> None:
        if not self._opened:
            self._opened = True
            self._host.listen_to_owner(self._port.name, self._delayed(self._receive))

    def _delayed(self, listener: Listener) -> Listener:
        return partial(self._send_on_its_way, listener) if self._port.feed.latency_in else listener

    def _send_on_its_way(self, listener: Listener, message: Event) -> None:
        """What happened at one instant arrives together, so that no task wakes to half of it."""
        due = message.time + self._port.feed.latency_in
        if not self._on_the_way or self._on_the_way[-1][0] != due:
            self._on_the_way.append((due, []))
            self._port.call_at(due, self._arrive)
        self._on_the_way[-1][1].append((listener, message))

    def _arrive(self) -> None:
        for listener, message in self._on_the_way.popleft()[1]:
            listener(message)

    def _receive(self, event: Event) -> None:
        messages = [event]
        if isinstance(event, Trade | RouteFilled):
            messages += [fill for fill in fills_of(event) if fill.owner == self._port.name]
        for message in messages:
            self.account.apply(message)
        for message in messages:
            for kind, listener, symbol in self._own:
                if isinstance(message, OrderEvent) and type(message) is kind and symbol in (None, message.symbol):
                    listener(message)

    def _anonymously(self, listener: Listener, trade: Trade | TradeBroken) -> None:
        name = self._port.name
        if trade.buy_owner != name:
            trade = structs.replace(trade, buy_id="", buy_owner="")
        if trade.sell_owner != name:
            trade = structs.replace(trade, sell_id="", sell_owner="")
        listener(trade)
