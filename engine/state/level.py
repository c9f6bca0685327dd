"""The orders at one price."""

from collections.abc import Iterator

from .line import Line
from .order import LiveOrder

_FEW_GAPS = 32


class Level:
    """The orders ranked at one price, each class in time order, and the shares displayed at that price.

    The two differ for an order that slid: it ranks in one level and adds its size to the next.

    A displayed order is at its `slot` in `shown`, and leaves a gap there. So joining, leaving and reaching the front
    cost the same at any depth; a plain dict would step over all that has left its front.
    """

    __slots__ = ("first", "gaps", "hidden", "most_gaps", "reserve", "shown", "size")

    def __init__(self) -> None:
        self.size = 0
        self.shown: list[LiveOrder | None] = []
        self.gaps = 0
        self.most_gaps = _FEW_GAPS  # With more than these, closing them is worth its cost.
        self.first = 0  # Every slot before this is a gap.
        self.hidden: Line | None = None
        self.reserve: Line | None = None

    def front(self) -> LiveOrder | None:
        """The displayed order that is first in line."""
        shown, slot = self.shown, self.first
        if self.gaps == len(shown):
            return None
        while (order := shown[slot]) is None:
            slot += 1
        self.first = slot
        return order

    def displayed(self) -> Iterator[LiveOrder]:
        """The displayed orders, in time order."""
        if self.front() is not None:
            shown = self.shown
            for slot in range(self.first, len(shown)):
                if (order := shown[slot]) is not None:
                    yield order

    def close_gaps(self) -> None:
        """Give the displayed orders new slots, with no gaps between."""
        orders = list(filter(None, self.shown))
        for slot, order in enumerate(orders):
            order.slot = slot
        self.shown[:], self.gaps, self.first = orders, 0, 0
        self.most_gaps = _FEW_GAPS + 3 * len(orders)
