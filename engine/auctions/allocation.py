"""Running a BZX auction, and pairing off the shares of any cross."""

from collections.abc import Mapping

from ..events import Auction, AuctionBook, AuctionResult, Depth
from ..state.auction import Call
from ..state.order import ANY, Order
from ..state.symbol import Market
from ..trading.matching import refill
from ..units import Price
from . import terms

Line = list[tuple[Order, int]]
"""Orders and their shares, in the order that they trade."""


def run(market: Market, call: Call, price_if_none: Price) -> Price:
    """Run an auction and return its official price."""
    floor = market.floor
    market.call = None
    interest, _ = terms.interest(market, call)
    collar, tie_breaker = terms.collar(market, call), terms.tie_breaker(market, call)
    lower, upper = collar or (None, None)
    buys, sells = _depth(interest.buys), _depth(interest.sells)
    floor.out.append(AuctionBook(floor.now, market.symbol, call.auction, buys, sells, lower, upper, tie_breaker))
    cross = interest.cross(collar, tie_breaker)
    if cross is None:
        floor.out.append(AuctionResult(floor.now, market.symbol, call.auction, price_if_none, 0))
        return price_if_none
    floor.out.append(AuctionResult(floor.now, market.symbol, call.auction, cross.price, cross.paired))
    orders = market.resting() + terms.auction_book(market, call)
    bids = _line(market, [order for order in orders if order.buy], cross.price)
    offers = _line(market, [order for order in orders if not order.buy], -cross.price)
    pair_off(market, call.auction, cross.price, bids, offers)
    return cross.price


def pair_off(market: Market, auction: Auction, price: Price, buys: Line, sells: Line) -> None:
    """Trade two lines with each other until one runs out. The total is one sale on the tape."""
    bids, offers = iter(buys), iter(sells)
    buy = sell = None
    wanted = offered = total = 0
    while True:
        if not wanted:
            buy, wanted = next(bids, (None, 0))
        if not offered:
            sell, offered = next(offers, (None, 0))
        if buy is None or sell is None:
            break
        qty = min(wanted, offered)
        wanted, offered, total = wanted - qty, offered - qty, total + qty
        for order in (buy, sell):
            if order.place == "book" and qty < order.leaves:
                market.sides(order)[0].shrink(order, min(qty, order.shown))
            market.reduce(order, qty)
        market.report(buy, sell, price, qty, auction)
    for order, _ in buys + sells:
        refill(market, order)
    if market.floor.regular or auction in ("close", "volatility_close"):
        market.sale(price, total, crossing=True)


def _line(market: Market, orders: list[Order], worst: int) -> Line:
    """Market orders by time; then by price; then displayed size and auction-only orders, hidden, and reserve size."""
    parts: list[tuple[int, int, int, Order, int]] = []
    for order in orders:
        key = terms.auction_key(market, order)
        if key < worst:
            continue
        shown = order.shown if order.place == "book" else order.showable()
        if key == ANY or order.tif in ("open", "close"):
            shown = order.leaves
        if shown:
            parts.append((-key, 0, order.stamp, order, shown))
        if shown < order.leaves:
            parts.append((-key, 2 if shown else 1, order.stamp, order, order.leaves - shown))
    return [(order, qty) for _, _, _, order, qty in sorted(parts)]


def _depth(shares: Mapping[int, int]) -> tuple[Depth, ...]:
    return tuple(Depth(None if key == ANY else abs(key), shares[key]) for key in sorted(shares, reverse=True))
