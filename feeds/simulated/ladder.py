"""The size that an auction on BZX finds at each price: the square root law, as limit orders."""

from collections.abc import Iterator
from itertools import pairwise
from math import exp

from ...engine import Rulebook
from ...engine.units import Price
from .stock import Stock

_RUNGS = (0, 0.0003, 0.0012, 0.004, 0.012, 0.025, 0.05, 0.09, 0.15, 0.25)  # Running shares of a day's volume.
STANDING, ALL = 4, len(_RUNGS) - 1
"""How many rungs every auction has, and how many come once a published imbalance has called for them."""


def rungs(stock: Stock, rules: Rulebook, buy: bool, first: int, last: int) -> Iterator[tuple[int, Price]]:
    """The shares and price of some of one side's rungs. Each is priced where taking it and all before it leads."""
    profile, value = stock.profile, stock.value()
    for before, after in pairwise(_RUNGS[first : last + 1]):
        qty = int(after * profile.volume) - int(before * profile.volume)
        move = min(profile.half_spread, 0.1) + profile.depth.move_for(after * profile.volume)
        price = rules.tick_down(int(value * exp(-move))) if buy else rules.tick_up(int(value * exp(move)) + 1)
        if qty and price:
            yield min(qty, rules.max_order_qty), price


def rungs_for(stock: Stock, offered: int, wanted: int) -> int:
    """How many rungs it takes to have `wanted` more shares than the first `offered` have."""
    needed = _RUNGS[offered] + wanted / stock.profile.volume
    return next((count for count, share in enumerate(_RUNGS) if share >= needed), ALL)
