"""What the exchange does as halts begin and end. `halt_states` says which state each of them leads to."""

from collections.abc import Callable
from functools import partial

from ..away_quotes import AwayQuotes
from ..commands import Halt, MarketHalt, Resume
from ..events import Status
from ..orders import routing
from ..state.day import TimerTurn
from ..state.exchange import ExchangeState
from ..state.lifecycle import CrossTrigger, HaltPeriod
from ..state.order import by_time
from ..state.symbol import SymbolState
from ..units import NEVER
from .halt_auction import call_auction, halt_collars
from .halt_states import Cause, change_state, has_effect, publish_state


def prepare_ipo(symbol: SymbolState) -> None:
    """An IPO starts its day as if it were re-opening: it is quote-only until its auction."""
    if symbol.security.ipo is not None:
        lifecycle = symbol.lifecycle
        lifecycle.state, lifecycle.halt = "reopening", HaltPeriod(began=0)
        lifecycle.status = Status(0, symbol.name, "quote_only", "ipo")
        call_auction(symbol, symbol.rules.pre_open_at, max(symbol.security.ipo.at, symbol.rules.open_at))


def on_halt(exchange: ExchangeState, command: Halt) -> SymbolState | None:
    """Halt or pause a symbol. One that has yet to have its IPO cannot be paused."""
    symbol, rules = exchange.symbol(command.symbol), exchange.rules
    lifecycle = symbol.lifecycle
    cause: Cause = "halt"
    if command.reason == "luld":
        cause = "pause, listed here" if symbol.listed_here else "pause, listed elsewhere"
    if not has_effect(symbol, cause) or (cause != "halt" and lifecycle.ipo_pending):
        return None
    already_published = (lifecycle.status.state, lifecycle.status.reason) == ("halted", command.reason)
    state = change_state(symbol, cause)
    _halt_period(symbol).own_reason = command.reason
    if already_published:
        return None
    _stop_trading(symbol, command.reason)
    if state == "reopening":
        collars = halt_collars(symbol, command.band) if rules.halt_collars else None
        call_auction(symbol, exchange.now, exchange.now + rules.quote_only_period, collars)
    _clear_book(symbol)
    return symbol


def on_resume(exchange: ExchangeState, command: Resume) -> SymbolState | None:
    """End a symbol's own halt, if it has one."""
    symbol = exchange.symbol(command.symbol)
    if not has_effect(symbol, "resume"):
        return None
    reason = symbol.lifecycle.status.reason
    if change_state(symbol, "resume") == "reopening":
        _begin_reopening(symbol, reason)
    elif reason != "mwcb":
        publish_state(symbol, "mwcb")
    return symbol


def on_market_halt(exchange: ExchangeState, command: MarketHalt, after_each: Callable[[SymbolState], None]) -> None:
    """Halt every symbol. BZX's listings turn quote-only early enough for their auctions to fall at the halt's end."""
    rules = exchange.rules
    for symbol in exchange.symbols.values():
        change_state(symbol, "market halt")
        halt = _halt_period(symbol)
        wait = rules.market_halt_period - (rules.quote_only_period if symbol.listed_here else 0)
        until = NEVER if command.level == 3 else exchange.now + max(wait, 1)
        halt.market_wide_until = max(halt.market_wide_until, until)
        if until != NEVER:
            exchange.set_timer(until, TimerTurn.AUCTION, symbol.name, partial(_end_market_halt, symbol, halt))
        _stop_trading(symbol, "mwcb")
        _clear_book(symbol)
        after_each(symbol)


def _end_market_halt(symbol: SymbolState, halt: HaltPeriod) -> None:
    if symbol.lifecycle.halt is halt and halt.market_wide_until == symbol.day.now:
        halt.market_wide_until = 0
        if change_state(symbol, "market halt ends") == "reopening":
            _begin_reopening(symbol, "mwcb")
        elif symbol.lifecycle.status.reason != halt.own_reason:
            publish_state(symbol, halt.own_reason)


def _halt_period(symbol: SymbolState) -> HaltPeriod:
    assert symbol.lifecycle.halt is not None
    return symbol.lifecycle.halt


def _stop_trading(symbol: SymbolState, reason: str) -> None:
    """Announce a halt. It voids the other venues' quotes, and the listing market will have to re-open."""
    symbol.away = AwayQuotes()
    symbol.lifecycle.listing_auction_due = True
    publish_state(symbol, reason)


def _clear_book(symbol: SymbolState) -> None:
    """Rule 11.24(e)(1): Post Only and minimum quantity orders have no part in a re-opening."""
    orders = sorted([*symbol.resting(), *symbol.parked["queue"].values(), *symbol.stops], key=by_time)
    for order in orders:
        if order.is_post_only or order.min_qty:
            symbol.cancel(order, "halted")
    routing.send_resting_to_listing(symbol, orders)


def _begin_reopening(symbol: SymbolState, reason: str | None) -> None:
    now, rules, ipo = symbol.day.now, symbol.rules, symbol.security.ipo
    publish_state(symbol, reason)
    due = now + rules.quote_only_period
    if not symbol.listed_here:
        symbol.lifecycle.trigger = CrossTrigger("midpoint_reopen")
    elif ipo is not None and symbol.lifecycle.ipo_pending:
        call_auction(symbol, max(now, rules.pre_open_at), max(due, ipo.at, rules.open_at))
    else:
        call_auction(symbol, now, due)
