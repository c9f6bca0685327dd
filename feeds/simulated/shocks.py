"""Shocks: moves of a chosen size, on top of a value's own path."""

from ...engine import Shock
from ...engine.units import MILLISECOND, NEVER, WHOLE, Percent, Time

_SHOCK_STEP: Percent = 30  # How far a shock may move the value between two looks at it.
_MOST_SHOCK_STEPS = 100
_LEAST_FACTOR, _MOST_FACTOR = 1e-12, 1e12


class Shocks:
    """The shocks to one value. Each moves it in a straight line, and they multiply."""

    __slots__ = ("_settled", "_under_way", "until")

    def __init__(self) -> None:
        self._settled = 1.0
        self._under_way: list[Shock] = []
        self.until: Time = -1
        """When the last of them is complete."""

    def add(self, shock: Shock) -> None:
        """A shock begins."""
        self._under_way.append(shock)
        self.until = max(self.until, shock.time + shock.over)

    def factor(self, time: Time) -> float:
        """What they have multiplied the value by. Time may not go back between calls."""
        partial = 1.0
        if self._under_way:
            for shock in self._under_way:
                if time >= shock.time + shock.over:
                    self._settled = min(max(self._settled * (1 + shock.change / WHOLE), _LEAST_FACTOR), _MOST_FACTOR)
                else:
                    partial *= 1 + shock.change / WHOLE * (time - shock.time) / shock.over
            self._under_way = [shock for shock in self._under_way if time < shock.time + shock.over]
        return max(self._settled * partial, _LEAST_FACTOR)

    def next_look(self, time: Time) -> Time:
        """When to look again, so as to follow the shocks that are under way."""
        looks = [NEVER]
        for shock in self._under_way:
            if (end := shock.time + shock.over) > time:
                steps = min(abs(shock.change) // _SHOCK_STEP + 1, _MOST_SHOCK_STEPS)
                looks.append(min(time + max(-(-shock.over // steps), 10 * MILLISECOND), end))
        return min(looks)
