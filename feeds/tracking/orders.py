"""An order's life, rebuilt from its events."""

from collections import deque
from typing import Literal
from weakref import WeakValueDictionary

from ...engine import (
    Accepted,
    Cancelled,
    CancelRejected,
    Event,
    NewOrder,
    OrderEvent,
    Rejected,
    Replaced,
    RouteFilled,
    Trade,
    TradeBroken,
)
from ...engine.commands import Side, Tif
from ...engine.units import Price, Time
from .fills import Fill, FillSide, fills_of


class OrderState:
    """An order as far as its events tell. Unless it was rejected, `qty` is `filled + broken + cancelled + leaves`.

    The shares of a broken trade move from `filled` to `broken`, and do not return to the order. A self-trade decrement
    lowers `qty` itself. `reason` says why the order was rejected or cancelled, or else why a change was last refused.
    """

    # Most orders never change most of these, so the class holds the starting values.
    state: Literal["sent", "live", "filled", "cancelled", "rejected"] = "sent"
    reason: str | None = None
    ended: Time | None = None
    filled = broken = cancelled = decremented = replaces = 0
    value: Price = 0
    """What its fills came to, before fees."""
    fees: Price = 0

    def __init__(self, terms: NewOrder | Accepted) -> None:
        self.id, self.owner, self.symbol = terms.id, terms.owner, terms.symbol or ""
        self.side: Side = terms.side
        self.tif: Tif = terms.tif
        self.price = terms.price
        self.qty = self.leaves = terms.qty
        self.fills: list[Fill] = []

    @property
    def is_done(self) -> bool:
        """Whether it is filled, cancelled or rejected."""
        return self.ended is not None

    @property
    def average_price(self) -> float | None:
        """The average price of its fills, before fees."""
        return self.value / self.filled if self.filled else None

    def apply(self, event: OrderEvent) -> None:
        """Follow one of this order's own events. A trade or a routed fill comes as its `Fill`."""
        if type(event) is Accepted:
            self.state = "live"
        elif type(event) is Cancelled:
            self.leaves = event.leaves
            if event.leaves:
                self.qty -= event.qty
                self.decremented += event.qty
            else:
                self.state, self.reason, self.cancelled, self.ended = "cancelled", event.reason, event.qty, event.time
        elif type(event) is Fill:
            self.fills.append(event)
            self._count(event, 1)
            self.leaves -= event.qty
            if not self.leaves:
                self.state, self.ended = "filled", event.time
        elif type(event) is Replaced:
            self.side, self.qty, self.price, self.leaves = event.side, event.qty, event.price, event.leaves
            self.replaces += 1
        elif type(event) is Rejected:
            self.state, self.reason, self.leaves, self.ended = "rejected", event.reason, 0, event.time
        elif type(event) is CancelRejected and not self.is_done:
            self.reason = event.reason

    def take_back(self, broken: TradeBroken) -> None:
        """Undo this order's side of a broken trade."""
        for fill in reversed(self.fills):
            if fill.match == broken.match:
                self.fills.remove(fill)
                self._count(fill, -1)
                self.broken += fill.qty
                return

    def _count(self, fill: Fill, sign: int) -> None:
        self.filled += sign * fill.qty
        self.value += sign * fill.qty * fill.price
        self.fees += sign * fill.fee


class Orders:
    """Finds the order that each event is about.

    An id names the order that holds it now, and can be used again once that is done. A broken trade can come much
    later, so it is found by its match number; a finished order is remembered for as long as anything else holds it.

    With `most_fills`, only that many of the latest fills stay in their orders' `fills`, and can be taken back.
    """

    def __init__(self, most_fills: int | None = None) -> None:
        self._most_fills = most_fills
        self._filled: deque[OrderState] = deque()  # The order of each fill that is remembered, oldest first.
        self._live: dict[str, OrderState] = {}
        self._only_accepted: dict[str, Accepted] = {}
        self._by_fill: WeakValueDictionary[tuple[str | None, int, FillSide], OrderState] = WeakValueDictionary()

    @property
    def live(self) -> dict[str, OrderState]:
        """The orders that are not done, by id, oldest first."""
        if self._only_accepted:
            self._make_states()
        return self._live

    def note_accepted(self, accepted: Accepted) -> None:
        """Fast path: `apply` with no result. An order that is cancelled before anyone looks is spared its state.

        `test_noting_events_is_the_same_as_applying_them` holds this and `note_cancelled` equal to `apply`.
        """
        self._only_accepted[accepted.id] = accepted

    def note_cancelled(self, cancelled: Cancelled) -> None:
        """`apply` with no result."""
        if cancelled.id in self._only_accepted and not cancelled.leaves:
            del self._only_accepted[cancelled.id]
        elif cancelled.id in self._live or cancelled.id in self._only_accepted:
            self.follow(cancelled)

    def _make_states(self) -> None:
        waiting, self._only_accepted = self._only_accepted, {}
        for accepted in waiting.values():
            self.enter(OrderState(accepted), accepted)

    def enter(self, order: OrderState, answer: Accepted | Rejected) -> None:
        """Follow an order from the exchange's answer to it. A rejection leaves a live order with the same id alone."""
        if type(answer) is Accepted:
            order.state = "live"
            self._live[order.id] = order
        else:
            order.apply(answer)

    def follow(self, event: OrderEvent) -> OrderState | None:
        """Apply a later event or a fill to its live order, and return that order, if it is one of these."""
        if self._only_accepted:
            self._make_states()
        order = self._live.get(event.id)
        if order is None or order.owner != event.owner:
            return None
        order.apply(event)
        if type(event) is Fill:
            self._remember(event, order)
        if not order.leaves:
            del self._live[order.id]
        return order

    def _remember(self, fill: Fill, order: OrderState) -> None:
        if fill.match is not None:
            self._by_fill[fill.symbol, fill.match, fill.side] = order
        if self._most_fills is not None:
            self._filled.append(order)
            if len(self._filled) > self._most_fills:
                self._forget_oldest_fill()

    def _forget_oldest_fill(self) -> None:
        if fills := self._filled.popleft().fills:  # A broken trade's has gone already.
            fill = fills.pop(0)
            self._by_fill.pop((fill.symbol, fill.match or 0, fill.side), None)

    def take_back(self, broken: TradeBroken) -> list[OrderState]:
        """Undo a broken trade, and return those of these orders that had it."""
        found = (self._by_fill.pop((broken.symbol, broken.match, side), None) for side in ("buy", "sell"))
        orders = [order for order in found if order is not None]
        for order in orders:
            order.take_back(broken)
        return orders

    def apply(self, event: Event) -> list[OrderState]:
        """Follow any of the exchange's events, and return the orders that it is about. `Accepted` starts one."""
        if type(event) is Accepted:
            self.enter(order := OrderState(event), event)
            return [order]
        if isinstance(event, TradeBroken):
            return self.take_back(event)
        if isinstance(event, Trade | RouteFilled):
            return [found for fill in fills_of(event) if (found := self.follow(fill))]
        if isinstance(event, OrderEvent) and not isinstance(event, Rejected) and (found := self.follow(event)):
            return [found]
        return []
