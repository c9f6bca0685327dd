"""An order as Alpaca's clients see it. A replace makes a new ticket for the same order of the broker's."""

from uuid import uuid4

from ....engine.units import PERCENT, Time
from ...broker import BrokerOrder, OrderGroup
from .errors import AlpacaError, Json, refused_by_exchange
from .order_requests import OrderRequest, OrderType
from .values import DayTimes, money, named_id, ratio

_ENDED_AT = {"filled": "filled_at", "canceled": "canceled_at", "expired": "expired_at", "rejected": "failed_at"}
_HALTED = 'market order rejected due to trading halt on symbol: "{}", please place a limit order instead'
_STAMPS = (*_ENDED_AT.values(), "replaced_at")


class Ticket:
    """`parent` is the id of the order that this one is a leg of."""

    def __init__(self, group: OrderGroup, order: BrokerOrder, request: OrderRequest, submitted: Time) -> None:
        self.group, self.order, self.request = group, order, request
        self.id, self.client_id = order.id, str(uuid4())
        self.time_in_force = request.time_in_force
        self.submitted = self.updated = submitted
        self.parent: str | None = None
        self.replaces: str | None = None
        self.announced = False
        """Whether its owner has been told of it. One that is refused before then leaves no trace."""
        self.successor: Ticket | None = None
        """The ticket of a replace that is on its way."""
        self._ended: Time | None = None

    @property
    def type(self) -> OrderType:
        """An exit's type follows from its terms."""
        if self.order.role == "entry" or self.order.terms.trails:
            return self.request.type
        return "limit" if self.order.role == "take_profit" else "stop_limit" if self.order.terms.price else "stop"

    @property
    def status(self) -> str:
        """Alpaca's word for the order's state."""
        order, group = self.order, self.group
        if order.state == "cancelled":
            return "expired" if order.reason == "expired" else "canceled"
        if order.state == "filled":
            return "filled" if order.filled == order.qty else "canceled"  # The rest was in a broken trade.
        if order.state == "rejected":
            return "rejected"
        if group.cancelling:
            return "pending_cancel"
        if self.successor:
            return "pending_replace"
        if order.state == "held":
            return "held" if self.parent else "accepted"
        return "pending_new" if order.state == "sent" else "partially_filled" if order.parts else "new"

    def refusal(self) -> AlpacaError:
        """Why the order was rejected."""
        if self.order.reason == "halted" and self.type == "market":
            return AlpacaError("unprocessable", _HALTED.format(self.group.symbol))
        return refused_by_exchange("order", self.order.reason or "")

    def touch(self, time: Time) -> None:
        """Note that it has changed."""
        self.updated = max(time, self.updated)
        if self.order.is_done and self._ended is None:
            self._ended = self.updated

    def view(self, times: DayTimes) -> Json:
        """The order, without its legs."""
        order, terms, status, kind = self.order, self.order.terms, self.status, self.type
        filled, submitted = order.filled, times.utc(self.submitted)
        prices = {
            "limit_price": terms.price if kind.endswith("limit") else None,
            "stop_price": order.stop_price,
            "trail_price": terms.trail,
            "hwm": order.best,
        }
        view = {
            "id": self.id, "client_order_id": self.client_id, "created_at": submitted, "submitted_at": submitted,
            "updated_at": times.utc(self.updated), **dict.fromkeys(_STAMPS), "replaced_by": None,
            "replaces": self.replaces, "asset_id": named_id("asset", terms.symbol), "symbol": terms.symbol,
            "asset_class": "us_equity", "notional": None, "qty": str(order.qty), "filled_qty": str(filled),
            "filled_avg_price": money(order.value, filled) if filled else None,
            "order_class": self.request.order_class or "simple", "order_type": kind, "type": kind, "side": terms.side,
            "position_intent": None if self.parent else self.request.position_intent,
            "time_in_force": self.time_in_force, "status": status, "extended_hours": terms.tif == "gtx", "legs": None,
            "trail_percent": ratio(terms.trail_percent, PERCENT) if terms.trail_percent else None,
            **{name: price and money(price) for name, price in prices.items()},
        }  # fmt: skip
        if self._ended is not None:
            view[_ENDED_AT[status]] = times.utc(self._ended)
        return view
