"""The ids that FIX and PITCH share. At Cboe an order's OrderID is its id on the feed, so a firm can find its place."""

from collections.abc import Callable
from itertools import count
from string import ascii_uppercase, digits

from ...engine import NewOrder
from ...engine.units import Time

_DIGITS = digits + ascii_uppercase
_WIDTH = 12
_USED_WIDTH = 7  # No id needs more digits, which leaves a routed fill's id room for its order's.


class PublicOrder:
    """An order's `order_id`, and the `feed_id` under which it is displayed, which a refill changes."""

    __slots__ = ("feed_id", "on_refill", "order_id", "routed_fills")

    def __init__(self, order_id: str, on_refill: Callable[[Time, str], None] | None = None) -> None:
        self.order_id = self.feed_id = order_id
        self.on_refill = on_refill
        self.routed_fills = 0


class OrderIds:
    """Gives out the day's order ids. The feed's run in sequence, so that no gap betrays a hidden order."""

    def __init__(self) -> None:
        self.announced: dict[str, PublicOrder] = {}
        """The orders whose owners have been told an id, by their ids at the exchange."""
        self.published = False
        """Whether there is a feed, which then takes each order out of `announced`."""
        self._shown, self._unseen = count(1), count(36**_USED_WIDTH // 2)

    def next_shown(self) -> str:
        """The next id of the feed's sequence."""
        return base36(next(self._shown), _WIDTH)

    def next_unseen(self) -> str:
        """An id that leaves no gap in the feed's sequence."""
        return base36(next(self._unseen), _WIDTH)

    def announce(self, order: NewOrder, on_refill: Callable[[Time, str], None]) -> str:
        """The OrderID of an order that is on its way to the exchange."""
        terms = order.instructions
        unseen = order.tif in ("ioc", "fok", "open", "close") or (terms and (terms.hidden or terms.peg))
        order_id = self.next_unseen() if unseen else self.next_shown()
        if self.published:
            self.announced[order.id] = PublicOrder(order_id, on_refill)
        return order_id


def execution_id(symbol_number: int, match: int, in_auction: bool) -> str:
    """The id of a trade on BZX, unique in the day."""
    return ("C" if in_auction else "0") + base36(symbol_number, 4) + base36(match, 7)


def routed_execution_id(order_id: str, number: int) -> str:
    """The id of an order's first, second or later fill on another venue."""
    return "R" + order_id[-_USED_WIDTH:] + base36(number, 4)


def base36(number: int, width: int) -> str:
    """Filled with zeros on the left."""
    text = ""
    while number:
        number, digit = divmod(number, 36)
        text = _DIGITS[digit] + text
    return text.zfill(width)
