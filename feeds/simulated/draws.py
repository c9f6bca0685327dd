"""Distributions as tables. A draw is one look-up, `TABLE[random.getrandbits(BITS)]`, the same on any machine."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from statistics import NormalDist
from typing import TypeVar

T = TypeVar("T")

BITS = 10
_POINTS = [(index + 0.5) / (1 << BITS) for index in range(1 << BITS)]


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


WAITS = _quantiles(lambda point: -math.log(1 - point))
"""Exponential, with mean 1."""
NORMAL = _quantiles(NormalDist().inv_cdf)
MOVES = _quantiles(lambda point: math.copysign(math.log(2 * min(point, 1 - point)), point - 0.5) / math.sqrt(2))
"""Laplace, with variance 1: heavier tails than the normal's, and none beyond five deviations."""

ORDER_SIZES = _sizes(35, {1: 50, 2: 9.5, 3: 2.3, 4: 0.8, 5: 1.2, 10: 0.9, 20: 0.3})
TRADE_SIZES = _sizes(33, {1: 50, 2: 9.5, 3: 3, 4: 1.3, 5: 1.2, 7: 0.9, 10: 0.7, 25: 0.4})
QUOTE_SIZES = _sizes(0, {1: 45, 2: 25, 3: 13, 4: 7, 5: 5, 8: 3, 15: 2})
AUCTION_SIZES = _sizes(10, {1: 15, 2: 15, 3: 12, 5: 20, 10: 16, 20: 8, 50: 4})
