"""The shares that the market has left for users. Taking them uses them up, and they come back over time."""

from math import exp

from ...engine.units import SECOND, Time
from .profile import Profile

_CAPACITY = 0.03  # On each side, as a share of a day's volume.
_LEAST_LOTS = 10
_REFILL = 400 * SECOND
_AFTER_A_HALT = 8  # What is there just after a halt, as a multiple of the capacity.
_MOST_OVERDRAWN = 1.35  # Auctions and background orders trade with users even when nothing is left. That is made up.
_AMPLE = 0.5  # While more than this share is left, quotes and orders have their full size.


class Reserve:
    """One symbol's. A side is named by whether it is the bids."""

    __slots__ = ("_capacity", "_taken", "_taken_at", "low_until")

    def __init__(self, profile: Profile) -> None:
        self._capacity = max(_CAPACITY * profile.volume, _LEAST_LOTS * profile.lot)
        self._taken = [0.0, 0.0]
        self._taken_at = [0, 0]
        self.low_until: Time = -1
        """From this time on both sides are ample, so that nobody need ask."""

    def take(self, bids: bool, shares: int, time: Time) -> None:
        """A user has traded with one side."""
        taken = min(self._capacity - self.left(bids, time) + shares, _MOST_OVERDRAWN * self._capacity)
        self._taken[bids], self._taken_at[bids] = taken, time
        if taken > (1 - _AMPLE) * self._capacity:
            self.low_until = time + _REFILL

    def replenish(self, time: Time) -> None:
        """A re-opening draws in far more shares than usual, for whoever will pay enough. They drift away again."""
        self._taken, self._taken_at = [(1 - _AFTER_A_HALT) * self._capacity] * 2, [time, time]

    def left(self, bids: bool, time: Time) -> float:
        """The shares that one side has left, which can be fewer than none."""
        return self._capacity - self._taken[bids] * exp((self._taken_at[bids] - time) / _REFILL)

    def size(self, bids: bool, usual: int, time: Time) -> int:
        """What is offered on one side in place of a usual size. It is at least one share."""
        return max(int(usual * min(self.left(bids, time) / (_AMPLE * self._capacity), 1)), 1)
