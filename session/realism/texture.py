"""A day's texture: the memory in its order flow, its bursts, and how its price follows them."""

from collections.abc import Sequence
from itertools import pairwise
from math import log, sqrt
from statistics import StatisticsError, correlation, fmean, pstdev
from typing import NamedTuple

from ...engine.units import HOUR, MILLISECOND, MINUTE, Duration, Time
from .day_tape import DayTape

NEXT_SIGN = "Order signs: correlation with the next"
TENTH_SIGN = "Order signs: correlation ten orders on"
GAPS = "Gaps between orders: deviation over mean"
FLOW_FIT = "R squared of returns on signed volume"
BZX_SHARE = "BZX's share of volume (%)"
CLOSE_SHARE = "The close's share of volume (%)"
VARIANCE_RATIO = "Variance of 5 minutes over 5 times 1"
NAMES = NEXT_SIGN, TENTH_SIGN, GAPS, FLOW_FIT, BZX_SHARE, CLOSE_SHARE, VARIANCE_RATIO

_SETTLING = 15 * MINUTE  # After the open, which is left out.
_ONE_ORDER, _QUOTE_LAG = 10 * MILLISECOND, 2 * MILLISECOND
_MIDDAY = 11 * HOUR, 14 * HOUR


class SignedOrder(NamedTuple):
    """The trades of all venues within 10 ms of a first one, signed by its side of the midpoint 2 ms before."""

    time: Time
    sign: int
    qty: int


def texture(tape: DayTape) -> dict[str, float]:
    """The figures that a day has enough quotes and trades for, by name."""
    rules, found = tape.rules, {}
    if volume := tape.volume():
        found[BZX_SHARE] = 100 * sum(s.qty for s in (*tape.sales, *tape.auctions) if s.venue == "BZX") / volume
        found[CLOSE_SHARE] = 100 * sum(sale.qty for sale in tape.auctions if sale.time >= rules.close_at) / volume
    if not tape.quotes:
        return found
    start, orders = rules.open_at + _SETTLING, signed_orders(tape)
    signs, minutes = [order.sign for order in orders], returns(tape, MINUTE)
    signed_volume = [0.0] * len(minutes)
    for order in orders:
        if (minute := (order.time - start) // MINUTE) < len(minutes):
            signed_volume[minute] += order.sign * sqrt(order.qty)
    gaps = [b.time - a.time for a, b in pairwise(orders) if _MIDDAY[0] <= a.time and b.time < _MIDDAY[1]]
    if len(gaps) > 1:
        found[GAPS] = pstdev(gaps) / fmean(gaps)
    if squares := sum(change**2 for change in minutes):
        found[VARIANCE_RATIO] = sum(change**2 for change in returns(tape, 5 * MINUTE)) / squares
    for name, first, second, power in (
        (NEXT_SIGN, signs[:-1], signs[1:], 1),
        (TENTH_SIGN, signs[:-10], signs[10:], 1),
        (FLOW_FIT, minutes, signed_volume, 2),
    ):
        if (figure := correlation_of(first, second)) is not None:
            found[name] = figure**power
    return found


def signed_orders(tape: DayTape) -> list[SignedOrder]:
    """The orders from a quarter of an hour after the open. Those that begin at the midpoint are left out."""
    orders: list[SignedOrder] = []
    for time, price, qty, _ in tape.sales:
        if not tape.rules.open_at + _SETTLING <= time < tape.rules.close_at:
            continue
        if orders and time - orders[-1].time <= _ONE_ORDER:
            orders[-1] = orders[-1]._replace(qty=orders[-1].qty + qty)
        else:
            middle = tape.midpoint(time - _QUOTE_LAG)
            orders.append(SignedOrder(time, (price > middle) - (price < middle), qty))
    return [order for order in orders if order.sign]


def returns(tape: DayTape, every: Duration, start: Time | None = None, end: Time | None = None) -> list[float]:
    """The midpoint's returns, by default from a quarter of an hour after the open to the close."""
    start = tape.rules.open_at + _SETTLING if start is None else start
    times = range(start, (tape.rules.close_at if end is None else end) + 1, every)
    return [log(after / before) for before, after in pairwise(tape.midpoint(time - 1) for time in times)]


def correlation_of(first: Sequence[float], second: Sequence[float]) -> float | None:
    """Pearson's, or None if there are too few values or they never change."""
    try:
        return correlation(first, second)
    except StatisticsError:
        return None
