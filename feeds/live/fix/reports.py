"""What a FIX client is told about its orders."""

from collections.abc import Mapping
from decimal import Decimal

from ....engine import NewOrder, format_price
from ....engine.reasons import REASONS
from ....engine.units import DOLLAR
from ...tracking import OrderState
from .dialect import SIDES
from .message import ROUTE, Fields, Message
from .tags import Tag

EXECUTION_REPORT, CANCEL_REJECT, BUSINESS_REJECT, TRADE_CANCEL = "8", "9", "j", "UCC"
NEW, PARTIAL_FILL, FILL, CANCELLED, REPLACED, REJECTED, RESTATED = "012458D"
"""ExecType (150), and all but the last also OrdStatus (39)."""
LIQUIDITY = {"added": "A", "removed": "R", "routed": "X", "auction": "C"}
NO_ID = "NONE"

_SIDE_CODES = {side: code for code, side in SIDES.items()}
_ACCOUNTS = Tag.Account, Tag.ClearingFirm, Tag.ClearingAccount
_ECHOED = (
    *_ACCOUNTS, Tag.Symbol, Tag.SymbolSfx, Tag.OrdType, Tag.StopPx, Tag.TimeInForce, Tag.ExpireTime, Tag.ExecInst,
    Tag.MinQty, Tag.MaxFloor, Tag.PegDifference, Tag.DiscretionAmount,
)  # fmt: skip
_STANDARD_VALUES = {Tag.TimeInForce: set("0123456"), Tag.ExecInst: set("RPM6")}
_FIRST_USER_TAG = 5000
_UNSUPPORTED_MESSAGE = 3


def _by_reason(groups: Mapping[str, str]) -> dict[str, str]:
    return {reason: code for code, reasons in groups.items() for reason in reasons.split()}


_LETTERS = _by_reason(
    {
        "D": "duplicate_id",
        "H": "halted",
        "J": "auction_locked too_late",
        "K": "rate_limit",
        "L": "would_lock away_quote",
        "M": "bad_qty",
        "N": "ioc fok market_unfilled auction_unfilled",
        "O": "unknown_order",
        "R": "not_routable",
        "S": "short_sale",
        "U": "user replaced_below_filled",
        "V": "self_trade",
        "W": "would_remove",
        "X": "expired",
        "Y": "unknown_symbol",
        "o": "open_orders",
        "r": "refill",
        "u": "band",
    }
)
_ORDER_REJECT_REASONS = _by_reason(
    {
        "1": "unknown_symbol",
        "2": "exchange_closed after_close",
        "3": "bad_qty rate_limit open_orders",
        "4": "auction_locked auction_over",
        "5": "unknown_order",
        "6": "duplicate_id",
    }
)
_CANCEL_REJECT_REASONS = _by_reason({"0": "auction_locked too_late", "1": "unknown_order"})


class FixOrder:
    """An order with its FIX names. `tags` and `terms` are the latest that the exchange has agreed to."""

    def __init__(self, order_id: str, tags: Message, terms: NewOrder) -> None:
        self.order_id, self.tags, self.terms = order_id, tags, terms
        self.cl_ord_id = tags[Tag.ClOrdID]
        self.tracked = OrderState(terms)
        self.withheld = 0
        """Shares that self-trade prevention `d` took from LeavesQty and not from OrderQty."""
        self.feed_id: str | None = None
        """Its id on PITCH, once a refill has made that differ from its OrderID."""
        self.routed_fills = 0

    @property
    def status(self) -> str:
        """OrdStatus."""
        tracked = self.tracked
        return {"filled": FILL, "cancelled": CANCELLED}.get(tracked.state) or (PARTIAL_FILL if tracked.filled else NEW)

    def shed(self) -> None:
        """Let go of the tags that no report repeats, once the order is finished. Many such orders are remembered."""
        self.tags = Message((tag, self.tags[tag]) for tag in (*_ECHOED, *ROUTE) if tag in self.tags)

    def describe(self) -> Fields:
        """The part of an ExecutionReport that says what the order is and how it stands."""
        tracked = self.tracked
        average = (Decimal(tracked.value) / tracked.filled / DOLLAR).quantize(Decimal("1e-6")) if tracked.filled else 0
        return {
            Tag.OrderID: self.order_id,
            Tag.SecondaryOrderID: self.feed_id,
            Tag.ClOrdID: self.cl_ord_id,
            Tag.OrdStatus: self.status,
            **{tag: self.tags.get(tag) for tag in _ECHOED},
            Tag.Side: _SIDE_CODES[tracked.side],
            Tag.OrderQty: tracked.qty + self.withheld,
            Tag.Price: None if tracked.price is None else format_price(tracked.price),
            Tag.LeavesQty: tracked.leaves,
            Tag.CumQty: tracked.filled,
            Tag.AvgPx: f"{Decimal(average).normalize():f}",
        }


def order_reject(request: Message, reason: str, detail: str = "") -> Fields:
    """What an ExecutionReport says of an order that was never taken."""
    return {
        Tag.OrderID: NO_ID,
        Tag.OrdStatus: REJECTED,
        Tag.OrdRejReason: _ORDER_REJECT_REASONS.get(reason, "0"),
        **{
            tag: request.get(tag)
            for tag in (Tag.ClOrdID, *_ACCOUNTS, Tag.Symbol, Tag.SymbolSfx, Tag.Side, Tag.OrderQty)
        },
        Tag.LeavesQty: 0,
        Tag.CumQty: 0,
        Tag.AvgPx: 0,
        Tag.Text: text(reason, detail),
    }


def cancel_reject(request: Message, order: FixOrder | None, reason: str, detail: str = "") -> Fields:
    """The body of an OrderCancelReject."""
    return {
        Tag.OrderID: order.order_id if order else NO_ID,
        Tag.ClOrdID: request[Tag.ClOrdID],
        Tag.OrigClOrdID: request.get(Tag.OrigClOrdID) or (order.cl_ord_id if order else NO_ID),
        Tag.OrdStatus: order.status if order else REJECTED,
        Tag.Account: (order.tags if order else request).get(Tag.Account),
        Tag.CxlRejResponseTo: 1 if request[Tag.MsgType] == "F" else 2,
        Tag.CxlRejReason: _CANCEL_REJECT_REASONS.get(reason, "2"),
        Tag.Text: text(reason, detail),
    }


def business_reject(request: Message) -> Fields:
    """The answer to a type of message that the gateway does not take."""
    return {
        Tag.RefSeqNum: request[Tag.MsgSeqNum],
        Tag.RefMsgType: request[Tag.MsgType],
        Tag.BusinessRejectReason: _UNSUPPORTED_MESSAGE,
        Tag.Text: "this port takes only orders (35=D, F, G, H); for quotes and halts, serve --pitch or --http",
    }


def text(reason: str, detail: str = "") -> str:
    """`J: auction_locked: the auction book is locked`: Cboe's letter, the event's code, and what it means."""
    return f"{_LETTERS.get(reason, 'A')}: {reason}: {detail or REASONS[reason].meaning}"


def standard_only(fields: Fields) -> Fields:
    """Less the tags and values that FIX 4.2's own dictionary lacks."""
    return {
        tag: value
        for tag, value in fields.items()
        if tag < _FIRST_USER_TAG and (tag not in _STANDARD_VALUES or value in _STANDARD_VALUES[tag])
    }
