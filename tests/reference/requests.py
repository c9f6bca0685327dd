"""What an order's owner can ask for: a new order, a cancel, a replace and a review."""

from dataclasses import replace as changed

from msgspec import ValidationError, convert, structs

from bzxsim.engine import (
    Accepted,
    CancelRejected,
    Instructions,
    Rejected,
    Replaced,
    ReviewRefused,
    RouteReturned,
    TradeBroken,
)

from .matching import refill
from .outages import covers
from .prices import BUY, share, tier
from .refusals import faults_of_terms, faults_of_timing, is_locked
from .stock import Order
from .trading import enter, price_if_late


class AnyOf(frozenset):
    """Equal to each of its reason codes."""

    __hash__ = frozenset.__hash__

    def __eq__(self, code):
        return code in self


def _find(day, id):
    live = ((stock, order) for stock in day.stocks.values() for order in stock.orders if order.id == id)
    return next(live, (None, None))


def submit(day, command):
    terms = command.instructions or Instructions()
    order = Order(command.id, command.owner, command.side, command.qty, command.price, command.tif, terms, command.qty)
    stock = day.stocks.get(command.symbol)
    faults = faults_of_terms(day, order) | (faults_of_timing(stock, order) if stock else {"unknown_symbol"})
    if _find(day, order.id)[1]:
        faults.add("duplicate_id")
    if day.phase == "closed":
        faults.add("exchange_closed")
    if faults:
        day.events.append(Rejected(day.now, command.symbol, order.id, order.owner, AnyOf(faults)))
        return None
    stock.orders.append(order)
    stock.tell(Accepted, order, order.side, order.qty, order.limit, order.tif)
    enter(stock, order, arriving=True)
    return stock


def _own_order(day, command, request):
    stock, order = _find(day, command.id)
    if order is not None and order.owner == command.owner:
        return stock, order
    day.events.append(CancelRejected(day.now, command.symbol, command.id, command.owner, "unknown_order", request))
    return None, None


def cancel(day, command):
    stock, order = _own_order(day, command, "cancel")
    if order and is_locked(stock, order):
        stock.tell(CancelRejected, order, "auction_locked", "cancel")
    elif order:
        stock.cancel(order, "user")
    return stock


def _as_replaced(order, command):
    asked = {"stop_price": command.stop_price, "max_floor": command.max_floor}
    terms = {name: value for name, value in (command.instructions or {}).items() if hasattr(order.terms, name)}
    terms |= {name: value for name, value in asked.items() if value is not None}
    return changed(
        order,
        side=command.side or order.side,
        qty=order.qty if command.qty is None else command.qty,
        limit=None if command.market else order.limit if command.price is None else command.price,
        tif=command.tif or order.tif,
        terms=structs.replace(order.terms, **terms),
    )


def _other_terms(order):
    return structs.replace(order.terms, stop_price=None, max_floor=None)


def _faults_of_replace(stock, order, new, command):
    locked = is_locked(stock, order)
    free = locked and order.tif == "rho" and not order.is_market
    instructions = command.instructions or {}
    faults = faults_of_terms(stock.day, new) if new.qty > order.filled else set()
    try:
        convert(instructions, Instructions)
    except ValidationError:
        return (
            {"bad_instruction", "not_replaceable", "auction_locked"}
            if locked
            else {"bad_instruction", "not_replaceable"}
        )
    if locked and (not free or new.qty <= order.filled or command.market):
        faults.add("auction_locked")
    if (
        new.sign != order.sign
        or new.tif != order.tif
        or (order.is_market and not new.is_market)
        or (command.market and order.terms.peg)
        or (
            (command.stop_price is not None or new.terms.stop_price != order.terms.stop_price)
            and order.place != "asleep"
        )
        or (not free and any(getattr(order.terms, name, value) != value for name, value in instructions.items()))
    ):
        faults.add("not_replaceable")
    if new.is_market and not order.is_market and new.qty > order.filled:
        faults |= faults_of_timing(stock, new) & {"market_outside_regular_hours", "after_close"}
    return faults | faults_of_timing(stock, new) & {"halted"}


