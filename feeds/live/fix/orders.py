"""One FIX session's orders: their events, as execution reports."""

from collections import OrderedDict
from typing import NamedTuple

from ....engine import Accepted, Cancelled, OrderEvent, Replaced, Repriced, TradeBroken, Triggered, format_price
from ....engine.units import Time
from ...port import Port
from ...tracking import Fill
from ..limits import remember
from ..order_ids import OrderIds, execution_id, routed_execution_id
from .dialect import transact_time
from .fees import access_fee, fee_code
from .message import Fields, Message
from .reports import (
    CANCELLED,
    EXECUTION_REPORT,
    FILL,
    LIQUIDITY,
    NEW,
    PARTIAL_FILL,
    REPLACED,
    RESTATED,
    TRADE_CANCEL,
    FixOrder,
    standard_only,
    text,
)
from .session import FixSession
from .tags import Tag

_REPRICED, _EXCHANGE_OPTION, _PARTIAL_DECLINE = 3, 4, 5  # ExecRestatementReason (378)
_CANCELS_AN_EXECUTION = 1  # ExecTransType (20)
_TRADE_CANCEL_TAGS = (
    Tag.ExecTransType, Tag.ExecID, Tag.ExecRefID, Tag.OrderID, Tag.ClOrdID, Tag.Symbol, Tag.SymbolSfx, Tag.Side,
    Tag.LastShares, Tag.LastPx, Tag.OrigTime, Tag.TransactTime, Tag.ClearingFirm, Tag.ClearingAccount, Tag.FeeCode,
)  # fmt: skip


class _Execution(NamedTuple):
    exec_id: str
    order: FixOrder
    time: Time
    fee_code: str


