"""What the strategies had at stake through a day: their orders on the book, and their positions."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from msgspec import Struct

from ...engine import (
    Accepted,
    Cancel,
    CancelRejected,
    Command,
    Event,
    OrderEvent,
    Quote,
    Rejected,
    Replace,
    Replaced,
    RouteFilled,
    Trade,
    TradeBroken,
)
from ...engine.units import NEVER, Price, Time
from ...feeds.tracking import Orders, OrderState, Positions, StartingPosition, position_changes


class Stay(Struct):
    """An order's time at one price. `sign` is 1 for a buy, and `withdrawn` that a cancel or a replace ended it."""

    sign: int
    qty: int
    price: Price | None
    on_book: bool
    start: Time
    end: Time = NEVER
    withdrawn: bool = False


class Change(NamedTuple):
    """A fill or a broken trade, and the position after it. `ordered` is when the order that filled was taken."""

    time: Time
    shares: int
    price: Price
    position: int
    ordered: Time
    cause: type[Event] | None
    """None for the position that the day began with."""


class Holding(Struct):
    """One strategy's day in one symbol, in time order."""

    stays: list[Stay] = []
    changes: list[Change] = []
    refusals: list[Time] = []


class Exposure:
    """A recorder that follows every owner but `others`. `holdings` is by owner and symbol."""

    eventless_commands = (Quote,)

    def __init__(self, others: Collection[str], starts: Sequence[StartingPosition] = ()) -> None:
        self.holdings: dict[tuple[str, str], Holding] = defaultdict(Holding)
        self.venues: dict[str, set[str]] = defaultdict(set)
        """The other venues that quoted each symbol."""
        self._others = frozenset(others)
        self._orders = Orders()
        self._positions = Positions(lambda owner: owner not in self._others, starts)
        self._stays: dict[OrderState, Stay] = {}
        for start in starts:
            if start.owner not in self._others:
                held = Change(0, start.shares, start.mark, start.shares, 0, None)
                self.holdings[start.owner, start.symbol].changes.append(held)

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is Quote:
            self.venues[command.symbol].add(command.venue)
        others = self._others
        for event in events:
            if isinstance(event, OrderEvent):
                if event.owner not in others:
                    self._follow(event, command)
            elif isinstance(event, Trade | TradeBroken) and not {event.buy_owner, event.sell_owner} <= others:
                self._follow(event, command)

    def _follow(self, event: OrderEvent | Trade | TradeBroken, cause: Command) -> None:
        if isinstance(event, Rejected | CancelRejected):
            self.holdings[event.owner, event.symbol or ""].refusals.append(event.time)
            return
        orders = self._orders.apply(event)
        if isinstance(event, Trade | RouteFilled | TradeBroken):
            self._note_changes(event, orders)
        for order in orders:
            if (order.is_done or type(event) is Replaced) and (stay := self._stays.pop(order, None)):
                stay.end = event.time
                stay.withdrawn = isinstance(cause, Cancel | Replace) and cause.id == order.id
            if type(event) in (Accepted, Replaced):
                on_book = order.tif not in ("open", "close", "ioc", "fok")
                stay = Stay(1 if order.side == "buy" else -1, order.leaves, order.price, on_book, event.time)
                self.holdings[order.owner, order.symbol].stays.append(self._stays.setdefault(order, stay))

    def _note_changes(self, event: Trade | RouteFilled | TradeBroken, orders: list[OrderState]) -> None:
        self._positions.apply(event)
        symbol = event.symbol or ""
        ordered = {order.owner: self._stays[order].start for order in orders if order in self._stays}
        for owner, shares, _ in position_changes(event):
            if owner not in self._others:
                held = self._positions.by_owner[owner][symbol].shares
                change = Change(event.time, shares, event.price, held, ordered.get(owner, event.time), type(event))
                self.holdings[owner, symbol].changes.append(change)
