"""The continuous book: an order enters it, and resting orders follow the market."""

from ..state.book import BookSide
from ..state.order import ANY, NONE, Order, by_time
from ..state.symbol import Market
from .matching import plan, take
from .pricing import (
    Placement,
    announce,
    discretion_limit,
    market_collar,
    permitted_price,
    placement,
    priced_pegs,
    trade_limit,
)


def enter(market: Market, order: Order, iso: bool = False) -> None:
    """Trade what an order can, then post or cancel the rest."""
    trade(market, order, iso)
    if not order.leaves:
        return
    if order.tif in ("ioc", "fok"):
        market.cancel(order, order.tif)
    elif order.how.peg:
        order.standing = True
        market.park(order, "pegs")
    elif order.price is None and not _market_order_posts(market, order):
        market.cancel(order, "market_unfilled")
    else:
        placed = placement(market, order, iso)
        rank, display, reason = placed
        # A bid that locks an offer at the lowest tick has nowhere to slide to.
        if display == 0 or (not order.how.slide and (reason == "short_sale" or display not in (None, rank))):
            market.cancel(order, "would_lock" if reason == "away_quote" else "short_sale")
        else:
            _post(market, order, placed)


def trade(market: Market, order: Order, iso: bool = False) -> None:
    """Take liquidity. Away quotes are protected unless the order is an ISO or the NBBO is crossed."""
    through = iso or market.bid > market.ask
    if order.price is None:
        set_collar(market, order)
    take(market, order, trade_limit(market, order, through))


def set_collar(market: Market, order: Order) -> None:
    """Give a market order its limit: a collar beyond the NBBO on its arrival, or with none, beyond its first fill."""
    if order.is_market and order.limit == ANY:
        key = market.ask if order.buy else -market.bid or ANY
        if key == ANY or order.standing:
            key = next((-at for _, qty, at in plan(market, order, trade_limit(market, order)) if qty), ANY)
        if abs(key) < ANY:
            order.limit = market_collar(market, key)


def settle(market: Market) -> None:
    """Move resting orders to where they now belong, and let them trade, until nothing more happens."""
    bids, asks = market.bids, market.asks
    while True:
        market.refresh()
        if not market.trading:
            return
        if (
            not (bids.held or asks.held or market.restricted)
            and bids.reach <= bids.clear
            and asks.reach <= asks.clear
            and bids.reach + asks.reach < 0
        ):
            bids.placed_for = asks.placed_for = None
            return
        if not (_move(market) or _let_floating_orders_trade(market)):
            return


def steady(market: Market) -> None:
    """Refresh the market, and pull back whatever is now priced too well, so that it is safe to trade against."""
    market.refresh()
    while market.trading and _retreat(market):
        market.refresh()


def _market_order_posts(market: Market, order: Order) -> bool:
    """A `day` market order posts where a LULD band or the short sale price test is what stopped it."""
    side = market.sides(order)[0]
    shorted = market.restricted and order.side == "short" and permitted_price(market, market.bid) < order.limit
    return order.tif == "day" and (shorted or (side.band < order.limit and side.band <= side.away))


def _post(market: Market, order: Order, placed: Placement) -> None:
    rank, display, reason = placed
    at_limit = order.price is not None and rank == order.limit and display in (None, rank)
    if (rank, display) != (order.rank, order.display) and not (at_limit and order.rank == NONE):
        announce(market, order, rank, display, reason)
    if display is not None and not (order.standing and display == order.display):
        order.above_bid = display < market.sides(order)[0].away  # It has taken any bid of BZX's that it reached.
    order.rank, order.display, order.shown = rank, display, order.showable()
    order.plain = (
        at_limit and order.shown == order.leaves and not order.how.discretion and (order.buy or order.above_bid)
    )
    order.stamp, order.place, order.standing = next(market.stamps), "book", True
    market.sides(order)[0].add(order)


def _bounds(market: Market, side: BookSide) -> tuple[int, int, int]:
    return side.away, side.band, -market.bid - 1 if market.restricted and market.bid and not side.buy else ANY


def _retreat(market: Market) -> bool:
    """Move back the orders that rank through a bound. They become less aggressive, so none of them trades."""
    moves: list[tuple[Order, Placement]] = []
    for side in (market.bids, market.asks):
        away, band, short = _bounds(market, side)
        for order in side.ranked_from(min(away, band, short) + 1):
            if (placed := placement(market, order))[0] < order.rank:
                moves.append((order, placed))
    for order, placed in sorted(moves, key=lambda move: move[0].stamp):
        market.lift(order)
        _post(market, order, placed)
    return bool(moves)


def _move(market: Market) -> bool:
    """Pull orders back, or else let held ones return toward their limits, one by one in time order."""
    if _retreat(market):
        return True
    followers: list[Order] = []
    for side in (market.bids, market.asks):
        bounds = _bounds(market, side)
        followers += (side.locking if bounds == side.placed_for else side.held).values()
        side.placed_for = bounds
    moved = False
    for order in sorted(followers, key=by_time):
        if order.place == "book" and placement(market, order)[:2] != (order.rank, order.display):
            market.lift(order)
            enter(market, order)
            steady(market)
            moved = True
    if moved:
        market.bids.placed_for = market.asks.placed_for = None
    return moved


def _let_floating_orders_trade(market: Market) -> bool:
    """Let a peg or a discretionary order that now reaches the other side take it. Of two that meet, the newer takes."""
    if market.bids.reach + market.asks.reach < 0:
        return False
    takers = [taker for side in (market.bids, market.asks) if (taker := _first_floating_taker(market, side))]
    if takers:
        key, order = max(takers, key=lambda taker: taker[1].stamp)
        take(market, order, key)
    return bool(takers)


def _first_floating_taker(market: Market, side: BookSide) -> tuple[int, Order] | None:
    """Pegs in priority order, then discretion in time order: the first that would meet something, with its reach."""
    worst = -(market.asks if side.buy else market.bids).reach
    line = priced_pegs(market, side, worst)
    for order in sorted(side.discretionary.values(), key=by_time):
        if (key := discretion_limit(market, order)) > order.rank:
            line.append((key, order))
    return next(((key, order) for key, order in line if plan(market, order, key)), None)
