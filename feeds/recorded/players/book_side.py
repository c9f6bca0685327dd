"""One side of a recording's own order book."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from itertools import takewhile

from msgspec import Struct

from ....engine.units import Price

Reference = str | int
"""An order's name in the recording. Integers are for the orders that stand for a quote."""


class RecordedOrder(Struct, gc=False):
    """`qty` is what the recording has left of it, and `total` the size that BZX knows it by, filled shares included."""

    reference: Reference
    id: str
    buy: bool
    price: Price
    qty: int
    total: int = 0


class BookSide:
    """Orders by price and time. A key is a price, negated for offers, so that the best is the last."""

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.keys: list[int] = []
        self.levels: dict[int, dict[Reference, RecordedOrder]] = {}

    @property
    def best(self) -> Price | None:
        return abs(self.keys[-1]) if self.keys else None

    def add(self, order: RecordedOrder) -> None:
        key = self.sign * order.price
        if key in self.levels:
            self.levels[key][order.reference] = order
        else:
            self.levels[key] = {order.reference: order}
            insort(self.keys, key)

    def remove(self, order: RecordedOrder) -> None:
        key = self.sign * order.price
        level = self.levels[key]
        del level[order.reference]
        if not level:
            del self.levels[key], self.keys[bisect_left(self.keys, key)]

    def through(self, price: Price) -> Iterator[RecordedOrder]:
        """The orders at a price or better, in priority."""
        for key in takewhile((self.sign * price).__le__, reversed(self.keys)):
            yield from self.levels[key].values()
