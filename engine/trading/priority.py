"""Who is first in line on one side of the book. Each search finds its next order without passing over the others."""

from collections.abc import Iterable, Iterator
from heapq import merge

from ..state.book import BookSide
from ..state.line import Line, Wanted
from ..state.order import LiveOrder, by_time
from ..state.symbol import SymbolState
from ..units import NO_LIMIT, NO_PRICE
from .peg_pricing import peg_prices
from .pricing import best_ranked, discretion_limit, side_limit
from .short_sales import permitted_price

Offer = tuple[int, LiveOrder, int]
"""A key, a resting order, and the shares that it has available there."""

_NO_PEGS: tuple[int, list[Line]] = NO_PRICE, []


def in_priority(symbol: SymbolState, side: BookSide, taker: LiveOrder, worst: int, wanted: Wanted) -> Iterator[Offer]:
    """What a taker would meet down to the key `worst`. Orders whose minimums are not `wanted` may be left out.

    Priority is by price; then displayed, hidden, pegged, reserve and discretionary size; then by time.
    """
    pegs = peg_prices(symbol, side, worst) if side.pegs.count and side.pegs.ceiling >= worst else iter(())
    peg_key, peg_lines = next(pegs, _NO_PEGS)
    for key in reversed(side.keys):
        if key < worst:
            break
        level = side.levels[key]
        while peg_key > key:
            yield from _whole(peg_lines, peg_key, wanted)
            peg_key, peg_lines = next(pegs, _NO_PEGS)
        for order in level.displayed():
            yield key, order, order.shown
        if level.hidden:
            yield from _whole([level.hidden], key, wanted)
        if peg_key == key:
            yield from _whole(peg_lines, peg_key, wanted)
            peg_key, peg_lines = next(pegs, _NO_PEGS)
        for order in level.reserve or ():
            if order.leaves > order.shown:
                yield key, order, order.leaves - order.shown
    while peg_lines:
        yield from _whole(peg_lines, peg_key, wanted)
        peg_key, peg_lines = next(pegs, _NO_PEGS)
    if side.discretionary:
        # Discretion goes only as far as the taker's limit: for a restricted short sale, the first tick that is allowed.
        if symbol.limits.restricted and taker.side == "short" and not taker.instructions.peg:
            worst = max(worst, -permitted_price(symbol, symbol.nbbo.bid))
        for order in in_time_order(discretion_reaching(symbol, side, worst), worst, wanted):
            if order.rank < worst <= discretion_limit(symbol, order):
                yield worst, order, order.leaves


def in_time_order(lines: list[Line], reach: int, wanted: Wanted) -> Iterable[LiveOrder]:
    """One search of several lines."""
    if len(lines) == 1:
        return lines[0].search(reach, wanted)
    return merge(*(line.search(reach, wanted) for line in lines), key=by_time)


def discretion_reaching(symbol: SymbolState, side: BookSide, key: int) -> list[Line]:
    """A side's lines of discretionary orders in which some order may reach a key."""
    return [
        line
        for short, line in side.discretionary.items()
        if min(line.best_reach, side_limit(symbol, side, short)) >= key
    ]


def may_have(symbol: SymbolState, side: BookSide, worst: int, shares: int) -> bool:
    """False if a side's totals show that it has fewer shares than these down to the key `worst`."""
    lines = discretion_reaching(symbol, side, worst)
    lines += (line for _, found in peg_prices(symbol, side, worst) for line in found)
    total = sum(line.shares for line in lines)
    for key in reversed(side.keys):
        level = side.levels[key]
        if key < worst:
            # An order that slid ranks within reach, but its size is in the next level.
            return total + (level.size if side.held else 0) >= shares
        total += level.size + sum(line.shares for line in (level.hidden, level.reserve) if line)
        if total >= shares:
            break
    return total >= shares


def sizes_that_could_take(symbol: SymbolState, contra: BookSide, limit: int) -> Wanted:
    """What a resting order must be like to take from a side, at keys of its own up to `limit`.

    It must have as many shares as the least minimum that it could meet. And since it no longer adds orders up, its own
    minimum can be no more than the largest order that could be first in line.
    """
    lines = discretion_reaching(symbol, contra, -limit)
    lines += (line for _, found in peg_prices(symbol, contra, -limit) for line in found)
    displayed = 0
    for key in reversed(contra.keys):
        if key < -limit:
            break
        level = contra.levels[key]
        if first := level.front():
            displayed = first.shown
            break
        if level.hidden:
            lines.append(level.hidden)
    least = 0 if displayed else min((line.least_minimum for line in lines), default=NO_LIMIT)
    if least and best_ranked(symbol, symbol.asks if contra.buy else symbol.bids, before=0) > limit:
        least = NO_LIMIT  # There are only minimums to meet, and a better order that rests through them bars them all.
    return Wanted(max([displayed, *(line.most_leaves for line in lines)]), max(least, 1))


def _whole(lines: list[Line], key: int, wanted: Wanted) -> Iterator[Offer]:
    return ((key, order, order.leaves) for order in in_time_order(lines, key, wanted))
