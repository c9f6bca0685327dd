"""An entry and its exits, of which at most one is at the exchange at a time, so that they can never overfill."""

from collections.abc import Callable
from typing import Any

from msgspec import structs

from ...engine import (
    Accepted,
    Cancel,
    Cancelled,
    CancelRejected,
    NewOrder,
    OrderEvent,
    Phase,
    Rejected,
    Replace,
    Replaced,
    TradeBroken,
    percent,
)
from ...engine.units import SECOND, Price, Time
from ..port.checks import as_price
from ..port.subscription import Subscription
from ..tracking import Fill, OrderState
from .line import Line
from .order import BrokerOrder, Change, Terms, check_exits

Tell = Callable[["OrderGroup", BrokerOrder, Change, Fill | TradeBroken | None], None]

_PAUSE = SECOND
"""How long the broker waits after the exchange has refused or cancelled something of its own."""


class OrderGroup:
    """Up to three orders in one symbol: an `entry`, a `take_profit` and a `stop`.

    Whatever happens, `advance` works out the one next request.
    """

    def __init__(self, line: Line, orders: list[BrokerOrder], tell: Tell) -> None:
        self.orders = orders
        self.overnight = False
        """Whether it outlasts the close, as an order that is good till cancelled does."""
        self.symbol = orders[0].terms.symbol
        by_role = {order.role: order for order in orders}
        self.entry, self.take_profit, self.stop = by_role.get("entry"), by_role.get("take_profit"), by_role.get("stop")
        self.keep_in_halt = False
        """Whether an entry that rests at the exchange stays there when a halt begins."""
        self.cancelling = False
        self.replacing: tuple[BrokerOrder, Terms] | None = None
        """The order that its owner wants changed, and its new terms, until the exchange has answered."""
        self._exits = [order for order in orders if order.role != "entry"]
        self._line, self._port, self._tell = line, line.port, tell
        self._out: tuple[BrokerOrder, OrderState] | None = None  # The order that is at the exchange, and its part.
        self._asked: NewOrder | Cancel | Replace | None = None
        self._asked_for_owner = False
        self._not_before: Time = 0
        self._replaces = 0
        self._in_halt, self._entry_is_stale = line.is_halted(self.symbol), False
        self._waits: list[tuple[Callable[[], bool], Subscription[Phase]]] = []

    def __repr__(self) -> str:
        return f"<OrderGroup {' '.join(map(repr, self.orders))}>"

    # For its owner

    @property
    def is_done(self) -> bool:
        """Whether all its orders are."""
        return all(order.is_done for order in self.orders)

    @property
    def exposed(self) -> int:
        """The shares that the entry has filled, or that the exits were given, less those that the exits have closed."""
        covered = self.entry.filled if self.entry else self.orders[0].terms.qty
        return covered - sum(order.filled for order in self._exits)

    async def done(self, until: Time | str | None = None) -> bool:
        """Wait until it is done, or at the latest `until` a time or the end of the day, and say whether it is."""
        return await self._wait(lambda: self.is_done, until)

    async def cancel(self) -> bool:
        """Ask to cancel all its orders, and say whether this request did."""
        open_orders = [order for order in self.orders if not order.is_done]
        self.ask_to_cancel()
        await self._wait(lambda: not self.cancelling)
        return any(order.state == "cancelled" and order.reason == "user" for order in open_orders)

    async def replace(self, order: BrokerOrder, **changes: Any) -> bool:
        """Ask to change one order's `qty`, `price`, `stop_price`, `trail` or `trail_percent`, and say if it did."""
        for name, value in changes.items():
            if name not in ("qty", "price", "stop_price", "trail", "trail_percent"):
                raise TypeError(f"replace takes qty, price, stop_price, trail and trail_percent, not {name}")
            changes[name] = value if name == "qty" else percent(value) if name == "trail_percent" else as_price(value)
        await self._wait(lambda: self.replacing is None)
        if order.is_done or self.cancelling:
            return False
        before = self._replaces
        self.ask_to_replace(order, structs.replace(order.terms, **changes))
        await self._wait(lambda: self.replacing is None)
        return self._replaces > before

    def ask_to_cancel(self) -> None:
        """`cancel` without the wait."""
        self.cancelling = True
        self.advance()

    def ask_to_replace(self, order: BrokerOrder, terms: Terms) -> None:
        """`replace` without the wait. Raises ValueError for a change that the order cannot take."""
        terms.check(self._port.rules)
        order.check_change(terms)
        if terms.qty != order.terms.qty and order is not self.entry and self.entry:
            raise ValueError("an exit's size follows its entry's fills")
        exits = {one.role: terms if one is order else one.terms for one in self._exits}
        check_exits(exits.get("take_profit"), exits.get("stop"))
        self.replacing = order, terms
        self.advance()

    # For its broker

    def hear(self, event: OrderEvent) -> None:
        """Follow an event about the part that is at the exchange."""
        if self._out is None or event.id != self._out[1].id:
            return
        (order, part), asked = self._out, self._asked
        ends = isinstance(event, Fill | Cancelled) and event.qty >= part.leaves
        if ends and self.replacing and self.replacing[0] is order:
            self._finish_replace(granted=False)  # Told first, so that a finished order has nothing more to tell.
        self._line.follow(part, event)
        if isinstance(event, Accepted | Rejected | Replaced | CancelRejected) or part.is_done:
            self._asked = None
        if part.is_done:
            self._out = None
        if isinstance(event, Fill):
            self._filled(order, part, event)
        elif isinstance(event, Accepted):
            self._make_live(order)
        elif isinstance(event, Replaced) and self._asked_for_owner:
            self._finish_replace(granted=True)
        elif isinstance(event, CancelRejected):
            self._refused(order, event.reason, asked)
        elif isinstance(event, Rejected | Cancelled) and part.is_done:
            self._came_back(order, event)
        self.advance()

    def take_back(self, part: OrderState, broken: TradeBroken) -> None:
        """Follow a broken trade, which `part` has already undone."""
        self._size_exits()
        self._tell(self, next(order for order in self.orders if part in order.parts), "broken", broken)
        self.advance()

    def see_sale(self, price: Price) -> None:
        """Show a last sale to the stop."""
        if (stop := self.stop) and stop.state == "live" and not stop.triggered:
            stop.see_sale(price)
            if stop.triggered:
                self.advance()

    def see_status(self) -> None:
        """Follow the symbol's trading state. A halt outdates an entry's price, unless it is meant for an auction."""
        was, self._in_halt = self._in_halt, self._line.is_halted(self.symbol)
        if self._in_halt and not (was or self.keep_in_halt) and self._out and self._out[0] is self.entry:
            self._entry_is_stale = self._out[0].terms.tif not in ("open", "close")
        self.advance()

    def advance(self) -> None:
        """Bring the orders' states up to date, and send the next request if none is on its way."""
        self._size_exits()
        if self.replacing and not (self._out and self._out[0] is self.replacing[0]):
            self._finish_replace(granted=not self.replacing[0].is_done)
        if self._out is None:
            self._settle()
        if self._asked is None:
            self._ask_next()
        for met, wait in self._waits:
            if met():
                wait.close()

    # States

    def _settle(self) -> None:
        """What follows once nothing is at the exchange."""
        if self.cancelling:
            self.cancelling = False
            self._end_all("user")
        elif self.entry is None or self.entry.is_done:
            if self.exposed <= 0:
                self._end_all("other_exit" if any(order.filled for order in self._exits) else "nothing_to_close")
            elif self._port.now >= self._port.rules.close_at:
                if not self.overnight:
                    self._end_all("expired")
            else:
                if self.take_profit and self.stop and self.stop.triggered:
                    self._end(self.take_profit, "other_exit")
                for order in self._exits:
                    self._make_live(order)

    def _size_exits(self) -> None:
        if (self.entry is None or self.entry.is_done) and self.exposed > 0:
            for order in self._exits:
                if not order.is_done:
                    order.qty = order.filled + self.exposed

    def _make_live(self, order: BrokerOrder) -> None:
        if order.state in ("held", "sent"):
            order.state = "live"
            if order.terms.trails:
                order.best = self._port.last_sale(self.symbol)
            self._tell(self, order, "live", None)

    def _filled(self, order: BrokerOrder, part: OrderState, fill: Fill) -> None:
        if part not in order.parts:
            order.parts.append(part)
        if part.is_done and (order is self.entry or self.exposed <= 0):
            order.state, order.reason = "filled", None
        self._tell(self, order, "fill", fill)

    def _came_back(self, order: BrokerOrder, event: Rejected | Cancelled) -> None:
        """A part has ended unfilled. That ends an entry, but an exit keeps trying while it has shares to close."""
        reason = "halt" if self._entry_is_stale and event.reason == "user" else event.reason
        if order is not self.entry:
            if event.reason != "user":
                self._pause()
        elif not (self.overnight and reason == "expired"):
            self._end(order, reason, rejected=isinstance(event, Rejected))

    def _pause(self) -> None:
        self._not_before = self._port.now + _PAUSE
        self._port.call_at(self._not_before, self.advance)

    def _refused(self, order: BrokerOrder, reason: str, asked: object) -> None:
        if not self._asked_for_owner:
            self._entry_is_stale &= reason != "auction_locked"  # The lock lasts until the auction.
            self._pause()
            return
        order.reason = reason
        if isinstance(asked, Cancel):
            self.cancelling = False
            self._tell(self, order, "cancel_refused", None)
        else:
            self._finish_replace(granted=False)

    def _finish_replace(self, granted: bool) -> None:
        assert self.replacing is not None
        (order, terms), self.replacing = self.replacing, None
        if granted:
            self._replaces += 1
            if terms.qty != order.terms.qty:
                for other in self.orders:
                    other.terms, other.qty = structs.replace(other.terms, qty=terms.qty), terms.qty
            order.terms = terms
            self._size_exits()
        self._tell(self, order, "replaced" if granted else "replace_refused", None)

    def _end(self, order: BrokerOrder, reason: str, rejected: bool = False) -> None:
        if not order.is_done:
            order.state, order.reason = "rejected" if rejected else "cancelled", reason
            self._tell(self, order, "ended", None)

    def _end_all(self, reason: str) -> None:
        for order in self.orders:
            self._end(order, reason)

    # Requests

    def _due(self) -> BrokerOrder | None:
        """The order that belongs at the exchange now, if one does."""
        if (entry := self.entry) and not entry.is_done:
            wanted = not self._entry_is_stale if self._out else self._line.takes_entry(entry.terms, self.overnight)
            return entry if wanted else None
        if self.exposed <= 0 or not self._line.takes_exits(self.symbol):
            return None
        order = self.stop if self.stop and self.stop.triggered else self.take_profit
        return order if order and not order.is_done else None

    def _ask_next(self) -> None:
        """Its owner's requests go at once. The broker's own wait for the link, so that they are not refused."""
        port, due = self._port, self._due()
        may_ask = port.connected and self._not_before <= port.now < port.rules.close_at
        if self._out is None:
            if due and (due is self.entry or may_ask):
                self._enter(due)
            return
        order, part = self._out
        if self.cancelling:
            self._ask(Cancel(0, part.id, self.symbol), for_owner=True)
        elif self.replacing:
            terms = self.replacing[1]
            leaves = order.leaves + terms.qty - order.terms.qty
            self._ask(self._line.change(order, part, terms, leaves), for_owner=True)
        elif may_ask and order is not due:
            self._ask(Cancel(0, part.id, self.symbol))
        elif may_ask and order is not self.entry and part.leaves != order.leaves:
            self._ask(self._line.change(order, part, order.terms, order.leaves))

    def _enter(self, order: BrokerOrder) -> None:
        if order is self.entry:
            order.state = "sent"
        command, part = self._line.next_part(order)
        self._out = order, part
        self._ask(command)

    def _ask(self, command: NewOrder | Cancel | Replace, for_owner: bool = False) -> None:
        self._asked, self._asked_for_owner = command, for_owner
        self._line.send(command)

    async def _wait(self, met: Callable[[], bool], until: Time | str | None = None) -> bool:
        """The port's public way to wait for what a callback sees is a subscription, which the callback closes."""
        if not met():
            self._waits.append(wait := (met, self._port.events(Phase, until=until)))
            try:
                async for _ in wait[1]:
                    pass
            finally:
                self._waits.remove(wait)
        return met()
