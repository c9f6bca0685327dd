"""The terms of each BZX auction: who takes part and at what price, its collar and its tie-breaker."""

from collections.abc import Iterable

from ..rulebook import tiered
from ..state.auction import Call, HaltCollars
from ..state.order import ANY, NONE, Order, limit_key
from ..state.symbol import Market
from ..trading.pricing import pegged_price, permitted_price
from ..units import WHOLE, Price
from .price import Collar, Interest, collar_price_range


def auction_key(market: Market, order: Order) -> int:
    """The key at which an order counts in an auction or a cross: ANY for a market order, NONE if it takes no part."""
    if order.min_qty:
        return NONE
    if order.how.peg:
        key = pegged_price(market, order, banded=False)
        passes = key == NONE or (market.bid and -key > market.bid)
    else:
        key = order.rank if order.id in market.late else limit_key(order.buy, order.price)
        passes = order.place == "book" and order.display == key and order.above_bid
    if market.restricted and order.side == "short" and not passes:
        return min(key, permitted_price(market, market.last_bid))
    return key


def auction_book(market: Market, call: Call) -> list[Order]:
    """The orders that wait for this auction, off the continuous book."""
    queue, closing = market.parked["queue"].values(), market.parked["closing"].values()
    if call.auction in ("close", "volatility_close"):
        return [*queue, *closing]
    if call.due < market.rules.open_at:
        return [order for order in queue if order.tif not in ("rho", "open")]
    return list(queue)


def interest(market: Market, call: Call) -> tuple[Interest, Interest]:
    """The interest of the auction book and the continuous book together, and of the auction book alone."""
    buys: dict[int, int] = {}
    sells: dict[int, int] = {}
    _count(market, auction_book(market, call), buys, sells)
    alone = Interest(dict(buys), dict(sells), market.rules)
    for side, shares in ((market.bids, buys), (market.asks, sells)):
        # Plain orders are counted a level at a time, and the others one by one.
        plain = {key: level.size for key, level in side.levels.items()}
        for order in side.special.values():
            if order.shown and order.display is not None:
                plain[order.display] -= order.shown
        for key, size in plain.items():
            if size:
                shares[key] = shares.get(key, 0) + size
        _count(market, [*side.special.values(), *side.pegs], buys, sells)
    return Interest(buys, sells, market.rules), alone


def _count(market: Market, orders: Iterable[Order], buys: dict[int, int], sells: dict[int, int]) -> None:
    for order in orders:
        if (key := auction_key(market, order)) != NONE:
            if order.how.peg:
                key = market.rules.tick_down(key)
            shares = buys if order.buy else sells
            shares[key] = shares.get(key, 0) + order.leaves


def final_last_sale(market: Market) -> Price:
    """BZX's last trade if it came within a second of the halt or the close; otherwise the last sale."""
    moment = market.rules.close_at if market.halt is None else market.halt.began
    if market.last_trade is not None and 0 <= moment - market.last_trade[0] <= market.rules.last_sale_window:
        return market.last_trade[1]
    return market.last_sale


def valid_midpoint(market: Market) -> Price | None:
    """Rule 11.23(a)(23): the midpoint of a Valid NBBO, which is less than the Maximum Percentage from each side."""
    midpoint = market.midpoint()
    if midpoint is None:
        return None
    widest = (market.bid + market.ask) * tiered(market.rules.max_percentage, midpoint)
    return midpoint if (market.ask - market.bid) * WHOLE < widest else None


def volume_based_tie_breaker(market: Market) -> Price:
    """Rule 11.23(a)(23)."""
    return valid_midpoint(market) or final_last_sale(market)


def tie_breaker(market: Market, call: Call) -> Price:
    """Rule 11.23(b)(2)(B), (c)(2)(B), (d)(2)(E) and (e)(2)(D)."""
    if call.auction in ("open", "close"):
        return volume_based_tie_breaker(market)
    return market.security.base_price if call.auction == "ipo" else final_last_sale(market)


def collar(market: Market, call: Call) -> Collar | None:
    """The prices that an auction may run at, if they are limited."""
    if call.collars is not None:
        return _halt_collars(market, call.collars)
    if call.auction in ("halt", "ipo") and not market.security.etp:
        return None
    midpoint = market.security.base_price if call.auction == "ipo" else volume_based_tie_breaker(market)
    return collar_price_range(midpoint, market.rules)


def _halt_collars(market: Market, collars: HaltCollars) -> Collar:
    lower = collars.lower_band * WHOLE - collars.lower_steps * collars.step
    upper = collars.upper_band * WHOLE + collars.upper_steps * collars.step
    return market.rules.nearest_tick(lower, WHOLE), market.rules.nearest_tick(upper, WHOLE)


def market_orders(found: Interest) -> tuple[int, int]:
    """The shares in market orders to buy, and to sell."""
    return found.buys.get(ANY, 0), found.sells.get(ANY, 0)
