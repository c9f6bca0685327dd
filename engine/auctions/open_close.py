"""Rule 11.23(b) and (c): the opening and closing auctions of BZX listings."""

from ..events import OfficialClose
from ..orders import entry
from ..state.auction import Call
from ..state.order import limit_key
from ..state.symbol import Market
from . import allocation, terms


def call_scheduled_auction(market: Market) -> None:
    """Start publishing the opening or the closing auction, if it is the time for one and the symbol is not halted."""
    rules, now = market.rules, market.floor.now
    if not market.listed_here or market.halt is not None or market.call is not None:
        return
    if rules.pre_open_at <= now < rules.open_at:
        market.call = Call("open", rules.pre_open_at, rules.open_at)
    elif rules.close_updates_at <= now < rules.close_at:
        market.call = Call("close", rules.close_updates_at, rules.close_at)


def run_open(market: Market) -> None:
    """The opening auction, and what becomes of the orders that it leaves."""
    call = Call("open", market.rules.pre_open_at, market.rules.open_at)
    uncollared = terms.interest(market, call)[0].cross(None, terms.tie_breaker(market, call))
    collar = terms.collar(market, call)
    assert collar is not None
    held_back = None  # The side, buy or not, whose pressure the collar resisted.
    if uncollared is not None and not collar[0] <= uncollared.price <= collar[1]:
        held_back = uncollared.price > collar[1]
    price = allocation.run(market, call, market.security.base_price)
    market.assume_bands(price)
    queue = market.parked["queue"]
    for order in list(queue.values()):
        if order.tif == "open" or order.is_market:
            market.cancel(order, "auction_unfilled")
        elif order.buy is held_back and order.price is not None and order.limit > limit_key(order.buy, price):
            market.cancel(order, "beyond_collar")
    market.opened = True
    market.reconsider()
    entry.release(market, list(queue.values()))


def run_close(market: Market) -> bool:
    """The closing auction or the Volatility Closing Auction. Says whether it ended a halt."""
    floor, rules = market.floor, market.rules
    price = terms.final_last_sale(market)
    volatile = market.status.state == "quote_only"
    if volatile or market.halt is None:
        call = Call("volatility_close" if volatile else "close", rules.close_updates_at, rules.close_at)
        price = allocation.run(market, call, price)
    floor.out.append(OfficialClose(floor.now, market.symbol, price))
    return volatile
