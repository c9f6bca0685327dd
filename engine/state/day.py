"""What all symbols share: the time, the phase, the timers, the live orders and the events on their way out."""

from collections import defaultdict
from collections.abc import Callable
from enum import IntEnum
from heapq import heappush
from itertools import count
from typing import Any

from ..commands import SCRIPT
from ..events import Event, PhaseName
from ..fees import Fees
from ..rulebook import Rulebook
from ..units import NEVER, Time
from .order import LiveOrder
from .reviewable import PageStore, ReviewableTrade


class TimerTurn(IntEnum):
    """The order of scheduled work within one instant."""

    EXPIRY = 0
    PHASE = 1
    AUCTION = 2
    UPDATE = 3


class DayState:
    """The part of the exchange's state that a symbol can see: all of it but the other symbols."""

    __slots__ = (
        "_sequence", "background", "events", "fees", "last_trades", "next_wake", "now", "on_timer", "orders", "outages",
        "phase", "regular", "rules", "store", "timers",
    )  # fmt: skip

    def __init__(self, rules: Rulebook, background: frozenset[str]) -> None:
        self.rules, self.fees = rules, Fees(rules)
        self.background = background  # The owners who cannot ask for a review.
        self.orders = _large_dict()
        self.events: list[Event] = []
        self.now: Time = 0
        self.phase: PhaseName = "closed"
        self.regular = False  # Whether the phase is in regular hours.
        self.timers: list[tuple[Time, TimerTurn, int, str | None, Callable[[], object]]] = []
        self.next_wake: Time = NEVER
        self.on_timer = False  # Whether the work in hand is a timer's, and not a command's.
        self._sequence = count()
        self.last_trades: defaultdict[str, dict[str, ReviewableTrade]] = defaultdict(dict)  # By owner and order id.
        self.store: PageStore | None = None  # For older reviewable trades, which then leave `last_trades`.
        self.outages: list[str | None] = []  # The `feed` of each that has not ended.

    def is_meant(self, owner: str, feed: str | None) -> bool:
        """Whether a command's `feed` means this owner. None means every strategy and client."""
        return owner == feed if feed is not None else owner != SCRIPT and owner not in self.background

    def set_timer(self, time: Time, turn: TimerTurn, symbol: str | None, action: Callable[[], object]) -> None:
        """Schedule work on a symbol, or on all. Timers are never withdrawn, so a stale one must do nothing."""
        time = max(time, self.now)
        heappush(self.timers, (time, turn, next(self._sequence), symbol, action))
        self.next_wake = min(self.next_wake, time)


def _large_dict() -> dict[str, LiveOrder]:
    """An empty dict that stays quick with very many orders.

    Once a dict has had a key that is not text, CPython stores each key's hash in it. A search then compares hashes
    without fetching other keys from memory.
    """
    orders: dict[Any, Any] = {None: None}
    del orders[None]
    return orders
