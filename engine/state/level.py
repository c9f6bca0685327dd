"""The orders at one price."""

from collections import OrderedDict
from collections.abc import Iterator

from .order import LiveOrder


class Level:
    """The orders ranked at one price, each class in time order, and the shares displayed at that price.

    The two differ for an order that slid: it ranks in one level and adds its size to the next.

    A displayed order is at its `slot` in `shown`, and leaves a gap there. So joining, leaving and reaching the front
    cost the same at any depth; a plain dict would step over all that has left its front.
    """

    __slots__ = ("first", "gaps", "hidden", "reserve", "shown", "size")

    def __init__(self) -> None:
        self.size = 0
        self.shown: list[LiveOrder | None] = []
        self.gaps = 0
        self.first = 0  # Every slot before this is a gap.
        self.hidden: OrderedDict[str, LiveOrder] | None = None
        self.reserve: OrderedDict[str, LiveOrder] | None = None

    def displayed(self) -> Iterator[LiveOrder]:
        """The displayed orders, in time order."""
        return filter(None, self.shown[self.first :])

    def close_gaps(self) -> None:
        """Give the displayed orders new slots, with no gaps between."""
        orders = list(self.displayed())
        for slot, order in enumerate(orders):
            order.slot = slot
        self.shown[:], self.gaps, self.first = orders, 0, 0
