"""Rule 11.18: market-wide circuit breakers."""

from ...engine import MarketHalt
from ...engine.units import Percent
from ..port import Port


class CircuitBreaker:
    """Each level trips once, and uses up those below it. A fall before the open counts when regular hours begin."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._change: Percent | None = None
        self._tripped = 0

    def on_index(self, change: Percent) -> None:
        """The index has moved."""
        self._change = change
        self.check()

    def check(self) -> None:
        """Halt the market if the index is at a new level. From 15:25 only the last level counts."""
        rules, now = self._port.rules, self._port.now
        if self._change is None or not rules.open_at <= now < rules.close_at:
            return
        for level in (3, 2, 1):
            in_force = level > self._tripped and (level == 3 or now < rules.market_halt_until)
            if in_force and -self._change >= rules.market_halt_levels[level - 1]:
                self._tripped = level
                self._port.send(MarketHalt(0, level))
