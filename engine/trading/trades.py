"""A trade's fees, its report, and what it does to the last sale and to stop orders."""

from ..events import Auction, Liquidity, Trade
from ..state.order import LiveOrder
from ..state.sales import Reviewable
from ..state.symbol import SymbolState
from ..units import Price


def report_trade(
    symbol: SymbolState,
    buy: LiveOrder,
    sell: LiveOrder,
    price: Price,
    qty: int,
    kind: Auction | None,
    taker: bool = False,
) -> None:
    """Publish a trade. With no auction `kind` it is continuous, and `taker` says whether the buyer took."""
    day, rules, sales = symbol.day, symbol.rules, symbol.sales
    sales.matches += 1
    bought: Liquidity
    sold: Liquidity
    if kind is not None:
        bought = sold = "auction"
        buy_fee = sell_fee = rules.fee_auction
    elif taker:
        bought, sold = "removed", "added"
        buy_fee, sell_fee = rules.fee_removed, rules.fee_added
    else:
        bought, sold = "added", "removed"
        buy_fee, sell_fee = rules.fee_added, rules.fee_removed
    # The arguments are positional because keywords are slower, and this runs for every trade.
    trade = Trade(
        day.now, symbol.name, price, qty, buy.id, sell.id, kind or "continuous", sales.matches, buy.owner, sell.owner,
        bought, sold, buy_fee * qty, sell_fee * qty,
    )  # fmt: skip
    day.events.append(trade)
    reviewable = Reviewable(trade, sales.last_sale)
    if buy.owner not in day.background:
        day.last_trades[buy.owner][buy.id] = reviewable
    if sell.owner not in day.background:
        day.last_trades[sell.owner][sell.id] = reviewable
    if day.regular:
        sales.last_trade = day.now, price
        if kind is None:
            record_sale(symbol, price, qty)


def record_sale(symbol: SymbolState, price: Price, qty: int, crossing: bool = False) -> None:
    """Note a regular-hours trade on any venue: a round lot is the last sale, and wakes stop orders.

    A trade during a halt wakes none, unless it is part of the re-opening.
    """
    if qty >= symbol.rules.round_lot:
        symbol.sales.last_sale = price
        if (
            symbol.stops.count
            and symbol.day.regular
            and (crossing or symbol.lifecycle.status.state in ("trading", "waiting"))
        ):
            symbol.stops.wake(price)
            symbol.changed = True