class FixOrders:
    """Knows the live orders by each of their names, and the latest finished ones by their last."""

    def __init__(self, port: Port, session: FixSession, ids: OrderIds, history: int) -> None:
        self.cboe_tags = False
        self.live: dict[str, FixOrder] = {}  # By the id at the exchange.
        self._port, self._session, self._ids, self._history = port, session, ids, history
        self._symbol_numbers = {symbol: number for number, symbol in enumerate(port.securities)}
        self._named: dict[tuple[Tag, str], FixOrder] = {}
        self._finished: OrderedDict[tuple[Tag, str], FixOrder] = OrderedDict()
        # Only an order's latest trade can be reviewed, but that order may be the other party's.
        self._executions: OrderedDict[tuple[str | None, int | None, str], _Execution] = OrderedDict()

    def find(self, tag: Tag, name: str) -> FixOrder | None:
        """An order by its ClOrdID or its OrderID."""
        return self._named.get((tag, name)) or self._finished.get((tag, name))

    def is_live(self, cl_ord_id: str) -> bool:
        """Whether a live order has this ClOrdID."""
        return (Tag.ClOrdID, cl_ord_id) in self._named

    def open(self, order: FixOrder, accepted: Accepted) -> None:
        """Acknowledge an order."""
        order.tracked.apply(accepted)
        self.live[order.terms.id] = order
        self._named |= dict.fromkeys(_names(order), order)
        self.report(NEW, accepted.time, order.describe(), order.tags)

    def follow(self, order: FixOrder, event: OrderEvent, request: Message | None) -> None:
        """Report an event of a live order. If it grants a cancel or a replace, that is the `request`."""
        order.tracked.apply(event)
        renamed: Fields = {}
        if request is not None:
            renamed = {Tag.OrigClOrdID: order.cl_ord_id}
            del self._named[Tag.ClOrdID, order.cl_ord_id]
            if not order.tracked.leaves:
                remember(self._finished, (Tag.ClOrdID, order.cl_ord_id), order, 3 * self._history)
            order.cl_ord_id = request[Tag.ClOrdID]
            if order.tracked.leaves:
                self._named[Tag.ClOrdID, order.cl_ord_id] = order
        if news := self._news(order, event):
            self.report(news[0], event.time, {**order.describe(), **renamed, **news[1]}, order.tags)
        if not order.tracked.leaves:
            del self.live[order.terms.id]
            order.shed()
            for name in _names(order):
                if self._named.get(name) is order:
                    del self._named[name]
                remember(self._finished, name, order, 3 * self._history)

    def refilled(self, order: FixOrder, time: Time, feed_id: str) -> None:
        """Tell the client the id under which PITCH shows the shares that have come from an order's reserve."""
        order.feed_id = feed_id
        if order.tracked.state == "live":
            why = {Tag.Text: text("refill", "the reserve has refilled the displayed size")}
            fields = {**order.describe(), Tag.ExecRestatementReason: _EXCHANGE_OPTION, **why}
            self.report(RESTATED, time, fields, order.tags)

    def break_trade(self, event: TradeBroken) -> None:
        """Cancel this session's side of a trade, or both sides. The shares do not return to the order."""
        for side, owner in (("buy", event.buy_owner), ("sell", event.sell_owner)):
            if not owner:
                continue
            if (execution := self._executions.pop((event.symbol, event.match, side), None)) is None:
                self._port.log.warning("a broken trade is too old to report", client=owner, match=event.match)
                continue
            order = execution.order
            order.tracked.take_back(event)
            fields: Fields = {
                **order.describe(),
                Tag.ExecTransType: _CANCELS_AN_EXECUTION,
                Tag.ExecRefID: execution.exec_id,
                Tag.LastShares: event.qty,
                Tag.LastPx: format_price(event.price),
                Tag.Text: "the trade is broken as clearly erroneous",
            }
            if self.cboe_tags:
                traded_at = transact_time(execution.time, self._port.date)
                fields = {
                    **self._heading(event.time),
                    **fields,
                    Tag.OrigTime: traded_at,
                    Tag.FeeCode: execution.fee_code,
                }
                self._session.send(TRADE_CANCEL, {tag: fields[tag] for tag in _TRADE_CANCEL_TAGS}, order.tags)
            else:
                self.report(order.status, event.time, fields, order.tags)

    def report(self, exec_type: str, time: Time, fields: Fields, request: Message) -> None:
        """Send an ExecutionReport to whoever made a request."""
        fields = {Tag.ExecType: exec_type, **self._heading(time), **fields}
        self._session.send(EXECUTION_REPORT, fields if self.cboe_tags else standard_only(fields), request)

    def _heading(self, time: Time) -> Fields:
        return {
            Tag.ExecID: "N" + self._ids.next_unseen()[1:],
            Tag.ExecTransType: 0,
            Tag.TransactTime: transact_time(time, self._port.date),
            Tag.LastShares: 0,
            Tag.LastPx: 0,
        }

    def _news(self, order: FixOrder, event: OrderEvent) -> tuple[str, Fields] | None:
        """An event's ExecType and its own fields. An order's comings and goings between venues are not reported."""
        match event:
            case Fill():
                return PARTIAL_FILL if order.tracked.leaves else FILL, self._fill(order, event)
            case Replaced():
                return REPLACED, {Tag.OrdStatus: PARTIAL_FILL if order.tracked.filled else REPLACED}
            case Cancelled(leaves=0):
                return CANCELLED, {Tag.Text: text(event.reason)}
            case Cancelled():
                if order.tags.get(Tag.PreventMatch, "").startswith("d"):
                    order.withheld += event.qty
                return RESTATED, {Tag.ExecRestatementReason: _PARTIAL_DECLINE, Tag.Text: text(event.reason)}
            case Repriced():
                working, shown = format_price(event.price), event.display_price and format_price(event.display_price)
                where = f"ranked at {working}, " + (f"displayed at {shown}" if shown else "not displayed")
                return RESTATED, {
                    Tag.ExecRestatementReason: _REPRICED,
                    Tag.WorkingPrice: working,
                    Tag.InitialDisplayPrice: shown,
                    Tag.Text: text(event.reason, where),
                }
            case Triggered():
                woken = text("triggered", f"a trade at {format_price(event.price)} reached the stop price")
                return RESTATED, {Tag.ExecRestatementReason: _EXCHANGE_OPTION, Tag.Text: woken}
        return None

    def _fill(self, order: FixOrder, fill: Fill) -> Fields:
        code = fee_code(fill, order.terms, self._port.securities[order.terms.symbol], self._port.rules)
        del order.tracked.fills[: -self._history]  # The break of an older one could not be reported.
        if fill.match is None:
            order.routed_fills += 1
            exec_id = routed_execution_id(order.order_id, order.routed_fills)
        else:
            on_pitch = execution_id(self._symbol_numbers[order.terms.symbol], fill.match, fill.liquidity == "auction")
            exec_id = on_pitch + fill.side[0].upper()
            key = fill.symbol, fill.match, fill.side
            remember(self._executions, key, _Execution(exec_id, order, fill.time, code), self._history)
        return {
            Tag.ExecID: exec_id,
            Tag.LastShares: fill.qty,
            Tag.LastPx: format_price(fill.price),
            Tag.NoContraBrokers: 1,
            Tag.ContraBroker: "BATS" if fill.venue == "BZX" else fill.venue,
            Tag.TradeLiquidityIndicator: LIQUIDITY[fill.liquidity],
            Tag.AccessFee: access_fee(fill),
            Tag.FeeCode: code,
        }


def _names(order: FixOrder) -> list[tuple[Tag, str]]:
    return [(Tag.ClOrdID, order.cl_ord_id), (Tag.OrderID, order.order_id)]
