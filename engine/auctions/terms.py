"""The terms of each BZX auction: who takes part and at what price, its collar and its tie-breaker."""

from collections.abc import Iterable

from ..rulebook import tiered
from ..state.lifecycle import AuctionCall, HaltCollars
from ..state.order import LiveOrder, limit_key
from ..state.symbol import SymbolState
from ..trading.peg_pricing import pegged_price
from ..trading.short_sales import permitted_price
from ..units import NO_LIMIT, NO_PRICE, WHOLE, Price
from .price import Collar, Interest, collar_price_range


def auction_key(symbol: SymbolState, order: LiveOrder) -> int:
    """The key at which an order counts in an auction or a cross.

    It is NO_LIMIT for a market order, and NO_PRICE for one that takes no part.
    """
    if order.min_qty:
        return NO_PRICE
    if order.instructions.peg:
        key = pegged_price(symbol, order, banded=False)
        passes = key == NO_PRICE or (symbol.nbbo.bid and -key > symbol.nbbo.bid)
    else:
        key = order.rank if order.id in symbol.late else limit_key(order.buy, order.price)
        passes = order.place == "book" and order.display == key and order.above_bid
    if symbol.limits.restricted and order.side == "short" and not passes:
        return min(key, permitted_price(symbol, symbol.nbbo.last_bid))
    return key


def auction_book(symbol: SymbolState, call: AuctionCall) -> list[LiveOrder]:
    """The orders that wait for this auction, off the continuous book."""
    queue, closing = symbol.parked["queue"].values(), symbol.parked["closing"].values()
    if call.auction in ("close", "volatility_close"):
        return [*queue, *closing]
    if call.due < symbol.rules.open_at:
        return [order for order in queue if order.tif not in ("rho", "open")]
    return list(queue)


def interest(symbol: SymbolState, call: AuctionCall) -> tuple[Interest, Interest]:
    """The interest of the auction book and the continuous book together, and of the auction book alone."""
    buys: dict[int, int] = {}
    sells: dict[int, int] = {}
    _count(symbol, auction_book(symbol, call), buys, sells)
    alone = Interest(dict(buys), dict(sells), symbol.rules)
    for side, shares in ((symbol.bids, buys), (symbol.asks, sells)):
        # Fast path: plain orders are counted a level at a time, which skips `auction_key`. The reference exchange in
        # tests/reference/test_agreement.py counts every order, and holds the two equal.
        plain = {key: level.size for key, level in side.levels.items()}
        for order in side.special.values():
            if order.shown and order.display is not None:
                plain[order.display] -= order.shown
        for key, size in plain.items():
            if size:
                shares[key] = shares.get(key, 0) + size
        _count(symbol, [*side.special.values(), *side.pegs], buys, sells)
    return Interest(buys, sells, symbol.rules), alone


def _count(symbol: SymbolState, orders: Iterable[LiveOrder], buys: dict[int, int], sells: dict[int, int]) -> None:
    for order in orders:
        if (key := auction_key(symbol, order)) != NO_PRICE:
            if order.instructions.peg:
                key = symbol.rules.tick_down(key)
            shares = buys if order.buy else sells
            shares[key] = shares.get(key, 0) + order.leaves


def final_last_sale(symbol: SymbolState) -> Price:
    """BZX's last trade if it came within a second of the halt or the close; otherwise the last sale."""
    moment = symbol.rules.close_at if symbol.lifecycle.halt is None else symbol.lifecycle.halt.began
    if (
        symbol.sales.last_trade is not None
        and 0 <= moment - symbol.sales.last_trade[0] <= symbol.rules.last_sale_window
    ):
        return symbol.sales.last_trade[1]
    return symbol.sales.last_sale


def valid_midpoint(symbol: SymbolState) -> Price | None:
    """Rule 11.23(a)(23): the midpoint of a Valid NBBO, which is less than the Maximum Percentage from each side."""
    midpoint = symbol.nbbo.midpoint()
    if midpoint is None:
        return None
    widest = (symbol.nbbo.bid + symbol.nbbo.ask) * tiered(symbol.rules.max_percentage, midpoint)
    return midpoint if (symbol.nbbo.ask - symbol.nbbo.bid) * WHOLE < widest else None


def volume_based_tie_breaker(symbol: SymbolState) -> Price:
    """Rule 11.23(a)(23)."""
    return valid_midpoint(symbol) or final_last_sale(symbol)


def tie_breaker(symbol: SymbolState, call: AuctionCall) -> Price:
    """Rule 11.23(b)(2)(B), (c)(2)(B), (d)(2)(E) and (e)(2)(D)."""
    if call.auction in ("open", "close"):
        return volume_based_tie_breaker(symbol)
    return symbol.security.base_price if call.auction == "ipo" else final_last_sale(symbol)


def collar(symbol: SymbolState, call: AuctionCall) -> Collar | None:
    """The prices that an auction may run at, if they are limited."""
    if call.collars is not None:
        return _halt_collars(symbol, call.collars)
    if call.auction in ("halt", "ipo") and not symbol.security.etp:
        return None
    midpoint = symbol.security.base_price if call.auction == "ipo" else volume_based_tie_breaker(symbol)
    return collar_price_range(midpoint, symbol.rules)


def _halt_collars(symbol: SymbolState, collars: HaltCollars) -> Collar:
    lower = collars.lower_band * WHOLE - collars.lower_steps * collars.step
    upper = collars.upper_band * WHOLE + collars.upper_steps * collars.step
    return symbol.rules.nearest_tick(lower, WHOLE), symbol.rules.nearest_tick(upper, WHOLE)


def market_orders(found: Interest) -> tuple[int, int]:
    """The shares in market orders to buy, and to sell."""
    return found.buys.get(NO_LIMIT, 0), found.sells.get(NO_LIMIT, 0)
