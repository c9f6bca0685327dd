"""What all symbols share: the time, the phase, the timers, the live orders and the events on their way out."""

from collections import defaultdict
from collections.abc import Callable
from enum import IntEnum
from heapq import heappush
from itertools import count
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from ..events import Event, PhaseName, Trade
from ..rulebook import Rulebook
from ..units import NEVER, Price, Time
from .order import Order

if TYPE_CHECKING:
    from .symbol import Market


class Turn(IntEnum):
    """The order of scheduled work within one instant."""

    EXPIRY = 0
    PHASE = 1
    AUCTION = 2
    UPDATE = 3


class Reviewable(Struct, gc=False):
    """An order's latest trade, and the last sale before it."""

    trade: Trade
    last_sale: Price


class Floor:
    """The state of the exchange as a whole."""

    __slots__ = (
        "_sequence", "background", "broken", "last_trades", "markets", "next_wake", "now", "on_timer",
        "orders", "out", "phase", "regular", "rules", "timers",
    )  # fmt: skip

    def __init__(self, rules: Rulebook, background: frozenset[str]) -> None:
        self.rules = rules
        self.background = background
        self.markets: dict[str, Market] = {}
        self.orders = _large_dict()
        self.out: list[Event] = []
        self.now: Time = 0
        self.phase: PhaseName = "closed"
        self.regular = False
        self.timers: list[tuple[Time, Turn, int, Market | None, Callable[[], object]]] = []
        self.next_wake: Time = NEVER
        self.on_timer = False
        self._sequence = count()
        self.last_trades: defaultdict[str, dict[str, Reviewable]] = defaultdict(dict)  # By owner and order id.
        self.broken: set[tuple[str, int]] = set()

    def market(self, symbol: str) -> "Market":
        """The market that some market data is about."""
        try:
            return self.markets[symbol]
        except KeyError:
            raise ValueError(f"{symbol!r} is not one of the day's symbols") from None

    def at(self, time: Time, turn: Turn, market: "Market | None", action: Callable[[], object]) -> None:
        """Schedule work, after which `market` is settled. Timers are never withdrawn: a stale one must do nothing."""
        time = max(time, self.now)
        heappush(self.timers, (time, turn, next(self._sequence), market, action))
        self.next_wake = min(self.next_wake, time)


def _large_dict() -> dict[str, Order]:
    """Once a dict has had a key that is not text, CPython keeps the hashes in it, and a search visits no other key."""
    orders: dict[Any, Any] = {None: None}
    del orders[None]
    return orders
