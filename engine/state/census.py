"""The shares that an auction must count, kept from one update to the next so that only changed orders are counted."""

from collections import Counter
from typing import NamedTuple

from ..commands import Peg
from .order import LiveOrder

_MOST_TOUCHED = 10_000


class Terms(NamedTuple):
    """All that decides whether an order counts in an auction, and at what price."""

    place: str
    waits_for_open: bool
    buy: bool
    short: bool
    key: int  # Its limit, or its late price.
    peg: Peg | None
    peg_offset: int
    displayed_above_bid: bool  # It displays at that key, and was above the NBB when it first did.


class Census:
    """Every order but the plain ones on the book, whose levels already have their total."""

    __slots__ = ("_counted", "active", "displayed", "shares", "touched")

    def __init__(self) -> None:
        self.reset(active=False)

    def reset(self, active: bool) -> None:
        """Forget all that was counted. While it is not `active`, it takes no note of changes."""
        self.active = active
        self.touched: dict[LiveOrder, None] = {}  # The orders that have changed since they were counted.
        self.shares: Counter[Terms] = Counter()
        self.displayed: Counter[int | None] = Counter()  # What the counted orders add to the levels' sizes, by key.
        self._counted: dict[LiveOrder, tuple[Terms, int, int | None, int]] = {}

    def touch(self, order: LiveOrder) -> None:
        """Note that an order is changing."""
        if self.active:
            self.touched[order] = None
            if len(self.touched) > _MOST_TOUCHED + len(self._counted):
                self.reset(active=False)  # To count afresh will cost no more, and memory must not grow in a long halt.

    def recount(self, order: LiveOrder, terms: Terms | None) -> None:
        """Count an order as it now is; with no terms, not at all."""
        if (before := self._counted.pop(order, None)) is not None:
            old_terms, leaves, display, shown = before
            self.shares[old_terms] -= leaves
            self.displayed[display] -= shown
            if not self.shares[old_terms]:
                del self.shares[old_terms]
        if terms is not None:
            shown = order.shown if order.place == "book" else 0
            self._counted[order] = terms, order.leaves, order.display, shown
            self.shares[terms] += order.leaves
            self.displayed[order.display] += shown
