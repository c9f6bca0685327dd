"""The open and the close, and the wait for another listing market."""

from dataclasses import dataclass

from bzxsim.engine import Nbbo, OfficialClose, Status, Triggered

from . import auctions, routing
from .prices import BUY, SELL, beyond, share
from .stock import REGULAR_HOURS
from .trading import enter, follow_with_late_orders, release, settle


@dataclass
class Watch:
    """What has been seen of the listing market since 09:30 or since the resumption."""

    needs_trade: bool = True
    needs_quote: bool = True
    traded: bool = False
    quoted_at: int | None = None
    waited_in_vain: bool = False
    midpoint_then: int | None = None
    trigger: str | None = None


def finish(stock):
    """What follows every command and every timed step."""
    while True:
        settle(stock)
        if stock.woken:
            order = stock.woken.pop(0)
            if order.leaves:
                stock.tell(Triggered, order, order.woken_at)
                enter(stock, order)
        elif not _cross_if_ready(stock):
            break
    routing.slide_posted(stock)
    nbbo = stock.nbbo[BUY], stock.nbbo[SELL]
    if nbbo != stock.published:
        stock.published = nbbo
        stock.say(Nbbo, *nbbo)
    follow_with_late_orders(stock)


def set_state(stock, state, reason):
    stock.state, stock.reason = state, reason
    stock.say(Status, state, reason)


def bands_around(stock, price):
    rules, security, now = stock.rules, stock.security, stock.day.now
    close = security.ipo.price if security.ipo else security.prev_close
    wide = close > rules.band_low_price and (security.tier == 2 or abs(security.leverage) != 1)
    if close > rules.band_low_price:
        width = share(price, rules.band_tier_2 if wide else rules.band_tier_1)
    elif close >= rules.band_penny_price:
        width = share(price, rules.band_low)
    else:
        width = min(rules.band_penny_max, share(price, rules.band_penny))
    if (now < rules.double_bands_until or now >= rules.double_bands_from) and (rules.double_tier_2_bands or not wide):
        width *= 2
    return {sign: stock.ticks.nearest(price + sign * width * abs(security.leverage)) for sign in (BUY, SELL)}


def stand_in_for_bands(stock, price):
    """Bands that were withdrawn for an opening or a halt start from its price, until new ones come."""
    if stock.awaits_bands and stock.day.phase in REGULAR_HOURS:
        stock.bands = bands_around(stock, price)


def waiting(stock):
    """The queued orders that may go to the book now."""
    stay = ("open", "close") if stock.opened else ("open", "close", "rho")
    return [order for order in stock.at("queue") if order.tif not in stay]


def cancel_unfilled(stock, orders):
    for order in orders:
        market = order.is_market and (stock.listed_here or order.tif == "rho")
        if order.leaves and (market or order.tif in ("open", "close")):
            stock.cancel(order, "auction_unfilled")


def open_for_the_day(stock):
    if stock.halted:
        return
    if not stock.listed_here:
        stock.watch = Watch(needs_trade=stock.security.listing in stock.rules.opens_on_trade)
        return
    price, shares, held = auctions.run(stock, "open")
    stock.opened = True
    if shares or not stock.rules.reference_from_opening_quote:
        stand_in_for_bands(stock, price)
    stock.tape(price, shares)
    for order in stock.at("queue"):
        if order.tif == "open" or (order.tif == "rho" and order.is_market):
            stock.cancel(order, "auction_unfilled")
        elif order.tif == "rho" and order.sign in held and order.limit and beyond(order.sign, order.limit, price):
            stock.cancel(order, "beyond_collar")
    release(stock, waiting(stock))


def open_with_no_cross(stock):
    if not stock.listed_here and not stock.opened and not stock.halted:
        stock.opened, stock.listing_auction_due, stock.watch = True, False, None
        release(stock, waiting(stock))
        bring_back(stock)


def reopen(stock, orders, price=None, shares=0):
    """Trading starts again after an auction or a cross among these orders."""
    stock.opened = stock.opened or stock.day.now >= stock.rules.open_at
    stock.listing_auction_due = not stock.opened
    stock.pause = stock.watch = stock.call = None
    stock.awaits_ipo = False  # even if it came too late in the day for an auction
    cancel_unfilled(stock, orders)
    set_state(stock, "trading", stock.reason)
    if price is not None:
        stand_in_for_bands(stock, price)
    stock.tape(price, shares)
    if stock.trading:
        release(stock, sorted(stock.at("book") + waiting(stock), key=lambda order: order.stamp))


def _cross_if_ready(stock):
    watch = stock.watch
    if watch is None:
        return False
    quoted = watch.quoted_at is not None
    if watch.trigger is None:
        if (watch.traded or not watch.needs_trade) and (quoted or not watch.needs_quote):
            watch.trigger = "quote" if not watch.needs_trade else "trade_and_quote" if watch.needs_quote else "trade"
        elif watch.waited_in_vain:
            watch.trigger = "quote_alone"
        else:
            return False
        if watch.trigger != "quote_alone" or stock.midpoint is None:
            watch.midpoint_then = None
    if stock.midpoint is None:
        return False
    price = watch.midpoint_then or stock.midpoint
    if stock.day.phase in ("closed", "queueing"):
        reopen(stock, [])
    elif stock.halted:
        orders = auctions.taking_part(stock, "midpoint_reopen")
        reopen(stock, orders, price, auctions.match_at_midpoint(stock, "midpoint_reopen", orders, price, watch.trigger))
    else:
        queued = [order for order in stock.at("queue") if order.tif == "rho"]
        orders = [order for order in queued if not order.is_post_only and not order.terms.iso]
        stock.tape(price, auctions.match_at_midpoint(stock, "midpoint_open", orders, price, watch.trigger))
        stock.opened, stock.listing_auction_due, stock.watch = True, False, None
        cancel_unfilled(stock, orders)
        release(stock, waiting(stock))
    bring_back(stock)
    return True


def bring_back(stock):
    """Orders that the listing market has not filled return."""
    for order in routing.come_back(stock):
        if order.tif in ("day", "rho") and stock.day.now >= stock.rules.close_at:
            stock.cancel(order, "expired")
        elif order.tif in ("open", "close"):
            stock.cancel(order, "auction_unfilled")
        elif order.is_market and stock.day.phase not in REGULAR_HOURS:
            stock.cancel(order, "market_unfilled")
        else:
            enter(stock, order, returning=True)
            settle(stock)


def send_to_listing_market(stock):
    for order in stock.at("book", "queue"):
        if routing.goes_to_listing_market(stock, order):
            routing.send(stock, order, stock.security.listing)


def close(stock):
    if stock.listed_here:
        if stock.state == "halted":
            price = auctions.final_last_sale(stock)
        else:
            price, shares, _ = auctions.run(stock, "volatility_close" if stock.halted else "close")
            stock.tape(price, shares, closing=True)
        stock.say(OfficialClose, price)
    stock.has_closed = True
    for order in list(stock.orders):
        if order.place == "away" and order.terms.route == "rooc":
            continue
        if order.tif in ("open", "close"):
            stock.cancel(order, "auction_unfilled")
        elif order.tif in ("day", "rho"):
            stock.cancel(order, "expired")
        elif order.is_market and order.place != "asleep":
            stock.cancel(order, "market_unfilled")
    if stock.listed_here and stock.state == "quote_only":
        reopen(stock, stock.at("book", "queue"))
