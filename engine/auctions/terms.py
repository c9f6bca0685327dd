"""The terms of each BZX auction: who takes part and at what price, its collar and its tie-breaker."""

from ..rulebook import tiered
from ..state.census import Census, Terms
from ..state.lifecycle import AuctionCall, HaltCollars
from ..state.order import LiveOrder, limit_key
from ..state.symbol import SymbolState
from ..trading.peg_pricing import followed_prices, peg_key
from ..trading.short_sales import permitted_price
from ..units import NO_LIMIT, NO_PRICE, WHOLE, Price
from .price import Collar, Interest, collar_price_range


def auction_key(symbol: SymbolState, order: LiveOrder) -> int:
    """The key at which an order counts in an auction or a cross.

    It is NO_LIMIT for a market order, and NO_PRICE for one that takes no part.
    """
    return NO_PRICE if order.min_qty else _key(symbol, _terms(symbol, order))


def _terms(symbol: SymbolState, order: LiveOrder) -> Terms:
    key = order.rank if order.id in symbol.late.turns else limit_key(order.buy, order.price)
    return Terms(
        order.place,
        waits_for_open=order.tif in ("rho", "open"),
        buy=order.buy,
        short=order.side == "short",
        key=key,
        peg=order.instructions.peg,
        peg_offset=order.instructions.peg_offset,
        displayed_above_bid=order.place == "book" and order.display == key and order.above_bid,
    )


def _key(symbol: SymbolState, terms: Terms) -> int:
    key, passes = terms.key, terms.displayed_above_bid
    if terms.peg:
        followed = followed_prices(symbol, terms.buy)[terms.peg]
        key = peg_key(symbol, followed, terms.peg, terms.peg_offset, terms.short, cap=key)
        passes = key == NO_PRICE or 0 < symbol.nbbo.bid < -key
    if symbol.limits.restricted and terms.short and not passes:
        return min(key, permitted_price(symbol, symbol.nbbo.last_bid))
    return key


def auction_book(symbol: SymbolState, call: AuctionCall) -> list[LiveOrder]:
    """The orders that wait for this auction, off the continuous book."""
    waiting = *symbol.parked["queue"].values(), *symbol.parked["closing"].values()
    return [order for order in waiting if _waits_for(symbol, call, _terms(symbol, order))]


def _waits_for(symbol: SymbolState, call: AuctionCall, terms: Terms) -> bool:
    if call.auction in ("close", "volatility_close"):
        return terms.place in ("queue", "closing")
    return terms.place == "queue" and not (terms.waits_for_open and call.due < symbol.rules.open_at)


def interest(symbol: SymbolState, call: AuctionCall) -> tuple[Interest, Interest]:
    """The interest of the auction book and the continuous book together, and of the auction book alone.

    Fast path: plain orders are counted a level at a time, and others by their terms, which skips `auction_key` for
    each. The reference exchange in tests/reference/test_agreement.py counts every order, and holds the two equal.
    """
    census = _up_to_date_census(symbol)
    both: dict[bool, dict[int, int]] = {}
    alone: dict[bool, dict[int, int]] = {True: {}, False: {}}
    for side in (symbol.bids, symbol.asks):
        sizes = ((key, level.size - census.displayed.get(key, 0)) for key, level in side.levels.items())
        both[side.buy] = {key: size for key, size in sizes if size}
    for terms, shares in census.shares.items():
        waits = _waits_for(symbol, call, terms)
        if (waits or terms.place in ("book", "pegs")) and (key := _key(symbol, terms)) != NO_PRICE:
            if terms.peg:
                key = symbol.rules.tick_down(key)
            for book in (both, alone) if waits else (both,):
                book[terms.buy][key] = book[terms.buy].get(key, 0) + shares
    return Interest(both[True], both[False], symbol.rules), Interest(alone[True], alone[False], symbol.rules)


def _up_to_date_census(symbol: SymbolState) -> Census:
    census = symbol.census
    if not census.active:
        census.reset(active=True)
        waiting = *symbol.parked["queue"].values(), *symbol.parked["closing"].values()
        census.touched = dict.fromkeys([*symbol.resting(), *waiting])
    for order in census.touched:
        counts = order.place in ("pegs", "queue", "closing") or (order.place == "book" and not order.plain)
        census.recount(order, _terms(symbol, order) if counts and order.leaves and not order.min_qty else None)
    census.touched.clear()
    return census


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
