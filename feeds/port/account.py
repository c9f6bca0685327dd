"""A port's own orders and positions, kept from the events that have reached it."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from msgspec import Struct

from ...engine import (
    Accepted,
    Cancel,
    Cancelled,
    CancelRejected,
    Event,
    NewOrder,
    OrderEvent,
    Rejected,
    Replace,
    Replaced,
    Review,
    RouteFilled,
    Trade,
    TradeBroken,
)
from ...engine.commands import Side
from ...engine.events import Liquidity
from ...engine.units import Price, Time, format_price
from .checks import PriceLike, as_price, with_prices
from .host import Host, Waiter

if TYPE_CHECKING:
    from .port import Port


class Fill(OrderEvent, frozen=True, tag="fill"):
    """One side of a trade, on BZX or away, as its owner sees it. `match` is None for a routed fill."""

    side: Literal["buy", "sell"]
    qty: int
    price: Price
    venue: str
    liquidity: Liquidity
    fee: Price
    match: int | None


def fills_of(event: Trade | RouteFilled) -> list[Fill]:
    """The fill or two that an event reports."""
    time, symbol, qty, price = event.time, event.symbol, event.qty, event.price
    if isinstance(event, RouteFilled):
        side: Literal["buy", "sell"] = "buy" if event.side == "buy" else "sell"
        return [Fill(time, symbol, event.id, event.owner, side, qty, price, event.venue, "routed", event.fee, None)]
    bought = (event.buy_id, event.buy_owner, "buy", qty, price, "BZX", event.buy_liquidity, event.buy_fee)
    sold = (event.sell_id, event.sell_owner, "sell", qty, price, "BZX", event.sell_liquidity, event.sell_fee)
    return [Fill(time, symbol, *party, event.match) for party in (bought, sold)]  # type: ignore[arg-type]


class Position(Struct):
    """Net shares, the cash that they cost or brought, and the fees paid. Money is in $0.0001."""

    shares: int = 0
    cash: Price = 0
    fees: Price = 0

    def add(self, shares: int, price: Price, fee: Price) -> None:
        """Count a purchase, or with negative `shares` a sale."""
        self.shares += shares
        self.cash -= shares * price
        self.fees += fee

    def pnl(self, mark: Price) -> Price:
        """Profit after fees, with the shares valued at `mark`."""
        return self.cash + self.shares * mark - self.fees


class Order:
    """An order as its owner knows it. `reason` says why it was rejected or cancelled, or last refused a change."""

    def __init__(self, account: "Account", command: NewOrder) -> None:
        self.id, self.symbol = command.id, command.symbol
        self.side: Side = command.side
        self.qty, self.price = command.qty, command.price
        self.state: Literal["sent", "live", "filled", "cancelled", "rejected"] = "sent"
        self.reason: str | None = None
        self.leaves = command.qty
        self.fills: list[Fill] = []
        self._account = account
        self._waiters: list[Waiter] = []
        self._requests: deque[list[bool]] = deque()

    def __repr__(self) -> str:
        at = "" if self.price is None else f" at {format_price(self.price)}"
        state = f"{self.state} ({self.reason})" if self.reason and self.is_done else self.state
        return f"<Order {self.id} {self.side} {self.qty} {self.symbol}{at}: {state}, {self.filled} filled>"

    @property
    def filled(self) -> int:
        """The shares traded so far."""
        return sum(fill.qty for fill in self.fills)

    @property
    def is_done(self) -> bool:
        """Whether it is filled, cancelled or rejected."""
        return self.state not in ("sent", "live")

    async def acknowledged(self) -> None:
        """Wait until it is accepted or rejected."""
        await self._until(lambda: self.state != "sent")

    async def done(self, until: Time | str | None = None) -> bool:
        """Wait until it is done, or at the latest `until` a time, and say whether it is."""
        expired: list[bool] = []
        if until is not None:
            self._account.port.call_at(until, lambda: self._answer(expired, True))
        await self._until(lambda: self.is_done or bool(expired))
        return self.is_done

    async def cancel(self) -> bool:
        """Ask to cancel it, and say whether the exchange did."""
        return await self._request(Cancel(0, self.id, self.symbol))

    async def replace(self, qty: int | None = None, price: PriceLike | None = None, **terms: Any) -> bool:
        """Ask to change it, and say whether the exchange did. Keywords are the fields of `Replace`."""
        return await self._request(Replace(0, self.id, qty, as_price(price), symbol=self.symbol, **with_prices(terms)))

    def review(self) -> None:
        """Ask for a clearly erroneous review of its latest trade."""
        self._account.port.send(Review(0, self.id, self.symbol))

    async def _request(self, command: Cancel | Replace) -> bool:
        if self.is_done:
            return False
        self._account.port.send(command)
        answer: list[bool] = []
        self._requests.append(answer)
        await self._until(lambda: self.is_done or bool(answer))
        return any(answer)

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            waiter = self._account.host.waiter()
            self._waiters.append(waiter)
            await waiter.park()

    def _answer(self, question: list[bool], answer: bool) -> None:
        question.append(answer)
        self._wake()

    def _wake(self) -> None:
        while self._waiters:
            self._waiters.pop(0).wake()

    def _apply(self, event: OrderEvent) -> None:
        granted = None
        match event:
            case Accepted() if self.state == "sent":
                self.state = "live"
            case Rejected() if self.state == "sent":
                self.state, self.reason, self.leaves = "rejected", event.reason, 0
            case Fill():
                self.fills.append(event)
                self.leaves -= event.qty
                self.state = "live" if self.leaves else "filled"
            case Replaced():
                self.side, self.qty, self.price, self.leaves = event.side, event.qty, event.price, event.leaves
                granted = True
            case CancelRejected():
                self.reason, granted = event.reason, False
            case Cancelled():
                self.leaves = event.leaves
                if not event.leaves:
                    self.state, self.reason = "cancelled", event.reason
                    granted = event.reason in ("user", "replaced_below_filled")
        if granted is not None and self._requests:
            self._requests.popleft().append(granted)
        self._wake()


class Account:
    """One owner's live orders and positions. It costs nothing until it is opened."""

    def __init__(self, host: Host, port: "Port", open: Callable[[], None]) -> None:
        self.host, self.port, self.open = host, port, open
        self.orders: dict[str, Order] = {}
        self.positions: dict[str, Position] = {}

    def place(self, command: NewOrder) -> Order:
        """Send an order and follow it."""
        if command.id in self.orders:
            raise ValueError(f"this port already has a live order {command.id!r}")
        self.port.send(command)
        order = self.orders[command.id] = Order(self, command)
        return order

    def leaves(self, id: str) -> int:
        """An order's open shares."""
        return self.orders[id].leaves if id in self.orders else 0

    def position(self, symbol: str) -> Position:
        """The position in a symbol, flat if there has been no trade."""
        return self.positions.get(symbol) or Position()

    def apply(self, event: Event) -> None:
        """Take in one of the owner's order events, fills or broken trades."""
        if isinstance(event, TradeBroken):
            position = self.positions.setdefault(event.symbol, Position())
            if event.buy_owner == self.port.name:
                position.add(-event.qty, event.price, -event.buy_fee)
            if event.sell_owner == self.port.name:
                position.add(event.qty, event.price, -event.sell_fee)
        elif isinstance(event, OrderEvent):
            if isinstance(event, Fill):
                position = self.positions.setdefault(event.symbol or "", Position())
                position.add(event.qty if event.side == "buy" else -event.qty, event.price, event.fee)
            if (order := self.orders.get(event.id)) is not None:
                order._apply(event)
                if order.is_done:
                    del self.orders[event.id]
