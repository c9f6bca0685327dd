"""Orders come in, find their place, and are cancelled."""

from functools import partial

from msgspec import structs

from ..commands import Cancel, NewOrder
from ..events import Accepted, Cancelled, CancelRejected, Rejected, Triggered
from ..state.day import TimerTurn
from ..state.exchange import ExchangeState
from ..state.order import LiveOrder, by_time, counted_minimum, limit_key
from ..state.symbol import SymbolState
from ..trading import continuous
from ..trading.matching import take_plain_orders
from ..trading.nbbo import settle_if_behind
from ..trading.pricing import announce_price, late_limit
from ..units import NO_PRICE
from . import routing
from .validation import bad_moment, bad_terms, in_open_lock, is_locked

_MOST_VALID_PRICES = 200_000


def submit(exchange: ExchangeState, command: NewOrder) -> SymbolState | None:
    """Take a new order.

    Fast path: a limit order with no instructions, at a price that an earlier order showed to be valid, in a symbol that
    is trading and not restricted, skips the full checks and `admit`. If it can neither trade nor slide it skips
    matching and pricing too. `_submit_with_all_checks` is the plain way, and tests/engine/test_fast_paths.py holds the
    two equal.
    """
    name, id, tif = command.symbol, command.id, command.tif
    symbol, qty, price = exchange.symbols.get(name), command.qty, command.price
    if (
        symbol is None
        or price is None
        or command.instructions is not None
        or tif not in symbol.fast_path_tifs
        or price not in exchange.valid_prices
        or qty <= 0
        or qty > exchange.rules.max_order_qty
        or id in exchange.orders
    ):
        return _submit_with_all_checks(exchange, symbol, command)
    owner, side = command.owner, command.side
    if buy := side == "buy":
        key, own, contra = price, symbol.bids, symbol.asks
    else:
        key, own, contra = -price, symbol.asks, symbol.bids
    exchange.events.append(Accepted(command.time, name, id, owner, side, qty, price, tif))
    if key <= own.clear and key + contra.reach < 0 and tif != "ioc":
        # The arguments are positional because keywords are slower, and this is the engine's busiest line.
        exchange.orders[id] = order = LiveOrder(
            id, owner, name, side, buy,
            qty, qty,  # All its shares are open.
            price, tif,
            key, key, key,  # It ranks and displays at its limit.
            qty, next(symbol.stamps), "book",  # It shows them all.
        )  # fmt: skip
        was_changed = symbol.changed
        own.add(order)
        if symbol.changed and not was_changed:
            settle_if_behind(symbol, own, contra, key)
    else:
        order = exchange.orders[id] = LiveOrder(id, owner, name, side, buy, qty, qty, price, tif, key)
        order.has_rested = False
        take_plain_orders(symbol, order, contra, key if key <= own.clear else own.clear)
        if order.leaves:
            continuous.enter(symbol, order)
    return symbol


def _submit_with_all_checks(
    exchange: ExchangeState, symbol: SymbolState | None, command: NewOrder
) -> SymbolState | None:
    id, owner, name, side, qty = command.id, command.owner, command.symbol, command.side, command.qty
    price, tif, buy = command.price, command.tif, side == "buy"
    order = LiveOrder(id, owner, name, side, buy, qty, qty, price, tif, limit_key(buy, price))
    if (instructions := command.instructions) is not None:
        order.instructions, order.min_qty = instructions, counted_minimum(instructions, price, tif)
    if symbol is None:
        reason: str | None = "unknown_symbol"
    elif id in exchange.orders:
        reason = "duplicate_id"
    else:
        reason = bad_terms(order, exchange.rules, exchange.now) or bad_moment(symbol, order)
    if symbol is None or reason is not None:
        exchange.events.append(Rejected(exchange.now, name, id, owner, reason or ""))
        return None
    exchange.orders[id] = order
    if price is not None and len(exchange.valid_prices) < _MOST_VALID_PRICES:
        exchange.valid_prices.add(price)
    exchange.events.append(Accepted(exchange.now, name, id, owner, side, qty, price, tif))
    expire_in_time(symbol, order)
    admit(symbol, order, iso=order.instructions.iso)
    return symbol


def expire_in_time(symbol: SymbolState, order: LiveOrder) -> None:
    """Set a `gtd` order's timer."""
    if order.instructions.expire is not None:
        symbol.day.set_timer(order.instructions.expire, TimerTurn.EXPIRY, symbol.name, partial(_expire, symbol, order))


def _expire(symbol: SymbolState, order: LiveOrder) -> None:
    if order.leaves:
        symbol.cancel(order, "expired")


def admit(symbol: SymbolState, order: LiveOrder, iso: bool = False) -> None:
    """Put an order where it belongs now, as a newcomer. Only on its arrival can it act as an `iso`."""
    instructions, tif = order.instructions, order.tif
    order.has_rested = False
    if instructions.stop_price is not None:
        symbol.park(order, "stops")
    elif (
        instructions.route == "rooc" and routing.belongs_at_listing(symbol, order) and routing.may_route(symbol, order)
    ):
        order.rank, order.display = NO_PRICE, None
        routing.send_to_listing(symbol, order)
    elif tif in ("open", "close") or not symbol.trading or (tif == "rho" and not symbol.lifecycle.opened):
        _queue(symbol, order, iso)
    else:
        if instructions.route in ("sweep", "post_away") and routing.may_route(symbol, order):
            routing.route(symbol, order)
        if order.leaves and order.place == "nowhere":
            continuous.enter(symbol, order, iso)


