"""Where a pegged order is priced. The price is worked out from the NBBO whenever it is needed, and never stored."""

from collections.abc import Iterator
from heapq import merge
from itertools import groupby
from operator import itemgetter

from ..commands import Peg
from ..state.book import BookSide
from ..state.line import Line
from ..state.order import LiveOrder
from ..state.pegs import PegGroup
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


def pegged_price(symbol: SymbolState, order: LiveOrder) -> int:
    """A peg's key, or NO_PRICE while it is idle."""
    instructions, side = order.instructions, symbol.sides(order)[0]
    assert instructions.peg is not None
    followed = followed_prices(symbol, order.buy)[instructions.peg]
    terms = instructions.peg, instructions.peg_offset, order.side == "short"
    return peg_key(symbol, followed, *terms, min(order.limit, side.band))


def peg_key(symbol: SymbolState, followed: int, peg: Peg, offset: int, short: bool, cap: int) -> int:
    """The key of a peg with these terms that follows a key, or NO_PRICE while it is idle."""
    key = followed - offset
    if followed == NO_PRICE or key <= 0 < followed:
        return NO_PRICE
    if offset:
        tick = symbol.rules.tick_at(abs(key))
        key -= key % ((tick // 2 or 1) if peg == "midpoint" else tick)
    key = min(key, cap)
    if short and symbol.limits.restricted and -key <= symbol.nbbo.bid:
        return permitted_price(symbol, symbol.nbbo.bid)
    return key


def priced_groups(symbol: SymbolState, side: BookSide, worst: int) -> Iterator[tuple[int, PegGroup]]:
    """A side's groups of pegs that are priced at `worst` or better, each with the key of its uncapped pegs."""
    followed = followed_prices(symbol, side.buy)
    for group in side.pegs.near(followed, worst):
        peg, short, _ = group.kind
        key = peg_key(symbol, followed[peg], peg, group.offset, short, side.band)
        if key >= worst and key != NO_PRICE:
            yield key, group


def peg_prices(symbol: SymbolState, side: BookSide, worst: int) -> Iterator[tuple[int, list[Line]]]:
    """Each key of a side's pegs, from the best down to `worst`, with the lines to search for orders that reach it."""
    groups = [group.prices(key, worst) for key, group in priced_groups(symbol, side, worst)] if side.pegs.count else []
    prices = groups[0] if len(groups) == 1 else merge(*groups, key=itemgetter(0), reverse=True)
    for key, found in groupby(prices, itemgetter(0)):
        yield key, [line for _, line in found]
