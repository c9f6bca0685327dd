"""Outages: an owner that cannot reach the exchange has its requests refused, and may have its orders cancelled."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from ..commands import Cancel, NewOrder, Outage, Replace, Review
from ..events import CancelRejected, LinkStatus, Rejected, ReviewRefused
from ..state.day import TimerTurn
from ..state.exchange import ExchangeState
from ..state.symbol import SymbolState
from .validation import is_locked


def begin(exchange: ExchangeState, outage: Outage, after_each: Callable[[SymbolState], None]) -> None:
    """Take a link down. Cancel on disconnect spares what its owner could not cancel either: a locked auction order."""
    exchange.outages.append(outage.feed)
    exchange.events.append(LinkStatus(exchange.now, outage.feed, up=False))
    exchange.set_timer(exchange.now + outage.lasts, TimerTurn.EXPIRY, None, partial(_end, exchange, outage.feed))
    if outage.cancel_on_disconnect:
        touched: dict[SymbolState, None] = {}
        for order in [order for order in exchange.orders.values() if exchange.is_meant(order.owner, outage.feed)]:
            if not is_locked(symbol := exchange.symbols[order.symbol], order):
                symbol.cancel(order, "disconnected")
                touched[symbol] = None
        for symbol in touched:  # Only now, so that no order trades while it waits its turn to be cancelled.
            after_each(symbol)


def _end(exchange: ExchangeState, feed: str | None) -> None:
    exchange.outages.remove(feed)
    if not (None in exchange.outages if feed is None else is_cut_off(exchange, feed)):
        exchange.events.append(LinkStatus(exchange.now, feed, up=True))


def is_cut_off(exchange: ExchangeState, owner: str) -> bool:
    """Whether an owner's link is down."""
    return any(exchange.is_meant(owner, feed) for feed in exchange.outages)


def refuses(exchange: ExchangeState, request: NewOrder | Cancel | Replace | Review) -> bool:
    """Refuse a request if its sender's link is down, and say whether it was."""
    if not is_cut_off(exchange, request.owner):
        return False
    now, id, owner = exchange.now, request.id, request.owner
    if isinstance(request, NewOrder):
        exchange.events.append(Rejected(now, request.symbol, id, owner, "link_down"))
        return True
    order = exchange.orders.get(id)
    symbol = order.symbol if order is not None and order.owner == owner else request.symbol
    if isinstance(request, Review):
        exchange.events.append(ReviewRefused(now, symbol, id, owner, "link_down"))
    else:
        kind: Literal["cancel", "replace"] = "cancel" if isinstance(request, Cancel) else "replace"
        exchange.events.append(CancelRejected(now, symbol, id, owner, "link_down", kind))
    return True
