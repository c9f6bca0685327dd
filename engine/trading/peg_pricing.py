"""Where a pegged order is priced. The price is worked out from the NBBO whenever it is needed, and never stored."""

from ..commands import Peg
from ..state.book import BookSide
from ..state.order import LiveOrder
from ..state.symbol import SymbolState
from ..units import NO_LIMIT, NO_PRICE
from .short_sales import permitted_price

_IDLE: dict[Peg, int] = {"primary": NO_PRICE, "market": NO_PRICE, "midpoint": NO_PRICE}


def followed_prices(symbol: SymbolState, buy: bool) -> dict[Peg, int]:
    """The key that each kind of peg follows. It is idle while the NBBO is crossed or lacks the side that it needs."""
    nbbo = symbol.nbbo
    if nbbo.bid > nbbo.ask:
        return _IDLE
    sign = 1 if buy else -1
    bid = sign * nbbo.bid if nbbo.bid else NO_PRICE
    ask = sign * nbbo.ask if nbbo.ask < NO_LIMIT else NO_PRICE
    middle = NO_PRICE if NO_PRICE in (bid, ask) else sign * ((nbbo.bid + nbbo.ask) // 2)
    return {"primary": bid if buy else ask, "market": ask if buy else bid, "midpoint": middle}


def pegged_price(symbol: SymbolState, order: LiveOrder, banded: bool = True) -> int:
    """A peg's key, or NO_PRICE while it is idle."""
    instructions, rules = order.instructions, symbol.rules
    assert instructions.peg is not None
    key = followed_prices(symbol, order.buy)[instructions.peg]
    if key == NO_PRICE:
        return NO_PRICE
    if instructions.peg_offset:
        key -= instructions.peg_offset
        if order.buy and key <= 0:
            return NO_PRICE
        key -= key % (
            (rules.tick_at(abs(key)) // 2 or 1) if instructions.peg == "midpoint" else rules.tick_at(abs(key))
        )
    key = min(key, order.limit, symbol.sides(order)[0].band if banded else NO_LIMIT)
    if symbol.limits.restricted and order.side == "short" and -key <= symbol.nbbo.bid:
        return permitted_price(symbol, symbol.nbbo.bid)
    return key


def priced_pegs(symbol: SymbolState, side: BookSide, worst: int) -> list[tuple[int, LiveOrder]]:
    """A side's pegs that are priced at `worst` or better, with their keys, in priority order."""
    priced = (
        (pegged_price(symbol, order), order) for order in side.pegs.near(followed_prices(symbol, side.buy), worst)
    )
    found = [(key, order) for key, order in priced if key >= worst and key != NO_PRICE]
    return sorted(found, key=lambda peg: (-peg[0], peg[1].stamp))
