"""One side's resting pegs.

A peg's price is worked out when it is needed, so a move in the NBBO touches no peg. Pegs are in groups whose members
have one price, except for those that their own limits cap.
"""

from bisect import bisect_left, insort
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..commands import Peg
from ..units import NO_LIMIT, NO_PRICE
from .line import Line
from .order import LiveOrder

Followed = Mapping[Peg, int]
"""The key that each kind of peg follows now; NO_PRICE while it is idle."""


class PegKind(NamedTuple):
    """What the pegs of a group share, besides their offset."""

    follows: Peg
    short: bool
    has_minimum: bool


class PegGroup:
    """Pegs of one kind and offset: all in one line whose reach is the limit, and again in a line for each limit."""

    __slots__ = ("_by_limit", "_limits", "all", "kind", "offset")

    def __init__(self, kind: PegKind, offset: int) -> None:
        self.kind, self.offset = kind, offset
        self.all = Line()
        self._by_limit: dict[int, Line] = {}
        self._limits: list[int] = []  # Ascending.

    def add(self, order: LiveOrder) -> None:
        """Add a peg."""
        self.all.add(order, order.limit)
        if order.limit != NO_LIMIT:
            if order.limit not in self._by_limit:
                self._by_limit[order.limit] = Line()
                insort(self._limits, order.limit)
            self._by_limit[order.limit].add(order)

    def update(self, order: LiveOrder) -> None:
        """Note that a peg has fewer open shares."""
        self.all.update(order)
        if order.limit != NO_LIMIT:
            self._by_limit[order.limit].update(order)

    def remove(self, order: LiveOrder) -> None:
        """Remove a peg."""
        self.all.discard(order)
        if order.limit != NO_LIMIT:
            line = self._by_limit[order.limit]
            line.discard(order)
            if not line:
                del self._by_limit[order.limit]
                del self._limits[bisect_left(self._limits, order.limit)]

    def prices(self, uncapped: int, worst: int) -> Iterator[tuple[int, Line]]:
        """Each key that some peg has, from the group's own down to `worst`. Those of the line that reach it have it."""
        if self.all.best_reach >= uncapped >= worst:
            yield uncapped, self.all
        for index in reversed(range(bisect_left(self._limits, worst), bisect_left(self._limits, uncapped))):
            limit = self._limits[index]
            yield limit, self._by_limit[limit]


class Pegs:
    """The pegs of one side."""

    __slots__ = ("_groups", "_offsets", "ceiling", "count", "measured")

    def __init__(self) -> None:
        self.count = 0
        self.ceiling = NO_PRICE  # As of the last `update_nbbo`, a key that no peg's price is better than.
        self.measured: tuple[int, int, int] | None = None  # The NBB, NBO and result of the last `bound`, if valid.
        self._offsets: dict[PegKind, list[int]] = {}
        self._groups: dict[tuple[PegKind, int], PegGroup] = {}

    def __iter__(self) -> Iterator[LiveOrder]:
        return (order for group in self._groups.values() for order in group.all)

    def add(self, order: LiveOrder) -> None:
        """Add a peg."""
        kind, offset = _group_of(order)
        if (kind, offset) not in self._groups:
            self._groups[kind, offset] = PegGroup(kind, offset)
            insort(self._offsets.setdefault(kind, []), offset)
        self._groups[kind, offset].add(order)
        self.count += 1
        self.measured = None

    def update(self, order: LiveOrder) -> None:
        """Note that a peg has fewer open shares."""
        self._groups[_group_of(order)].update(order)

    def remove(self, order: LiveOrder) -> None:
        """Remove a peg."""
        kind, offset = _group_of(order)
        group = self._groups[kind, offset]
        group.remove(order)
        if not group.all:
            del self._groups[kind, offset]
            offsets = self._offsets[kind]
            del offsets[bisect_left(offsets, offset)]
        self.count -= 1

    def bound(self, followed: Followed) -> int:
        """A key that no peg's price is better than."""
        best = NO_PRICE
        for kind, offsets in self._offsets.items():
            for offset in offsets:
                if (key := followed[kind.follows] - offset) <= best:
                    break
                best = max(best, min(key, self._groups[kind, offset].all.best_reach))
        return best

    def near(self, followed: Followed, worst: int) -> Iterator[PegGroup]:
        """Every group whose price could be `worst` or better."""
        for kind, offsets in self._offsets.items():
            for offset in offsets:
                if followed[kind.follows] == NO_PRICE or followed[kind.follows] - offset < worst:
                    break
                yield self._groups[kind, offset]


def _group_of(order: LiveOrder) -> tuple[PegKind, int]:
    instructions = order.instructions
    assert instructions.peg is not None
    return PegKind(instructions.peg, order.side == "short", order.min_qty > 0), instructions.peg_offset
