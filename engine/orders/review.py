"""Rule 11.17: clearly erroneous executions."""

from itertools import islice

from ..commands import Bust, Review
from ..events import ReviewRefused, TradeBroken
from ..rulebook import Rulebook, tiered
from ..state.exchange import ExchangeState
from ..state.reviewable import ReviewableTrade
from ..state.symbol import SymbolState
from ..units import WHOLE, Price, Time


def review(exchange: ExchangeState, command: Review) -> SymbolState | None:
    """Break an order's latest trade, or say why it stands."""
    found = _latest_trade(exchange, command.owner, command.id)
    if found is None:
        exchange.events.append(ReviewRefused(exchange.now, command.symbol, command.id, command.owner, "no_trade"))
        return None
    trade = found.trade
    symbol = exchange.symbols[trade.symbol]
    last_sale = symbol.sales.sale_before(found)
    if reason := "no_trade" if found.broken else _why_it_stands(exchange.rules, found, last_sale):
        exchange.events.append(ReviewRefused(exchange.now, trade.symbol, command.id, command.owner, reason))
        return None
    return _break(exchange, found)


def bust(exchange: ExchangeState, command: Bust) -> SymbolState | None:
    """Break a trade unasked, as an officer of the exchange may on their own motion. No guideline is applied."""
    found = (
        _latest_of_feed(exchange, command) if command.id is None else _latest_of_order(exchange, command, command.id)
    )
    if found is None or found.broken:
        exchange.events.append(ReviewRefused(exchange.now, command.symbol, command.id or "", command.owner, "no_trade"))
        return None
    return _break(exchange, found)


def _latest_trade(exchange: ExchangeState, owner: str, id: str) -> ReviewableTrade | None:
    if owner not in exchange.last_trades:
        return None
    stores = (symbol.sales.stored for symbol in exchange.symbols.values() if symbol.sales.stored)
    stored = (kept for store in stores for kept in islice(store.of_order(owner, id), 1))
    return exchange.last_trades[owner].get(id) or max(stored, key=_recency, default=None)


def _latest_of_order(exchange: ExchangeState, command: Bust, id: str) -> ReviewableTrade | None:
    found = {
        owner: kept
        for owner in exchange.last_trades
        if (kept := _latest_trade(exchange, owner, id)) and command.symbol in (None, kept.trade.symbol)
    }
    if command.feed is None and command.owner in found:
        return found[command.owner]
    meant = (kept for owner, kept in found.items() if exchange.is_meant(owner, command.feed))
    return max(meant, key=_recency, default=None)


def _latest_of_feed(exchange: ExchangeState, command: Bust) -> ReviewableTrade | None:
    def is_wanted(kept: ReviewableTrade) -> bool:
        owners = kept.trade.buy_owner, kept.trade.sell_owner
        return not kept.broken and any(exchange.is_meant(owner, command.feed) for owner in owners)

    symbols = (symbol for symbol in exchange.symbols.values() if command.symbol in (None, symbol.name))
    latest = (kept for symbol in symbols for kept in islice(filter(is_wanted, symbol.sales.newest_first()), 1))
    return max(latest, key=_recency, default=None)


def _recency(kept: ReviewableTrade) -> tuple[Time, str, int]:
    return kept.trade.time, kept.trade.symbol, kept.trade.match


def _break(exchange: ExchangeState, found: ReviewableTrade) -> SymbolState:
    trade = found.trade
    symbol = exchange.symbols[trade.symbol]
    last_sale = symbol.sales.sale_before(found)
    symbol.sales.void(found)
    exchange.events.append(
        TradeBroken(
            time=exchange.now,
            symbol=trade.symbol,
            price=trade.price,
            qty=trade.qty,
            buy_id=trade.buy_id,
            sell_id=trade.sell_id,
            match=trade.match,
            buy_owner=trade.buy_owner,
            sell_owner=trade.sell_owner,
            buy_fee=trade.buy_fee,
            sell_fee=trade.sell_fee,
            last_sale=last_sale,
        )
    )
    symbol.changed = True
    return symbol


def _why_it_stands(rules: Rulebook, kept: ReviewableTrade, last_sale: Price) -> str | None:
    trade, (lower, upper) = kept.trade, kept.bands
    if trade.kind == "halt":
        return "halt_auction"
    if not (rules.open_at <= trade.time < rules.close_at or trade.kind in ("close", "volatility_close")):
        return "outside_regular_hours"
    if not rules.review_inside_bands and lower is not None and upper is not None and lower <= trade.price <= upper:
        return "inside_bands"
    if abs(trade.price - last_sale) * WHOLE < last_sale * tiered(rules.clearly_erroneous, last_sale):
        return "within_guidelines"
    return None
