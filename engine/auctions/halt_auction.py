"""Rule 11.23(d) and (e): quote-only periods, and the halt and IPO auctions that end them."""

from functools import partial

from ..commands import Band
from ..state.day import TimerTurn
from ..state.lifecycle import AuctionCall, HaltCollars
from ..state.symbol import SymbolState
from ..units import WHOLE, Time
from . import allocation, terms
from .halt_extension import extend, note_indicative_price, reason_to_extend
from .reopening import reopen


def call_auction(symbol: SymbolState, start: Time, due: Time, collars: HaltCollars | None = None) -> None:
    """Begin a quote-only period's updates, and set the time of its auction."""
    call = symbol.lifecycle.call = AuctionCall("ipo" if symbol.lifecycle.ipo_pending else "halt", start, due, collars)
    _await_auction(symbol, call)


def halt_collars(symbol: SymbolState, band: Band | None) -> HaltCollars:
    """The collars after a LULD pause: one step beyond the band that caused it, and the other band."""
    rules = symbol.rules
    assumed = rules.bands(symbol.security, symbol.sales.last_sale, symbol.day.now)
    lower, upper = symbol.limits.published_bands.lower or assumed[0], symbol.limits.published_bands.upper or assumed[1]
    if band is None:
        band = "upper" if upper - symbol.sales.last_sale < symbol.sales.last_sale - lower else "lower"
    cause = upper if band == "upper" else lower
    step = (
        rules.halt_collar_low_step * WHOLE if cause <= rules.halt_collar_low_price else cause * rules.halt_collar_step
    )
    return HaltCollars(lower, upper, step, int(band == "lower"), int(band == "upper"))


def stop_halt_auctions(symbol: SymbolState) -> None:
    """From 15:50, a symbol in a quote-only period closes in a Volatility Closing Auction."""
    if symbol.lifecycle.call is not None and symbol.lifecycle.call.auction in ("halt", "ipo"):
        _call_volatility_close(symbol, symbol.lifecycle.call)


def _call_volatility_close(symbol: SymbolState, call: AuctionCall) -> None:
    symbol.lifecycle.call = AuctionCall("volatility_close", call.start, symbol.rules.close_at)


def _await_auction(symbol: SymbolState, call: AuctionCall) -> None:
    day, rules = symbol.day, symbol.rules
    checked_early = call.collars is not None and call.extensions > 1
    next_check = min(day.now + rules.extension_check_interval, call.due) if checked_early else call.due
    if day.now < rules.close_at and next_check >= rules.last_halt_auction_at:
        _call_volatility_close(symbol, call)
        return
    if call.collars is None:
        day.set_timer(
            call.due - rules.price_move_window,
            TimerTurn.UPDATE,
            symbol.name,
            partial(note_indicative_price, symbol, call),
        )
    day.set_timer(next_check, TimerTurn.AUCTION, symbol.name, partial(_check, symbol, call))


def _check(symbol: SymbolState, call: AuctionCall) -> None:
    if symbol.lifecycle.call is not call:
        return
    day, rules = symbol.day, symbol.rules
    if day.phase in ("closed", "queueing"):
        reopen(symbol)  # Nothing can trade, so there is no auction.
        return
    may_extend = day.now < rules.close_at and (call.collars is not None or call.extensions < rules.max_extensions)
    obstacle = reason_to_extend(symbol, call) if may_extend else None
    if obstacle is None:
        _run(symbol, call)
        return
    if day.now >= call.due:
        extend(symbol, call, *obstacle)
    _await_auction(symbol, call)


def _run(symbol: SymbolState, call: AuctionCall) -> None:
    allocation.assume_bands(symbol, allocation.run(symbol, call, terms.final_last_sale(symbol)))
    for order in symbol.resting() + terms.auction_book(symbol, call):
        if order.is_market or order.tif == "open":
            symbol.cancel(order, "auction_unfilled")
    reopen(symbol)
