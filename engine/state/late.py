"""The waiting orders that are priced as late auction orders."""

from itertools import count

from .ladder import Ladder
from .order import LiveOrder


class LateOrders:
    """In the order that they became late. Those that are short of their limits are also kept by rank."""

    __slots__ = ("_held", "_numbers", "turns")

    def __init__(self) -> None:
        self.turns: dict[str, int] = {}  # By order id.
        self._numbers = count()
        self._held = {True: Ladder(), False: Ladder()}

    def set_rank(self, order: LiveOrder, rank: int) -> None:
        """Price an order, which is late from now on."""
        self.turns.setdefault(order.id, next(self._numbers))
        order.rank = rank
        self._held[order.buy].discard(order)
        if rank < order.limit:
            self._held[order.buy].add(order, rank)

    def discard(self, order: LiveOrder) -> None:
        """Forget an order, if it is late."""
        if self.turns.pop(order.id, None) is not None:
            self._held[order.buy].discard(order)

    def behind(self, bid_key: int, ask_key: int) -> list[LiveOrder]:
        """In turn, the orders that could move up toward a key on their side."""
        orders = self._held[True].below(bid_key) + self._held[False].below(ask_key)
        return sorted(orders, key=lambda order: self.turns[order.id])
