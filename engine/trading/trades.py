"""A trade's fees, its report, and what it does to the last sale and to stop orders."""

from ..events import Auction, Liquidity, Trade
from ..state.order import LiveOrder
from ..state.reviewable import PAGE, PageStore, ReviewableTrade, parties
from ..state.symbol import SymbolState
from ..units import Price


def report_trade(
    symbol: SymbolState,
    buy: LiveOrder,
    sell: LiveOrder,
    price: Price,
    qty: int,
    kind: Auction | None,
    buyer_took: bool = False,
) -> None:
    """Publish a trade. With no auction `kind` it is continuous, and `buyer_took` says which side took."""
    day, sales = symbol.day, symbol.sales
    fees = day.fees
    sales.matches += 1
    bought: Liquidity
    sold: Liquidity
    if kind is not None:
        bought = sold = "auction"
        buy_fee, sell_fee = fees.in_auction(kind, buy.tif, qty), fees.in_auction(kind, sell.tif, qty)
    elif buyer_took:
        bought, sold = "removed", "added"
        buy_fee, sell_fee = fees.in_trade(price, qty)
    else:
        bought, sold = "added", "removed"
        sell_fee, buy_fee = fees.in_trade(price, qty)
    # The arguments are positional because keywords are slower, and this runs for every trade.
    trade = Trade(
        day.now, symbol.name, price, qty, buy.id, sell.id, kind or "continuous", sales.matches, buy.owner, sell.owner,
        bought, sold, buy_fee, sell_fee,
    )  # fmt: skip
    day.events.append(trade)
    kept = None
    if buy.owner not in day.background:
        kept = day.last_trades[buy.owner][buy.id] = sales.keep_for_review(trade, day.regular, symbol.limits.bands)
    if sell.owner not in day.background:
        kept = day.last_trades[sell.owner][sell.id] = kept or sales.keep_for_review(
            trade, day.regular, symbol.limits.bands
        )
    # Not in a cross, whose trades are still to be told which of them carries its sale.
    if day.store is not None and kind is None:
        _put_away_old_trades(symbol, day.store)
    if day.regular:
        sales.last_trade = day.now, price
        if kept is None:
            sales.firm_trade = sales.last_trade
        if kind is None:
            record_sale(symbol, price, qty, kept)


def _put_away_old_trades(symbol: SymbolState, store: PageStore) -> None:
    last_trades = symbol.day.last_trades
    while len(symbol.sales.reviewable) >= 2 * PAGE:
        for kept in symbol.sales.put_away(store):
            for owner, id in parties(kept.trade):
                if owner in last_trades and last_trades[owner].get(id) is kept:
                    del last_trades[owner][id]


def record_cross(symbol: SymbolState, price: Price, qty: int, reviewable: list[ReviewableTrade]) -> None:
    """Note an auction or a cross as one sale. `reviewable` are those of its trades that could be broken."""
    for kept in reviewable:
        kept.carrier = reviewable[-1].position
    record_sale(symbol, price, qty, reviewable[-1] if reviewable else None, crossing=True)


def record_sale(
    symbol: SymbolState, price: Price, qty: int, carrier: ReviewableTrade | None = None, crossing: bool = False
) -> None:
    """Note a regular-hours trade on any venue: a round lot is the last sale, and wakes stop orders.

    A sale that could be broken has a `carrier`. A trade during a halt wakes no stop, unless it is the re-opening's.
    """
    if qty >= symbol.round_lot:
        sales = symbol.sales
        sales.last_sale = price
        if carrier is None:
            sales.firm_sale = price
        else:
            carrier.sale_qty = qty
        if (
            symbol.stops.count
            and symbol.day.regular
            and (crossing or symbol.lifecycle.status.state in ("trading", "waiting"))
        ):
            symbol.stops.wake(price)
            symbol.changed = True
