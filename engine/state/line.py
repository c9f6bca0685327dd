"""Orders in time order, and a search that steps over those that cannot trade without looking at each.

Hidden orders, reserve size, pegs, discretion and orders posted away all wait in such lines.
"""

from collections.abc import Callable, Iterator

from msgspec import Struct

from ..units import NEVER, NO_LIMIT, NO_PRICE
from .order import LiveOrder


class Wanted(Struct, gc=False):
    """What a search asks of an order's size. The searcher may narrow it as it goes."""

    minimum_at_most: int = NO_LIMIT - 1
    leaves_at_least: int = 1
    minimums_before: int = NEVER  # An order with a minimum is wanted only if its stamp is lower.


ANY_SIZE = Wanted()


class Line:
    """Orders in time order, each with its *reach*: the best key at which it could trade.

    The orders are the leaves of a binary tree, kept in lists with the root at 1 and the children of `n` at `2n` and
    `2n + 1`. A node holds the best reach, the least minimum and the most open shares of the orders below it.
    """

    __slots__ = ("_in_order", "_latest", "_leaves", "_minimum", "_orders", "_reach", "_slots", "_width", "shares")

    def __init__(self) -> None:
        self.shares = 0  # The open shares of all the orders.
        self._orders: list[LiveOrder | None] = []
        self._slots: dict[str, int] = {}
        self._latest = 0  # The stamp of the order that was added last.
        self._width, self._in_order = 2, True
        self._reach, self._minimum, self._leaves = [NO_PRICE] * 4, [NO_LIMIT] * 4, [0] * 4

    def __len__(self) -> int:
        return len(self._slots)

    def __contains__(self, order: LiveOrder) -> bool:
        return order.id in self._slots

    def __iter__(self) -> Iterator[LiveOrder]:
        return self.search(NO_PRICE, ANY_SIZE)

    @property
    def best_reach(self) -> int:
        """NO_PRICE if the line is empty."""
        return self._reach[1]

    @property
    def least_minimum(self) -> int:
        """The fewest shares that some order here would trade; 0 if one has no minimum."""
        return self._minimum[1]

    @property
    def most_leaves(self) -> int:
        """The open shares of the largest order."""
        return self._leaves[1]

    def add(self, order: LiveOrder, reach: int = NO_LIMIT) -> None:
        """Put an order in line by its stamp. One that is not the latest is sorted in at the next search."""
        if len(self._orders) == self._width:
            self._rebuild()
        if order.stamp < self._latest:
            self._in_order = False
        self._latest = order.stamp
        self._slots[order.id] = len(self._orders)
        self._orders.append(order)
        self.update(order, reach)

    def update(self, order: LiveOrder, reach: int | None = None) -> None:
        """Note that an order has fewer open shares, or a new reach."""
        node, leaves, minimum = self._width + self._slots[order.id], order.leaves, order.min_qty
        self._set(node, self._reach[node] if reach is None else reach, minimum if minimum < leaves else leaves, leaves)

    def discard(self, order: LiveOrder) -> None:
        """Take an order out, if it is here."""
        if (slot := self._slots.pop(order.id, None)) is not None:
            self._orders[slot] = None
            self._set(self._width + slot, NO_PRICE, NO_LIMIT, 0)

    def search(self, reach: int, wanted: Wanted) -> Iterator[LiveOrder]:
        """In time order, those that reach a key and are of the size wanted. The line must not change meanwhile."""
        if not self._in_order:
            self._rebuild()
        reaches, minimums, leaves, width = self._reach, self._minimum, self._leaves, self._width
        node, no_more_minimums = 1, False
        while True:
            if (
                reaches[node] >= reach
                and leaves[node] >= wanted.leaves_at_least
                and minimums[node] <= (0 if no_more_minimums else wanted.minimum_at_most)
            ):
                if node < width:
                    node *= 2
                    continue
                order = self._orders[node - width]
                assert order is not None
                if order.min_qty and order.stamp >= wanted.minimums_before:
                    no_more_minimums = True
                else:
                    yield order
            while node & 1:  # Climb until there is a sibling to the right.
                node >>= 1
            if not node:
                return
            node += 1

    def _set(self, node: int, reach: int, minimum: int, shares: int) -> None:
        reaches, minimums, leaves = self._reach, self._minimum, self._leaves
        self.shares += shares - leaves[node]
        while node and (reaches[node] != reach or minimums[node] != minimum or leaves[node] != shares):
            reaches[node], minimums[node], leaves[node] = reach, minimum, shares
            sibling = node ^ 1
            if reaches[sibling] > reach:
                reach = reaches[sibling]
            if minimums[sibling] < minimum:
                minimum = minimums[sibling]
            if leaves[sibling] > shares:
                shares = leaves[sibling]
            node >>= 1

    def _rebuild(self) -> None:
        """Sort the orders and close the gaps, leaving room for at least as many again."""
        by_stamp = {order.stamp: (order, slot) for slot, order in enumerate(self._orders) if order is not None}
        live = [by_stamp[stamp] for stamp in sorted(by_stamp)]
        nodes = [self._width + slot for _, slot in live]
        self._width = width = max(2, 1 << (2 * len(live) - 1).bit_length())
        self._reach = _tree([self._reach[node] for node in nodes], width, NO_PRICE, max)
        self._minimum = _tree([self._minimum[node] for node in nodes], width, NO_LIMIT, min)
        self._leaves = _tree([self._leaves[node] for node in nodes], width, 0, max)
        self._orders = [order for order, _ in live]
        self._slots = {order.id: slot for slot, (order, _) in enumerate(live)}
        self._latest, self._in_order = max(by_stamp, default=0), True


def _tree(values: list[int], width: int, empty: int, better: Callable[[int, int], int]) -> list[int]:
    """The nodes of a tree with these values as its first leaves, built a row at a time."""
    nodes = row = values + [empty] * (width - len(values))
    while len(row) > 1:
        row = list(map(better, row[::2], row[1::2]))
        nodes = row + nodes
    return [empty, *nodes]
