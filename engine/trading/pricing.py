"""Where does this order rank and display now?

Bands, sliding, short sales, pegs and minimum quantity all get their answer here, from the market's last refresh.
"""

from ..events import Repriced
from ..state.book import BookSide
from ..state.order import ANY, NONE, Order
from ..state.symbol import Market
from ..units import WHOLE

Placement = tuple[int, int | None, str]
"""The ranked key, the displayed key if there is one, and the reason code for not being at the limit."""


def placement(market: Market, order: Order, iso: bool = False) -> Placement:
    """Where a limit order, or a market order that may post, belongs."""
    side, contra = market.sides(order)
    rank, reason = order.limit, "limit"
    was_shown = order.display if order.standing else None
    if rank > side.band:
        rank, reason = side.band, "band"
    if market.restricted and order.side == "short":
        cap = permitted_price(market, market.bid)
        if was_shown is not None and order.above_bid:
            cap = max(cap, was_shown)
        if rank > cap:
            rank, reason = cap, "short_sale"
    if order.how.hidden:
        if rank > side.away:
            rank, reason = side.away, "away_quote"
        if order.min_qty:
            locking = max(-best(market, contra), order.rank if order.standing else NONE)
            if rank > locking:
                rank, reason = locking, "min_qty"
        return rank, None, reason
    if rank < side.away or side.away == ANY or iso:
        return rank, rank, reason
    if was_shown is not None and was_shown >= side.away:
        # The away quote came to it, so it stands; but it no longer ranks ahead of what it displays.
        return (rank, rank, reason) if rank <= was_shown else (was_shown, was_shown, "away_quote")
    return side.away, market.rules.tick_down(side.away - 1), "away_quote"


def permitted_price(market: Market, bid: int) -> int:
    """Rule 201: the key of one tick above a national best bid."""
    return market.rules.tick_down(-bid - 1) if bid else ANY


def pegged_price(market: Market, order: Order, banded: bool = True) -> int:
    """A peg's key, or NONE while it is idle."""
    how, rules = order.how, market.rules
    assert how.peg is not None
    key = market.followed(order.buy)[how.peg]
    if key == NONE:
        return NONE
    if how.peg_offset:
        key -= how.peg_offset
        if order.buy and key <= 0:
            return NONE
        key -= key % ((rules.tick_at(abs(key)) // 2 or 1) if how.peg == "midpoint" else rules.tick_at(abs(key)))
    key = min(key, order.limit, market.sides(order)[0].band if banded else ANY)
    if market.restricted and order.side == "short" and -key <= market.bid:
        return permitted_price(market, market.bid)
    return key


def priced_pegs(market: Market, side: BookSide, worst: int) -> list[tuple[int, Order]]:
    """A side's pegs that are priced at `worst` or better, with their keys, in priority order."""
    priced = ((pegged_price(market, order), order) for order in side.pegs.near(market.followed(side.buy), worst))
    found = [(key, order) for key, order in priced if key >= worst and key != NONE]
    return sorted(found, key=lambda peg: (-peg[0], peg[1].stamp))


def best(market: Market, side: BookSide, but: Order | None = None) -> int:
    """The best ranked key on a side. Pegs count, except those with a minimum, which can rest through other orders."""
    top = side.keys[-1] if side.keys else NONE
    if side.pegs.count:
        pegs = priced_pegs(market, side, top)
        return next((key for key, order in pegs if not order.min_qty and order is not but), top)
    return top


def trade_limit(market: Market, order: Order, through: bool = False) -> int:
    """The most aggressive key at which an order may take now. `through` lifts the protection of away quotes."""
    how = order.how
    if how.peg:
        return pegged_price(market, order)
    side = market.bids if order.buy else market.asks
    limit = market.rules.tick_down(order.limit + how.discretion) if how.discretion else order.limit
    if limit > side.band:
        limit = side.band
    if limit > side.away and not through:
        limit = side.away
    if market.restricted and order.side == "short" and market.bid:
        return min(limit, -market.bid - 1)
    return limit


def discretion_limit(market: Market, order: Order) -> int:
    """The most aggressive key at which a resting order's discretion lets it trade."""
    return min(market.rules.tick_down(order.rank + order.how.discretion), trade_limit(market, order))


def market_collar(market: Market, key: int) -> int:
    """How far beyond a key a market order may trade. For a sale of a cheap stock that can be below zero."""
    rules = market.rules
    return rules.tick_down(key + max(rules.market_collar_min, abs(key) * rules.market_collar // WHOLE))


def late_price(market: Market, order: Order) -> int:
    """Rule 11.23(a)(12): a late auction order's key is no better than its side of the NBBO, if there is one."""
    return min(order.limit, (market.bid or ANY) if order.buy else -market.ask if market.ask < ANY else ANY)


def announce(market: Market, order: Order, rank: int, display: int | None, reason: str) -> None:
    """Tell an order's owner where it now ranks and displays."""
    floor = market.floor
    shown_at = None if display is None else abs(display)
    floor.out.append(Repriced(floor.now, market.symbol, order.id, order.owner, abs(rank), shown_at, reason))
