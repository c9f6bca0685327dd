"""Halts begin and end. Any order of halts, resumptions and market-wide halts has a defined result."""

from collections.abc import Callable
from functools import partial

from ..commands import Halt, MarketHalt, Resume
from ..events import Status
from ..orders import routing
from ..state.auction import Halting, Trigger
from ..state.away import AwayQuotes
from ..state.exchange import Floor, Turn
from ..state.order import by_time
from ..state.symbol import Market
from ..units import NEVER
from .halt_auction import call_auction, halt_collars


def prepare_ipo(market: Market) -> None:
    """An IPO is quote-only from the start of the day until its auction is due."""
    if market.security.ipo is not None:
        market.halt = Halting(0)
        market.status = Status(0, market.symbol, "quote_only", "ipo")
        call_auction(market, market.rules.pre_open_at, max(market.security.ipo.at, market.rules.open_at))


def on_halt(floor: Floor, command: Halt) -> Market | None:
    """Halt a symbol. A halt replaces whatever went before it, except that a pause never weakens a full halt."""
    market = floor.market(command.symbol)
    pause = command.reason == "luld"
    if market.status.state == "halted" and (pause or command.reason == market.status.reason) and market.halt:
        if not pause:
            market.halt.own = command.reason
        return None
    if pause and market.ipo_pending:
        return None
    halt = _stop_trading(market)
    if pause and market.listed_here:
        market.set_state("quote_only", "luld")
        collars = halt_collars(market, command.band) if floor.rules.halt_collars else None
        call_auction(market, floor.now, floor.now + floor.rules.quote_only_period, collars)
    else:
        halt.own = command.reason
        market.set_state("halted", command.reason)
    _clear_book(market)
    return market


def on_resume(floor: Floor, command: Resume) -> Market | None:
    """End a symbol's own halt. With none it does nothing, and it does not cut a market-wide halt short."""
    market = floor.market(command.symbol)
    if market.halt is None or market.halt.own is None:
        return None
    market.halt.own = None
    if market.halt.market_wide_until:
        if market.status.reason != "mwcb":
            market.set_state("halted", "mwcb")
    else:
        _begin_reopening(market, market.status.reason)
    return market


def on_market_halt(floor: Floor, command: MarketHalt, finish: Callable[[Market], None]) -> None:
    """Halt every symbol. BZX's listings turn quote-only early enough for their auctions to fall at the halt's end."""
    rules = floor.rules
    for market in floor.markets.values():
        halt = _stop_trading(market)
        if halt.own == "luld":
            halt.own = None
        wait = rules.market_halt_period - (rules.quote_only_period if market.listed_here else 0)
        until = NEVER if command.level == 3 else floor.now + max(wait, 1)
        halt.market_wide_until = max(halt.market_wide_until, until)
        if until != NEVER:
            floor.at(until, Turn.AUCTION, market, partial(_end_market_halt, market, halt))
        market.set_state("halted", "mwcb")
        _clear_book(market)
        finish(market)


def _end_market_halt(market: Market, halt: Halting) -> None:
    if market.halt is halt and halt.market_wide_until == market.floor.now:
        halt.market_wide_until = 0
        if halt.own is None:
            _begin_reopening(market, "mwcb")
        elif market.status.reason != halt.own:
            market.set_state("halted", halt.own)


def _stop_trading(market: Market) -> Halting:
    market.halt = market.halt or Halting(market.floor.now)
    market.call = market.trigger = None
    market.away = AwayQuotes()
    market.listing_auction_due = True
    return market.halt


def _clear_book(market: Market) -> None:
    """Rule 11.24(e)(1): Post Only and minimum quantity orders have no part in a re-opening."""
    orders = sorted([*market.resting(), *market.parked["queue"].values(), *market.stops], key=by_time)
    for order in orders:
        if order.is_post_only or order.min_qty:
            market.cancel(order, "halted")
    routing.send_resting_to_listing(market, orders)


def _begin_reopening(market: Market, reason: str | None) -> None:
    now, rules, ipo = market.floor.now, market.rules, market.security.ipo
    if not market.listed_here:
        market.set_state("waiting", reason)
        market.trigger = Trigger("midpoint_reopen")
        return
    market.set_state("quote_only", reason)
    due = now + rules.quote_only_period
    if ipo is not None and market.ipo_pending:
        call_auction(market, max(now, rules.pre_open_at), max(due, ipo.at, rules.open_at))
    else:
        call_auction(market, now, due)
