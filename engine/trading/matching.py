"""One order takes liquidity. It is planned in full first, since FOK, minimums and Post Only may call it all off."""

from ..state.book import BookSide
from ..state.line import Wanted
from ..state.order import LiveOrder
from ..state.symbol import SymbolState
from ..units import NO_PRICE
from .pricing import best_ranked
from .priority import in_priority, may_have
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
            steps = better if _shares(better) >= _required(order) else []
    _execute(symbol, order, steps)
    if removes_too_much and order.leaves:
        symbol.cancel(order, "would_remove")


def take_plain_orders(symbol: SymbolState, order: LiveOrder, contra: BookSide, limit: int) -> None:
    """Trade a plain limit order with the plain orders that are first in line, and stop at any other.

    Fast path: neither party can call such a trade off, so this skips the plan. `take` is the plain way, and
    tests/engine/test_fast_paths.py holds the two equal.
    """
    keys = contra.keys
    while keys and (key := keys[-1]) >= -limit and not (contra.pegs.count and contra.pegs.ceiling > key):
        resting = contra.levels[key].front()
        if resting is None or not resting.plain:
            return
        qty = order.leaves if order.leaves < resting.leaves else resting.leaves
        _trade(symbol, contra, order, resting, qty, key)
        if not order.leaves:
            return


def _shares(steps: list[Step]) -> int:
    return sum(qty for _, qty, _ in steps)


def _required(order: LiveOrder) -> int:
    """The shares that an order must trade, if it is to trade at all."""
    return order.leaves if order.tif == "fok" else min(order.min_qty, order.leaves)


def plan(symbol: SymbolState, order: LiveOrder, limit: int) -> list[Step]:
    """What an order would meet, in priority order: nothing, if that is too little for it. Nothing changes."""
    side, contra = (symbol.bids, symbol.asks) if order.buy else (symbol.asks, symbol.bids)
    steps: list[Step] = []
    if limit == NO_PRICE or limit + contra.reach < 0:
        return steps
    need, stp = order.leaves, order.instructions.stp
    # Rule 11.9(c)(5): once it has rested, an order no longer adds up others to meet its minimum.
    each = order.min_qty if order.instructions.min_qty_each or order.has_rested else 0
    required = _required(order)
    if required and not may_have(symbol, contra, -limit, required):
        return steps
    wanted = Wanted(minimum_at_most=need)
    prevented: set[LiveOrder] = set()
    for key, resting, available in in_priority(symbol, contra, order, -limit, wanted):
        if resting.min_qty:
            if need < min(resting.min_qty, resting.leaves):
                continue
            key = min(key, -best_ranked(symbol, side, order, resting.stamp))
            if key < -limit:
                # What rests through this order, and so bars it, bars every later one that has a minimum.
                wanted.minimums_before = min(wanted.minimums_before, resting.stamp)
                continue
        if each and available < min(each, need):
            break
        if stp and resting.instructions.stp and _firm(resting) == _firm(order):
            if resting not in prevented:
                prevented.add(resting)
                steps.append((resting, 0, key))
                need -= _prevention(order, need, resting)[0]
        else:
            qty = need if need < available else available
            steps.append((resting, qty, key))
            need -= qty
        # For Post Only it is enough to know that it would meet something.
        if not need or (order.instructions.post_only and not required):
            break
        wanted.minimum_at_most = need
    return [] if required and _shares(steps) < required else steps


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
    contra = symbol.asks if order.buy else symbol.bids
    for resting, qty, key in steps:
        if qty:
            _trade(symbol, contra, order, resting, qty, key)
            continue
        incoming_cut, resting_cut = _prevention(order, order.leaves, resting)
        for party, cut in ((resting, resting_cut), (order, incoming_cut)):
            if cut:
                symbol.cancel(party, "self_trade", cut)
    for resting, _, _ in steps:
        if not resting.plain:
            refill(symbol, resting)


def _trade(symbol: SymbolState, contra: BookSide, order: LiveOrder, resting: LiveOrder, qty: int, key: int) -> None:
    symbol.reduce(order, qty)
    match = symbol.sales.matches + 1 if key == resting.display and qty <= resting.shown else None
    # Fast path: the two later branches skip `SymbolState.reduce` and its search for where the order is. The
    # reference exchange in tests/reference/test_agreement.py, which has no shortcut, holds them equal to it.
    if resting.place != "book":
        symbol.reduce(resting, qty)
    elif qty == resting.leaves:
        contra.remove(resting, match)
        resting.leaves, resting.place = 0, "nowhere"
        del symbol.day.orders[resting.id]
    else:
        resting.leaves -= qty
        contra.shrink(resting, qty if qty < resting.shown else resting.shown, match)
    if order.buy:
        report_trade(symbol, order, resting, -key, qty, None, buyer_took=True)
    else:
        report_trade(symbol, resting, order, key, qty, None)


def refill(symbol: SymbolState, order: LiveOrder) -> None:
    """Rule 11.9(c)(1): below a round lot, a reserve order's displayed part is refilled, with a new timestamp."""
    if order.place == "book" and order.shown < min(symbol.round_lot, order.showable()):
        side = symbol.sides(order)[0]
        side.remove(order)
        order.shown, order.stamp = order.showable(), next(symbol.stamps)
        side.add(order)
