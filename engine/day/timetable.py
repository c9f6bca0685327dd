"""The exchange's own work: what it does as each phase begins, and the timers that fall due."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from heapq import heappop

from ..auctions import halt_auction, halts, midpoint, open_close, reopening
from ..auctions.halt_states import publish_state
from ..events import Phase, PhaseName, ShortSaleRestriction
from ..orders import entry, routing
from ..state.day import TimerTurn
from ..state.exchange import ExchangeState
from ..state.order import LiveOrder
from ..state.symbol import SymbolState
from ..trading.nbbo import update_nbbo
from ..trading.phase import apply_phase
from ..units import NEVER, Time
from .consequences import apply_consequences

Work = Callable[[SymbolState, list[LiveOrder]], None]
"""Something to do for one symbol, given its live orders."""


def schedule(exchange: ExchangeState) -> None:
    """Set the timers that every day has."""
    rules = exchange.rules
    for time, phase in rules.phases():
        exchange.set_timer(time, TimerTurn.PHASE, None, partial(_begin, exchange, phase))
    for time, work in (
        (rules.open_updates_from(), lambda symbol, _: open_close.call_scheduled_auction(symbol)),
        (rules.contingent_open_at, lambda symbol, _: midpoint.open_without_cross(symbol)),
        (rules.close_updates_at, lambda symbol, _: open_close.call_scheduled_auction(symbol)),
        (rules.last_halt_auction_at, lambda symbol, _: halt_auction.stop_halt_auctions(symbol)),
        (rules.rooc_return_at, lambda symbol, _: entry.return_from_listing(symbol)),
    ):
        exchange.set_timer(time, TimerTurn.PHASE, None, partial(_for_each, exchange, work))
    for symbol in exchange.symbols.values():
        halts.prepare_ipo(symbol)


def run_timers(exchange: ExchangeState, until: Time) -> None:
    """Do all the work that is due up to and including a time."""
    timers = exchange.timers
    exchange.on_timer = True
    while timers and timers[0][0] <= until:
        exchange.now, turn, _, name, action = heappop(timers)
        action()
        if name is not None and turn != TimerTurn.UPDATE:
            apply_consequences(exchange.symbols[name])
    exchange.on_timer = False
    exchange.next_wake = timers[0][0] if timers else NEVER


def _for_each(exchange: ExchangeState, work: Work) -> None:
    orders: defaultdict[str, list[LiveOrder]] = defaultdict(list)
    for order in exchange.orders.values():
        orders[order.symbol].append(order)
    for symbol in exchange.symbols.values():
        apply_phase(symbol)
        work(symbol, orders.get(symbol.name, []))
        apply_consequences(symbol)


def _begin(exchange: ExchangeState, phase: PhaseName) -> None:
    exchange.phase, exchange.regular = phase, phase in ("regular", "close_lock")
    exchange.events.append(Phase(exchange.now, phase))
    _for_each(exchange, _ON_PHASE[phase])


def _queueing(symbol: SymbolState, orders: list[LiveOrder]) -> None:
    """Publish what was true before the day began."""
    day = symbol.day
    if symbol.limits.restricted and symbol.security.restricted:
        day.events.append(ShortSaleRestriction(day.now, symbol.name, True))
    if (
        symbol.lifecycle.ipo_pending
        and symbol.lifecycle.status.time == 0
        and symbol.lifecycle.status.state == "quote_only"
    ):
        publish_state(symbol, "ipo")


def _start_trading(symbol: SymbolState, orders: list[LiveOrder]) -> None:
    """The orders that waited for trading enter the book: at `early`, or at `pre_open` on a day that has no `early`."""
    if symbol.trading:
        entry.release(symbol, [order for order in symbol.parked["queue"].values() if order.tif not in ("rho", "open")])


def _regular(symbol: SymbolState, orders: list[LiveOrder]) -> None:
    update_nbbo(symbol)  # Any bands bind from now, and so keep the quotes beyond them out of the opening's NBBO.
    if symbol.lifecycle.halt is None:
        (open_close.run_open if symbol.listed_here else midpoint.await_opening)(symbol)


def _after_hours(symbol: SymbolState, orders: list[LiveOrder]) -> None:
    reopens = open_close.run_close(symbol) if symbol.listed_here else False
    for order in orders:
        if order.leaves and order.tif not in ("gtx", "gtd") and order.place != "listing":
            symbol.cancel(order, "auction_unfilled" if order.tif in ("open", "close") else "expired")
        elif order.leaves and order.is_market and order.place in ("book", "queue"):
            symbol.cancel(order, "market_unfilled")
    if reopens:
        reopening.reopen(symbol)


def _closed(symbol: SymbolState, orders: list[LiveOrder]) -> None:
    symbol.lifecycle.call = symbol.lifecycle.trigger = None
    for order in orders:
        symbol.cancel(order, "expired")


_ON_PHASE: dict[PhaseName, Work] = {
    "queueing": _queueing,
    "early": _start_trading,
    "pre_open": _start_trading,
    "open_lock": lambda symbol, _: None,
    "regular": _regular,
    "close_lock": routing.send_resting_to_listing,
    "after_hours": _after_hours,
    "closed": _closed,
}
