"""Stop orders that are still asleep."""

from collections.abc import Iterator

from ..units import Price
from .ladder import Ladder
from .order import LiveOrder, by_time, limit_key


class Stops:
    """One symbol's stop orders, by stop price."""

    __slots__ = ("_sides", "count", "woken")

    def __init__(self) -> None:
        self._sides = {True: Ladder(), False: Ladder()}
        self.count = 0
        self.woken: list[tuple[LiveOrder, Price]] = []
        """Orders that have woken and not yet been entered, each with the trade price that woke it."""

    def __iter__(self) -> Iterator[LiveOrder]:
        return (order for stops in self._sides.values() for order in stops)

    def add(self, order: LiveOrder) -> None:
        """Put an order to sleep."""
        self._sides[order.buy].add(order, limit_key(order.buy, order.instructions.stop_price))
        self.count += 1

    def remove(self, order: LiveOrder) -> None:
        """Remove a sleeping order."""
        self._sides[order.buy].discard(order)
        self.count -= 1

    def wake(self, price: Price) -> None:
        """Wake, in time order, the orders whose stop price a trade is at or through."""
        woken = self._sides[True].below(price + 1) + self._sides[False].below(-price + 1)
        for order in sorted(woken, key=by_time):
            self.remove(order)
            order.place = "nowhere"
            self.woken.append((order, price))
