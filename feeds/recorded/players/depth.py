"""A recording of the best few price levels misses what happens below them. This puts its book right afterwards."""

from collections.abc import Mapping
from itertools import takewhile

from ....engine.units import Price
from ..files.lobster_rows import unknown_orders_at
from .book import Commands, RecordedBook


class RecordedDepth:
    """Holds a recorded book to what the vendor says of its levels."""

    def __init__(self, book: RecordedBook) -> None:
        self._book = book
        self._shown: list[Mapping[Price, int]] = [{}, {}]

    def show_levels(self, buy: bool, levels: Mapping[Price, int], deepest: Price | None) -> Commands:
        """A side has these shares by price, and no others as far as `deepest`; with None, no others at all."""
        side = self._book.side(buy)
        shown = takewhile(lambda key: not deepest or key >= side.sign * deepest, reversed(side.keys))
        gone = [(abs(key), 0) for key in shown if abs(key) not in levels]
        changed, self._shown[buy] = sorted(levels.items() - self._shown[buy].items()), levels
        for price, shares in gone + changed:
            yield from self._resize(buy, price, shares)

    def remove_better(self, buy: bool, price: Price) -> Commands:
        """A side has nothing at a better price than this."""
        for order in list(self._book.side(buy).through(price)):
            if order.price != price:
                yield from self._book.reduce(order.reference)

    def _resize(self, buy: bool, price: Price, shares: int) -> Commands:
        """Missing shares are one order. Surplus shares leave from that one first, and then from the oldest."""
        side, unknown = self._book.side(buy), unknown_orders_at(buy, price)
        level = side.levels.get(side.sign * price, {})
        surplus = sum(order.qty for order in level.values()) - shares
        if surplus < 0:
            yield from self._book.modify(unknown, buy, (level[unknown].qty if unknown in level else 0) - surplus, price)
        for order in sorted(level.values(), key=lambda order: order.reference != unknown) if surplus > 0 else ():
            if taken := min(surplus, order.qty):
                surplus -= taken
                yield from self._book.reduce(order.reference, taken)
