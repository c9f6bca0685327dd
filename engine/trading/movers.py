"""Which resting orders a change in the market may move, or let trade.

Fast path: these searches skip the orders that cannot. The reference exchange in tests/reference/test_agreement.py looks
at every order, and holds the two equal.
"""

from collections.abc import Iterator

from ..state.book import BookSide, Hold
from ..state.order import LiveOrder, by_time
from ..state.symbol import SymbolState
from .matching import plan
from .peg_pricing import peg_prices
from .pricing import best_ranked, discretion_limit, side_limit
from .priority import discretion_reaching, in_time_order, sizes_that_could_take
from .short_sales import permitted_price


def ranked_through_a_bound(symbol: SymbolState, side: BookSide) -> Iterator[LiveOrder]:
    """The orders that may have to move back; some come twice. An away quote moves none that displays at its rank."""
    if side.reach > side.clear:
        yield from side.ranked_from(side.band + 1)
        yield from side.slid(above=side.away)
        for level in side.levels_from(side.away + 1):
            yield from level.hidden or ()
    if symbol.limits.restricted and not side.buy:
        yield from side.tested_shorts.above(-symbol.nbbo.bid - 1)


def free_to_return(symbol: SymbolState) -> list[LiveOrder]:
    """In time order, the held orders that may move toward their limits, now or once an earlier one has moved."""
    sides = symbol.bids, symbol.asks
    held = [(hold, ladder, _bound(symbol, side, hold)) for side in sides for hold, ladder in side.held.items()]
    if not any(ladder.has_below(bound) for _, ladder, bound in held):
        return []
    orders: list[LiveOrder] = []
    for hold, ladder, bound in held:
        # A move cannot shift a band or an away quote, but it can shift the NBB and what a minimum locks.
        may_be_freed = hold.has_minimum or (hold.short and symbol.limits.restricted)
        orders += ladder if may_be_freed else ladder.below(bound)
    return sorted(orders, key=by_time)


def _bound(symbol: SymbolState, side: BookSide, hold: Hold) -> int:
    """The key up to which held orders of one kind may go. One that is already there, or beyond, stays."""
    if hold.slid:
        return side.away
    bound = min(side.away, side.band)
    if hold.short and symbol.limits.restricted:
        bound = min(bound, permitted_price(symbol, symbol.nbbo.bid))
    if hold.has_minimum:
        bound = min(bound, -best_ranked(symbol, symbol.asks if side.buy else symbol.bids))
    return bound


def first_floating_taker(symbol: SymbolState, side: BookSide) -> tuple[int, LiveOrder] | None:
    """Pegs in priority order, then discretion in time order: the first that would meet something, with its reach."""
    contra = symbol.asks if side.buy else symbol.bids
    for key, lines in peg_prices(symbol, side, -contra.reach):
        for order in in_time_order(lines, key, sizes_that_could_take(symbol, contra, key)):
            if plan(symbol, order, key):
                return key, order
    if lines := discretion_reaching(symbol, side, -contra.reach):
        furthest = min(max(line.best_reach for line in lines), side_limit(symbol, side, short=False))
        for order in in_time_order(lines, -contra.reach, sizes_that_could_take(symbol, contra, furthest)):
            if (key := discretion_limit(symbol, order)) > order.rank and plan(symbol, order, key):
                return key, order
    return None
