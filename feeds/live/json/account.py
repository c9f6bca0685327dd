"""A JSON client's orders and events, kept between its connections."""

from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from msgspec import msgpack, structs

from ....engine import Accepted, Bust, Command, NewOrder, OrderEvent, Rejected, TradeBroken
from ....engine.units import DOLLAR, Time, format_time
from ...human import to_human
from ...port import Port
from ...tracking import Fill, Orders, OrderState
from ..client import Client, is_about_an_order
from ..limits import Limits, RateLimiter, remember

Json = dict[str, Any]


class Follower(Protocol):
    """A connection that is told of an account's events as they happen."""

    def send(self, message: Json) -> None:
        """Queue a message."""

    def drop(self, reason: str) -> None:
        """End the connection."""


class JsonAccount:
    """Everything that one client secret owns."""

    def __init__(self, port: Port, name: str, limits: Limits) -> None:
        self.client = Client(port, name, self._hear, self._fail)
        self.rate = RateLimiter(limits)
        self.followers: list[Follower] = []
        self.orders = Orders(limits.history)
        self._limits = limits
        self._finished: OrderedDict[str, OrderState] = OrderedDict()
        self._traded: set[str] = set()
        self._events: deque[bytes] = deque(maxlen=limits.history)  # Packed, they take a third of the room.
        self._count = 0
        self._entering: NewOrder

    def send(self, command: Command, at: Time, done: Callable[[Json], None]) -> None:
        """Send a command, and call `done` with the answer once the exchange has handled it."""
        self.client.request(self._work(self.client.own(command), done), at, over_link=is_about_an_order(command))

    def events_after(self, seq: int) -> list[Json]:
        """Those of the remembered events whose `seq` is higher."""
        wanted = min(self._count - seq, len(self._events))
        return [msgpack.decode(self._events[-back]) for back in range(wanted, 0, -1)]

    def view(self) -> Json:
        """The orders and the positions."""
        port = self.client.port
        positions = []
        for symbol in sorted(self._traded):
            held = port.position(symbol)
            money = {"cash": held.cash, "fees": held.fees, "pnl": port.pnl(symbol)}
            positions.append({"symbol": symbol, "shares": held.shares} | {k: v / DOLLAR for k, v in money.items()})
        orders = [_order_view(order) for order in (*self._finished.values(), *self.orders.live.values())]
        return {"name": port.name, "orders": orders, "positions": positions}

    def _work(self, command: Command, done: Callable[[Json], None]) -> Iterator[Command]:
        before = self._count
        if isinstance(command, NewOrder):
            self._entering = command
        elif isinstance(command, Bust) and command.id and self._owns(command.id, command.feed):
            command.id = self.client.own_name(command.id)
        yield command
        done({"type": "done", "time": format_time(command.time), "events": self.events_after(before)})

    def _owns(self, id: str, feed: str | None) -> bool:
        """Whether a step that may name anyone's order names one of this account's."""
        return feed in (None, self.client.port.name) and (id in self.orders.live or id in self._finished)

    def _hear(self, event: OrderEvent | TradeBroken) -> None:
        if isinstance(event, OrderEvent):
            self._follow(event)
        else:
            self.orders.take_back(event)
        self._count += 1
        message = to_human(event) | {"seq": self._count}
        self._events.append(msgpack.encode(message))
        for follower in tuple(self.followers):
            follower.send(message)

    def _follow(self, event: OrderEvent) -> None:
        order: OrderState | None
        if isinstance(event, Fill):
            self._traded.add(event.symbol or "")
        if isinstance(event, Accepted | Rejected):
            order = OrderState(structs.replace(self._entering, id=event.id, owner=event.owner))
            self.orders.enter(order, event)
            self._finished.pop(event.id, None)
        else:
            order = self.orders.follow(event)
        if order is not None and order.id not in self.orders.live:
            remember(self._finished, order.id, order, self._limits.history)

    def _fail(self, reason: str) -> None:
        for follower in tuple(self.followers):
            follower.drop(reason)


def _order_view(order: OrderState) -> Json:
    names = ("id", "symbol", "side", "qty", "price", "tif", "leaves", "filled", "broken", "state", "reason")
    return {name: getattr(order, name) for name in names} | {"price": order.price and order.price / DOLLAR}
