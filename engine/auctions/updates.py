"""Auction updates. One is worked out only if something has happened to the symbol since the last."""

from functools import partial

from msgspec import structs

from ..events import AuctionUpdate
from ..state.day import TimerTurn
from ..state.lifecycle import AuctionCall
from ..state.symbol import SymbolState
from ..units import Duration, Time
from . import terms


def schedule(symbol: SymbolState, call: AuctionCall) -> None:
    """Set the timer for the next update. The exchange's own work at an instant comes before that instant's update."""
    day, rules = symbol.day, symbol.rules
    first = call.published is None and call.start == day.now
    earliest = day.now if (day.on_timer or first) and call.checked_at < day.now else day.now + 1
    call.pending = True
    due = _next_beat(call.start, rules.update_interval, earliest)
    if call.auction == "close" and rules.fast_updates_at is not None and due >= rules.fast_updates_at:
        due = _next_beat(max(rules.fast_updates_at, call.start), rules.fast_update_interval, earliest)
    day.set_timer(due, TimerTurn.UPDATE, symbol.name, partial(_publish, symbol, call))


def _next_beat(start: Time, interval: Duration, earliest: Time) -> Time:
    return max(start, earliest + (start - earliest) % interval)


def _publish(symbol: SymbolState, call: AuctionCall) -> None:
    if symbol.lifecycle.call is not call:
        return
    now = symbol.day.now
    call.pending, call.checked_at = False, now
    symbol.changed = True  # The next command must set the timer again, however deep in the book it acts.
    update = _update(symbol, call)
    if call.published is None or update != structs.replace(call.published, time=now):
        call.published = update
        symbol.day.events.append(update)


def _update(symbol: SymbolState, call: AuctionCall) -> AuctionUpdate:
    """Rule 11.23(a)(2) and (a)(10): the Auction Only Price and the Indicative Price have no collar."""
    both, alone = terms.interest(symbol, call)
    tie_breaker = terms.volume_based_tie_breaker(symbol)
    indicative, auction_only = both.cross(None, tie_breaker), alone.cross(None, tie_breaker)
    reference = None
    if terms.valid_midpoint(symbol) is not None:
        reference = both.best(
            (symbol.rules.tick_up(symbol.nbbo.bid), symbol.rules.tick_down(symbol.nbbo.ask)), tie_breaker
        )
    reference = reference or both.at(terms.final_last_sale(symbol))
    buys, sells = terms.market_orders(both) if indicative is None else (indicative.buys, indicative.sells)
    lower, upper = terms.collar(symbol, call) or (None, None)
    return AuctionUpdate(
        symbol.day.now,
        symbol.name,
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
