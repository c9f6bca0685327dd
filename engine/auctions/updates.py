"""Auction updates. One is worked out only if something has happened to the symbol since the last."""

from functools import partial

from msgspec import structs

from ..events import AuctionUpdate
from ..state.auction import Call
from ..state.exchange import Turn
from ..state.symbol import Market
from . import terms


def schedule(market: Market, call: Call) -> None:
    """Set the timer for the next update. The exchange's own work at an instant comes before that instant's update."""
    floor, interval = market.floor, market.rules.update_interval
    first = call.published is None and call.start == floor.now
    earliest = floor.now if (floor.on_timer or first) and call.checked_at < floor.now else floor.now + 1
    call.pending = True
    due = max(call.start, earliest + (call.start - earliest) % interval)
    floor.at(due, Turn.UPDATE, market, partial(_publish, market, call))


def _publish(market: Market, call: Call) -> None:
    if market.call is not call:
        return
    now = market.floor.now
    call.pending, call.checked_at = False, now
    market.unsettled = True  # So that the next change, however deep in the book, sets the timer again.
    update = _update(market, call)
    if call.published is None or update != structs.replace(call.published, time=now):
        call.published = update
        market.floor.out.append(update)


def _update(market: Market, call: Call) -> AuctionUpdate:
    """Rule 11.23(a)(2) and (a)(10): the Auction Only Price and the Indicative Price have no collar."""
    both, alone = terms.interest(market, call)
    tie_breaker = terms.volume_based_tie_breaker(market)
    indicative, auction_only = both.cross(None, tie_breaker), alone.cross(None, tie_breaker)
    reference = None
    if terms.valid_midpoint(market) is not None:
        reference = both.best((market.rules.tick_up(market.bid), market.rules.tick_down(market.ask)), tie_breaker)
    reference = reference or both.at(terms.final_last_sale(market))
    buys, sells = terms.market_orders(both) if indicative is None else (indicative.buys, indicative.sells)
    lower, upper = terms.collar(market, call) or (None, None)
    return AuctionUpdate(
        market.floor.now,
        market.symbol,
        call.auction,
        indicative_price=indicative and indicative.price,
        auction_only_price=auction_only and auction_only.price,
        paired=0 if indicative is None else indicative.paired,
        imbalance=buys - sells,
        reference_price=reference.price,
        lower=lower,
        upper=upper,
        buy_shares=reference.buys,
        sell_shares=reference.sells,
    )
