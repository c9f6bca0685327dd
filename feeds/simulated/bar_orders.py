"""The background orders that carry a value through real bars: from each open, by its high and low, to its close."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from math import ceil, sqrt
from random import Random
from typing import NamedTuple

from ...engine import Rulebook
from ...engine.units import MICROSECOND, MILLISECOND, MINUTE, NEVER, SECOND, Time
from ..recorded.files.real_bars import RealBar
from .activity import Activity
from .draws import BITS, BURSTY_WAITS, NORMAL, WAITS

_ORDERS_A_MINUTE = 8  # With fewer, each move within a bar would tell which way the next one goes.
_MOST_ORDERS = 2_000  # What that may come to in one long bar.
_RANGE = 1.25  # A Brownian bridge's mean range, in deviations of the walk that it is made from.
_WHIM = 0.6  # The deviation of what decides an order's side, other than the move that comes with it.
_LISTING_OPENS_WITHIN = 3 * SECOND


class BarOrder(NamedTuple):
    """It trades `shares` at the quotes that stand, and then the value becomes `value`. With no shares it only moves.

    One that `sets_extreme` makes a new high or low of its session.
    """

    time: Time
    value: float
    buy: bool
    shares: float
    sets_extreme: bool = False


class BarOrders:
    """One symbol's. `half_spread` says how far its quotes stand from the value at a time, as a share of it."""

    def __init__(
        self, rules: Rulebook, activity: Activity, lot: int, half_spread: Callable[[Time], float], random: Random
    ) -> None:
        self._rules, self._activity, self._lot = rules, activity, lot
        self._half_spread, self._random = half_spread, random

    def through(self, bars: Sequence[RealBar], orders_a_share: float) -> Iterator[BarOrder]:
        """The orders of a day. Between two bars nothing trades, and the value stands still."""
        rules, session, highest, lowest = self._rules, -1, 0, NEVER
        for bar in bars:
            start, jump = bar.start, bar.start + MICROSECOND
            if (now := (bar.end > rules.open_at) + (bar.start >= rules.close_at)) != session:
                session, highest, lowest = now, 0, NEVER
                if session == 1 and start >= rules.open_at:
                    # The opening auction is at this bar's open, so the value is there in time, and waits for it.
                    jump = rules.open_at - MILLISECOND
                    start += min(_LISTING_OPENS_WITHIN, (bar.end - start) // 10)
            yield BarOrder(jump, bar.open, True, 0)
            yield from self._within(bar, start, orders_a_share, bar.high > highest, bar.low < lowest)
            highest, lowest = max(highest, bar.high), min(lowest, bar.low)

    def _within(
        self, bar: RealBar, start: Time, orders_a_share: float, new_high: bool, new_low: bool
    ) -> Iterator[BarOrder]:
        bits = self._random.getrandbits
        # The high is where a buyer paid the offer, and the low where a seller took the bid.
        edge = self._half_spread(start)
        top, bottom = max(bar.high * (1 - edge), bar.open, bar.close), min(bar.low * (1 + edge), bar.open, bar.close)
        enough = min(_ORDERS_A_MINUTE * (bar.end - bar.start) // MINUTE, bar.volume // self._lot, _MOST_ORDERS)
        values = self._values(bar.open, top, bottom, bar.close, max(enough, ceil(bar.volume * orders_a_share)))
        count = len(values)
        peak, trough = values.index(max(values)), values.index(min(values))
        weights = [1 + WAITS[bits(BITS)] for _ in values]
        shares, deviation = bar.volume / sum(weights), (top - bottom) / sqrt(count) or 1
        for place, time in enumerate(self._times(start, bar.end, count)):
            following = values[min(place + 1, count - 1)]
            buy = (following - values[place]) / deviation + _WHIM * NORMAL[bits(BITS)] > 0
            if peak != trough and place in (peak, trough):
                buy = place == peak
            extreme = (new_high and place == peak) or (new_low and place == trough)
            yield BarOrder(time, following, buy, shares * weights[place], extreme)

    def _values(self, first: float, top: float, bottom: float, last: float, count: int) -> list[float]:
        """About `count` values of a random walk, bent so that it ends at the close and just reaches both extremes."""
        if top == bottom:
            return [first] * max(count, 1)
        rises, falls = top > max(first, last), bottom < min(first, last)
        steps = max(count - 1, 1 + rises + falls)
        bits, deviation = self._random.getrandbits, (top - bottom) / _RANGE / sqrt(steps)
        walk = list(accumulate((deviation * NORMAL[bits(BITS)] for _ in range(steps)), initial=first))
        ends = {0: first, steps: last}
        walk, pins = _bent(walk, ends), dict(ends)
        ranked = sorted(range(1, steps), key=walk.__getitem__)
        if rises:
            pins[ranked[-1]] = top
        if falls:
            pins[ranked[0]] = bottom
        # What overshoots an extreme is reflected, so that the value does not linger there.
        inside = [min(value, 2 * top - value) for value in _bent(walk, pins)]
        return [pins.get(place) or min(max(value, 2 * bottom - value), top) for place, value in enumerate(inside)]

    def _times(self, start: Time, end: Time, count: int) -> list[Time]:
        """Moments in bursts. In a long bar they follow the U shape of a day."""
        bits, activity = self._random.getrandbits, self._activity
        *marks, total = accumulate(BURSTY_WAITS[bits(BITS)] + 0.05 for _ in range(count + 1))
        before = activity.progress_at(start)
        span = (activity.progress_at(end) - before) / total
        first, last = start + 2 * MICROSECOND, end - MICROSECOND
        return [min(max(activity.time_at(before + mark * span), first), last) for mark in marks]


def _bent(walk: list[float], pins: dict[int, float]) -> list[float]:
    """A walk that is moved to go through some points, its first and last among them, and evenly in between."""
    bent = [pins[0]]
    for left, right in pairwise(sorted(pins)):
        before, after = pins[left] - walk[left], pins[right] - walk[right]
        bent += (
            walk[at] + before + (after - before) * (at - left) / (right - left) for at in range(left + 1, right + 1)
        )
    return bent
