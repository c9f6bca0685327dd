"""One order takes liquidity. It is planned in full first, since FOK, minimums and Post Only may call it all off."""

from collections.abc import Iterator

from ..state.book import BookSide
from ..state.order import LiveOrder, by_time
from ..state.symbol import SymbolState
from ..units import NO_PRICE
from .peg_pricing import priced_pegs
from .pricing import best_ranked, discretion_limit
from .short_sales import permitted_price
from .trades import report_trade

Step = tuple[LiveOrder, int, int]
"""A resting order, the shares to trade with it (0 for a self-trade to prevent), and the price as its side's key."""


def take(symbol: SymbolState, order: LiveOrder, limit: int) -> None:
    """Trade an order with the other side, at keys up to `limit`, as far as its instructions allow."""
    steps = plan(symbol, order, limit)
    if not steps:
        return
    instructions = order.instructions
    removes_too_much = instructions.post_only
    if instructions.post_only:
        steps = []
    elif instructions.max_remove_pct is not None:
        better = [step for step in steps if -step[2] < order.limit]
        at_limit, remaining = _shares(steps) - _shares(better), order.leaves - _shares(better)
        if removes_too_much := at_limit * 100 > instructions.max_remove_pct * remaining:
            steps = better if _is_enough(order, better) else []
    _execute(symbol, order, steps)
    if removes_too_much and order.leaves:
        symbol.cancel(order, "would_remove")


def _shares(steps: list[Step]) -> int:
    return sum(qty for _, qty, _ in steps)


def _is_enough(order: LiveOrder, steps: list[Step]) -> bool:
    return _shares(steps) >= (order.leaves if order.tif == "fok" else min(order.min_qty, order.leaves))


def plan(symbol: SymbolState, order: LiveOrder, limit: int) -> list[Step]:
    """What an order would meet, in priority order: nothing, if that is too little for it. Nothing changes."""
    side, contra = (symbol.bids, symbol.asks) if order.buy else (symbol.asks, symbol.bids)
    steps: list[Step] = []
    if limit == NO_PRICE or limit + contra.reach < 0:
        return steps
    need, stp = order.leaves, order.instructions.stp
    # Rule 11.9(c)(5): once it has rested, an order no longer adds up others to meet its minimum.
    each = order.min_qty if order.instructions.min_qty_each or order.has_rested else 0
    for key, resting, available in _in_priority(symbol, contra, order, -limit):
        if resting.min_qty:
            key = min(key, -best_ranked(symbol, side, order, resting.stamp))
            if need < min(resting.min_qty, resting.leaves) or key < -limit:
                continue
        if each and available < min(each, need):
            break
        if stp and resting.instructions.stp and _firm(resting) == _firm(order):
            if all(resting is not met for met, _, _ in steps):
                steps.append((resting, 0, key))
                need -= _prevention(order, need, resting)[0]
        else:
            qty = need if need < available else available
            steps.append((resting, qty, key))
            need -= qty
        if not need:
            break
    return [] if (order.min_qty or order.tif == "fok") and not _is_enough(order, steps) else steps


def _in_priority(
    symbol: SymbolState, side: BookSide, taker: LiveOrder, worst: int
) -> Iterator[tuple[int, LiveOrder, int]]:
    """What a taker would meet down to the key `worst`, each as a key, an order and its available shares.

    Priority is by price; then displayed, hidden, pegged, reserve and discretionary size; then by time.
    """
    pegs = priced_pegs(symbol, side, worst)[::-1] if side.pegs.count and side.pegs.ceiling >= worst else None
    for key in reversed(side.keys):
        if key < worst:
            break
        level = side.levels[key]
        if pegs:
            yield from _pegs_down_to(pegs, key + 1)
        shown = level.shown
        for slot in range(level.first, len(shown)):
            if (order := shown[slot]) is not None:
                yield key, order, order.shown
            elif slot == level.first:
                level.first = slot + 1
        if level.hidden:
            for order in level.hidden.values():
                yield key, order, order.leaves
        if pegs:
            yield from _pegs_down_to(pegs, key)
        if level.reserve:
            for order in level.reserve.values():
                if order.leaves > order.shown:
                    yield key, order, order.leaves - order.shown
    if pegs:
        yield from _pegs_down_to(pegs, worst)
    if side.discretionary:
        # Discretion goes only as far as the taker's limit: for a restricted short sale, the first tick that is allowed.
        if symbol.limits.restricted and taker.side == "short" and not taker.instructions.peg:
            worst = max(worst, -permitted_price(symbol, symbol.nbbo.bid))
        for order in sorted(side.discretionary.values(), key=by_time):
            if order.rank < worst <= discretion_limit(symbol, order):
                yield worst, order, order.leaves


def _pegs_down_to(pegs: list[tuple[int, LiveOrder]], worst: int) -> Iterator[tuple[int, LiveOrder, int]]:
    while pegs and pegs[-1][0] >= worst:
        key, order = pegs.pop()
        yield key, order, order.leaves


def _firm(order: LiveOrder) -> str:
    return order.instructions.firm or order.owner


def _prevention(order: LiveOrder, need: int, resting: LiveOrder) -> tuple[int, int]:
    """The shares that self-trade prevention cancels from the incoming order, and from the resting one."""
    size = resting.leaves
    match order.instructions.stp:
        case "newest":
            return need, 0
        case "oldest":
            return 0, size
        case "smallest" if need != size:
            return (need, 0) if need < size else (0, size)
        case "decrement" if need > size or resting.instructions.stp == "decrement":
            return min(need, size), min(need, size)
    return need, size


def _execute(symbol: SymbolState, order: LiveOrder, steps: list[Step]) -> None:
    contra, orders = symbol.asks if order.buy else symbol.bids, symbol.day.orders
    for resting, qty, key in steps:
        if not qty:
            incoming_cut, resting_cut = _prevention(order, order.leaves, resting)
            for party, cut in ((resting, resting_cut), (order, incoming_cut)):
                if cut:
                    symbol.cancel(party, "self_trade", cut)
            continue
        symbol.reduce(order, qty)
        match = symbol.sales.matches + 1 if key == resting.display and qty <= resting.shown else None
        # Fast path: the two later branches skip `SymbolState.reduce` and its search for where the order is. The
        # reference exchange in tests/reference/test_agreement.py, which has no shortcut, holds them equal to it.
        if resting.place != "book":
            symbol.reduce(resting, qty)
        elif qty == resting.leaves:
            contra.remove(resting, match)
            resting.leaves, resting.place = 0, "nowhere"
            del orders[resting.id]
        else:
            resting.leaves -= qty
            contra.shrink(resting, qty if qty < resting.shown else resting.shown, match)
        if order.buy:
            report_trade(symbol, order, resting, -key, qty, None, taker=True)
        else:
            report_trade(symbol, resting, order, key, qty, None)
    for resting, _, _ in steps:
        if not resting.plain:
            refill(symbol, resting)


def refill(symbol: SymbolState, order: LiveOrder) -> None:
    """Rule 11.9(c)(1): below a round lot, a reserve order's displayed part is refilled, with a new timestamp."""
    if order.place == "book" and order.shown < min(symbol.round_lot, order.showable()):
        side = symbol.sides(order)[0]
        side.remove(order)
        order.shown, order.stamp = order.showable(), next(symbol.stamps)
        side.add(order)
