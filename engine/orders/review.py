"""Rule 11.17: clearly erroneous executions."""

from ..commands import Review
from ..events import ReviewRefused, Trade, TradeBroken
from ..rulebook import Rulebook, tiered
from ..state.exchange import ExchangeState
from ..state.symbol import SymbolState
from ..units import WHOLE, Price


def review(exchange: ExchangeState, command: Review) -> SymbolState | None:
    """Break an order's latest trade, or say why it stands."""
    found = exchange.last_trades[command.owner].get(command.id)
    if found is None:
        exchange.events.append(ReviewRefused(exchange.now, command.symbol, command.id, command.owner, "no_trade"))
        return None
    trade = found.trade
    symbol = exchange.symbols[trade.symbol]
    last_sale = symbol.sales.sale_before(found)
    if reason := "no_trade" if found.broken else _why_it_stands(exchange.rules, trade, last_sale):
        exchange.events.append(ReviewRefused(exchange.now, trade.symbol, command.id, command.owner, reason))
        return None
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


def _why_it_stands(rules: Rulebook, trade: Trade, last_sale: Price) -> str | None:
    if trade.kind == "halt":
        return "halt_auction"
    if not (rules.open_at <= trade.time < rules.close_at or trade.kind in ("close", "volatility_close")):
        return "outside_regular_hours"
    if abs(trade.price - last_sale) * WHOLE < last_sale * tiered(rules.clearly_erroneous, last_sale):
        return "within_guidelines"
    return None
