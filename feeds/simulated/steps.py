"""The background orders that carry a value along its path.

Each order comes with one step of the value. Its side follows that step, and also what is left of the steps before it,
as when large orders are worked in slices. So sides have memory and prices follow signed volume, and yet nothing that
has traded tells where the price goes next: only the surprise in the order flow moves it.
"""

from collections.abc import Iterable, Iterator
from math import exp, sqrt
from random import Random

from ...engine.units import Time
from .draws import BITS, BURSTY_WAITS, NORMAL
from .path import Leg

Step = tuple[Time, float, bool, int]
"""A time, the ratio of the new value to the old, whether the order buys, and `2 * BITS` random bits for the rest."""

# How much of a step carries over to later orders' sides, and how much of that is left after each order.
_SHORT_PULL, _SHORT_MEMORY = 0.25, 0.5
_LONG_PULL, _LONG_MEMORY = 0.075, 0.965
_CLUMPING = 0.85  # How much a leg's number of orders varies by chance, so that a light day has bursts too.
_WHIM = 0.45  # The deviation of what else decides a side.


def steps_along(legs: Iterable[Leg], orders_a_day: float, random: Random) -> Iterator[Step]:
    """The steps, in bursts, of a Brownian bridge through each leg."""
    bits = random.getrandbits
    due = random.random()
    change = variance = short = long = 0.0
    for start, end, leg_change, leg_variance, share in legs:
        change += leg_change
        variance += leg_variance
        expected = share * orders_a_day
        due += expected
        due += min(expected, _CLUMPING * sqrt(expected)) * (BURSTY_WAITS[bits(BITS)] - 1)
        if due < 1:
            continue
        count = int(due)
        due -= count
        deviation, variance = sqrt(variance / count), 0.0
        waits = [BURSTY_WAITS[bits(BITS)] for _ in range(count + 1)]
        time, pace = start, (end - start) / (sum(waits) + 1e-9)
        for left in range(count, 0, -1):
            time += int(waits[left] * pace)
            surprise = NORMAL[bits(BITS)]
            move = change / left + deviation * sqrt(1 - 1 / left) * surprise
            change -= move
            if deviation:
                surprise = move / deviation
            yield time, exp(move), surprise + short + long + _WHIM * NORMAL[bits(BITS)] > 0, bits(2 * BITS)
            short = _SHORT_MEMORY * short + _SHORT_PULL * surprise
            long = _LONG_MEMORY * long + _LONG_PULL * surprise
