"""Stop orders that are still asleep."""

from bisect import bisect_left, insort
from collections.abc import Iterator

from ..units import NO_LIMIT, Price
from .order import LiveOrder, by_time, limit_key


class Stops:
    """One symbol's stop orders, by stop price."""

    __slots__ = ("_sides", "count", "woken")

    def __init__(self) -> None:
        self._sides: dict[bool, list[tuple[int, int, LiveOrder]]] = {True: [], False: []}
        self.count = 0
        self.woken: list[tuple[LiveOrder, Price]] = []
        """Orders that have woken and not yet been entered, each with the trade price that woke it."""

    def __iter__(self) -> Iterator[LiveOrder]:
        return (order for stops in self._sides.values() for _, _, order in stops)

    def add(self, order: LiveOrder) -> None:
        """Put an order to sleep."""
        insort(self._sides[order.buy], (*_position(order), order))
        self.count += 1

    def remove(self, order: LiveOrder) -> None:
        """Remove a sleeping order."""
        stops = self._sides[order.buy]
        del stops[bisect_left(stops, _position(order))]
        self.count -= 1

    def wake(self, price: Price) -> None:
        """Wake, in time order, the orders whose stop price a trade is at or through."""
        woken: list[LiveOrder] = []
        for buy, stops in self._sides.items():
            reached = bisect_left(stops, (limit_key(buy, price), NO_LIMIT))
            woken += [order for _, _, order in stops[:reached]]
            del stops[:reached]
        self.count -= len(woken)
        for order in sorted(woken, key=by_time):
            order.place = "nowhere"
            self.woken.append((order, price))


def _position(order: LiveOrder) -> tuple[int, int]:
    return limit_key(order.buy, order.instructions.stop_price), order.stamp
