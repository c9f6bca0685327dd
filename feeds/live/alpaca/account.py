"""One key id's orders: placing, replacing and cancelling them, and the updates that follow."""

from collections import deque
from collections.abc import Callable
from copy import copy
from uuid import uuid4

from msgspec import structs

from ....engine import Command, OrderEvent, TradeBroken
from ....engine.units import MICROSECOND, Price, Time
from ...broker import Broker, BrokerOrder, OrderGroup, Terms
from ...broker.order import Change
from ...port import Port
from ...tracking import Fill
from ..client import Client
from ..limits import Limits
from ..web_socket import QueuedSocket
from .answers import Answers
from .errors import AlpacaError, Json, refused_by_exchange
from .funds import Funds
from .order_requests import OrderRequest, ReplaceRequest, read_order, read_replace
from .order_store import OrderStore
from .ticket import Ticket
from .values import DayTimes, money

Record = Callable[[str, Json], None]
"""Keeps an account's trade update before anyone is told of it."""


class Account:
    """A wire client whose orders go through a broker of its own."""

    def __init__(self, port: Port, key: str, cash: Price, limits: Limits, store: OrderStore, record: Record) -> None:
        self.key = key
        self.client = Client(port, f"alpaca:{key}", self._hear, self._fail)
        self.port, self.times = self.client.port, DayTimes(port.date)
        self.funds = Funds(self.port, cash)
        self.followers: dict[QueuedSocket, Callable[[Json], None]] = {}
        """The streams that listen to trade updates, and how to tell each."""
        self.answers = Answers()
        self.open: dict[str, Ticket] = {}
        self._broker = Broker(self.port, self._changed, send=self._send)
        self._limits, self._store, self._record = limits, store, record
        self._tickets: dict[OrderGroup, dict[BrokerOrder, Ticket]] = {}
        self._traded: deque[OrderGroup] = deque()  # Finished groups that a broken trade can still change.
        self._on_the_way: set[str] = set()  # The client order ids that are not in the store yet.
        self._guarded: dict[tuple[str, str], dict[Ticket, None]] = {}  # By symbol and side, for the wash trade check.
        self._last_submitted: Time = 0
        self._heard_at: Time | None = None  # When the event that is being followed happened at the exchange.

    # Requests

    def place(self, request: OrderRequest) -> Ticket:
        """Check an order and start it. The ticket is the first of its group."""
        entry, take_profit, stop = read_order(request, self.port)
        first = entry or take_profit or stop
        assert first is not None
        self._check_room(request.client_order_id)
        if request.type == "market" and entry and entry.tif == "rho" and self._is_halted(entry.symbol):
            # As an IOC the exchange refuses it too, which puts the refusal in the journal and the day's findings.
            entry = structs.replace(entry, tif="ioc")
        try:
            group = self._broker.prepare(
                entry, take_profit, stop, [str(uuid4()) for t in (entry, take_profit, stop) if t]
            )
        except ValueError as error:
            raise AlpacaError("unprocessable", str(error)) from None
        if request.order_class == "oco" and not self.funds.closable(first.symbol, first.side):
            raise AlpacaError("unprocessable", "oco orders must be exit orders")
        self.funds.check(first, first.qty)
        guarded = entry is not None and request.order_class != "bracket"
        if guarded:
            self._check_wash_trade(first)
        group.keep_in_halt = True
        group.overnight = request.time_in_force == "gtc" or self._is_for_tomorrow(first)
        tickets = [Ticket(group, order, request, self._next_submission()) for order in group.orders]
        head = tickets[0]
        head.client_id = request.client_order_id or head.client_id
        for leg in tickets[1:]:
            leg.parent = head.id
        self._tickets[group] = {ticket.order: ticket for ticket in tickets}
        self.open |= {ticket.id: ticket for ticket in tickets}
        self._on_the_way.add(head.client_id)
        if guarded:
            self._guarded.setdefault((first.symbol, first.side), {})[head] = None
        self.funds.hold_for(group)
        self._broker.start(group)
        if head.order.state == "held":
            self.announce(head)
            self._tell("accepted", head, self.port.now)
        return head

    def replace(self, ticket: Ticket, request: ReplaceRequest) -> Ticket:
        """Ask to change an order, and return the ticket that will stand for it."""
        group, order = ticket.group, ticket.order
        if ticket.status not in ("new", "partially_filled", "held") or group.replacing:
            raise AlpacaError("unprocessable", f"cannot replace order in {ticket.status} status")
        tif = request.time_in_force or ticket.time_in_force
        if tif != ticket.time_in_force and not {tif, ticket.time_in_force} <= {"day", "gtc"}:
            raise AlpacaError("unprocessable", "time_in_force can only change between day and gtc")
        terms = read_replace(request, order.terms, ticket.type, self.port)
        if terms == order.terms and tif == ticket.time_in_force and not request.client_order_id:
            raise AlpacaError("unprocessable", "order parameters are not changed")
        self._check_room(request.client_order_id)
        if order.state == "live":
            self.funds.check(terms, order.leaves + terms.qty - order.terms.qty, instead_of=group)
        if ticket in self._guarded.get((terms.symbol, terms.side), ()):
            self._check_wash_trade(terms)
        new = copy(ticket)
        new.id, new.client_id, new.replaces = str(uuid4()), request.client_order_id or str(uuid4()), ticket.id
        new.time_in_force, new.announced = tif, False
        new.submitted = new.updated = self._next_submission()
        ticket.successor = new
        self._on_the_way.add(new.client_id)
        try:
            group.ask_to_replace(order, terms)
        except ValueError as error:
            ticket.successor = None
            self._on_the_way.discard(new.client_id)
            raise AlpacaError("unprocessable", str(error)) from None
        self.funds.hold_for(group)
        return new

    def announce(self, ticket: Ticket) -> None:
        """Make a new order and its legs part of the account's history."""
        if not ticket.announced and not ticket.replaces:
            for one in self._tickets[ticket.group].values():
                one.announced = True
                self._store.save(self.key, one, one.view(self.times))
            self._on_the_way.discard(ticket.client_id)

    def view(self, stored: Json, nested: bool) -> Json:
        """A stored order as it is at this moment, with its legs if `nested`."""
        view = ticket.view(self.times) if (ticket := self.open.get(stored["id"])) else stored
        if nested and view["order_class"] != "simple":
            view["legs"] = [self.view(leg, False) for leg in self._store.legs(view["id"])] or None
        return view

    def _check_room(self, client_id: str | None) -> None:
        if self.funds.configuration.suspend_trade:
            raise AlpacaError("forbidden", "new orders are rejected by user request")
        if len(self.open) >= self._limits.open_orders:
            raise AlpacaError("forbidden", f"more than {self._limits.open_orders:,} open orders")
        if client_id and (client_id in self._on_the_way or self._store.by_client_id(self.key, client_id)):
            raise AlpacaError("malformed", "client_order_id must be unique")

    def _check_wash_trade(self, terms: Terms) -> None:
        for other in self._guarded.get((terms.symbol, "sell" if terms.side == "buy" else "buy"), ()):
            buy, sell = (terms, other.order.terms) if terms.side == "buy" else (other.order.terms, terms)
            if buy.price is None or sell.price is None or buy.stop_price or sell.stop_price or buy.price >= sell.price:
                message = "potential wash trade detected. use complex orders"
                raise AlpacaError("forbidden", message, existing_order_id=other.id)

    def _is_halted(self, symbol: str) -> bool:
        halted = self.port.status(symbol).state in ("halted", "quote_only")
        return halted and self.port.phase != "closed" and self.port.now < self.port.rules.close_at

    def _is_for_tomorrow(self, terms: Terms) -> bool:
        return self.port.now >= (self.port.rules.end_at if terms.tif == "gtx" else self.port.rules.close_at)

    def _next_submission(self) -> Time:
        """Clients page by this time, which they keep to the microsecond, so no two orders share a microsecond."""
        now = self.port.now
        self._last_submitted = max(now - now % MICROSECOND, self._last_submitted + MICROSECOND)
        return self._last_submitted

    # What follows

    def _send(self, command: Command) -> None:
        self.client.request([self.client.own(command)])

    def _hear(self, event: OrderEvent | TradeBroken) -> None:
        if isinstance(event, Fill | TradeBroken):
            self.funds.follow(event)
        self._heard_at = event.time
        self._broker.hear(event)
        self._heard_at = None

    def _fail(self, reason: str) -> None:
        for follower in list(self.followers):
            follower.drop(reason)

    def _changed(self, group: OrderGroup, order: BrokerOrder, change: Change, cause: Fill | TradeBroken | None) -> None:
        if group not in self._tickets:
            return
        ticket, time = self._tickets[group][order], self._heard_at or self.port.now
        self.funds.hold_for(group)
        error = None
        if change == "live":
            self.announce(ticket)
            self._tell("new", ticket, time)
        elif cause is not None:
            event = "trade_bust" if change == "broken" else "fill" if order.is_done else "partial_fill"
            position = str(self.port.position(group.symbol).shares)
            details = {"price": money(cause.price), "qty": str(cause.qty), "position_qty": position}
            self._tell(event, ticket, time, execution_id=str(uuid4()), **details)
        elif change == "ended":
            self._on_the_way.discard(ticket.client_id)
            if ticket.announced:
                self._tell(ticket.status, ticket, time, reason=order.reason or "")
        elif change == "cancel_refused":
            error = refused_by_exchange("cancel", order.reason or "")
            self._tell("order_cancel_rejected", ticket, time, reason=order.reason or "")
        else:
            error = self._finish_replace(ticket, change == "replaced", time)
        if order.is_done and change != "broken":
            self._close(ticket)
        self.answers.changed(group, error)

    def _finish_replace(self, old: Ticket, granted: bool, time: Time) -> AlpacaError | None:
        new, old.successor = old.successor, None
        assert new is not None
        self._on_the_way.discard(new.client_id)
        if not granted:
            self._tell("order_replace_rejected", old, time, reason=old.order.reason or "")
            return refused_by_exchange("replace", old.order.reason or "the order is no longer open")
        was = self._store.by_id(self.key, old.id) or {}
        stamp = self.times.utc(new.submitted)
        self._publish(
            "replaced",
            old,
            was | {"status": "replaced", "replaced_by": new.id, "replaced_at": stamp, "updated_at": stamp},
        )
        tickets = self._tickets[old.group]
        tickets[old.order], new.announced = new, True
        self.open[new.id] = new
        del self.open[old.id]
        if old in (guarded := self._guarded.get((old.group.symbol, old.order.terms.side), {})):
            guarded[new] = guarded.pop(old)
        if new.time_in_force != old.time_in_force:
            new.group.overnight = new.time_in_force == "gtc"
        for leg in tickets.values():
            leg.time_in_force = new.time_in_force
            if leg.parent == old.id:
                leg.parent = new.id
            self._store.save(self.key, leg, leg.view(self.times))
        if new.order.state == "live":
            self._tell("new", new, time)
        return None

    def _close(self, ticket: Ticket) -> None:
        group = ticket.group
        if self.open.pop(ticket.id, None) is None:
            return
        self._guarded.get((group.symbol, ticket.order.terms.side), {}).pop(ticket, None)
        if not group.is_done:
            return
        if any(order.parts for order in group.orders):
            self._traded.append(group)
        else:
            del self._tickets[group]
        if len(self._traded) > self._limits.history:
            del self._tickets[self._traded.popleft()]

    def _tell(self, event: str, ticket: Ticket, time: Time, **details: str) -> None:
        ticket.touch(time)
        self._publish(event, ticket, ticket.view(self.times), **details)

    def _publish(self, event: str, ticket: Ticket, view: Json, **details: str) -> None:
        self._store.save(self.key, ticket, view)
        if view["order_class"] != "simple" and not ticket.parent:
            view["legs"] = [self.view(leg, False) for leg in self._store.legs(ticket.id)] or None
        update = {"event": event, "timestamp": view["updated_at"], "order": view, **details}
        self._record(self.key, update)
        for tell in list(self.followers.values()):
            tell(update)
