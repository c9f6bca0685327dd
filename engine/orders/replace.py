"""Rule 11.9(e)(3): what a replace may change, and what keeps an order's priority."""

import msgspec
from msgspec import structs

from ..commands import Instructions, Replace
from ..events import CancelRejected, Replaced
from ..state.exchange import Floor
from ..state.order import NONE, Order, counted_minimum, limit_key
from ..state.symbol import Market
from ..trading import continuous
from ..trading.matching import refill
from . import routing
from .entry import admit, price_if_late
from .validation import bad_moment, bad_terms, is_locked


def replace(floor: Floor, command: Replace) -> Market | None:
    """Replace an order, or refuse and change nothing."""
    order = floor.orders.get(command.id)
    if order is None or order.owner != command.owner:
        floor.out.append(
            CancelRejected(floor.now, command.symbol, command.id, command.owner, "unknown_order", "replace")
        )
        return None
    market = floor.markets[order.symbol]
    wanted = _wanted(market, order, command)
    if isinstance(wanted, str):
        floor.out.append(CancelRejected(floor.now, order.symbol, order.id, order.owner, wanted, "replace"))
    elif wanted.leaves <= 0:
        market.cancel(order, "replaced_below_filled")
    else:
        kept = _keeps_priority(order, wanted)
        terms = wanted.side, wanted.qty, wanted.price, wanted.leaves
        floor.out.append(Replaced(floor.now, order.symbol, order.id, order.owner, *terms, kept))
        (_amend if kept else _reenter)(market, order, wanted)
    return market


def _wanted(market: Market, order: Order, command: Replace) -> Order | str:
    """A copy of the order with its new terms, or the reason to refuse them."""
    locked = is_locked(market, order)
    if locked and (order.tif != "rho" or order.is_market or command.market):
        return "auction_locked"
    how = order.how
    if command.instructions:
        try:
            how = msgspec.convert(structs.asdict(how) | command.instructions, Instructions)
        except msgspec.ValidationError:
            return "bad_instruction"
        # SR-BatsBZX-2016-81, note 22: an RHO order in the lock is not yet active, so this rule does not limit it.
        if how != order.how and not locked:
            return "not_replaceable"
    if command.stop_price is not None:
        if how.stop_price is None and not locked:
            return "not_replaceable"
        how = structs.replace(how, stop_price=command.stop_price)
    if command.max_floor is not None:
        how = structs.replace(how, max_floor=command.max_floor)
    side = command.side or order.side
    if (
        (side == "buy") != order.buy
        or command.tif not in (None, order.tif)
        or (command.market and (command.price is not None or how.peg))
        or (command.price is not None and order.is_market)
        or (locked and (how.stop_price is not None or (order.price is None and how.peg is None)))
    ):
        return "not_replaceable"
    price = None if command.market else order.price if command.price is None else command.price
    qty = order.qty if command.qty is None else command.qty
    leaves = order.leaves + qty - order.qty
    wanted = structs.replace(
        order, side=side, qty=qty, leaves=leaves, price=price, how=how, min_qty=counted_minimum(how, price, order.tif)
    )
    if qty < 0:
        return "bad_qty"
    if leaves <= 0:
        return "auction_locked" if locked else wanted
    changes_kind = (command.market and not order.is_market) or bool(command.instructions)
    return bad_terms(wanted, market.rules, market.floor.now) or (changes_kind and bad_moment(market, wanted)) or wanted


def _keeps_priority(order: Order, wanted: Order) -> bool:
    """Only a smaller size, or a change of max floor, stop price or long and short, keeps it."""
    if wanted.price != order.price or wanted.qty > order.qty:
        return False
    old, new = order.how, wanted.how
    return new is old or structs.replace(new, max_floor=old.max_floor, stop_price=old.stop_price) == old


def _amend(market: Market, order: Order, wanted: Order) -> None:
    asleep = order.place == "stops"
    if asleep:
        market.stops.remove(order)
    shorted = wanted.side == "short" != order.side
    order.side, order.qty, order.how = wanted.side, wanted.qty, wanted.how
    market.reduce(order, order.leaves - wanted.leaves)
    if asleep:
        market.stops.add(order)
    elif order.place == "book":
        side = market.sides(order)[0]
        # A lower max floor shows at once. A higher one waits for the next refill: it would jump the queue.
        side.shrink(order, max(order.shown - order.showable(), 0))
        if shorted and order.display is not None:
            order.above_bid = -order.display > (market.bid if market.trading else market.last_bid)
        if order.shown < order.leaves or shorted:
            side.reclassify(order)
            refill(market, order)
        side.placed_for = None
    elif order.place == "queue":
        price_if_late(market, order)
    elif order.place in ("away", "listing") and shorted and market.restricted:
        _reenter(market, order, wanted)
    market.unsettled = True


def _reenter(market: Market, order: Order, wanted: Order) -> None:
    if order.place in ("away", "listing"):
        routing.recall(market, order)
    market.lift(order)
    order.side, order.qty, order.leaves, order.price = wanted.side, wanted.qty, wanted.leaves, wanted.price
    order.how, order.min_qty = wanted.how, wanted.min_qty
    order.limit, order.rank, order.display = limit_key(order.buy, order.price), NONE, None
    if market.unsettled:
        continuous.steady(market)
    if order.tif in ("open", "close") and not market.listed_here and not _still_routes(market, order):
        market.cancel(order, "no_auction_here")
    else:
        admit(market, order)


def _still_routes(market: Market, order: Order) -> bool:
    return routing.belongs_at_listing(market, order) and routing.may_route(market, order)
