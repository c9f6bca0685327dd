"""The orders that are posted on other venues."""

from collections import defaultdict

from ..units import NO_PRICE
from .ladder import Ladder
from .line import Line
from .order import LiveOrder


class PostedAway:
    """Each venue's orders in time order, with their ranks as their reach, and the short sales that may slide."""

    __slots__ = ("_lines", "sliding")

    def __init__(self) -> None:
        self._lines: defaultdict[tuple[str | None, bool, bool], Line] = defaultdict(Line)
        # Displayed short sales that are held above their limits, by rank. One that was not displayed above the NBB, or
        # has become a long sale, may have to move wherever the NBB is, so it is below every rank.
        self.sliding = Ladder()

    def line(self, venue: str | None, buy: bool, hidden_shorts: bool) -> Line:
        """The orders on one side of a venue. Hidden short sales have their own line."""
        return self._lines[venue, buy, hidden_shorts]

    def line_of(self, order: LiveOrder) -> Line:
        """The line that an order belongs in."""
        return self.line(order.instructions.venue, order.buy, order.side == "short" and order.instructions.hidden)

    def add(self, order: LiveOrder) -> None:
        """Add an order, or note its new rank."""
        line = self.line_of(order)
        (line.update if order in line else line.add)(order, order.rank)
        self.sliding.discard(order)
        if not (order.buy or order.instructions.hidden):
            short, held = order.side == "short", order.rank < order.limit
            if short and order.above_bid:
                if held:
                    self.sliding.add(order, order.rank)
            elif short or held:
                self.sliding.add(order, NO_PRICE)

    def remove(self, order: LiveOrder) -> None:
        """Remove an order."""
        self.line_of(order).discard(order)
        self.sliding.discard(order)