def replace(day, command):
    stock, order = _own_order(day, command, "replace")
    if order is None:
        return None
    new = _as_replaced(order, command)
    if faults := _faults_of_replace(stock, order, new, command):
        stock.tell(CancelRejected, order, AnyOf(faults), "replace")
        return None
    if new.qty <= order.filled:
        stock.cancel(order, "replaced_below_filled")
        return stock
    keeps = new.limit == order.limit and new.qty <= order.qty and _other_terms(new) == _other_terms(order)
    away = order.leaves
    recalled = order.place == "away" and stock.is_restricted(new) and not stock.is_restricted(order)
    if new.side == "short" != order.side:  # the price test applies afresh
        order.shown_above_bid = stock.trading and (order.display or 0) > (stock.nbbo[BUY] or 0)
    order.side, order.qty, order.limit, order.terms = new.side, new.qty, new.limit, new.terms
    order.leaves = order.qty - order.filled
    order.shown = min(order.shown, order.leaves, order.terms.max_floor or order.leaves)
    stock.tell(Replaced, order, order.side, order.qty, order.limit, order.leaves, keeps)
    if recalled or not keeps:
        order.announced = None
        if order.place == "away":
            stock.tell(RouteReturned, order, order.venue, order.leaves if keeps else away)
        enter(stock, order)
    elif order.place == "queue" and order.late_price is None:
        price_if_late(stock, order)
    refill(stock)
    return stock


def review(day, command):
    party = (command.id, command.owner)
    sales = [
        (stock, sale)
        for stock in day.stocks.values()
        for sale in stock.sales
        if party in ((sale.trade.buy_id, sale.trade.buy_owner), (sale.trade.sell_id, sale.trade.sell_owner))
    ]
    if not sales:
        day.events.append(ReviewRefused(day.now, command.symbol, *party, "no_trade"))
        return None
    stock, sale = sales[-1]
    trade, before = sale.trade, stock.last_sale_among(stock.prints[: sale.prints_before])
    if sale.broken:
        stock.say(ReviewRefused, *party, "no_trade")
    elif trade.kind == "halt":
        stock.say(ReviewRefused, *party, "halt_auction")
    elif not sale.in_regular_hours:
        stock.say(ReviewRefused, *party, "outside_regular_hours")
    elif sale.inside_bands and not day.rules.review_inside_bands:
        stock.say(ReviewRefused, *party, "inside_bands")
    elif abs(trade.price - before) < share(before, tier(day.rules.clearly_erroneous, before)):
        stock.say(ReviewRefused, *party, "within_guidelines")
    else:
        _break(stock, sale)
    return stock


def _break(stock, sale):
    sale.broken, trade = True, sale.trade
    terms = trade.price, trade.qty, trade.buy_id, trade.sell_id, trade.match, trade.buy_owner, trade.sell_owner
    before = stock.last_sale_among(stock.prints[: sale.prints_before])
    stock.say(TradeBroken, *terms, trade.buy_fee, trade.sell_fee, before)


def bust(day, command):
    sides = [
        (stock, sale, owner)
        for name, stock in day.stocks.items()
        for sale in stock.sales
        for id, owner in ((sale.trade.buy_id, sale.trade.buy_owner), (sale.trade.sell_id, sale.trade.sell_owner))
        if command.symbol in (None, name) and (not sale.broken if command.id is None else id == command.id)
    ]
    own = [side for side in sides if side[2] == command.owner and command.id is not None and command.feed is None]
    meant = own or [side for side in sides if covers(command.feed, side[2])]
    meant.sort(key=lambda side: (side[1].trade.time, side[1].trade.symbol, side[1].trade.match))
    if not meant or meant[-1][1].broken:
        day.events.append(ReviewRefused(day.now, command.symbol, command.id or "", command.owner, "no_trade"))
        return None
    stock, sale, _ = meant[-1]
    _break(stock, sale)
    return stock
