"""Running a BZX auction, and pairing off the shares of any cross."""

from collections.abc import Mapping

from ..events import Auction, AuctionBook, AuctionResult, Depth
from ..state.lifecycle import AuctionCall
from ..state.order import LiveOrder
from ..state.symbol import SymbolState
from ..trading.matching import refill
from ..trading.trades import record_cross, report_trade
from ..units import NO_LIMIT, Price
from . import terms

Line = list[tuple[LiveOrder, int]]
"""Orders and their shares, in the order that they trade."""


def run(symbol: SymbolState, call: AuctionCall, price_if_none: Price) -> Price:
    """Run an auction and return its official price."""
    day = symbol.day
    symbol.lifecycle.call = None
    interest, _ = terms.interest(symbol, call)
    symbol.census.reset(active=False)
    collar, tie_breaker = terms.collar(symbol, call), terms.tie_breaker(symbol, call)
    lower, upper = collar or (None, None)
    buys, sells = _depth(interest.buys), _depth(interest.sells)
    day.events.append(AuctionBook(day.now, symbol.name, call.auction, buys, sells, lower, upper, tie_breaker))
    cross = interest.cross(collar, tie_breaker)
    if cross is None:
        day.events.append(AuctionResult(day.now, symbol.name, call.auction, price_if_none, 0))
        return price_if_none
    day.events.append(AuctionResult(day.now, symbol.name, call.auction, cross.price, cross.paired))
    orders = symbol.resting() + terms.auction_book(symbol, call)
    bids = _line(symbol, [order for order in orders if order.buy], cross.price)
    offers = _line(symbol, [order for order in orders if not order.buy], -cross.price)
    pair_off(symbol, call.auction, cross.price, bids, offers)
    return cross.price


def assume_bands(symbol: SymbolState, opening_price: Price) -> None:
    """Apply the bands that the SIP is about to publish for an opening price to the orders that the opening leaves."""
    if symbol.limits.bands_awaited and symbol.day.regular:
        symbol.limits.bands = symbol.rules.bands(symbol.security, opening_price, symbol.day.now)


def pair_off(symbol: SymbolState, auction: Auction, price: Price, buys: Line, sells: Line) -> None:
    """Trade two lines with each other until one runs out. The total is one sale on the tape."""
    bids, offers = iter(buys), iter(sells)
    buy = sell = None
    wanted = offered = total = 0
    kept_before = len(symbol.sales.reviewable)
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
                symbol.sides(order)[0].shrink(order, min(qty, order.shown))
            symbol.reduce(order, qty)
        report_trade(symbol, buy, sell, price, qty, auction)
    for order, _ in buys + sells:
        refill(symbol, order)
    if symbol.day.regular or auction in ("close", "volatility_close"):
        record_cross(symbol, price, total, symbol.sales.reviewable[kept_before:])


def _line(symbol: SymbolState, orders: list[LiveOrder], worst: int) -> Line:
    """The orders that can trade at the key `worst`, in priority order.

    Market orders go first. The others go by price; then displayed size and auction-only orders, hidden size and reserve
    size; then by time.
    """
    parts: list[tuple[int, int, int, LiveOrder, int]] = []
    for order in orders:
        key = terms.auction_key(symbol, order)
        if key < worst:
            continue
        shown = order.shown if order.place == "book" else order.showable()
        if key == NO_LIMIT or order.tif in ("open", "close"):
            shown = order.leaves
        if shown:
            parts.append((-key, 0, order.stamp, order, shown))
        if shown < order.leaves:
            parts.append((-key, 2 if shown else 1, order.stamp, order, order.leaves - shown))
    return [(order, qty) for _, _, _, order, qty in sorted(parts)]


def _depth(shares: Mapping[int, int]) -> tuple[Depth, ...]:
    return tuple(Depth(None if key == NO_LIMIT else abs(key), shares[key]) for key in sorted(shares, reverse=True))
