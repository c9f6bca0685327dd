"""Rule 11.23(d)(2) and (e)(2): when a halt or IPO auction is put off, and how its collars widen."""

from ..events import AuctionExtended, ExtensionReason
from ..state.lifecycle import AuctionCall
from ..state.symbol import SymbolState
from ..units import WHOLE, Price
from . import terms


def extend(symbol: SymbolState, call: AuctionCall, reason: ExtensionReason, upward: bool) -> None:
    """Put an auction off by one period, and widen its collar by one step in the direction of the pressure."""
    day = symbol.day
    call.extensions += 1
    call.due = day.now + symbol.rules.extension_period
    if call.collars is not None:
        call.collars.upper_steps += upward
        call.collars.lower_steps += not upward
    lower, upper = terms.collar(symbol, call) or (None, None)
    day.events.append(AuctionExtended(day.now, symbol.name, call.auction, lower, upper, reason, call.due))


def reason_to_extend(symbol: SymbolState, call: AuctionCall) -> tuple[ExtensionReason, bool] | None:
    """Why the auction cannot run now, and whether the pressure is upward."""
    interest, _ = terms.interest(symbol, call)
    indicative = interest.cross(None, terms.volume_based_tie_breaker(symbol))
    buys, sells = terms.market_orders(interest)
    if max(buys, sells) > (0 if indicative is None else indicative.paired):
        return "market_orders_unfilled", buys > sells
    if indicative is None:
        return None
    if call.collars is not None and (collar := terms.collar(symbol, call)):
        return None if collar[0] <= indicative.price <= collar[1] else ("outside_collar", indicative.price > collar[1])
    if call.earlier_price is not None and _moved(symbol, call.earlier_price, indicative.price):
        return "price_moved", indicative.price > call.earlier_price
    return None


def note_indicative_price(symbol: SymbolState, call: AuctionCall) -> None:
    """Remember the Indicative Price shortly before the auction, to see then whether it has moved too far."""
    if symbol.lifecycle.call is call:
        cross = terms.interest(symbol, call)[0].cross(None, terms.volume_based_tie_breaker(symbol))
        call.earlier_price = cross and cross.price


def _moved(symbol: SymbolState, before: Price, now: Price) -> bool:
    rules = symbol.rules
    return abs(now - before) * WHOLE > max(before * rules.price_move, rules.price_move_min * WHOLE)
