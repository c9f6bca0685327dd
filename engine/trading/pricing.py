"""Where does this order rank and display now?

Bands, sliding, short sales and minimum quantity all get their answer here, from the last `update_nbbo`.
"""

from ..events import Repriced
from ..state.book import BookSide
from ..state.line import Wanted
from ..state.order import LiveOrder
from ..state.symbol import SymbolState
from ..units import NEVER, NO_LIMIT, NO_PRICE, WHOLE
from .peg_pricing import pegged_price, priced_groups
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
    best = side.keys[-1] if side.keys else NO_PRICE
    if but is not None and but.place == "book" and but.rank == best:
        best = next((order.rank for order in side.ranked_from(NO_PRICE) if order is not but), NO_PRICE)
    if side.pegs.count:
        older = Wanted(minimums_before=before)
        for uncapped, group in priced_groups(symbol, side, best + 1):
            for key, line in group.prices(uncapped, best + 1):
                if any(peg is not but for peg in line.search(key, older)):
                    best = key
                    break
    return best


def side_limit(symbol: SymbolState, side: BookSide, short: bool, through: bool = False) -> int:
    """The most aggressive key at which any order on a side may take, by the band, away quotes and the price test."""
    limit = side.band if through or side.band < side.away else side.away
    if short and symbol.limits.restricted and symbol.nbbo.bid:
        return min(limit, -symbol.nbbo.bid - 1)
    return limit


def trade_limit(symbol: SymbolState, order: LiveOrder, through: bool = False) -> int:
    """The most aggressive key at which an order may take now. `through` lifts the protection of away quotes."""
    instructions = order.instructions
    if instructions.peg:
        return pegged_price(symbol, order)
    side = symbol.bids if order.buy else symbol.asks
    limit = symbol.rules.tick_down(order.limit + instructions.discretion) if instructions.discretion else order.limit
    return min(limit, side_limit(symbol, side, order.side == "short", through))


def discretion_limit(symbol: SymbolState, order: LiveOrder) -> int:
    """The most aggressive key at which a resting order's discretion lets it trade."""
    return min(symbol.rules.tick_down(order.rank + order.instructions.discretion), trade_limit(symbol, order))


def market_collar(symbol: SymbolState, key: int) -> int:
    """How far beyond a key a market order may trade. For a sale of a cheap stock that can be below zero."""
    rules = symbol.rules
    return rules.tick_down(key + max(rules.market_collar_min, abs(key) * rules.market_collar // WHOLE))


def late_limit(symbol: SymbolState, buy: bool) -> int:
    """Rule 11.23(a)(12): a late auction order's key is no better than its side of the NBBO, if there is one."""
    nbbo = symbol.nbbo
    return (nbbo.bid or NO_LIMIT) if buy else -nbbo.ask if nbbo.ask < NO_LIMIT else NO_LIMIT


def announce_price(symbol: SymbolState, order: LiveOrder, rank: int, display: int | None, reason: str) -> None:
    """Tell an order's owner where it now ranks and displays."""
    day = symbol.day
    shown_at = None if display is None else abs(display)
    day.events.append(Repriced(day.now, symbol.name, order.id, order.owner, abs(rank), shown_at, reason))
