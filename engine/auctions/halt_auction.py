"""Rule 11.23(d) and (e): quote-only periods, their extensions, and the halt and IPO auctions that end them."""

from functools import partial
from typing import Literal

from ..commands import Band
from ..events import AuctionExtended
from ..state.auction import Call, HaltCollars
from ..state.exchange import Turn
from ..state.symbol import Market
from ..units import WHOLE, Price, Time
from . import allocation, terms
from .reopening import reopen

Why = Literal["market_orders_unfilled", "outside_collar", "price_moved"]


def call_auction(market: Market, start: Time, due: Time, collars: HaltCollars | None = None) -> None:
    """Begin a quote-only period's updates, and set the time of its auction."""
    call = market.call = Call("ipo" if market.ipo_pending else "halt", start, due, collars)
    _await_auction(market, call)


def halt_collars(market: Market, band: Band | None) -> HaltCollars:
    """The collars after a LULD pause: one step beyond the band that caused it, and the other band."""
    rules = market.rules
    assumed = rules.bands(market.security, market.last_sale, market.floor.now)
    lower, upper = market.bands.lower or assumed[0], market.bands.upper or assumed[1]
    if band is None:
        band = "upper" if upper - market.last_sale < market.last_sale - lower else "lower"
    cause = upper if band == "upper" else lower
    step = (
        rules.halt_collar_low_step * WHOLE if cause <= rules.halt_collar_low_price else cause * rules.halt_collar_step
    )
    return HaltCollars(lower, upper, step, int(band == "lower"), int(band == "upper"))


def stop_halt_auctions(market: Market) -> None:
    """From 15:50, a symbol in a quote-only period closes in a Volatility Closing Auction."""
    if market.call is not None and market.call.auction in ("halt", "ipo"):
        _call_volatility_close(market, market.call)


def _call_volatility_close(market: Market, call: Call) -> None:
    market.call = Call("volatility_close", call.start, market.rules.close_at)


def _await_auction(market: Market, call: Call) -> None:
    floor, rules = market.floor, market.rules
    checked_early = call.collars is not None and call.extensions > 1
    next_check = min(floor.now + rules.extension_check_interval, call.due) if checked_early else call.due
    if floor.now < rules.close_at and next_check >= rules.last_halt_auction_at:
        _call_volatility_close(market, call)
        return
    if call.collars is None:
        floor.at(call.due - rules.price_move_window, Turn.UPDATE, market, partial(_note_price, market, call))
    floor.at(next_check, Turn.AUCTION, market, partial(_check, market, call))


def _note_price(market: Market, call: Call) -> None:
    if market.call is call:
        cross = terms.interest(market, call)[0].cross(None, terms.volume_based_tie_breaker(market))
        call.earlier_price = cross and cross.price


def _check(market: Market, call: Call) -> None:
    if market.call is not call:
        return
    floor, rules = market.floor, market.rules
    if floor.phase in ("closed", "queueing"):
        reopen(market)  # Nothing can trade, so there is no auction.
        return
    may_extend = floor.now < rules.close_at and (call.collars is not None or call.extensions < rules.max_extensions)
    obstacle = _obstacle(market, call) if may_extend else None
    if obstacle is None:
        _run(market, call)
        return
    if floor.now >= call.due:
        why, upward = obstacle
        call.extensions += 1
        call.due = floor.now + rules.extension_period
        if call.collars is not None:
            call.collars.upper_steps += upward
            call.collars.lower_steps += not upward
        lower, upper = terms.collar(market, call) or (None, None)
        floor.out.append(AuctionExtended(floor.now, market.symbol, call.auction, lower, upper, why, call.due))
    _await_auction(market, call)


def _obstacle(market: Market, call: Call) -> tuple[Why, bool] | None:
    """Why the auction cannot run now, and whether the pressure is upward."""
    interest, _ = terms.interest(market, call)
    indicative = interest.cross(None, terms.volume_based_tie_breaker(market))
    buys, sells = terms.market_orders(interest)
    if max(buys, sells) > (0 if indicative is None else indicative.paired):
        return "market_orders_unfilled", buys > sells
    if indicative is None:
        return None
    if call.collars is not None and (collar := terms.collar(market, call)):
        return None if collar[0] <= indicative.price <= collar[1] else ("outside_collar", indicative.price > collar[1])
    if call.earlier_price is not None and _moved(market, call.earlier_price, indicative.price):
        return "price_moved", indicative.price > call.earlier_price
    return None


def _moved(market: Market, before: Price, now: Price) -> bool:
    rules = market.rules
    return abs(now - before) * WHOLE > max(before * rules.price_move, rules.price_move_min * WHOLE)


def _run(market: Market, call: Call) -> None:
    market.assume_bands(allocation.run(market, call, terms.final_last_sale(market)))
    for order in market.resting() + terms.auction_book(market, call):
        if order.is_market or order.tif == "open":
            market.cancel(order, "auction_unfilled")
    reopen(market)