def _queue(symbol: SymbolState, order: LiveOrder, iso: bool) -> None:
    if iso and (symbol.lifecycle.halt is not None or symbol.day.regular):
        # Rule 11.24(a)(1) and (e)(1): it takes what it can, and then waits as a plain order.
        if symbol.trading:
            continuous.trade(symbol, order, iso=True)
        order.instructions = structs.replace(order.instructions, iso=False)
    if order.leaves:
        symbol.park(order, "closing" if order.tif == "close" else "queue")
        price_if_late(symbol, order)


def price_if_late(symbol: SymbolState, order: LiveOrder) -> None:
    """Rule 11.23(b)(1): price a late order, or an `rho` limit order entered or changed in the lock, off the NBBO."""
    if order.tif == "rho":
        late = in_open_lock(symbol) and not order.is_market and not order.instructions.peg
    else:
        late = order.instructions.late and not (order.tif == "open" and symbol.lifecycle.ipo_pending)
    if late and order.id not in symbol.late.turns:
        _set_late_price(symbol, order)
        if order.rank != order.limit:
            announce_price(symbol, order, order.rank, None, "late_order")


def follow_nbbo(symbol: SymbolState) -> None:
    """Late orders follow the NBBO toward their limits, and never back."""
    for order in symbol.late.behind(late_limit(symbol, buy=True), late_limit(symbol, buy=False)):
        _set_late_price(symbol, order)
        announce_price(symbol, order, order.rank, None, "limit" if order.rank == order.limit else "late_order")


def _set_late_price(symbol: SymbolState, order: LiveOrder) -> None:
    symbol.late.set_rank(order, min(order.limit, late_limit(symbol, order.buy)))
    symbol.census.touch(order)


def release(symbol: SymbolState, orders: list[LiveOrder]) -> None:
    """Admit waiting orders again, in time order, now that the book can take them."""
    orders = sorted(orders, key=by_time)
    for order in orders:
        if order.place != "book":
            order.rank, order.display = NO_PRICE, None
        symbol.take_out(order)
    continuous.match_until_stable(symbol)
    for order in orders:
        admit(symbol, order)
        continuous.match_until_stable(symbol)


def enter_woken(symbol: SymbolState) -> None:
    """Enter the stop orders that have woken, and any that they wake in turn."""
    day, woken = symbol.day, symbol.stops.woken
    for order, price in woken:  # The list grows as it is read.
        if order.leaves:
            order.instructions = structs.replace(order.instructions, stop_price=None)
            day.events.append(Triggered(day.now, symbol.name, order.id, order.owner, price))
            admit(symbol, order)
            continuous.match_until_stable(symbol)
    woken.clear()


def return_from_listing(symbol: SymbolState) -> None:
    """Take back the `rooc` orders that no longer belong at the listing market."""
    for order in list(symbol.parked["listing"].values()):
        expired = order.tif in ("day", "rho") and symbol.day.now >= symbol.rules.close_at
        if expired or not routing.belongs_at_listing(symbol, order):
            routing.recall(symbol, order)
            if expired or order.tif in ("open", "close"):
                symbol.cancel(order, "expired" if expired else "auction_unfilled")
            elif order.is_market and not symbol.day.regular:
                symbol.cancel(order, "market_unfilled")
            else:
                order.limit = limit_key(order.buy, order.price)  # A market order gets a new collar.
                admit(symbol, order)
                continuous.match_until_stable(symbol)


def cancel(exchange: ExchangeState, command: Cancel) -> SymbolState | None:
    """Cancel an order at its owner's request."""
    id, owner = command.id, command.owner
    order = exchange.orders.get(id)
    if order is None or order.owner != owner:
        exchange.events.append(CancelRejected(exchange.now, command.symbol, id, owner, "unknown_order", "cancel"))
        return None
    symbol = exchange.symbols[order.symbol]
    if order.place == "book":
        # Fast path: an order on the book is never locked, so this skips that check and `SymbolState.cancel`.
        # tests/engine/test_fast_paths.py holds the two equal.
        own, was_changed = symbol.bids if order.buy else symbol.asks, symbol.changed
        own.remove(order)
        if symbol.changed and not was_changed and order.plain:
            settle_if_behind(symbol, own, symbol.asks if order.buy else symbol.bids, order.rank)
        del exchange.orders[id]
        exchange.events.append(Cancelled(command.time, order.symbol, id, owner, order.leaves, "user", 0))
        order.leaves = 0
    elif is_locked(symbol, order):
        exchange.events.append(CancelRejected(exchange.now, order.symbol, id, owner, "auction_locked", "cancel"))
    else:
        symbol.cancel(order, "user")
    return symbol
