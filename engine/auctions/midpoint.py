"""Rule 11.24: securities listed elsewhere open and re-open with one cross at the NBBO midpoint."""

from functools import partial

from ..events import AuctionResult
from ..orders import entry
from ..state.day import TimerTurn
from ..state.lifecycle import CrossTrigger
from ..state.order import LiveOrder, by_time
from ..state.symbol import SymbolState
from ..trading.nbbo import update_nbbo
from ..trading.phase import apply_phase
from ..units import Price
from .allocation import assume_bands, pair_off
from .reopening import reopen
from .terms import auction_key


def await_opening(symbol: SymbolState) -> None:
    """From 09:30, watch the listing market."""
    symbol.lifecycle.trigger = CrossTrigger("midpoint_open")


def on_listing_quote(symbol: SymbolState, trigger: CrossTrigger) -> None:
    """The listing market's first two-sided quote fires the trigger, or starts the one-second wait for its trade."""
    listing, day = symbol.security.listing, symbol.day
    if trigger.quoted or not symbol.away.is_two_sided(listing):
        return
    trigger.quoted = True
    if trigger.auction == "midpoint_open" and listing not in symbol.rules.opens_on_trade:
        trigger.fired = "quote"
    elif trigger.traded:
        trigger.fired = trigger.fired or "trade_and_quote"
    else:
        update_nbbo(symbol)
        trigger.midpoint_when_quoted = symbol.nbbo.midpoint()
        day.set_timer(
            day.now + symbol.rules.listing_trade_wait, TimerTurn.AUCTION, symbol.name, partial(_no_trade, trigger)
        )


def on_listing_trade(symbol: SymbolState, trigger: CrossTrigger) -> None:
    """SR-BatsBZX-2016-25: the listing market's trade is not enough without its quote."""
    trigger.traded = True
    if trigger.auction == "midpoint_reopen" and not symbol.rules.await_listing_quote:
        trigger.fired = trigger.fired or "trade"
    elif trigger.quoted:
        trigger.fired = trigger.fired or "trade_and_quote"


def _no_trade(trigger: CrossTrigger) -> None:
    if trigger.fired is None:
        trigger.fired, trigger.price = "quote_alone", trigger.midpoint_when_quoted


def cross_if_ready(symbol: SymbolState, trigger: CrossTrigger) -> bool:
    """Cross if the trigger has fired, and say so. A crossed or one-sided NBBO makes it wait for the next."""
    if trigger.fired is None:
        return False
    midpoint = symbol.nbbo.midpoint()
    if midpoint is None:
        trigger.price = None
        return False
    symbol.lifecycle.trigger = None
    queue = symbol.parked["queue"].values()
    if trigger.auction == "midpoint_open":
        orders = [order for order in queue if not (order.is_post_only or order.instructions.iso)]
    elif symbol.day.now < symbol.rules.open_at:
        orders = symbol.resting() + [order for order in queue if order.tif != "rho"]
    else:
        orders = symbol.resting() + list(queue)
    if symbol.day.phase not in ("closed", "queueing"):
        _cross(symbol, trigger, trigger.price or midpoint, orders)
    (_open if trigger.auction == "midpoint_open" else reopen)(symbol)
    return True


def open_without_cross(symbol: SymbolState) -> None:
    """At 09:45 a security that is still waiting to open does so with no cross."""
    if symbol.lifecycle.trigger is not None and symbol.lifecycle.trigger.auction == "midpoint_open":
        symbol.lifecycle.trigger = None
        _open(symbol)


def _cross(symbol: SymbolState, trigger: CrossTrigger, price: Price, orders: list[LiveOrder]) -> None:
    """Rule 11.24(b): the orders executable at the midpoint match in time order, whatever their price."""
    day = symbol.day
    orders.sort(key=by_time)
    buys = [(order, order.leaves) for order in orders if order.buy and auction_key(symbol, order) >= price]
    sells = [(order, order.leaves) for order in orders if not order.buy and auction_key(symbol, order) >= -price]
    paired = min(sum(qty for _, qty in line) for line in (buys, sells))
    day.events.append(AuctionResult(day.now, symbol.name, trigger.auction, price, paired, trigger.fired))
    pair_off(symbol, trigger.auction, price, buys, sells)
    if trigger.auction == "midpoint_reopen":
        assume_bands(symbol, price)
    for order in orders:
        if order.leaves and order.is_market and order.tif == "rho":
            symbol.cancel(order, "auction_unfilled")


def _open(symbol: SymbolState) -> None:
    symbol.lifecycle.opened, symbol.lifecycle.listing_auction_due = True, False
    apply_phase(symbol)
    entry.release(symbol, list(symbol.parked["queue"].values()))
    entry.return_from_listing(symbol)
