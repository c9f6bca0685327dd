"""One FIX session's requests: orders, cancels, replaces and status requests, each read when its turn comes."""

import re
from collections.abc import Callable
from functools import partial
from string import ascii_letters, digits
from typing import Literal, NamedTuple

from msgspec import Struct, structs

from ....engine import (
    Accepted,
    Cancel,
    Cancelled,
    CancelRejected,
    Command,
    NewOrder,
    OrderEvent,
    Rejected,
    Replaced,
    TradeBroken,
)
from ...errors import BadInput
from ...port import Port
from ..access import COMP_ID
from ..client import Client, Work
from ..limits import Limits, RateLimiter
from ..order_ids import OrderIds
from .dialect import SIDES, Refused, amended, difference, read_order, simulated_time
from .message import Fault, Malformed, Message
from .orders import FixOrders
from .reports import (
    BUSINESS_REJECT,
    CANCEL_REJECT,
    NO_ID,
    REJECTED,
    FixOrder,
    business_reject,
    cancel_reject,
    order_reject,
)
from .session import FixSession
from .tags import Tag

CancelOnDisconnect = Literal["none", "continuous", "all"]

_CL_ORD_ID = re.compile(r"[!-+\--:<-{}~]{1,20}")
_FIX_42_TYPES = frozenset(digits + ascii_letters[:13] + ascii_letters[26:]) - set("IOU")
_STATUS = 3  # ExecTransType (20)


class FixSettings(Struct, frozen=True):
    """`cboe_tags` says whether reports carry what only Cboe's dictionary has; None leaves that to each Logon.

    `strict` holds every message to the standard. With an `own_comp_id`, a Logon must name it as its TargetCompID.
    """

    cancel_on_disconnect: CancelOnDisconnect = "none"
    cboe_tags: bool | None = None
    strict: bool = False
    own_comp_id: str | None = None

    def __post_init__(self) -> None:
        if self.own_comp_id is not None and not COMP_ID.fullmatch(self.own_comp_id):
            raise BadInput(
                f"--own-comp-id {self.own_comp_id[:70]!r}: a comp ID is 1 to 64 ASCII characters, with no slash"
            )


class _PendingRequest(NamedTuple):
    """The request that is with the exchange now, and the order as it will be if the request is granted."""

    request: Message
    wanted: FixOrder


