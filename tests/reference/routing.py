"""Orders that go to other venues."""

from bzxsim.engine import Routed, RouteFilled, RouteReturned

from .fees import fee
from .matching import market_collar, take
from .prices import BUY, SELL, beyond, reaches, tightest
from .ranking import own_limit, price_test, reach


def may_route(stock, order):
    """SR-BatsBZX-2016-65: a restricted short sale goes only to be posted, or to an auction."""
    if stock.is_restricted(order):
        return stock.rules.route_restricted_shorts and order.terms.route in ("post_away", "rooc")
    return True


def _fill_away(stock, order, venue, shares, price):
    stock.fill(order, shares)
    stock.tell(RouteFilled, order, venue, shares, price, order.side, fee(stock.rules, "routed", price, shares))


def _take_quote(stock, order, venue, price):
    quotes = stock.away[-order.sign]
    shares = min(order.leaves, quotes[venue][1])
    quotes[venue][1] -= shares
    if not quotes[venue][1]:
        del quotes[venue]
    _fill_away(stock, order, venue, shares, price)


def sweep(stock, order):
    """Takes the best price, here or away, again and again."""
    sign = order.sign
    quotes = stock.away[-sign]
    while order.leaves:
        limit = tightest(sign, own_limit(order), stock.band(sign))
        within = [venue for venue, (price, _) in quotes.items() if reaches(sign, limit, price)]
        # A quote through a band is no part of the NBBO, so the sweep passes over it.
        within = [venue for venue in within if not beyond(-sign, quotes[venue][0], stock.band(-sign))]
        if not within:
            return
        venue = min(within, key=lambda venue: (sign * quotes[venue][0], venue))
        price, shares = quotes[venue]
        take(stock, order, tightest(sign, reach(stock, order), price))
        if order.leaves:
            stock.tell(Routed, order, venue, min(order.leaves, shares), price)
            _take_quote(stock, order, venue, price)
            stock.work_out_nbbo()
            if order.is_market and order.collar is None:
                order.collar = market_collar(stock, sign, price)


def send(stock, order, venue):
    order.venue, order.rank, order.display = venue, None, None
    if order.terms.route == "post_away":
        _price_there(stock, order)
    stock.put(order, "away")
    stock.tell(Routed, order, venue, order.leaves, order.limit)


def _price_there(stock, order):
    """The venue applies Rule 201 as BZX does, with its exception for an order first displayed above the NBB."""
    rank = tightest(order.sign, order.limit, price_test(stock, order))
    if rank != order.rank:
        order.rank, order.display = rank, rank if order.is_displayed else None
        order.shown_above_bid = order.is_displayed and rank > (stock.nbbo[BUY] or 0)


def _posted(stock):
    return [order for order in stock.at("away") if order.terms.route == "post_away"]


def slide_posted(stock):
    """A restricted short sale that is posted away follows the NBB down to its limit."""
    for order in _posted(stock) if stock.trading else ():
        _price_there(stock, order)


def fill_posted(stock, venue):
    """A venue's new quote meets the orders posted there, by price and then time."""
    slide_posted(stock)
    for sign in BUY, SELL:
        orders = [order for order in _posted(stock) if order.sign == sign and order.venue == venue]
        priced = [(tightest(sign, order.rank, stock.band(sign)), order) for order in orders]
        for price, order in sorted(priced, key=lambda each: -sign * each[0]):
            quote = stock.away[-sign].get(venue)
            if quote and reaches(sign, price, quote[0]) and not beyond(-sign, price, stock.band(-sign)):
                _take_quote(stock, order, venue, price)


def goes_to_listing_market(stock, order):
    if order.terms.route != "rooc" or stock.listed_here or not may_route(stock, order):
        return False
    if order.tif in ("open", "close"):
        return stock.day.now < stock.rules.close_at
    return stock.listing_auction_due or stock.day.phase == "close_lock"


def at_listing_market(stock):
    """The orders that wait for the listing market's next auction."""
    closing = stock.day.now >= stock.rules.close_at
    left_out = () if closing else ("close",) if stock.day.now >= stock.rules.open_at else ("open", "close", "rho")
    return [order for order in stock.at("away") if order.terms.route == "rooc" and order.tif not in left_out]


def fill_in_auction(stock, price, size):
    left = {BUY: size, SELL: size}
    for order in at_listing_market(stock):
        if stock.is_restricted(order) and price <= (stock.last_bid or 0):
            continue
        if left[order.sign] and reaches(order.sign, order.limit, price):
            shares = min(order.leaves, left[order.sign])
            left[order.sign] -= shares
            _fill_away(stock, order, order.venue, shares, price)


def come_back(stock):
    """Yields the orders that return from the listing market: all but those that would only go again."""
    after_close = stock.day.now >= stock.rules.close_at
    for order in at_listing_market(stock):
        over = order.tif in ("open", "close") or (after_close and order.tif in ("day", "rho"))
        if over or not (stock.listing_auction_due or stock.day.phase == "close_lock"):
            stock.tell(RouteReturned, order, order.venue, order.leaves)
            order.place = None
            yield order
