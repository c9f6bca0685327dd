"""One side's resting pegs.

A peg's price is worked out when it is needed, so a move in the NBBO touches no peg that is out of reach. Pegs are
grouped by what they follow and by offset, and sorted by cap; a search stops at the first that falls short.
"""

from bisect import bisect_left, insort
from collections.abc import Iterator, Mapping

from ..commands import Peg
from ..units import NO_PRICE
from .order import LiveOrder

Followed = Mapping[Peg, int]
"""The key that each kind of peg follows now; NO_PRICE while it is idle."""


class Pegs:
    """The pegs of one side."""

    __slots__ = ("_groups", "_offsets", "ceiling", "count", "measured")

    def __init__(self) -> None:
        self.count = 0
        self.ceiling = NO_PRICE  # As of the last `update_nbbo`, a key that no peg's price is better than.
        self.measured: tuple[int, int, int] | None = None  # The NBB, NBO and result of the last `bound`, if valid.
        self._offsets: dict[Peg, list[int]] = {}
        self._groups: dict[tuple[Peg, int], list[tuple[int, int, LiveOrder]]] = {}

    def __iter__(self) -> Iterator[LiveOrder]:
        return (order for group in self._groups.values() for _, _, order in group)

    def add(self, order: LiveOrder) -> None:
        """Add a peg."""
        kind, offset = _group_of(order)
        if (kind, offset) not in self._groups:
            self._groups[kind, offset] = []
            insort(self._offsets.setdefault(kind, []), offset)
        insort(self._groups[kind, offset], (-order.limit, order.stamp, order))
        self.count += 1
        self.measured = None

    def remove(self, order: LiveOrder) -> None:
        """Remove a peg."""
        kind, offset = _group_of(order)
        group = self._groups[kind, offset]
        del group[bisect_left(group, (-order.limit, order.stamp))]
        if not group:
            del self._groups[kind, offset]
            offsets = self._offsets[kind]
            del offsets[bisect_left(offsets, offset)]
        self.count -= 1

    def bound(self, followed: Followed) -> int:
        """A key that no peg's price is better than."""
        best = NO_PRICE
        for kind, offsets in self._offsets.items():
            for offset in offsets:
                if (key := followed[kind] - offset) <= best:
                    break
                best = max(best, min(key, -self._groups[kind, offset][0][0]))
        return best

    def near(self, followed: Followed, worst: int) -> Iterator[LiveOrder]:
        """Every peg whose price could be `worst` or better."""
        for kind, offsets in self._offsets.items():
            for offset in offsets:
                if followed[kind] == NO_PRICE or followed[kind] - offset < worst:
                    break
                for _, _, order in self._groups[kind, offset]:
                    if order.limit < worst:
                        break
                    yield order


def _group_of(order: LiveOrder) -> tuple[Peg, int]:
    assert order.instructions.peg is not None
    return order.instructions.peg, order.instructions.peg_offset
