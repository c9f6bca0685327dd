"""What the simulated world keeps of a stock from one day of a run to the next."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ...engine import Security
from ...engine.units import HOUR, Time
from ..port import Port
from .path import Path
from .profile import Profile
from .stock import Stock

_ONE_DAY = 24 * HOUR  # Impact fades with trading, so a weekend counts as one night.


class Evening(NamedTuple):
    """A stock at the end of a day: its value without the users, and the shares of each that still move its price."""

    time: Time
    value: float
    lasting: dict[str, float]


class Overnight:
    """Carries values over, so that what came after the close, or in a halt, shows in the next day's opening."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._evenings: dict[str, Evening] = port.memory.pop(Evening, {})

    def continuing(self, drawn: Callable[[Security, Profile], Path]) -> Callable[[Security, Profile], Path]:
        """Paths that are drawn from the previous close, moved to begin from last night's value."""

        def continued(security: Security, profile: Profile) -> Path:
            path, evening = drawn(security, profile), self._evenings.get(security.symbol)
            if evening is None or security.ipo:
                return path
            return path._replace(opening=path.opening * evening.value / security.base_price)

        return continued

    def follow(self, stocks: Mapping[str, Stock]) -> None:
        """Give the stocks back the users' lasting impact, and note how they stand when this day ends."""
        for symbol, evening in self._evenings.items():
            stocks[symbol].carried_over = True
            for trader, shares in evening.lasting.items():
                stocks[symbol].footprint.add(trader, shares, evening.time - _ONE_DAY)
        self._port.call_at(self._port.rules.end_at, lambda: self._note(stocks))

    def _note(self, stocks: Mapping[str, Stock]) -> None:
        self._port.memory[Evening] = {
            symbol: Evening(self._port.now, stock.undisturbed(), stock.footprint.lasting())
            for symbol, stock in stocks.items()
            if not stock.led
        }
