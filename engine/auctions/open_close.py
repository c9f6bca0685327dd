"""Rule 11.23(b) and (c): the opening and closing auctions of BZX listings."""

from ..events import OfficialClose
from ..orders import entry
from ..state.lifecycle import AuctionCall
from ..state.order import limit_key
from ..state.symbol import SymbolState
from ..trading.phase import apply_phase
from . import allocation, terms


def call_scheduled_auction(symbol: SymbolState) -> None:
    """Start publishing the opening or the closing auction, if it is the time for one and the symbol is not halted."""
    rules, now = symbol.rules, symbol.day.now
    if not symbol.listed_here or symbol.lifecycle.halt is not None or symbol.lifecycle.call is not None:
        return
    if rules.open_updates_from() <= now < rules.open_at:
        symbol.lifecycle.call = AuctionCall("open", rules.open_updates_from(), rules.open_at)
    elif rules.close_updates_at <= now < rules.close_at:
        symbol.lifecycle.call = AuctionCall("close", rules.close_updates_at, rules.close_at)


def run_open(symbol: SymbolState) -> None:
    """The opening auction, and what becomes of the orders that it leaves."""
    call = AuctionCall("open", symbol.rules.open_updates_from(), symbol.rules.open_at)
    uncollared = terms.interest(symbol, call)[0].cross(None, terms.tie_breaker(symbol, call))
    collar = terms.collar(symbol, call)
    assert collar is not None
    held_back = None  # True if the collar held the price down against buyers, and False if up against sellers.
    if uncollared is not None and not collar[0] <= uncollared.price <= collar[1]:
        held_back = uncollared.price > collar[1]
    matches_before = symbol.sales.matches
    price = allocation.run(symbol, call, symbol.security.base_price)
    # Where the bands come from the quote that an opening with no trade leaves, there are none until it has been made.
    if symbol.sales.matches > matches_before or not symbol.rules.reference_from_opening_quote:
        allocation.assume_bands(symbol, price)
    queue = symbol.parked["queue"]
    for order in list(queue.values()):
        if order.tif == "open" or order.is_market:
            symbol.cancel(order, "auction_unfilled")
        elif order.buy is held_back and order.price is not None and order.limit > limit_key(order.buy, price):
            symbol.cancel(order, "beyond_collar")
    symbol.lifecycle.opened = True
    apply_phase(symbol)
    entry.release(symbol, list(queue.values()))


def run_close(symbol: SymbolState) -> bool:
    """The closing auction or the Volatility Closing Auction. Says whether it ended a halt."""
    day, rules = symbol.day, symbol.rules
    price = terms.final_last_sale(symbol)
    volatile = symbol.lifecycle.status.state == "quote_only"
    if volatile or symbol.lifecycle.halt is None:
        call = AuctionCall("volatility_close" if volatile else "close", rules.close_updates_at, rules.close_at)
        price = allocation.run(symbol, call, price)
    day.events.append(OfficialClose(day.now, symbol.name, price))
    return volatile
