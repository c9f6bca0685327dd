"""Following each order from its acceptance to its last share."""

import contextlib

import msgspec
from msgspec import structs

from ...engine import (
    Accepted,
    Cancel,
    Cancelled,
    Command,
    Instructions,
    NewOrder,
    OrderEvent,
    Replace,
    Replaced,
    Repriced,
    Routed,
    RouteFilled,
    RouteReturned,
    Triggered,
)
from ...engine.units import Price, format_price
from .findings import Faults
from .ledger import LedgerOrder, LedgerSymbol, PriorityClass

_PLAIN = Instructions()
_SPACING = 1 << 32  # The gap between two events' timestamps, with room for every order that one event releases.


class LiveOrders:
    """The live orders. One that a record moves is off the book until the record ends, when its place is certain."""

    def __init__(self, symbols: dict[str, LedgerSymbol]) -> None:
        self.live: dict[str, LedgerOrder] = {}
        self.in_session = False  # Whether the phase lets orders trade.
        self._symbols = symbols
        self._moving: dict[LedgerOrder, None] = {}
        self._releasing: set[str] = set()
        self._now = self._record_end = 0

    def begin_record(self, events: int) -> None:
        self._now = self._record_end
        self._record_end += (events + 2) * _SPACING

    def next_event(self) -> None:
        self._now += _SPACING

    def end_record(self) -> Faults:
        """Put the orders that moved back on the book."""
        for order in sorted(self._moving, key=lambda order: order.latest):
            if order.leaves and order.tif in ("ioc", "fok"):
                yield "instructions", f"{order.tif.upper()} order {order.id!r} was left open"
            self._symbols[order.symbol].place(order)
        self._moving.clear()
        self._releasing.clear()

    def accept(self, event: Accepted, command: Command) -> Faults:
        id, qty, price = event.id, event.qty, event.price
        terms = event.symbol, id, event.owner, event.side, qty, price, event.tif
        how = _PLAIN
        if type(command) is NewOrder and terms == _terms(command):
            how = command.instructions or _PLAIN
        else:
            yield "sequence", f"{id!r} was accepted on terms that no command gave"
        if id in self.live or event.symbol not in self._symbols:
            yield "sequence", f"{id!r} was accepted with the id of a live order, or in an unknown symbol"
            return
        sign = 1 if event.side == "buy" else -1
        order = LedgerOrder(
            id, event.owner, event.symbol, event.side, sign, qty, qty, price, event.tif, how, price, price
        )
        order.asleep, order.has_reserve, order.earliest = how.stop_price is not None, bool(how.max_floor), self._now
        self.live[id] = self._symbols[order.symbol].orders[id] = order
        self._arrive(order)

    def follow(self, event: OrderEvent, command: Command) -> Faults:
        """An event that changes a live order."""
        order = self.live.get(event.id)
        if order is None or (order.owner, order.symbol) != (event.owner, event.symbol):
            yield "shares", f"{event.id!r} is not a live order, but has a {event.__struct_config__.tag} event"
            return
        match event:
            case Cancelled():
                yield from self._cancel(order, event, command)
            case Replaced():
                yield from self._replace(order, event, command)
            case Repriced():
                yield from self._reprice(order, event)
            case Triggered():
                order.asleep = False
                self._arrive(order)
            case Routed():
                yield from self._route(order, event)
            case RouteFilled():
                yield from self._fill_away(order, event)
            case RouteReturned():
                order.away = 0
                self._arrive(order)

    def fill(self, order: LedgerOrder, qty: int, price: Price, discretion: Price = 0) -> Faults:
        """Take a trade's shares off an order."""
        if not 0 < qty <= order.leaves - order.away:
            yield "shares", f"{order.id!r} traded {qty:,} shares, with {order.leaves - order.away:,} open on BZX"
        if order.sign * price > order.limit + discretion:
            yield "limit", f"{order.id!r} traded at {format_price(price)}, beyond its limit"
        if order.asleep:
            yield "instructions", f"stop order {order.id!r} traded before it was triggered"
        self._reduce(order, qty)
        if order.has_reserve and order.leaves:
            # Its displayed part may be gone until the taker is done, and then come back with a new timestamp.
            if queue := order.queue:
                side = self._symbols[order.symbol].sides[order.sign]
                side.leave(order)
                side.join(order, (queue[0], PriorityClass.RESERVE))
            order.latest, self._moving[order] = self._record_end, None

    def release(self, symbol: LedgerSymbol, resting_too: bool = False) -> None:
        """The waiting orders that may now trade enter the book in time order; after a halt, the resting ones too."""
        orders = [
            order
            for order in symbol.orders.values()
            if (order.waiting or resting_too) and not (order.asleep or order.away or self._must_wait(order))
        ]
        stamps = sorted({stamp for order in orders for stamp in (order.earliest, order.latest)})
        renewed = {stamp: self._now + place for place, stamp in enumerate(stamps, 1)}
        for order in orders:
            order.earliest, order.latest = renewed[order.earliest], renewed[order.latest]
            order.waiting, order.late_price = False, None
            self._lift(order)
        self._releasing.add(symbol.security.symbol)

    def _must_wait(self, order: LedgerOrder) -> bool:
        symbol = self._symbols[order.symbol]
        trading = self.in_session and symbol.state == "trading"
        return not trading or order.tif in ("open", "close") or (order.tif == "rho" and not symbol.opened)

    def _lift(self, order: LedgerOrder) -> None:
        self._symbols[order.symbol].sides[order.sign].leave(order)
        self._moving[order] = None

    def _arrive(self, order: LedgerOrder) -> None:
        order.waiting = self._must_wait(order)
        self._restamp(order, self._record_end)

    def _restamp(self, order: LedgerOrder, latest: int) -> None:
        if order.symbol in self._releasing:  # Its turn among the released orders has no event.
            order.latest = self._record_end
        else:
            order.earliest, order.latest = self._now, latest
        self._lift(order)

    def _reduce(self, order: LedgerOrder, qty: int) -> None:
        order.leaves = max(order.leaves - qty, 0)
        if not order.leaves:
            del self.live[order.id]
            symbol = self._symbols[order.symbol]
            symbol.sides[order.sign].leave(order)
            del symbol.orders[order.id]

    def _cancel(self, order: LedgerOrder, event: Cancelled, command: Command) -> Faults:
        if event.qty <= 0 or event.leaves < 0 or event.qty + event.leaves != order.leaves:
            yield "shares", f"{order.id!r} had {order.leaves:,} shares: {event.qty:,} cancelled, {event.leaves:,} left"
        if event.reason == "user" and not _asks(command, Cancel, order):
            yield "sequence", f"{order.id!r} was cancelled for its owner, who did not ask"
        if event.reason == "fok" and order.leaves < order.qty and not order.how.stp:
            yield "instructions", f"FOK order {order.id!r} was filled in part"
        order.qty -= event.qty
        self._reduce(order, order.leaves - event.leaves)

    def _replace(self, order: LedgerOrder, event: Replaced, command: Command) -> Faults:
        if not (type(command) is Replace and _asks(command, Replace, order)):
            yield "sequence", f"{order.id!r} was replaced, but its owner did not ask"
            return
        qty = order.qty if command.qty is None else command.qty
        price = None if command.market else order.price if command.price is None else command.price
        if (event.side, event.qty, event.price) != (command.side or order.side, qty, price):
            yield "sequence", f"{order.id!r} was replaced on terms that no command gave"
        if event.leaves != event.qty - (order.qty - order.leaves):
            yield "shares", f"{order.id!r} has filled {order.qty - order.leaves:,}, but is left with {event.leaves:,}"
        may_keep = event.price == order.price and event.qty <= order.qty
        if event.kept_priority != may_keep and (event.kept_priority or not command.instructions):
            yield "priority", f"{order.id!r} wrongly {'kept' if event.kept_priority else 'lost'} its place on a replace"
        order.side, order.qty, order.price, order.how = event.side, event.qty, event.price, _amended(order.how, command)
        order.has_reserve |= bool(order.how.max_floor)
        order.away = min(order.away, event.leaves)
        self._reduce(order, order.leaves - event.leaves)
        if not event.kept_priority:
            order.ranked, order.displayed, order.late_price = event.price, event.price, None
            self._arrive(order)
        elif order.has_reserve:
            order.latest = self._record_end
            self._lift(order)

    def _reprice(self, order: LedgerOrder, event: Repriced) -> Faults:
        if order.sign * event.price > order.limit:
            yield "limit", f"{order.id!r} was repriced to {format_price(event.price)}, beyond its limit"
        if order.waiting:
            order.late_price = event.price
        else:
            order.ranked, order.displayed = event.price, event.display_price
            self._restamp(order, self._now)

    def _route(self, order: LedgerOrder, event: Routed) -> Faults:
        if order.how.route == "book_only":
            yield "instructions", f"book-only order {order.id!r} was routed"
        if not 0 < event.qty <= order.leaves - order.away:
            yield "shares", f"{order.id!r} routed {event.qty:,} shares, with {order.leaves - order.away:,} open on BZX"
        order.away += event.qty
        if order.ranked != order.price:
            order.ranked = None
        self._lift(order)

    def _fill_away(self, order: LedgerOrder, event: RouteFilled) -> Faults:
        if event.qty > order.away:
            yield "shares", f"{order.id!r} filled {event.qty:,} shares at {event.venue!r}, with {order.away:,} routed"
        order.away = max(order.away - event.qty, 0)
        yield from self.fill(order, event.qty, event.price)
        symbol = self._symbols[order.symbol]
        never_displayed = order.how.route == "rooc" or order.how.hidden
        if never_displayed and symbol.is_price_tested(order) and event.price <= symbol.best_away(1):
            price = format_price(event.price)
            yield (
                "short_sale",
                f"restricted short sale {order.id!r} filled at {price} on {event.venue!r}, not above the bid",
            )
        if order.how.route != "rooc" and (quote := symbol.away[-order.sign].get(event.venue)):
            symbol.quote(event.venue, -order.sign, abs(quote[0]), quote[1] - event.qty)


def _terms(command: NewOrder) -> tuple[object, ...]:
    return command.symbol, command.id, command.owner, command.side, command.qty, command.price, command.tif


def _asks(command: Command, kind: type[Cancel] | type[Replace], order: LedgerOrder) -> bool:
    return isinstance(command, kind) and (command.id, command.owner) == (order.id, order.owner)


def _amended(how: Instructions, command: Replace) -> Instructions:
    if command.instructions:
        with contextlib.suppress(msgspec.ValidationError):
            how = msgspec.convert(structs.asdict(how) | command.instructions, Instructions)
    return how if command.max_floor is None else structs.replace(how, max_floor=command.max_floor)
