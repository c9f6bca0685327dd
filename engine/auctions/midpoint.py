"""Rule 11.24: securities listed elsewhere open and re-open with one cross at the NBBO midpoint."""

from functools import partial

from ..events import AuctionResult
from ..orders import entry
from ..state.auction import Trigger
from ..state.exchange import Turn
from ..state.order import Order, by_time
from ..state.symbol import Market
from ..units import Price
from .allocation import pair_off
from .reopening import reopen
from .terms import auction_key


def await_opening(market: Market) -> None:
    """From 09:30, watch the listing market."""
    market.trigger = Trigger("midpoint_open")


def on_listing_quote(market: Market, trigger: Trigger) -> None:
    """The listing market's first two-sided quote fires the trigger, or starts the one-second wait for its trade."""
    listing, floor = market.security.listing, market.floor
    if trigger.quoted or not market.away.is_two_sided(listing):
        return
    trigger.quoted = market.unsettled = True
    if trigger.auction == "midpoint_open" and listing not in market.rules.opens_on_trade:
        trigger.fired = "quote"
    elif trigger.traded:
        trigger.fired = trigger.fired or "trade_and_quote"
    else:
        market.refresh()
        trigger.midpoint_when_quoted = market.midpoint()
        floor.at(floor.now + market.rules.listing_trade_wait, Turn.AUCTION, market, partial(_no_trade, trigger))


def on_listing_trade(market: Market, trigger: Trigger) -> None:
    """SR-BatsBZX-2016-25: the listing market's trade is not enough without its quote."""
    trigger.traded = market.unsettled = True
    if trigger.auction == "midpoint_reopen" and not market.rules.await_listing_quote:
        trigger.fired = trigger.fired or "trade"
    elif trigger.quoted:
        trigger.fired = trigger.fired or "trade_and_quote"


def _no_trade(trigger: Trigger) -> None:
    if trigger.fired is None:
        trigger.fired, trigger.price = "quote_alone", trigger.midpoint_when_quoted


def cross_if_ready(market: Market, trigger: Trigger) -> bool:
    """Cross if the trigger has fired, and say so. A crossed or one-sided NBBO makes it wait for the next."""
    if trigger.fired is None:
        return False
    midpoint = market.midpoint()
    if midpoint is None:
        trigger.price = None
        return False
    market.trigger = None
    queue = market.parked["queue"].values()
    if trigger.auction == "midpoint_open":
        orders = [order for order in queue if not (order.is_post_only or order.how.iso)]
    elif market.floor.now < market.rules.open_at:
        orders = market.resting() + [order for order in queue if order.tif != "rho"]
    else:
        orders = market.resting() + list(queue)
    if market.floor.phase not in ("closed", "queueing"):
        _cross(market, trigger, trigger.price or midpoint, orders)
    (_open if trigger.auction == "midpoint_open" else reopen)(market)
    return True


def open_without_cross(market: Market) -> None:
    """At 09:45 a security that is still waiting to open does so with no cross."""
    if market.trigger is not None and market.trigger.auction == "midpoint_open":
        market.trigger = None
        _open(market)


def _cross(market: Market, trigger: Trigger, price: Price, orders: list[Order]) -> None:
    """Rule 11.24(b): the orders executable at the midpoint match in time order, whatever their price."""
    floor = market.floor
    orders.sort(key=by_time)
    buys = [(order, order.leaves) for order in orders if order.buy and auction_key(market, order) >= price]
    sells = [(order, order.leaves) for order in orders if not order.buy and auction_key(market, order) >= -price]
    paired = min(sum(qty for _, qty in line) for line in (buys, sells))
    floor.out.append(AuctionResult(floor.now, market.symbol, trigger.auction, price, paired, trigger.fired))
    pair_off(market, trigger.auction, price, buys, sells)
    if trigger.auction == "midpoint_reopen":
        market.assume_bands(price)
    for order in orders:
        if order.leaves and order.is_market and order.tif == "rho":
            market.cancel(order, "auction_unfilled")


def _open(market: Market) -> None:
    market.opened, market.listing_auction_due = True, False
    market.reconsider()
    entry.release(market, list(market.parked["queue"].values()))
    entry.return_from_listing(market)
