"""The exchange: commands in, events out."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, Literal, cast

from .auctions import halts
from .commands import (
    Bust,
    Cancel,
    Command,
    Halt,
    Impact,
    Index,
    MarketHalt,
    NewOrder,
    Outage,
    ParentOrder,
    Print,
    Quote,
    Replace,
    Restrict,
    Resume,
    Review,
    SetBands,
    SetLimitState,
    SetLink,
    Shock,
    Tick,
)
from .day import market_data, timetable
from .day.consequences import apply_consequences
from .events import AuctionUpdate, Bands, Book, Event, Nbbo, PhaseName, Status
from .orders import outages, review
from .orders.entry import cancel, submit
from .orders.replace import replace
from .rulebook import Rulebook
from .security import Security, Venue
from .state.exchange import ExchangeState
from .state.reviewable import PageStore
from .state.symbol import SymbolState
from .units import NEVER, NO_LIMIT, Price, Time, format_time

BookSideName = Literal["buy", "sell"]
QueuePlace = tuple[str, BookSideName, Price, int]


class Exchange:
    """One day of BZX, starting at midnight.

    `rules` are the day's own: pass `rules.closing_early()` for an early close. The trades of `background` owners are
    not kept for review, so that a day's memory does not grow with its simulated flow. Given a `store`, it
    does not grow with the others' trades either: the older ones go there, and can be broken all the same.
    """

    __slots__ = ("_state", "_symbols", "next_wake")

    def __init__(
        self,
        securities: Iterable[Security],
        rules: Rulebook | None = None,
        *,
        background: Collection[str] = (),
        store: PageStore | None = None,
    ) -> None:
        self._state = exchange = ExchangeState(rules or Rulebook(), frozenset(background))
        self._symbols, exchange.store = exchange.symbols, store
        for security in securities:
            if security.symbol in exchange.symbols:
                raise ValueError(f"{security.symbol} is listed twice")
            exchange.symbols[security.symbol] = SymbolState(exchange, security)
        timetable.schedule(exchange)
        self.next_wake: Time = exchange.next_wake
        """When the exchange next has work of its own; send it a `Tick` then. Later than any time if it has none."""

    def handle(self, command: Command) -> list[Event]:
        """Do all that is due by the command's time, then the command, and return what happened.

        An order that breaks a rule gets a `Rejected` event. ValueError is for a command from the past or for market
        data about an unknown symbol, and TypeError for a class that is none of the commands. Nothing has changed when
        either is raised, not even the time. The fields' types are trusted, and not checked.
        """
        exchange = self._state
        time = command.time
        if time < exchange.now:
            raise ValueError(f"time went back from {format_time(exchange.now)} to {format_time(time)}")
        if time >= exchange.next_wake:
            self._refuse_if_unknown(command)
            timetable.run_timers(exchange, time)
            self.next_wake = exchange.next_wake
        # Fast path: the four commonest commands skip the table of handlers, and a command that leaves its symbol
        # unchanged skips `apply_consequences`. tests/engine/test_fast_paths.py holds this equal to never skipping it.
        symbol: SymbolState | None
        if type(command) is Quote:
            symbol = self._symbols.get(command.symbol) or exchange.symbol(command.symbol)
            exchange.now = time
            if symbol.away.update(command.venue, command.bid, command.ask, command.bid_size, command.ask_size):
                symbol.changed = True
            elif not (symbol.changed or symbol.parked["away"] or exchange.events):
                return []
            if symbol.lifecycle.trigger is not None or symbol.parked["away"]:
                market_data.after_quote(symbol, command.venue)
        elif type(command) is NewOrder:
            exchange.now = time
            symbol = None if exchange.outages and outages.refuses(exchange, command) else submit(exchange, command)
        elif type(command) is Cancel:
            exchange.now = time
            symbol = None if exchange.outages and outages.refuses(exchange, command) else cancel(exchange, command)
        elif type(command) is Print:
            symbol = self._symbols.get(command.symbol) or exchange.symbol(command.symbol)
            exchange.now = time
            market_data.on_print(symbol, command)
        else:
            self._refuse_if_unknown(command)
            exchange.now = time
            refused = exchange.outages and isinstance(command, Replace | Review) and outages.refuses(exchange, command)
            symbol = None if refused else _HANDLERS[type(command)](exchange, command)
        if symbol is not None and symbol.changed:
            apply_consequences(symbol)
        self.next_wake = exchange.next_wake
        events = exchange.events
        exchange.events = []
        return events

    def _refuse_if_unknown(self, command: Command) -> None:
        """Raise for a command that cannot be handled. This comes before anything changes."""
        kind = type(command)
        if kind in _ABOUT_A_SYMBOL:
            self._state.symbol(command.symbol)  # type: ignore[attr-defined]
        elif kind not in _HANDLERS and kind not in (NewOrder, Cancel):
            raise TypeError(f"{kind.__name__} is not one of the exchange's commands")

    @property
    def rules(self) -> Rulebook:
        """The day's rules."""
        return self._state.rules

    @property
    def phase(self) -> PhaseName:
        """The current phase."""
        return self._state.phase

    def nbbo(self, symbol: str) -> Nbbo:
        """The latest NBBO."""
        return self._symbols[symbol].nbbo.published

    def status(self, symbol: str) -> Status:
        """The latest trading state."""
        return self._symbols[symbol].lifecycle.status

    def bands(self, symbol: str) -> Bands:
        """The latest published LULD bands."""
        return self._symbols[symbol].limits.published_bands

    def restricted(self, symbol: str) -> bool:
        """Whether short sales are restricted."""
        return self._symbols[symbol].limits.restricted

    def last_sale(self, symbol: str) -> Price:
        """The last unbroken regular-hours round lot on any venue, or else the previous close or issue price."""
        return self._symbols[symbol].sales.last_sale

    def auction(self, symbol: str) -> AuctionUpdate | None:
        """The latest update of the auction that is being called, if one is."""
        call = self._symbols[symbol].lifecycle.call
        return None if call is None else call.published

    def book(self, symbol: str, levels: int | None = None) -> Book:
        """The displayed book, to a depth of `levels` prices."""
        state = self._symbols[symbol]
        return Book(state.bids.depth(levels), state.asks.depth(levels))

    def leaves(self, id: str, owner: str = "") -> int:
        """The open shares of one of an owner's orders; 0 if it is not live."""
        order = self._state.orders.get(id)
        return order.leaves if order is not None and order.owner == owner else 0

    def connected(self, owner: str) -> bool:
        """Whether an owner's requests reach the exchange, as they do except in an `Outage`."""
        return not outages.is_cut_off(self._state, owner)

    def is_meant(self, owner: str, feed: str | None) -> bool:
        """Whether the `feed` of an `Outage`, a `SetLink` or a `Bust` means this owner."""
        return self._state.is_meant(owner, feed)

    def away_quotes(self, symbol: str) -> list[Quote]:
        """Each other venue's quote as it stands now, less what routed orders have taken from it."""
        now, quotes = self._state.now, []
        for venue, quote in self._symbols[symbol].away.quotes.items():
            bid, ask = quote.bid or None, quote.ask if quote.ask < NO_LIMIT else None
            quotes.append(Quote(now, symbol, cast(Venue, venue), bid, ask, quote.bid_size, quote.ask_size))
        return quotes

    def queue(self, symbol: str, side: BookSideName, price: Price) -> dict[int, int]:
        """The shares that each order displays at one price, by its `BookChange.ref`. A lower one came sooner."""
        state = self._symbols[symbol]
        book, key = (state.bids, price) if side == "buy" else (state.asks, -price)
        ranked = book.levels[key].displayed() if key in book.levels else ()
        return {order.stamp: order.shown for order in (*ranked, *book.slid()) if order.display == key}

    def queue_place(self, id: str, owner: str = "") -> QueuePlace | None:
        """An order's symbol, side, price and `ref` in `queue`; a hidden order's `ref` is after all others.

        None unless the order rests on the continuous book. A peg has no fixed price, and so no place.
        """
        order = self._state.orders.get(id)
        if order is None or order.owner != owner or order.place != "book":
            return None
        key, ref = (order.rank, NEVER) if order.display is None else (order.display, order.stamp)
        return order.symbol, "buy" if order.buy else "sell", abs(key), ref

    def routed_to_listing(self, symbol: str) -> list[NewOrder]:
        """What is open of each order that waits at another listing market's auction, in time order."""
        now, parked = self._state.now, self._symbols[symbol].parked["listing"].values()
        return [NewOrder(now, symbol, o.id, o.side, o.leaves, o.price, o.tif, owner=o.owner) for o in parked]

    def publish_book(self) -> None:
        """From now on, also send a `BookChange` for each change in the displayed book."""
        for symbol in self._symbols.values():
            symbol.bids.published = symbol.asks.published = True


def _nothing(exchange: ExchangeState, command: Command) -> None:
    return None


_HANDLERS: dict[type[Command], Callable[[ExchangeState, Any], SymbolState | None]] = {
    Replace: replace,
    Review: review.review,
    Bust: review.bust,
    Outage: partial(outages.begin, after_each=apply_consequences),
    SetLink: _nothing,
    SetBands: market_data.on_bands,
    SetLimitState: market_data.on_limit_state,
    Restrict: market_data.on_restriction,
    Halt: halts.on_halt,
    Resume: halts.on_resume,
    MarketHalt: partial(halts.on_market_halt, after_each=apply_consequences),
    Tick: _nothing,
    Index: _nothing,
    Shock: _nothing,
    Impact: _nothing,
    ParentOrder: _nothing,
}
_ABOUT_A_SYMBOL = {Quote, Print, SetBands, SetLimitState, Restrict, Halt, Resume}
