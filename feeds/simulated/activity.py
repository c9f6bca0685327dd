"""The U shape of a day."""

from bisect import bisect_right

from ...engine import Rulebook
from ...engine.units import MINUTE, NEVER, Time

# Thousandths of a day's activity: before the open, in each thirteenth of regular hours, and after the close.
_EARLY = (2, 6)
_REGULAR = (128, 92, 80, 68, 59, 53, 50, 51, 55, 60, 66, 80, 146)
_LATE = (3, 1)
_OFF_HOURS_SPREAD = 10.0


class Activity:
    """A clock that runs from 0 to 1 over the trading day, fast at the open and the close and slowly at lunch."""

    def __init__(self, rules: Rulebook) -> None:
        self._open, self._close = rules.open_at, rules.close_at
        self._knots: list[Time] = []
        for start, end, shares in (
            (rules.early_at, rules.open_at, _EARLY),
            (rules.open_at, rules.close_at, _REGULAR),
            (rules.close_at, rules.end_at, _LATE),
        ):
            for part, share in enumerate(shares):
                steps = range(part * share, (part + 1) * share)
                self._knots += (start + (end - start) * step // (share * len(shares)) for step in steps)
        self._steps = len(self._knots)
        self._knots.append(rules.end_at)

    def time_at(self, progress: float) -> Time:
        """When this much of the day's activity is over. From 1 on, never."""
        position = progress * self._steps
        step = int(position)
        if step >= self._steps:
            return NEVER
        start = self._knots[step]
        return start + int((position - step) * (self._knots[step + 1] - start))

    def progress_at(self, time: Time) -> float:
        """How much of the day's activity is over at a time."""
        step = bisect_right(self._knots, time) - 1
        if not 0 <= step < self._steps:
            return 0.0 if step < 0 else 1.0
        start, end = self._knots[step], self._knots[step + 1]
        return (step + (time - start) / (end - start)) / self._steps

    def widening(self, time: Time) -> float:
        """Spreads as a multiple of their usual width: wide outside regular hours, and narrowing from the open."""
        if self._open <= time < self._close:
            return 0.4 + 50 * MINUTE / (time - self._open + 10 * MINUTE)
        return _OFF_HOURS_SPREAD
