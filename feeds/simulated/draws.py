"""Distributions as tables. A draw is one look-up, `TABLE[random.getrandbits(BITS)]`, the same on any machine."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate
from random import Random
from statistics import NormalDist
from typing import TypeVar

from ..port import Port

T = TypeVar("T")

BITS = 10
MASK = (1 << BITS) - 1
_POINTS = [(index + 0.5) / (1 << BITS) for index in range(1 << BITS)]


def random_for(port: Port, *purpose: object) -> Random:
    """A random stream that depends on the seed, the date and the purpose alone, whichever feed asks for it."""
    return Random(repr((port.seed, port.date.toordinal(), *purpose)))


def weighted(choices: Sequence[tuple[float, T]]) -> tuple[T, ...]:
    """A table that holds each choice in proportion to its weight."""
    total = sum(weight for weight, _ in choices)
    ends = [round(end / total * len(_POINTS)) for end in accumulate(weight for weight, _ in choices)]
    spans = zip([0, *ends], ends, choices, strict=False)
    return tuple(choice for start, end, (_, choice) in spans for _ in range(start, end))


def _quantiles(inverse: Callable[[float], float]) -> tuple[float, ...]:
    return tuple(round(inverse(point), 6) for point in _POINTS)


def _sizes(odd_lots: float, lots: dict[int, float]) -> tuple[int, ...]:
    """Shares: `odd_lots` percent are below 100, the smaller the likelier, and the rest are the given round lots."""
    small = [(odd_lots / 40, 1 + int(98 * (step / 40) ** 1.7)) for step in range(40)]
    return weighted([*small, *((weight, 100 * count) for count, weight in lots.items())])


@cache
def in_lots_of(lot: int, sizes: tuple[int, ...]) -> tuple[int, ...]:
    """A table of sizes, for a symbol whose round lot may not be 100 shares."""
    return tuple(max(size * lot // 100, 1) for size in sizes)


WAITS = _quantiles(lambda point: -math.log(1 - point))
"""Exponential, with mean 1."""
NORMAL = _quantiles(NormalDist().inv_cdf)
BURSTY_WAITS = _quantiles(lambda point: (-math.log(1 - point)) ** 2 / 2)
"""Weibull, with mean 1: many short waits, and a few long ones."""

ORDER_SIZES = _sizes(35, {1: 50, 2: 9.5, 3: 2.3, 4: 0.8, 5: 1.2, 10: 0.9, 20: 0.3})
TRADE_SIZES = _sizes(44, {1: 42, 2: 7.5, 3: 2.6, 4: 1.2, 5: 1.1, 7: 0.8, 10: 0.5, 25: 0.3})
QUOTE_SIZES = _sizes(0, {1: 56, 2: 26, 3: 11, 4: 4, 5: 3})
