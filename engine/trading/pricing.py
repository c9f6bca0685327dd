"""Where does this order rank and display now?

Bands, sliding, short sales and minimum quantity all get their answer here, from the last `update_nbbo`.
"""

from ..events import Repriced
from ..state.book import BookSide
from ..state.order import LiveOrder
from ..state.symbol import SymbolState
from ..units import NEVER, NO_LIMIT, NO_PRICE, WHOLE
from .peg_pricing import pegged_price, priced_pegs
from .short_sales import permitted_price

Placement = tuple[int, int | None, str]
"""The ranked key, the displayed key if there is one, and the reason code for not being at the limit."""


def placement(symbol: SymbolState, order: LiveOrder, iso: bool = False) -> Placement:
    """Where a limit order, or a market order that may post, belongs."""
    side, contra = symbol.sides(order)
    rank, reason = order.limit, "limit"
    was_shown = order.display if order.has_rested else None
    if rank > side.band:
        rank, reason = side.band, "band"
    if symbol.limits.restricted and order.side == "short":
        cap = permitted_price(symbol, symbol.nbbo.bid)
        if was_shown is not None and order.above_bid:
            cap = max(cap, was_shown)
        if rank > cap:
            rank, reason = cap, "short_sale"
    if order.instructions.hidden:
        if rank > side.away:
            rank, reason = side.away, "away_quote"
        if order.min_qty:
            locking = max(-best_ranked(symbol, contra), order.rank if order.has_rested else NO_PRICE)
            if rank > locking:
                rank, reason = locking, "min_qty"
        return rank, None, reason
    if rank < side.away or side.away == NO_LIMIT or iso:
        return rank, rank, reason
    if was_shown is not None and was_shown >= side.away:
        # The away quote moved to lock this order, so the order stays, ranked no better than it is displayed.
        return (rank, rank, reason) if rank <= was_shown else (was_shown, was_shown, "away_quote")
    return side.away, symbol.rules.tick_down(side.away - 1), "away_quote"


def best_ranked(symbol: SymbolState, side: BookSide, but: LiveOrder | None = None, before: int = NEVER) -> int:
    """The best ranked key on a side, pegs included, for a minimum quantity order on the other side to lock.

    A peg with a minimum counts only if its stamp is `before` that order's: a later one is the one that gives way.
    """
    top = next((order.rank for order in side.ranked_from(NO_PRICE) if order is not but), NO_PRICE)
    if side.pegs.count:
        pegs = priced_pegs(symbol, side, top)
        return next((key for key, peg in pegs if peg is not but and (not peg.min_qty or peg.stamp < before)), top)
    return top


def trade_limit(symbol: SymbolState, order: LiveOrder, through: bool = False) -> int:
    """The most aggressive key at which an order may take now. `through` lifts the protection of away quotes."""
    instructions = order.instructions
    if instructions.peg:
        return pegged_price(symbol, order)
    side = symbol.bids if order.buy else symbol.asks
    limit = symbol.rules.tick_down(order.limit + instructions.discretion) if instructions.discretion else order.limit
    if limit > side.band:
        limit = side.band
    if limit > side.away and not through:
        limit = side.away
    if symbol.limits.restricted and order.side == "short" and symbol.nbbo.bid:
        return min(limit, -symbol.nbbo.bid - 1)
    return limit


def discretion_limit(symbol: SymbolState, order: LiveOrder) -> int:
    """The most aggressive key at which a resting order's discretion lets it trade."""
    return min(symbol.rules.tick_down(order.rank + order.instructions.discretion), trade_limit(symbol, order))


def market_collar(symbol: SymbolState, key: int) -> int:
    """How far beyond a key a market order may trade. For a sale of a cheap stock that can be below zero."""
    rules = symbol.rules
    return rules.tick_down(key + max(rules.market_collar_min, abs(key) * rules.market_collar // WHOLE))


def late_price(symbol: SymbolState, order: LiveOrder) -> int:
    """Rule 11.23(a)(12): a late auction order's key is no better than its side of the NBBO, if there is one."""
    return min(
        order.limit,
        (symbol.nbbo.bid or NO_LIMIT) if order.buy else -symbol.nbbo.ask if symbol.nbbo.ask < NO_LIMIT else NO_LIMIT,
    )


def announce_price(symbol: SymbolState, order: LiveOrder, rank: int, display: int | None, reason: str) -> None:
    """Tell an order's owner where it now ranks and displays."""
    day = symbol.day
    shown_at = None if display is None else abs(display)
    day.events.append(Repriced(day.now, symbol.name, order.id, order.owner, abs(rank), shown_at, reason))
