"""A port's own orders and positions, and the requests that wait for the exchange's answer."""

from typing import Any

from msgspec import Struct

from ...engine import (
    Accepted,
    Cancel,
    Cancelled,
    CancelRejected,
    Command,
    NewOrder,
    OrderEvent,
    Rejected,
    Replace,
    Replaced,
    Review,
)
from ...engine.units import Time, format_price
from ..tracking import Orders, OrderState, Position, Positions
from .checks import PriceLike, as_price, as_time, checked, with_prices
from .host import Waiter
from .outbox import Outbox

_GRANTED = ("user", "replaced_below_filled")
"""The reasons of a `Cancelled` that answers its owner's request."""


class Order(OrderState):
    """An order as its owner knows it. `reason` says why it was rejected or cancelled, or last refused a change."""

    # `Account.place` sets these, which spares each order a second constructor.
    _account: "Account"
    _entry: NewOrder | None  # The command that it was sent with, until that is answered.
    _waiters: tuple[Waiter, ...]

    def __repr__(self) -> str:
        at = "" if self.price is None else f" at {format_price(self.price)}"
        state = f"{self.state} ({self.reason})" if self.reason and self.is_done else self.state
        return f"<Order {self.id} {self.side} {self.qty} {self.symbol}{at}: {state}, {self.filled} filled>"

    async def acknowledged(self) -> None:
        """Wait until it is accepted or rejected."""
        while self.state == "sent":
            await self._next_change().park()

    async def done(self, until: Time | str | None = None) -> bool:
        """Wait until it is done, or at the latest `until` a time, and say whether it is."""
        expired = False

        def expire() -> None:
            nonlocal expired
            expired = True
            self._wake()

        if until is not None:
            self._account.outbox.call_at(as_time(until), expire)
        while not (self.is_done or expired):
            await self._next_change().park()
        return self.is_done

    async def cancel(self) -> bool:
        """Ask to cancel it, and say whether this request did."""
        return await self._ask(Cancel(0, self.id, self.symbol))

    async def replace(self, qty: int | None = None, price: PriceLike | None = None, **terms: Any) -> bool:
        """Ask to change it, and say whether this request did. Keywords are the fields of `Replace`."""
        command = Replace(0, self.id, qty, as_price(price), symbol=self.symbol, **with_prices(terms))
        return await self._ask(checked(command, self._account.outbox.host.securities))

    def review(self) -> None:
        """Ask for a clearly erroneous review of its latest trade."""
        self._account.outbox.send(Review(0, self.id, self.symbol))

    async def _ask(self, command: Cancel | Replace) -> bool:
        """An order that ends while the request is on its way needs no answer: the exchange can only refuse."""
        if self.ended is not None:
            return False
        request = self._account.request(self, command)
        while request.granted is None and self.ended is None:
            await self._next_change().park()
        return bool(request.granted)

    def _next_change(self) -> Waiter:
        waiter = self._account.outbox.host.waiter()
        self._waiters += (waiter,)
        return waiter

    def _wake(self) -> None:
        waiters, self._waiters = self._waiters, ()
        for waiter in waiters:
            waiter.wake()


class _Request(Struct):
    """A cancel or a replace, from when it is sent until its answer reaches the port."""

    command: Command
    order: Order
    granted: bool | None = None


class Account:
    """One owner's orders and positions, as far as its events have reached it.

    An answer is matched to its request by the very command that caused it. Order ids cannot do that: several requests
    may name one order, and an id may be used again while an answer about its last holder is still on its way.
    """

    def __init__(self, outbox: Outbox, follows_every_order: bool) -> None:
        self.placed: dict[str, Order] = {}
        """The orders from `place` that are not done."""
        self.orders = Orders()
        self.positions = Positions(outbox.sender.name.__eq__, outbox.host.carried.positions_of(outbox.sender.name))
        self.outbox, self._follows_every_order = outbox, follows_every_order
        self._requests: dict[int, _Request] = {}  # By the command's identity.

    def place(self, command: NewOrder) -> Order:
        """Send a checked order and follow it."""
        outbox = self.outbox
        if command.id in self.placed:
            raise ValueError(f"this port already has a live order {command.id!r}")
        outbox.send(command)
        order = self.placed[command.id] = Order(command)
        order._account, order._entry, order._waiters = self, command, ()
        if outbox.host.over:
            self.close()
        return order

    def cancel(self, order: Order) -> None:
        """Ask to cancel an order, with no wait."""
        self.request(order, Cancel(0, order.id, order.symbol))

    def request(self, order: Order, command: Cancel | Replace) -> _Request:
        """Send a checked request about an order."""
        request = self._requests[id(command)] = _Request(command, order)
        self.outbox.send(command)
        return request

    def leaves(self, id: str) -> int:
        """An order's open shares."""
        order = self.placed.get(id) or self.orders.live.get(id)
        return order.leaves if order else 0

    def held(self) -> dict[str, Position]:
        """The position in each symbol that it has traded or started with."""
        return self.positions.by_owner.get(self.outbox.sender.name, {})

    def apply(self, event: OrderEvent, cause: Command | None = None) -> None:
        """Take in one of the owner's order events or fills. Its `cause` is by default the command in hand."""
        if cause is None:
            cause = self.outbox.host.handling
        order: OrderState | None
        if type(event) is Accepted or type(event) is Rejected:
            if (order := self.placed.get(event.id)) is not None and order._entry is cause:
                order._entry = None
                self.orders.enter(order, event)
            elif self._follows_every_order and type(event) is Accepted:
                self.orders.enter(order := OrderState(event), event)
            else:
                return
        else:
            order = self.orders.follow(event)
            if self._requests and id(cause) in self._requests and (granted := _grants(event)) is not None:
                request = self._requests.pop(id(cause))
                request.granted = granted
                if request.order is not order:
                    request.order._wake()
        if type(order) is Order:
            if order.ended is not None:
                del self.placed[order.id]
            if order._waiters:
                order._wake()

    def close(self) -> None:
        """The day is over, so an order that has not been answered never will be."""
        for order in [order for order in self.placed.values() if order.state == "sent"]:
            order.apply(Rejected(self.outbox.now(), order.symbol, order.id, order.owner, "exchange_closed"))
            del self.placed[order.id]
        self._requests.clear()


def _grants(event: OrderEvent) -> bool | None:
    """Whether an event grants a cancel or a replace; None if it answers neither."""
    if type(event) is Cancelled:
        return event.reason in _GRANTED or None
    return True if type(event) is Replaced else False if type(event) is CancelRejected else None
