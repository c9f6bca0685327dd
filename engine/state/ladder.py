"""Orders sorted by a key, so that those on one side of a bound are found without looking at the rest."""

from bisect import bisect_left, insort
from collections.abc import Iterator

from .order import LiveOrder


class Ladder:
    """Orders by a key that each was given when it was added."""

    __slots__ = ("_positions", "_rungs")

    def __init__(self) -> None:
        self._rungs: list[tuple[int, int, LiveOrder]] = []
        self._positions: dict[str, tuple[int, int]] = {}

    def __len__(self) -> int:
        return len(self._rungs)

    def __iter__(self) -> Iterator[LiveOrder]:
        return (order for _, _, order in self._rungs)

    def add(self, order: LiveOrder, key: int) -> None:
        """Add an order that is not here."""
        self._positions[order.id] = key, order.stamp
        insort(self._rungs, (key, order.stamp, order))

    def discard(self, order: LiveOrder) -> None:
        """Take an order out, if it is here."""
        if (position := self._positions.pop(order.id, None)) is not None:
            del self._rungs[bisect_left(self._rungs, position)]

    def has_below(self, key: int) -> bool:
        """Whether any order has a lower key."""
        return bool(self._rungs) and self._rungs[0][0] < key

    def below(self, key: int) -> list[LiveOrder]:
        """The orders with a lower key."""
        return [order for _, _, order in self._rungs[: bisect_left(self._rungs, (key,))]]

    def above(self, key: int) -> list[LiveOrder]:
        """The orders with a higher key."""
        return [order for _, _, order in self._rungs[bisect_left(self._rungs, (key + 1,)) :]]
