"""Rule 11.9(e)(3): what a replace may change, and what keeps an order's priority."""

import msgspec
from msgspec import structs

from ..commands import Instructions, Replace
from ..events import CancelRejected, Replaced
from ..state.exchange import ExchangeState
from ..state.order import LiveOrder, counted_minimum, limit_key
from ..state.symbol import SymbolState
from ..trading import continuous
from ..trading.matching import refill
from ..units import NO_PRICE
from . import routing
from .entry import admit, price_if_late
from .validation import bad_moment, bad_terms, is_locked


def replace(exchange: ExchangeState, command: Replace) -> SymbolState | None:
    """Replace an order, or refuse and change nothing."""
    order = exchange.orders.get(command.id)
    if order is None or order.owner != command.owner:
        exchange.events.append(
            CancelRejected(exchange.now, command.symbol, command.id, command.owner, "unknown_order", "replace")
        )
        return None
    symbol = exchange.symbols[order.symbol]
    wanted = _with_new_terms(symbol, order, command)
    if isinstance(wanted, str):
        exchange.events.append(CancelRejected(exchange.now, order.symbol, order.id, order.owner, wanted, "replace"))
    elif wanted.leaves <= 0:
        symbol.cancel(order, "replaced_below_filled")
    else:
        kept = _keeps_priority(order, wanted)
        terms = wanted.side, wanted.qty, wanted.price, wanted.leaves
        exchange.events.append(Replaced(exchange.now, order.symbol, order.id, order.owner, *terms, kept))
        (_amend if kept else _reenter)(symbol, order, wanted)
    return symbol


def _with_new_terms(symbol: SymbolState, order: LiveOrder, command: Replace) -> LiveOrder | str:
    """A copy of the order with its new terms, or the reason to refuse them."""
    locked = is_locked(symbol, order)
    if locked and (order.tif != "rho" or order.is_market or command.market):
        return "auction_locked"
    instructions = order.instructions
    if command.instructions:
        try:
            instructions = msgspec.convert(structs.asdict(instructions) | command.instructions, Instructions)
        except msgspec.ValidationError:
            return "bad_instruction"
        # SR-BatsBZX-2016-81, note 22: an RHO order in the lock is not yet active, so this rule does not limit it.
        if instructions != order.instructions and not locked:
            return "not_replaceable"
    if command.stop_price is not None:
        if instructions.stop_price is None and not locked:
            return "not_replaceable"
        instructions = structs.replace(instructions, stop_price=command.stop_price)
    if command.max_floor is not None:
        instructions = structs.replace(instructions, max_floor=command.max_floor)
    side = command.side or order.side
    if (
        (side == "buy") != order.buy
        or command.tif not in (None, order.tif)
        or (command.market and (command.price is not None or instructions.peg))
        or (command.price is not None and order.is_market)
        or (locked and (instructions.stop_price is not None or (order.price is None and instructions.peg is None)))
    ):
        return "not_replaceable"
    price = None if command.market else order.price if command.price is None else command.price
    qty = order.qty if command.qty is None else command.qty
    leaves = order.leaves + qty - order.qty
    wanted = structs.replace(
        order,
        side=side,
        qty=qty,
        leaves=leaves,
        price=price,
        instructions=instructions,
        min_qty=counted_minimum(instructions, price, order.tif),
    )
    if qty < 0:
        return "bad_qty"
    if leaves <= 0:
        return "auction_locked" if locked else wanted
    changes_kind = (command.market and not order.is_market) or bool(command.instructions)
    return bad_terms(wanted, symbol.rules, symbol.day.now) or (changes_kind and bad_moment(symbol, wanted)) or wanted


def _keeps_priority(order: LiveOrder, wanted: LiveOrder) -> bool:
    """Only a smaller size, or a change of max floor, stop price or long and short, keeps it."""
    if wanted.price != order.price or wanted.qty > order.qty:
        return False
    old, new = order.instructions, wanted.instructions
    return new is old or structs.replace(new, max_floor=old.max_floor, stop_price=old.stop_price) == old


def _amend(symbol: SymbolState, order: LiveOrder, wanted: LiveOrder) -> None:
    """Change an order where it is, so that it keeps its priority."""
    asleep = order.place == "stops"
    if asleep:
        symbol.stops.remove(order)
    shorted = wanted.side == "short" != order.side
    changes_side = wanted.side != order.side
    if changes_side:
        symbol.change_side(order, wanted.side)
    order.qty, order.instructions = wanted.qty, wanted.instructions
    symbol.reduce(order, order.leaves - wanted.leaves)
    if asleep:
        symbol.stops.add(order)
    elif order.place == "book":
        side = symbol.sides(order)[0]
        # A lower max floor shows at once. A higher one waits for the next refill: it would jump the queue.
        side.shrink(order, max(order.shown - order.showable(), 0))
        if shorted and order.display is not None:
            order.above_bid = -order.display > (symbol.nbbo.bid if symbol.trading else symbol.nbbo.last_bid)
        if changes_side or (order.display is not None and order.shown < order.leaves):
            side.reclassify(order)
            refill(symbol, order)
    elif order.place == "queue":
        price_if_late(symbol, order)
    elif order.place in ("away", "listing") and shorted and symbol.limits.restricted:
        _reenter(symbol, order, wanted)
    symbol.changed = True


def _reenter(symbol: SymbolState, order: LiveOrder, wanted: LiveOrder) -> None:
    """Take an order out and enter it on its new terms, with a new timestamp."""
    if order.place in ("away", "listing"):
        routing.recall(symbol, order)
    symbol.take_out(order)
    order.side, order.qty, order.leaves, order.price = wanted.side, wanted.qty, wanted.leaves, wanted.price
    order.instructions, order.min_qty = wanted.instructions, wanted.min_qty
    order.limit, order.rank, order.display = limit_key(order.buy, order.price), NO_PRICE, None
    # Fast path: if taking the order out changed nothing beyond its level, skip bringing the NBBO up to date.
    # tests/engine/test_fast_paths.py holds this equal to always doing so.
    if symbol.changed:
        continuous.pull_back_orders(symbol)
    if order.tif in ("open", "close") and not symbol.listed_here and not _still_routes(symbol, order):
        symbol.cancel(order, "no_auction_here")
    else:
        admit(symbol, order)


def _still_routes(symbol: SymbolState, order: LiveOrder) -> bool:
    return routing.belongs_at_listing(symbol, order) and routing.may_route(symbol, order)
