"""The continuous book: an order enters it, and resting orders follow the market."""

from ..state.order import LiveOrder, by_time
from ..state.symbol import SymbolState
from ..units import NO_LIMIT, NO_PRICE
from .matching import plan, take
from .movers import first_floating_taker, free_to_return, ranked_through_a_bound
from .nbbo import update_nbbo
from .pricing import Placement, announce_price, market_collar, placement, trade_limit
from .short_sales import permitted_price


def enter(symbol: SymbolState, order: LiveOrder, iso: bool = False) -> None:
    """Trade what an order can, then post or cancel the rest."""
    trade(symbol, order, iso)
    if not order.leaves:
        return
    if order.tif in ("ioc", "fok"):
        symbol.cancel(order, order.tif)
    elif order.instructions.peg:
        order.has_rested = True
        symbol.park(order, "pegs")
    elif order.price is None and not _market_order_posts(symbol, order):
        symbol.cancel(order, "market_unfilled")
    else:
        placed = placement(symbol, order, iso)
        rank, display, reason = placed
        # A bid that locks an offer at the lowest tick has nowhere to slide to.
        if display == 0 or (not order.instructions.slide and (reason == "short_sale" or display not in (None, rank))):
            symbol.cancel(order, "would_lock" if reason == "away_quote" else "short_sale")
        else:
            _post(symbol, order, placed)


def trade(symbol: SymbolState, order: LiveOrder, iso: bool = False) -> None:
    """Take liquidity. Away quotes are protected unless the order is an ISO or the NBBO is crossed."""
    through = iso or symbol.nbbo.bid > symbol.nbbo.ask
    if order.price is None:
        set_collar(symbol, order)
    take(symbol, order, trade_limit(symbol, order, through))


def set_collar(symbol: SymbolState, order: LiveOrder) -> None:
    """Give a market order its limit: a collar beyond the NBBO on its arrival, or with none, beyond its first fill."""
    if order.is_market and order.limit == NO_LIMIT:
        key = symbol.nbbo.ask if order.buy else -symbol.nbbo.bid or NO_LIMIT
        if key == NO_LIMIT or order.has_rested:
            key = next((-at for _, qty, at in plan(symbol, order, trade_limit(symbol, order)) if qty), NO_LIMIT)
        if abs(key) < NO_LIMIT:
            order.limit = market_collar(symbol, key)


def match_until_stable(symbol: SymbolState) -> None:
    """Move resting orders to where they now belong, and let them trade, until nothing more happens."""
    bids, asks = symbol.bids, symbol.asks
    while True:
        update_nbbo(symbol)
        if not symbol.trading:
            return
        # Fast path: with no order held back, none past a bound and the sides apart, skip the search for orders to move.
        # The reference exchange in tests/reference/test_agreement.py always searches, and holds the two equal.
        if (
            not (bids.held or asks.held or symbol.limits.restricted)
            and bids.reach <= bids.clear
            and asks.reach <= asks.clear
            and bids.reach + asks.reach < 0
        ):
            return
        if not (_move_resting_orders(symbol) or _let_floating_orders_trade(symbol)):
            return


def pull_back_orders(symbol: SymbolState) -> None:
    """Update the NBBO and move back the orders that now rank through a bound, so that none of them is traded with."""
    update_nbbo(symbol)
    while symbol.trading and _pull_back_once(symbol):
        update_nbbo(symbol)


def _market_order_posts(symbol: SymbolState, order: LiveOrder) -> bool:
    """A `day` market order posts where a LULD band or the short sale price test is what stopped it."""
    side = symbol.sides(order)[0]
    shorted = (
        symbol.limits.restricted and order.side == "short" and permitted_price(symbol, symbol.nbbo.bid) < order.limit
    )
    return order.tif == "day" and (shorted or (side.band < order.limit and side.band <= side.away))


def _post(symbol: SymbolState, order: LiveOrder, placed: Placement) -> None:
    rank, display, reason = placed
    at_limit = order.price is not None and rank == order.limit and display in (None, rank)
    if (rank, display) != (order.rank, order.display) and not (at_limit and order.rank == NO_PRICE):
        announce_price(symbol, order, rank, display, reason)
    if display is not None and not (order.has_rested and display == order.display):
        order.above_bid = display < symbol.sides(order)[0].away  # BZX's own bids that it reached are gone.
    order.rank, order.display, order.shown = rank, display, order.showable()
    order.plain = (
        at_limit
        and order.shown == order.leaves
        and not order.instructions.discretion
        and (order.buy or order.above_bid)
    )
    order.stamp, order.place, order.has_rested = next(symbol.stamps), "book", True
    symbol.sides(order)[0].add(order)


def _pull_back_once(symbol: SymbolState) -> bool:
    """Move back the orders that rank through a bound. They become less aggressive, so none of them trades."""
    through = {order for side in (symbol.bids, symbol.asks) for order in ranked_through_a_bound(symbol, side)}
    placements = [(order, placement(symbol, order)) for order in sorted(through, key=by_time)]
    moves = [(order, placed) for order, placed in placements if placed[0] < order.rank]
    for order, placed in moves:
        symbol.take_out(order)
        _post(symbol, order, placed)
    return bool(moves)


def _move_resting_orders(symbol: SymbolState) -> bool:
    """Pull orders back, or else let held ones return toward their limits, one by one in time order."""
    if _pull_back_once(symbol):
        return True
    moved = False
    for order in free_to_return(symbol):
        if order.place == "book" and placement(symbol, order)[:2] != (order.rank, order.display):
            symbol.take_out(order)
            enter(symbol, order)
            pull_back_orders(symbol)
            moved = True
    return moved


def _let_floating_orders_trade(symbol: SymbolState) -> bool:
    """Let a peg or a discretionary order that now reaches the other side take it. Of two that meet, the newer takes."""
    if symbol.bids.reach + symbol.asks.reach < 0:
        return False
    takers = [taker for side in (symbol.bids, symbol.asks) if (taker := first_floating_taker(symbol, side))]
    if takers:
        key, order = max(takers, key=lambda taker: taker[1].stamp)
        take(symbol, order, key)
    return bool(takers)
