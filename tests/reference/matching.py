"""One order takes from the book: it lines up the whole other side, plans its way down the line, and then acts."""

from typing import NamedTuple

from .prices import BUY, beyond, reaches, share, tightest
from .ranking import discretion_reach, locking_price, price_test, ranked_price
from .stock import Order

DISPLAYED, HIDDEN, PEGGED, RESERVE, DISCRETION = range(5)


class Offer(NamedTuple):
    price: int
    kind: int
    order: Order
    shares: int


class Step(NamedTuple):
    """A fill; or, with no price, the shares that self-trade prevention takes from each order."""

    resting: Order
    price: int | None
    shares: int
    own_shares: int = 0
    displayed: bool = False


def line_up(stock, taker, limit):
    """All that the other side has within a limit, in priority order."""
    sign = -taker.sign
    ranked, discretionary = [], []
    for order in stock.at("book", sign=sign):
        price = ranked_price(stock, order)
        if price is None:
            continue
        if not reaches(taker.sign, limit, price):
            price = tightest(taker.sign, limit, None if taker.terms.peg else price_test(stock, taker))
            if order.terms.discretion and reaches(sign, discretion_reach(stock, order), price):
                discretionary.append(Offer(price, DISCRETION, order, order.leaves))
        elif order.is_displayed:
            ranked += [Offer(price, DISPLAYED, order, order.shown)]
            ranked += [Offer(price, RESERVE, order, order.leaves - order.shown)]
        else:
            ranked.append(Offer(price, PEGGED if order.terms.peg else HIDDEN, order, order.leaves))
    ranked.sort(key=lambda offer: (-sign * offer.price, offer.kind))
    return [offer for offer in ranked if offer.shares] + discretionary


def market_collar(stock, sign, price):
    width = max(stock.rules.market_collar_min, share(price, stock.rules.market_collar))
    end = price + sign * width
    return stock.ticks.inward(sign, end) if end > 0 else -1  # Below every price, so any band is tighter.


def _price_with_minimum(stock, taker, offer):
    """A resting minimum quantity order trades at no price beyond an order that rests through it."""
    return tightest(
        offer.order.sign, offer.price, locking_price(stock, taker.sign, apart_from=taker, resting=offer.order)
    )


def _prevent(taker, own, resting, theirs):
    """The shares that self-trade prevention takes from the resting order and from the incoming one."""
    match taker.terms.stp:
        case "newest":
            return 0, own
        case "oldest":
            return theirs, 0
        case "smallest" if own != theirs:
            return (0, own) if own < theirs else (theirs, 0)
        case "decrement" if theirs < own or resting.terms.stp == "decrement":
            return min(own, theirs), min(own, theirs)
    return theirs, own


def _same_firm(one, other):
    return one.terms.stp and other.terms.stp and (one.terms.firm or one.owner) == (other.terms.firm or other.owner)


def plan(stock, taker, limit):
    """What the order would do, up to a limit. It changes nothing."""
    steps, left = [], taker.leaves
    leaves = {order: order.leaves for order in stock.orders}
    one_by_one = taker.terms.min_qty_each or taker.has_rested
    for offer in line_up(stock, taker, limit):
        resting, price = offer.order, offer.price
        shares = min(offer.shares, leaves[resting], left)
        if not shares or left < resting.minimum:
            continue
        if resting.minimum:
            price = _price_with_minimum(stock, taker, offer)
            if not reaches(taker.sign, limit, price):
                continue
        if one_by_one and shares < min(taker.minimum, left):
            break
        if _same_firm(taker, resting):
            shares, own = _prevent(taker, left, resting, leaves[resting])
            steps.append(Step(resting, None, shares, own))
        else:
            own = shares
            steps.append(Step(resting, price, shares, own, offer.kind in (DISPLAYED, DISCRETION)))
        leaves[resting] -= shares
        left -= own
    return steps


def filled(steps):
    return sum(step.shares for step in steps if step.price is not None)


def would_act(stock, taker, limit):
    steps = plan(stock, taker, limit)
    return bool(steps) and filled(steps) >= taker.minimum


def take(stock, taker, limit):
    """Trades as far as the order's instructions allow. Returns a reason if they call for its rest to be cancelled."""
    steps, verdict = plan(stock, taker, limit), None
    if taker.is_market and taker.collar is None and filled(steps):  # there was no NBBO: it goes by its first fill
        taker.collar = market_collar(stock, taker.sign, next(step.price for step in steps if step.price))
        steps = plan(stock, taker, tightest(taker.sign, limit, taker.collar))
    if filled(steps) < taker.minimum:
        steps = []
    if taker.terms.post_only and steps:
        return "would_remove"
    if taker.terms.max_remove_pct is not None:
        better = [step for step in steps if beyond(taker.sign, taker.limit, step.price or step.resting.rank)]
        at_limit = steps[len(better) :]
        remains = taker.leaves - sum(step.own_shares for step in better)
        if filled(at_limit) * 100 > taker.terms.max_remove_pct * remains:
            steps, verdict = better, "would_remove"
    if taker.tif == "fok" and filled(steps) < taker.leaves:
        return "fok"
    if filled(steps) < taker.minimum:
        return verdict
    for step in steps:
        _carry_out(stock, taker, step)
    return verdict


def _carry_out(stock, taker, step):
    resting = step.resting
    if step.price is None:
        for order, shares in (resting, step.shares), (taker, step.own_shares):
            if shares:
                stock.cancel(order, "self_trade", shares)
        return
    if step.displayed:
        resting.shown = max(resting.shown - step.shares, 0)
    buy, sell = (taker, resting) if taker.sign == BUY else (resting, taker)
    stock.trade(buy, sell, step.price, step.shares, "continuous", taker)
    stock.tape(step.price, step.shares)


def refill(stock):
    """Reserve orders whose displayed part has fallen below a round lot show their max floor again."""
    for order in stock.at("book"):
        full = min(order.terms.max_floor or order.leaves, order.leaves)
        if order.is_displayed and order.shown < min(stock.round_lot, full):
            order.shown = full
            stock.put(order, "book")
