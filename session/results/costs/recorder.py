"""The recorder that works out what trading cost, from a running day or from its journal."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from msgspec import structs

from ....engine import (
    Accepted,
    AuctionBook,
    Cancelled,
    Command,
    Event,
    Impact,
    Nbbo,
    NewOrder,
    OrderEvent,
    ParentOrder,
    Print,
    Replaced,
    Routed,
    RouteFilled,
    Rulebook,
    Security,
    Status,
    Trade,
    TradeBroken,
    Triggered,
)
from ....engine.commands import Side
from ....engine.units import NEVER, Price, Time
from ....feeds.tracking import Fill, FillSide, Orders, OrderState, fills_of, in_auction_print
from ..summary import Day
from .benchmarks import SymbolBenchmarks, Traded
from .figures import Basis, Displacement, Role, in_order
from .shortfall import Arrival, Execution, Parent

_ROLES: dict[str, Role] = {"added": "maker", "removed": "taker", "auction": "auction"}


class CostRecorder:
    """Follows every owner but the background feeds. Its memory grows with their fills, and not with the market."""

    eventless_commands = (Print, Impact, ParentOrder)

    def __init__(self, securities: Sequence[Security], rules: Rulebook, background: Collection[str]) -> None:
        self._displacements: dict[tuple[str, str], list[Displacement]] = {}  # By owner and symbol.
        self._rules, self._background = rules, frozenset(background)
        self._markets: dict[str | None, SymbolBenchmarks] = {each.symbol: SymbolBenchmarks(each) for each in securities}
        self._orders = Orders()
        self._parents: dict[tuple[str, str, FillSide], list[Parent]] = {}
        self._children: dict[str, tuple[Parent, float, Price]] = {}  # By a live order's id, with its `Arrival`.
        self._breakable: dict[tuple[str, int], tuple[int, list[Parent]]] = {}  # The volume before it, and its parents.
        self._worked: list[tuple[Parent, SymbolBenchmarks, Price | None]] = []  # In this command, with a fill's price.
        self._on_command: dict[type, Callable[[Any], object]] = {
            Impact: self._impact,
            ParentOrder: self._state_parent,
        }
        self._on_event: dict[type, Callable[[Any], object]] = {
            Replaced: self._changed,
            Triggered: self._changed,
            Trade: self._trade,
            TradeBroken: self._trade_broken,
            Status: lambda status: self._markets[status.symbol].on_status(status),
            AuctionBook: self._auction_book,
        }

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is Print:
            if command.regular_way:
                market = self._markets[command.symbol]
                market.volume += command.qty
                market.value += command.qty * command.price
                market.last = command.price
        elif type(command) in self._on_command:
            self._on_command[type(command)](command)
        event: Any
        for event in events:
            kind = type(event)
            if kind is Accepted:
                if event.owner not in self._background:
                    self._orders.note_accepted(event)
                    # A stop order is no wish to trade until it is triggered.
                    if not (type(command) is NewOrder and command.instructions and command.instructions.stop_price):
                        self._adopt(event, event.qty, event.time)
            elif kind is Cancelled:
                if event.owner not in self._background:
                    self._cancelled(event)
            elif kind is Nbbo:
                self._markets[event.symbol].on_nbbo(event)
            elif kind in self._on_event:
                self._on_event[kind](event)
            elif kind is RouteFilled:
                self._routed_fill(event, command, events)
        if self._worked:
            self._extend_intervals(command.time)

    def added_to(self, day: Day, end: Time = NEVER) -> Day:
        """A day's results with its costs. A day that was cut short is known only up to `end`."""
        end = min(end, self._rules.end_at)
        for market in self._markets.values():
            market.mark_out(end)
        for (_, symbol, _), parents in self._parents.items():
            for parent in parents:
                if parent.working:
                    parent.end = self._markets[symbol].traded(end)
        costs = []
        for (owner, symbol, side), parents in self._parents.items():
            market, close = self._markets[symbol], day.symbols[symbol].close
            opposite = self._parents.get((owner, symbol, "sell" if side == "buy" else "buy"), [])
            for parent in parents:
                # The close is no benchmark for an order that came after it.
                last = close if close and parent.start.time <= self._rules.close_at else market.price
                costs.append(parent.cost(symbol, _basis(parent, opposite), market, last))
        return structs.replace(day, parent_costs=in_order(costs), displacements=self._displacements)

    def _auction_book(self, book: AuctionBook) -> None:
        self._markets[book.symbol].auction_book = book

    def _impact(self, impact: Impact) -> None:
        moment = Displacement(impact.time, self._markets[impact.symbol].price, impact.shift)
        self._displacements.setdefault((impact.trader, impact.symbol), []).append(moment)

    def _shift(self, owner: str, symbol: str) -> Price:
        course = self._displacements.get((owner, symbol))
        return course[-1].shift if course else 0

    def _arrival(self, owner: str, symbol: str) -> Arrival:
        return Arrival(self._markets[symbol].price, self._shift(owner, symbol))

    def _state_parent(self, stated: ParentOrder) -> None:
        if stated.owner not in self._background:
            self._begin_parent(stated.time, stated.owner, stated.symbol, _fill_side(stated.side), stated.qty)

    def _begin_parent(self, time: Time, owner: str, symbol: str, side: FillSide, stated: int | None) -> None:
        parents, market = self._parents.setdefault((owner, symbol, side), []), self._markets[symbol]
        if parents:
            parents[-1].given_up_at = market.price
        parents.append(Parent(owner, side, stated, self._arrival(owner, symbol), market.traded(time)))

    def _cancelled(self, event: Cancelled) -> None:
        self._orders.note_cancelled(event)
        if event.id in self._children:
            parent = self._children[event.id][0]
            parent.commit(-event.qty)
            self._note_work(parent, event, None, not event.leaves)

    def _changed(self, event: Replaced | Triggered) -> None:
        if event.owner not in self._background and (order := self._orders.live.get(event.id)):
            leaves = order.leaves
            self._orders.follow(event)
            if event.id in self._children:
                parent = self._children[event.id][0]
                parent.commit(order.leaves - leaves)
                self._note_work(parent, event, None, order.is_done)
            elif type(event) is Triggered:
                self._adopt(order, order.leaves, event.time)

    def _adopt(self, order: OrderState | Accepted, leaves: int, time: Time) -> None:
        """Make an order a child of its owner's latest parent order on that side."""
        owner, symbol = order.owner, order.symbol or ""
        key: tuple[str, str, FillSide] = owner, symbol, "buy" if order.side == "buy" else "sell"
        if key not in self._parents:
            self._begin_parent(time, *key, None)
        parent, shift = self._parents[key][-1], self._shift(owner, symbol) if self._displacements else 0
        self._children[order.id] = parent, self._markets[symbol].price, shift
        parent.working += 1
        parent.commit(leaves)

    def _note_work(self, parent: Parent, event: OrderEvent, price: Price | None, done: bool) -> None:
        self._worked.append((parent, self._markets[event.symbol], price))
        if done:
            parent.working -= 1
            del self._children[event.id]

    def _extend_intervals(self, time: Time) -> None:
        """This waits for the end of a command, so that an interval holds the whole of an auction that ends it."""
        for parent, market, price in self._worked:
            parent.end = Traded(time, market.volume, market.value)
            if price:
                market.last = price
        self._worked.clear()

    def _trade(self, trade: Trade) -> None:
        market, background = self._markets[trade.symbol], self._background
        if trade.buy_owner in background and trade.sell_owner in background:
            market.last = trade.price
        else:
            fills = (fill for fill in fills_of(trade) if fill.owner not in background)
            parents = [parent for fill in fills if (parent := self._fill(fill, _ROLES[fill.liquidity]))]
            self._breakable[trade.symbol, trade.match] = market.volume, parents
        market.volume += trade.qty
        market.value += trade.qty * trade.price

    def _routed_fill(self, fill: RouteFilled, command: Command, events: list[Event]) -> None:
        printed, market = in_auction_print(fill, command), self._markets[fill.symbol]
        if fill.owner not in self._background:
            # A sweep is routed and filled in one step, and an order that was posted away is filled by a later quote.
            swept = any(type(event) is Routed and event.id == fill.id for event in events)
            self._fill(fills_of(fill)[0], "auction" if printed else "taker" if swept else "maker")
        if not printed:
            market.volume += fill.qty
            market.value += fill.qty * fill.price

    def _fill(self, fill: Fill, role: Role) -> Parent | None:
        order, market = self._orders.live.get(fill.id), self._markets[fill.symbol]
        if order is None:
            return None
        if fill.id not in self._children:  # A stop order that a replace has made an ordinary one.
            self._adopt(order, order.leaves, fill.time)
        self._orders.follow(fill)
        parent, price, shift = self._children[fill.id]
        arrival = Arrival(price, shift)
        touch = market.nbbo.ask if fill.side == "buy" else market.nbbo.bid
        book = market.auction_book
        auction = book if fill.liquidity == "auction" and book and book.time == fill.time else None
        shift, later = self._shift(order.owner, order.symbol), market.later_midpoints(fill.time)
        parent.executions.append(Execution(fill, role, arrival, market.midpoint, touch, shift, auction, later))
        self._note_work(parent, fill, fill.price, order.is_done)
        return parent

    def _trade_broken(self, broken: TradeBroken) -> None:
        market = self._markets[broken.symbol]
        volume_before, parents = self._breakable.pop((broken.symbol, broken.match))
        market.broken[broken.match] = volume_before, broken.qty, broken.price
        if market.last == broken.price:
            market.last = broken.last_sale
        for parent in parents:
            parent.commit(-broken.qty)


def _fill_side(side: Side) -> FillSide:
    return "buy" if side == "buy" else "sell"


def _basis(parent: Parent, opposite: list[Parent]) -> Basis:
    """An owner that buys and sells at the same time, as a maker does, has no one decision to measure from."""
    if parent.stated:
        return "stated"
    return "two_sided" if any(not other.stated and parent.overlaps(other) for other in opposite) else "inferred"
