"""Where an order ranks and displays, and how far it may trade."""

from typing import NamedTuple

from .prices import BUY, SELL, best, beyond, reaches, tightest


class Placing(NamedTuple):
    rank: int | None
    display: int | None
    reason: str


def price_test(stock, order):
    """Rule 201: the lowest price of a restricted short sale."""
    if not stock.is_restricted(order) or stock.nbbo[BUY] is None:
        return None
    above_bid = stock.ticks.behind(SELL, stock.nbbo[BUY])
    return min(above_bid, order.display) if order.shown_above_bid and order.display else above_bid


def _above_the_bid(stock, order):
    """To trade, a restricted short sale needs any price above the NBB: half a tick will do."""
    return price_test(stock, order) and stock.nbbo[BUY] + 1


def peg_price(stock, order, banded=True):
    """None while the peg is idle."""
    sign, terms = order.sign, order.terms
    followed = {"primary": stock.nbbo[sign], "market": stock.nbbo[-sign], "midpoint": stock.midpoint}[terms.peg]
    if followed is None or stock.crossed:
        return None
    price = followed - sign * terms.peg_offset
    if terms.peg_offset and price > 0:
        step = stock.ticks.size(price)
        if terms.peg == "midpoint":
            step = max(step // 2, 1)
        price = sign * (sign * price // step * step)
    price = tightest(sign, price, order.limit, stock.band(sign) if banded else None)
    if stock.is_restricted(order) and stock.nbbo[BUY] is not None and price <= stock.nbbo[BUY]:
        price = price_test(stock, order)
    return price if price > 0 else None


def ranked_price(stock, order):
    return peg_price(stock, order) if order.terms.peg else order.rank


def locking_price(stock, sign, apart_from=None, resting=None):
    """The best price that rests on one side, for a minimum quantity order on the other.

    A peg with a minimum that came after the `resting` order locked it, and so does not rest through it.
    """
    orders = stock.at("book", sign=sign)
    if resting:
        orders = [order for order in orders if not (order.terms.peg and order.minimum and order.stamp > resting.stamp)]
    return best(sign, *(ranked_price(stock, order) for order in orders if order is not apart_from))


def own_limit(order):
    return order.collar if order.is_market else order.limit


def placing(stock, order, iso=False):
    """Applies the bounds to an order's limit, in turn. It is not for pegs."""
    sign, price, reason = order.sign, own_limit(order), "limit"
    for bound, name in (stock.band(sign), "band"), (price_test(stock, order), "short_sale"):
        if beyond(sign, price, bound):
            price, reason = bound, name
    away = stock.best_away(-sign)
    if not order.is_displayed:
        if beyond(sign, price, away):
            price, reason = away, "away_quote"
        locking = locking_price(stock, -sign) if order.minimum else None
        if locking is not None and beyond(sign, price, best(sign, locking, order.rank)):
            price, reason = best(sign, locking, order.rank), "min_qty"
        return Placing(price, None, reason)
    if away is None or iso or not reaches(sign, price, away):
        return Placing(price, price, reason)
    if order.display is not None and reaches(sign, order.display, away):  # the away quote came later: it stands
        if beyond(sign, price, order.display):
            price, reason = order.display, "away_quote"
        return Placing(price, price, reason)
    return Placing(away, stock.ticks.behind(sign, away), "away_quote")


def reach(stock, order, iso=False):
    """The worst price at which an order may take."""
    sign = order.sign
    if order.terms.peg:
        limit, test = peg_price(stock, order), None
    else:
        limit, test = own_limit(order), _above_the_bid(stock, order)
        if order.terms.discretion:
            limit = stock.ticks.inward(sign, limit + sign * order.terms.discretion)
    protected = None if iso or stock.crossed else stock.best_away(-sign)
    return tightest(sign, limit, stock.band(sign), test, protected)


def discretion_reach(stock, order):
    """How far a resting order's discretion goes."""
    sign = order.sign
    bounds = stock.band(sign), _above_the_bid(stock, order), stock.best_away(-sign)
    return tightest(sign, stock.ticks.inward(sign, order.rank + sign * order.terms.discretion), *bounds)
