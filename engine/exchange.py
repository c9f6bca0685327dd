"""The exchange: commands in, events out."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

from . import market_data, timetable
from .auctions import halts
from .commands import (
    Cancel,
    Command,
    Halt,
    Index,
    MarketHalt,
    NewOrder,
    Print,
    Quote,
    Replace,
    Restrict,
    Resume,
    Review,
    SetBands,
    SetLimitState,
    Shock,
    Tick,
)
from .events import AuctionUpdate, Bands, Book, Event, Nbbo, PhaseName, Status
from .orders import review
from .orders.entry import cancel, submit
from .orders.replace import replace
from .rulebook import Rulebook
from .security import Security
from .state.exchange import Floor
from .state.symbol import Market
from .units import Price, Time, format_time


class Exchange:
    """One day of BZX, starting at midnight.

    `rules` are the day's own: pass `rules.closing_early()` for an early close. The trades of `background` owners are
    not kept for review, so that a day's memory does not grow with its simulated flow.
    """

    __slots__ = ("_floor", "_markets", "next_wake")

    def __init__(
        self, securities: Iterable[Security], rules: Rulebook | None = None, *, background: Collection[str] = ()
    ) -> None:
        self._floor = floor = Floor(rules or Rulebook(), frozenset(background))
        self._markets = floor.markets
        for security in securities:
            if security.symbol in floor.markets:
                raise ValueError(f"{security.symbol} is listed twice")
            floor.markets[security.symbol] = Market(floor, security)
        timetable.schedule(floor)
        self.next_wake: Time = floor.next_wake
        """When the exchange next has work of its own; send it a `Tick` then. Later than any time if it has none."""

    def handle(self, command: Command) -> list[Event]:
        """Do all that is due by the command's time, then the command, and return what happened.

        An order that breaks a rule gets a `Rejected` event. ValueError is for a command from the past, or for market
        data about an unknown symbol; nothing has changed when it is raised.
        """
        floor = self._floor
        time = command.time
        if time < floor.now:
            raise ValueError(f"time went back from {format_time(floor.now)} to {format_time(time)}")
        if time >= floor.next_wake:
            if type(command) in _ABOUT_A_SYMBOL:
                floor.market(command.symbol)  # type: ignore[attr-defined]
            timetable.run_timers(floor, time)
            self.next_wake = floor.next_wake
        floor.now = time
        # Nearly every command is of three kinds, and Python is quicker at a call that always goes to one function.
        market: Market | None
        if type(command) is Quote:
            market = self._markets.get(command.symbol) or floor.market(command.symbol)
            if market.away.update(command.venue, command.bid, command.ask, command.bid_size, command.ask_size):
                market.unsettled = True
            if market.trigger is not None or market.parked["away"]:
                market_data.after_quote(market, command.venue)
            elif not (market.unsettled or floor.out):
                return []
        elif type(command) is NewOrder:
            market = submit(floor, command)
        elif type(command) is Cancel:
            market = cancel(floor, command)
        else:
            market = _HANDLERS[type(command)](floor, command)
        if market is not None and market.unsettled:
            timetable.finish(market)
        self.next_wake = floor.next_wake
        events = floor.out
        floor.out = []
        return events

    @property
    def rules(self) -> Rulebook:
        """The day's rules."""
        return self._floor.rules

    @property
    def phase(self) -> PhaseName:
        """The current phase."""
        return self._floor.phase

    def nbbo(self, symbol: str) -> Nbbo:
        """The latest NBBO."""
        return self._markets[symbol].nbbo

    def status(self, symbol: str) -> Status:
        """The latest trading state."""
        return self._markets[symbol].status

    def bands(self, symbol: str) -> Bands:
        """The latest published LULD bands."""
        return self._markets[symbol].bands

    def restricted(self, symbol: str) -> bool:
        """Whether short sales are restricted."""
        return self._markets[symbol].restricted

    def last_sale(self, symbol: str) -> Price:
        """The last regular-hours round-lot trade on any venue, or else the previous close or issue price."""
        return self._markets[symbol].last_sale

    def auction(self, symbol: str) -> AuctionUpdate | None:
        """The latest update of the auction that is being called, if one is."""
        call = self._markets[symbol].call
        return None if call is None else call.published

    def book(self, symbol: str, levels: int | None = None) -> Book:
        """The displayed book, to a depth of `levels` prices."""
        market = self._markets[symbol]
        return Book(market.bids.depth(levels), market.asks.depth(levels))

    def leaves(self, id: str, owner: str = "") -> int:
        """The open shares of one of an owner's orders; 0 if it is not live."""
        order = self._floor.orders.get(id)
        return order.leaves if order is not None and order.owner == owner else 0

    def publish_book(self) -> None:
        """From now on, also send a `BookChange` for each change in the displayed book."""
        for market in self._markets.values():
            market.bids.published = market.asks.published = True


def _nothing(floor: Floor, command: Command) -> None:
    return None


_HANDLERS: dict[type[Command], Callable[[Floor, Any], Market | None]] = {
    Replace: replace,
    Review: review.review,
    Print: market_data.on_print,
    SetBands: market_data.on_bands,
    SetLimitState: market_data.on_limit_state,
    Restrict: market_data.on_restriction,
    Halt: halts.on_halt,
    Resume: halts.on_resume,
    MarketHalt: partial(halts.on_market_halt, finish=timetable.finish),
    Tick: _nothing,
    Index: _nothing,
    Shock: _nothing,
}
_ABOUT_A_SYMBOL = {Quote, Print, SetBands, SetLimitState, Restrict, Halt, Resume}
