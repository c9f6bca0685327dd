"""Rule 11.17: clearly erroneous executions."""

from ..commands import Review
from ..events import ReviewRefused, Trade, TradeBroken
from ..rulebook import tiered
from ..state.exchange import Floor
from ..state.symbol import Market
from ..units import WHOLE, Price


def review(floor: Floor, command: Review) -> Market | None:
    """Break an order's latest trade, or say why it stands."""
    found = floor.last_trades[command.owner].get(command.id)
    if found is None:
        floor.out.append(ReviewRefused(floor.now, command.symbol, command.id, command.owner, "no_trade"))
        return None
    trade, last_sale = found.trade, found.last_sale
    if reason := _why_it_stands(floor, trade, last_sale):
        floor.out.append(ReviewRefused(floor.now, trade.symbol, command.id, command.owner, reason))
        return None
    floor.broken.add((trade.symbol, trade.match))
    market = floor.markets[trade.symbol]
    if trade.match == market.matches:
        market.last_trade = None
        if market.last_sale == trade.price:
            market.last_sale = last_sale
    floor.out.append(
        TradeBroken(
            floor.now, trade.symbol, trade.price, trade.qty, trade.buy_id, trade.sell_id, trade.match, trade.buy_owner,
            trade.sell_owner, trade.buy_fee, trade.sell_fee, last_sale,
        )
    )  # fmt: skip
    market.unsettled = True
    return market


def _why_it_stands(floor: Floor, trade: Trade, last_sale: Price) -> str | None:
    rules = floor.rules
    if (trade.symbol, trade.match) in floor.broken:
        return "no_trade"
    if trade.kind == "halt":
        return "halt_auction"
    if not (rules.open_at <= trade.time < rules.close_at or trade.kind in ("close", "volatility_close")):
        return "outside_regular_hours"
    if abs(trade.price - last_sale) * WHOLE < last_sale * tiered(rules.clearly_erroneous, last_sale):
        return "within_guidelines"
    return None