class FixRequests:
    """A request may name an order by the ClOrdID of one that is still waiting, so none is read before its turn."""

    def __init__(self, port: Port, logon: Message, limits: Limits, settings: FixSettings, ids: OrderIds) -> None:
        self.name = f"fix:{logon[Tag.SenderCompID]}"
        self.session = FixSession(logon, limits.resend_bytes)
        self.rate = RateLimiter(limits)
        self._limits, self._settings, self._ids = limits, settings, ids
        self._log_out: Callable[[str], None] = lambda reason: None
        self._client = Client(port, self.name, self._hear, lambda reason: self._log_out(reason))
        self._port = self._client.port
        self._orders = FixOrders(self._port, self.session, ids, limits.history)
        self._pending: _PendingRequest | None = None
        self._refused = False

    def connected(self, logon: Message, log_out: Callable[[str], None]) -> None:
        """A client that is set up for Cboe itself gives TargetSubID TEST or PROD, and has Cboe's dictionary."""
        wanted = self._settings.cboe_tags
        self._orders.cboe_tags = logon.get(Tag.TargetSubID) in ("TEST", "PROD") if wanted is None else wanted
        self._log_out = log_out

    def disconnected(self) -> None:
        """Cancel orders, if that is the setting. The reports wait for a resend."""
        if self._settings.cancel_on_disconnect != "none":
            self._client.request(self._cancel_on_disconnect())

    def take(self, request: Message) -> None:
        """Queue an application message. Raises `Malformed`."""
        kind = request[Tag.MsgType]
        if kind not in _FIX_42_TYPES and not kind.startswith("U"):
            raise Malformed(Tag.MsgType, Fault.MSG_TYPE, "is not a type of FIX 4.2 message")
        if Tag.TransactTime in request:
            self._client.note_stamp(simulated_time(request, Tag.TransactTime, self._port.date) or 0)
        self._queue(self._answer(request, self.rate.allows()))

    def after_requests(self, function: Callable[[], None]) -> None:
        """Call a function once the requests taken so far are answered."""

        def work() -> Work:
            function()
            yield from ()

        if self._client.waiting:
            self._queue(work())
        else:
            function()

    def _queue(self, work: Work) -> None:
        self._client.request(work)
        if self._client.waiting > self._limits.waiting:
            self._log_out(f"more than {self._limits.waiting:,} messages are waiting for the exchange")

    def _answer(self, request: Message, within_rate: bool) -> Work:
        kind = request[Tag.MsgType]
        if (handler := _REQUESTS.get(kind)) is None:
            self.session.send(BUSINESS_REJECT, business_reject(request), request)
            return
        try:
            _check_request(request)
            if not within_rate:
                raise Refused("rate_limit", self.rate.refusal)
            seen = request.flag(Tag.PossResend) and self._orders.find(Tag.ClOrdID, request[Tag.ClOrdID])
            if not seen:
                yield from handler(self, request)
            elif not self._settings.strict:  # The standard has it ignored.
                self._status(request)
        except Malformed as error:
            self.session.reject(request, error)
        except Refused as error:
            self._refuse(request, error.reason, str(error))
        finally:
            self._pending = None

    def _new_order(self, request: Message) -> Work:
        orders, id = self._orders, self._new_name(request)
        if len(orders.live) >= self._limits.open_orders:
            raise Refused("open_orders", f"more than {self._limits.open_orders:,} open orders")
        if id in orders.live:  # An order that has since been replaced began under this ClOrdID.
            id = f"{id};{self._ids.next_unseen()}"
        order = FixOrder(NO_ID, request, read_order(request, id, self._port))
        command = self._ask(request, order, order.terms)
        assert isinstance(command, NewOrder)
        order.order_id = self._ids.announce(command, partial(orders.refilled, order))
        yield command

    def _cancel(self, request: Message) -> Work:
        order = self._live_target(request)
        yield self._ask(request, order, Cancel(0, order.terms.id, order.terms.symbol))

    def _replace(self, request: Message) -> Work:
        order, or_cancel = self._live_target(request), request.flag(Tag.CancelOrigOnReject)
        self._refused = False
        try:
            same_name = request[Tag.ClOrdID] == order.cl_ord_id
            if not same_name:
                self._new_name(request)
            tags = amended(order.tags, request, self._waits_in_the_lock(order))
            wanted = FixOrder(order.order_id, tags, read_order(tags, order.terms.id, self._port))
            # A self-trade decrement may have changed the size since the client last gave it.
            qty = wanted.terms.qty - order.withheld if Tag.OrderQty in request else order.tracked.qty
            qty = max(qty, min(wanted.terms.qty, 0))
            if same_name and not (qty < order.tracked.qty and _only_size_differs(order.terms, wanted.terms)):
                raise Refused("duplicate_id", "only a cut in size may keep the order's ClOrdID")
            yield self._ask(request, wanted, difference(order.terms, wanted.terms, qty))
        except Refused as error:
            self._refuse(request, error.reason, str(error))
        if self._refused and or_cancel:
            self._pending = None
            yield self._client.own(Cancel(0, order.terms.id, order.terms.symbol))

    def _waits_in_the_lock(self, order: FixOrder) -> bool:
        """SR-BatsBZX-2016-81, note 22: such an RHO order is not yet active, so a replace may change any term."""
        listed_here = self._port.securities[order.terms.symbol].listing == "BZX"
        return order.terms.tif == "rho" and self._port.phase == "open_lock" and listed_here

    def _status(self, request: Message) -> Work:
        order = self._orders.find(Tag.ClOrdID, request[Tag.ClOrdID])
        fields = order.describe() if order else order_reject(request, "unknown_order")
        fields = {**fields, Tag.ExecTransType: _STATUS, Tag.ExecID: 0}
        self._orders.report(order.status if order else REJECTED, self._port.now, fields, request)
        return ()

    def _cancel_on_disconnect(self) -> Work:
        spared = ("open", "close") if self._settings.cancel_on_disconnect == "continuous" else ()
        for id, order in list(self._orders.live.items()):
            if id in self._orders.live and order.tracked.tif not in spared:
                yield self._client.own(Cancel(0, id, order.terms.symbol))

    def _new_name(self, request: Message) -> str:
        cl_ord_id = request[Tag.ClOrdID]
        if not _CL_ORD_ID.fullmatch(cl_ord_id):
            raise Refused("bad_id", "a ClOrdID is at most 20 ASCII characters, with no space, comma, semicolon or pipe")
        if self._orders.is_live(cl_ord_id):
            raise Refused("duplicate_id")
        return cl_ord_id

    def _target(self, request: Message) -> FixOrder | None:
        if Tag.OrigClOrdID not in request and Tag.OrderID in request:
            return self._orders.find(Tag.OrderID, request[Tag.OrderID])
        return self._orders.find(Tag.ClOrdID, request[Tag.OrigClOrdID])

    def _live_target(self, request: Message) -> FixOrder:
        if (order := self._target(request)) is None:
            raise Refused("unknown_order")
        if not order.tracked.leaves:
            raise Refused("too_late", f"the order is {order.tracked.state}")
        return order

    def _ask(self, request: Message, wanted: FixOrder, command: Command) -> Command:
        try:
            command = self._client.own(command)
        except ValueError as error:
            raise Refused("unsupported", str(error)) from None
        self._pending = _PendingRequest(request, wanted)
        return command

    def _refuse(self, request: Message, reason: str, detail: str = "") -> None:
        self._refused = True
        if request[Tag.MsgType] in "FG":
            self.session.send(CANCEL_REJECT, cancel_reject(request, self._target(request), reason, detail), request)
        else:
            self._orders.report(REJECTED, self._port.now, order_reject(request, reason, detail), request)

    def _hear(self, event: OrderEvent | TradeBroken) -> None:
        orders, pending = self._orders, self._pending
        if isinstance(event, TradeBroken):
            orders.break_trade(event)
        elif pending is not None and _is_an_answer(event):
            if isinstance(event, Accepted):
                orders.open(pending.wanted, event)
            elif isinstance(event, Rejected | CancelRejected):
                self._refuse(pending.request, event.reason)
            else:
                order = orders.live[event.id]
                if isinstance(event, Replaced):
                    order.tags, order.terms = pending.wanted.tags, pending.wanted.terms
                orders.follow(order, event, pending.request)
        elif event.id in orders.live:
            orders.follow(orders.live[event.id], event, None)


_REQUESTS: dict[str, Callable[[FixRequests, Message], Work]] = {
    "D": FixRequests._new_order,
    "F": FixRequests._cancel,
    "G": FixRequests._replace,
    "H": FixRequests._status,
}


def _check_request(request: Message) -> None:
    """Check the fields that even a refusal repeats."""
    request.need(Tag.ClOrdID)
    if request[Tag.MsgType] in "DH":
        request.need(Tag.Symbol, Tag.Side)
    elif Tag.OrderID not in request:
        request.need(Tag.OrigClOrdID)
    if request.get(Tag.Side, "1") not in SIDES:
        raise Malformed(Tag.Side, Fault.BAD_VALUE, f"is not one of {' '.join(SIDES)}")
    if Tag.OrderQty in request:
        request.number(Tag.OrderQty)


def _only_size_differs(old: NewOrder, new: NewOrder) -> bool:
    return structs.replace(new, qty=old.qty) == old


def _is_an_answer(event: OrderEvent) -> bool:
    if isinstance(event, Cancelled):
        return event.reason in ("user", "replaced_below_filled")
    return isinstance(event, Accepted | Rejected | Replaced | CancelRejected)
