"""Orders come in, find their place, and are cancelled."""

from functools import partial

from msgspec import structs

from ..commands import Cancel, NewOrder
from ..events import Accepted, Cancelled, CancelRejected, Rejected, Triggered
from ..state.exchange import Floor, Turn
from ..state.order import NONE, Order, by_time, counted_minimum, limit_key
from ..state.symbol import Market
from ..trading import continuous
from ..trading.pricing import announce, late_price
from . import routing
from .validation import bad_moment, bad_terms, in_open_lock, is_locked


def submit(floor: Floor, command: NewOrder) -> Market | None:
    """Take a new order. A plain limit order that meets nothing goes straight to the book."""
    market, rules = floor.markets.get(command.symbol), floor.rules
    id, tif = command.id, command.tif
    qty, price = command.qty, command.price
    if (
        market is None
        or command.instructions is not None
        or tif not in market.ready_for
        or price is None
        or price % rules.tick
        or not (rules.sub_dollar_below <= price <= rules.max_price and 0 < qty <= rules.max_order_qty)
        or id in floor.orders
        or market.restricted
    ):
        return _submit_any(floor, market, command)
    symbol, owner, side = command.symbol, command.owner, command.side
    if buy := side == "buy":
        key, own, contra = price, market.bids, market.asks
    else:
        key, own, contra = -price, market.asks, market.bids
    floor.out.append(Accepted(command.time, symbol, id, owner, side, qty, price, tif))
    if key <= own.clear and key < -contra.reach and tif != "ioc":
        stamp = next(market.stamps)
        order = Order(id, owner, symbol, side, buy, qty, qty, price, tif, key, key, key, qty, stamp, "book")
        floor.orders[id] = order
        own.add(order)
    else:
        order = floor.orders[id] = Order(id, owner, symbol, side, buy, qty, qty, price, tif, key)
        order.standing = False
        continuous.enter(market, order)
    return market


def _submit_any(floor: Floor, market: Market | None, command: NewOrder) -> Market | None:
    id, owner, symbol, side, qty = command.id, command.owner, command.symbol, command.side, command.qty
    price, tif, buy = command.price, command.tif, side == "buy"
    order = Order(id, owner, symbol, side, buy, qty, qty, price, tif, limit_key(buy, price))
    if (how := command.instructions) is not None:
        order.how, order.min_qty = how, counted_minimum(how, price, tif)
    if market is None:
        reason: str | None = "unknown_symbol"
    elif id in floor.orders:
        reason = "duplicate_id"
    else:
        reason = bad_terms(order, floor.rules, floor.now) or bad_moment(market, order)
    if market is None or reason is not None:
        floor.out.append(Rejected(floor.now, symbol, id, owner, reason or ""))
        return None
    floor.orders[id] = order
    floor.out.append(Accepted(floor.now, symbol, id, owner, side, qty, price, tif))
    expire_in_time(market, order)
    admit(market, order, iso=order.how.iso)
    return market


def expire_in_time(market: Market, order: Order) -> None:
    """Set a `gtd` order's timer."""
    if order.how.expire is not None:
        market.floor.at(order.how.expire, Turn.EXPIRY, market, partial(_expire, market, order))


def _expire(market: Market, order: Order) -> None:
    if order.leaves:
        market.cancel(order, "expired")


def admit(market: Market, order: Order, iso: bool = False) -> None:
    """Put an order where it belongs now, as a newcomer. Only on its arrival can it act as an `iso`."""
    how, tif = order.how, order.tif
    order.standing = False
    if how.stop_price is not None:
        market.park(order, "stops")
    elif how.route == "rooc" and routing.belongs_at_listing(market, order) and routing.may_route(market, order):
        order.rank, order.display = NONE, None
        routing.send_to_listing(market, order)
    elif tif in ("open", "close") or not market.trading or (tif == "rho" and not market.opened):
        _queue(market, order, iso)
    else:
        if how.route in ("sweep", "post_away") and routing.may_route(market, order):
            routing.route(market, order)
        if order.leaves and order.place == "nowhere":
            continuous.enter(market, order, iso)


def _queue(market: Market, order: Order, iso: bool) -> None:
    if iso and (market.halt is not None or market.floor.regular):
        # Rule 11.24(a)(1) and (e)(1): it takes what it can, and then waits as a plain order.
        if market.trading:
            continuous.trade(market, order, iso=True)
        order.how = structs.replace(order.how, iso=False)
    if order.leaves:
        market.park(order, "closing" if order.tif == "close" else "queue")
        price_if_late(market, order)


def price_if_late(market: Market, order: Order) -> None:
    """Rule 11.23(b)(1): price a late order, or an `rho` limit order entered or changed in the lock, off the NBBO."""
    if order.tif == "rho":
        late = in_open_lock(market) and not order.is_market and not order.how.peg
    else:
        late = order.how.late and not (order.tif == "open" and market.ipo_pending)
    if late and order.id not in market.late:
        market.late[order.id] = order
        order.rank = late_price(market, order)
        if order.rank != order.limit:
            announce(market, order, order.rank, None, "late_order")


def follow_nbbo(market: Market) -> None:
    """Late orders follow the NBBO toward their limits, and never back."""
    for order in market.late.values():
        if (key := late_price(market, order)) > order.rank:
            order.rank = key
            announce(market, order, key, None, "limit" if key == order.limit else "late_order")


def release(market: Market, orders: list[Order]) -> None:
    """Admit waiting orders again, in time order, now that the book can take them."""
    orders = sorted(orders, key=by_time)
    for order in orders:
        if order.place != "book":
            order.rank, order.display = NONE, None
        market.lift(order)
    continuous.settle(market)
    for order in orders:
        admit(market, order)
        continuous.settle(market)


def enter_woken(market: Market) -> None:
    """Enter the stop orders that have woken, and any that they wake in turn."""
    floor, woken = market.floor, market.stops.woken
    for order, price in woken:  # The list grows as it is read.
        if order.leaves:
            order.how = structs.replace(order.how, stop_price=None)
            floor.out.append(Triggered(floor.now, market.symbol, order.id, order.owner, price))
            admit(market, order)
            continuous.settle(market)
    woken.clear()


def return_from_listing(market: Market) -> None:
    """Take back the `rooc` orders that no longer belong at the listing market."""
    for order in list(market.parked["listing"].values()):
        expired = order.tif in ("day", "rho") and market.floor.now >= market.rules.close_at
        if expired or not routing.belongs_at_listing(market, order):
            routing.recall(market, order)
            if expired or order.tif in ("open", "close") or order.is_market:
                market.cancel(order, "expired" if expired else "auction_unfilled")
            else:
                admit(market, order)
                continuous.settle(market)


def cancel(floor: Floor, command: Cancel) -> Market | None:
    """Cancel an order at its owner's request."""
    id, owner = command.id, command.owner
    order = floor.orders.get(id)
    if order is None or order.owner != owner:
        floor.out.append(CancelRejected(floor.now, command.symbol, id, owner, "unknown_order", "cancel"))
        return None
    market = floor.markets[order.symbol]
    if order.place == "book":
        (market.bids if order.buy else market.asks).remove(order)
        del floor.orders[id]
        floor.out.append(Cancelled(command.time, order.symbol, id, owner, order.leaves, "user", 0))
        order.leaves = 0
    elif is_locked(market, order):
        floor.out.append(CancelRejected(floor.now, order.symbol, id, owner, "auction_locked", "cancel"))
    else:
        market.cancel(order, "user")
    return market
